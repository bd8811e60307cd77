"""The command line. It imports no Qt: the window is loaded by name, for the two commands that open it."""
