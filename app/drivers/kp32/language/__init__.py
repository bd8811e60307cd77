"""The `.kp` text form of a program, its checks, and the machine that runs it."""
