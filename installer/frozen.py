"""Where a frozen build starts."""

import os

from app.__main__ import main

# PyInstaller points this at our own libraries, which would break the browser or a vendor's compiler.
if original := os.environ.pop("LD_LIBRARY_PATH_ORIG", None):
    os.environ["LD_LIBRARY_PATH"] = original
else:
    os.environ.pop("LD_LIBRARY_PATH", None)

main()
