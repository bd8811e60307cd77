"""The safe write, its backups, and the journal."""
