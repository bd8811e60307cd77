"""Things to print, and their forms: HTML, PDF and plain text."""
