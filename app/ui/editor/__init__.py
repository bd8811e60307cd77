"""The code editor that serves every language."""
