"""What the program does with any plugin. No Qt, and no printing."""
