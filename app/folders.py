"""Where shipped resources and the user's own data live."""

import os
from pathlib import Path

import platformdirs

_PACKAGE = Path(__file__).resolve().parent

# A wheel carries the resources inside the package; a checkout has them beside it.
RESOURCES = _PACKAGE / "resources" if (_PACKAGE / "resources").is_dir() else _PACKAGE.parent / "resources"
# The READMEs and `docs/`, likewise.
MANUAL = _PACKAGE / "manual" if (_PACKAGE / "manual").is_dir() else _PACKAGE.parent


def home() -> Path:
    """The folder of preferences, backups and logs. It may not exist yet."""
    chosen = os.environ.get("NALADKA_HOME")
    return Path(chosen).absolute() if chosen else platformdirs.user_data_path("naladka", appauthor=False)


def untitled_projects() -> Path:
    return home() / "untitled"
