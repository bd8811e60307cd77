"""python -m installer.windows FROZEN ICON OUTPUT PROCESSOR: packs a folder that is already frozen."""

import sys
from pathlib import Path

from installer.windows import windows_setup

frozen, icon, output, processor = sys.argv[1:]
windows_setup(Path(frozen), Path(icon), Path(output), processor)
