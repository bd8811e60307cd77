"""Register lists as people write them.

A file becomes a grid of cells (`loading`). Each column gets a role, by its title and its cells (`columns`).
Each row then becomes a value (`reading`).
"""
