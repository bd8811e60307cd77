"""The remote terminal, function 0x7D: its menus, its profile, its keys, and a walk through it."""
