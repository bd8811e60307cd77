"""The alarm logic: what drives what, its checks, and the machine that runs it."""
