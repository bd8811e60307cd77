"""The modules behind the menus. Each is imported at its first use, so the first paint waits for none.

Name one only inside a function, as in `lambda: deferred.scan.scan_port(window)`.
"""

import importlib
from types import ModuleType
from typing import TYPE_CHECKING

__all__ = [
    "acceptance",
    "backups",
    "connecting",
    "copying",
    "files",
    "line_check",
    "records",
    "replacing",
    "rounds",
    "scan",
    "site_commands",
    "tap",
    "transfers",
]

if TYPE_CHECKING:
    from app.ui.dialogs import backups
    from app.ui.shell import site_commands
    from app.ui.site import acceptance, connecting, copying, line_check, records, replacing, rounds, scan, tap
    from app.ui.state import files, transfers
else:
    _PACKAGES = {
        "backups": "dialogs",
        "files": "state",
        "site_commands": "shell",
        "transfers": "state",
    }

    def __getattr__(name: str) -> ModuleType:
        if name not in __all__:
            raise AttributeError(name)
        return importlib.import_module(f"app.ui.{_PACKAGES.get(name, 'site')}.{name}")
