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
    "untitled",
]

if TYPE_CHECKING:
    from app.ui.dialogs import backups
    from app.ui.shell import site_commands
    from app.ui.site import acceptance, connecting, copying, line_check, records, replacing, rounds, scan, tap
    from app.ui.state import files, transfers
    from app.workflows.project import untitled
else:
    _PACKAGES = {
        "backups": "ui.dialogs",
        "files": "ui.state",
        "site_commands": "ui.shell",
        "transfers": "ui.state",
        "untitled": "workflows.project",
    }

    def __getattr__(name: str) -> ModuleType:
        if name not in __all__:
            raise AttributeError(name)
        return importlib.import_module(f"app.{_PACKAGES.get(name, 'ui.site')}.{name}")
