"""Scenes: the table of their types, their text form, the checks, and the machine that runs them."""
