"""Dialogs for a whole line or a whole site. They are imported when they are first asked for."""
