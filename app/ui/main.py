"""Starting the window, and shutting it down."""

import importlib
import sys
from pathlib import Path

from PySide6.QtCore import QEventLoop, QLibraryInfo, QTranslator
from PySide6.QtGui import QIcon
from PySide6.QtWidgets import QApplication

from app.core.preferences import Preferences
from app.folders import RESOURCES
from app.i18n import language
from app.ui import garbage, theme
from app.ui.dialogs.messages import show_error
from app.ui.shell.window import MainWindow
from app.ui.tasks import in_thread, report, spawn


def run(project: Path | None, screenshots: Path | None = None) -> int:
    application = QApplication(["naladka"])
    preferences = Preferences.load()
    set_up(application, preferences)
    window = None if screenshots and project else MainWindow(preferences)
    if window:
        window.show()
        # The start page is painted before the loop is even imported. Clicks wait for the loop.
        application.processEvents(QEventLoop.ProcessEventsFlag.ExcludeUserInputEvents)
    import asyncio

    import qasync

    loop = qasync.QEventLoop(application)
    asyncio.set_event_loop(loop)
    with loop:
        if screenshots and project:
            from app.ui.screenshots import take_screenshots

            loop.run_until_complete(take_screenshots(project, screenshots))
        elif window:
            sys.excepthook = lambda kind, error, trace: report(error)
            loop.run_until_complete(_serve(window, project))
    return 0


def set_up(application: QApplication, preferences: Preferences) -> None:
    garbage.Collector(application)
    # Painting calls Python for each cell, and each call may wait this long for a busy emulator's thread.
    sys.setswitchinterval(0.001)
    application.setApplicationName("Naladka")
    application.setQuitOnLastWindowClosed(False)  # the window shuts its tasks and ports down first
    application.setStyle("Fusion")
    application.setWindowIcon(QIcon(str(RESOURCES / "icons" / "naladka.svg")))
    theme.apply(preferences.theme)
    translator = QTranslator(application)
    if translator.load(f"qtbase_{language()}", QLibraryInfo.path(QLibraryInfo.LibraryPath.TranslationsPath)):
        application.installTranslator(translator)


async def _serve(window: MainWindow, project: Path | None) -> None:
    spawn(_start(window, project))
    await window.finished.wait()


async def _start(window: MainWindow, project: Path | None) -> None:
    import asyncio

    await asyncio.sleep(0.02)  # the first paint comes before all that is slow
    from app.core.plugins.registry import installed

    theme.load_icons()
    if installed().failures:
        show_error("\n".join(installed().failures))
    if not await window.projects.offer_recovery() and project:
        await window.projects.open(project)
    # While the user reads the first page, so that the first click does not wait.
    await in_thread(lambda: importlib.import_module("app.workflows.site.runner"))
