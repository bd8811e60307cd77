"""Opening the window. The first paint waits for all that this imports, so it knows nothing of commands."""

import gc
import os
import sys
from collections.abc import Callable
from pathlib import Path

from app.core.plugins.lazy import Lazy
from app.errors import NaladkaError
from app.i18n import tr

_WINDOW: Lazy[Callable[..., int]] = Lazy("app.ui.main:run")


def open_project(project: Path | None) -> int:
    if not has_display():
        raise NaladkaError(tr("There is no display to open the window on. See “naladka --help”."))
    gc.disable()  # imports leave no garbage, and the window collects by itself
    return window()(project)


def has_display() -> bool:
    variables = ("DISPLAY", "WAYLAND_DISPLAY", "QT_QPA_PLATFORM")
    return sys.platform != "linux" or any(os.environ.get(variable) for variable in variables)


def window() -> Callable[..., int]:
    from app.cli.qt_libraries import missing_libraries

    if advice := missing_libraries():
        raise NaladkaError(advice)
    return _WINDOW.load()
