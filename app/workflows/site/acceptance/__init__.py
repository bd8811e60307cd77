"""Acceptance tests: at the desk on emulators, and on site for the hand-over."""
