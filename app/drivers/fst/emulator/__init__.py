"""The three devices. They share a line, and talk to each other on it."""
