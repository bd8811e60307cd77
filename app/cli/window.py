"""The two commands that open the window, and the demo's tour for where there is no display."""

import os
import sys
import tempfile
from collections.abc import Callable
from pathlib import Path

from app.cli import options as o
from app.cli.console import warn
from app.core.plugins.lazy import Lazy
from app.core.plugins.options import Options
from app.errors import NaladkaError
from app.i18n import tr

_WINDOW: Lazy[Callable[..., int]] = Lazy("app.ui.main:run")


def open_window(given: Options) -> int:
    if not _has_display():
        raise NaladkaError(tr("There is no display to open the window on. See “naladka --help”."))
    return _window()(o.PROJECT_TO_OPEN.of(given))


def demo(given: Options) -> int:
    from app.workflows.project.demo import open_demo

    if folder := o.SCREENSHOTS.of(given):
        if not _has_display():
            os.environ["QT_QPA_PLATFORM"] = "offscreen"
            os.environ.setdefault("QT_LOGGING_RULES", "default.warning=false")  # it has no window manager
        with tempfile.TemporaryDirectory() as fresh:
            return _window()(open_demo(Path(fresh)).path, screenshots=folder)
    if _has_display():
        return _window()(open_demo().path)
    from app.cli.tour import tour

    warn(tr("There is no display, so the demo runs in the terminal."))
    with tempfile.TemporaryDirectory() as fresh:
        return tour(open_demo(Path(fresh)))


def _has_display() -> bool:
    variables = ("DISPLAY", "WAYLAND_DISPLAY", "QT_QPA_PLATFORM")
    return sys.platform != "linux" or any(os.environ.get(variable) for variable in variables)


def _window() -> Callable[..., int]:
    from app.cli.qt_libraries import missing_libraries

    if advice := missing_libraries():
        raise NaladkaError(advice)
    return _WINDOW.load()
