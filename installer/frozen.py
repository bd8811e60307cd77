"""Where a frozen build starts."""

import os
import sys

from app.__main__ import main

# PyInstaller points this at our own libraries, which would break the browser or a vendor's compiler.
if original := os.environ.pop("LD_LIBRARY_PATH_ORIG", None):
    os.environ["LD_LIBRARY_PATH"] = original
else:
    os.environ.pop("LD_LIBRARY_PATH", None)

# A Windows program with no console has no streams at all.
for name in ("stdout", "stderr"):
    if getattr(sys, name) is None:
        setattr(sys, name, open(os.devnull, "w"))  # noqa: SIM115, PTH123 - it lives as long as the program

main()
