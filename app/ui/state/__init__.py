"""What the window shows, apart from how: the open project, its links and its devices."""
