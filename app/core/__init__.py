"""What plugins build on. Knows no device and no project."""
