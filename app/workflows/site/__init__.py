"""Work on a whole site: every device at once, the checks between them, and the report."""
