"""The two commands that open the window, and the demo's tour for where there is no display."""

import os
import tempfile
from pathlib import Path

from app.cli import options as o
from app.cli.console import warn
from app.cli.opening import has_display, open_project, window
from app.core.plugins.options import Options
from app.i18n import tr


def open_window(given: Options) -> int:
    return open_project(o.PROJECT_TO_OPEN.of(given))


def demo(given: Options) -> int:
    from app.workflows.project.demo import open_demo

    if folder := o.SCREENSHOTS.of(given):
        if not has_display():
            os.environ["QT_QPA_PLATFORM"] = "offscreen"
            os.environ.setdefault("QT_LOGGING_RULES", "default.warning=false")  # it has no window manager
        with tempfile.TemporaryDirectory() as fresh:
            return window()(open_demo(Path(fresh)).path, screenshots=folder)
    if has_display():
        return window()(open_demo().path)
    from app.cli.tour import tour

    warn(tr("There is no display, so the demo runs in the terminal."))
    with tempfile.TemporaryDirectory() as fresh:
        return tour(open_demo(Path(fresh)))
