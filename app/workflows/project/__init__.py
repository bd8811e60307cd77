"""The project: its folder, its content, crash recovery, the demo."""
