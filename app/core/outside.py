"""Starting other makers' programs, which must not load a frozen build's libraries in place of their own."""

import contextlib
import ctypes
import os
import sys
from collections.abc import Iterator
from pathlib import Path


@contextlib.contextmanager
def own_libraries_hidden() -> Iterator[dict[str, str]]:
    """Start the program inside this, with the environment that it yields."""
    bundle: str | None = getattr(sys, "_MEIPASS", None)  # PyInstaller's folder of libraries
    if bundle is None:
        yield dict(os.environ)
        return
    _set_library_folder(None)
    try:
        yield _without(Path(bundle))
    finally:
        _set_library_folder(bundle)


def _without(bundle: Path) -> dict[str, str]:
    environment = {}
    for name, value in os.environ.items():
        if kept := [item for item in value.split(os.pathsep) if not Path(item).is_relative_to(bundle)]:
            environment[name] = os.pathsep.join(kept)
    return environment


def _set_library_folder(folder: str | None) -> None:
    """A child process inherits this setting, though it is no variable of the environment."""
    if sys.platform == "win32":
        ctypes.windll.kernel32.SetDllDirectoryW(folder)
