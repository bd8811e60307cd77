"""Dialogs. They are awaited, since a nested event loop would freeze every other task."""
