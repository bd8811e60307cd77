"""The storage block (БН), and the archive that is drained from it."""
