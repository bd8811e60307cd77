"""Learning what is on a line and how good the line is, by reading alone."""
