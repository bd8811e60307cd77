"""What only Windows can show. `bootstrap.py wine short` runs these under Wine."""

import sys

collect_ignore_glob = [] if sys.platform == "win32" else ["test_*.py"]
