"""A picture of every page of the demo, with live data."""

import asyncio
import itertools
from pathlib import Path

from PySide6.QtWidgets import QTabWidget, QWidget

from app.core.files.source import cannot_write
from app.core.preferences import Preferences
from app.ui import theme
from app.ui.help.window import HelpWindow
from app.ui.shell.window import MainWindow
from app.ui.site.acceptance.page import AcceptancePage
from app.ui.state import transfers
from app.workflows.project.project import Project

_SIZE = (1366, 740)  # what a 1366×768 laptop leaves under the title bar
_SETTLE = 0.7


async def take_screenshots(project: Path, folder: Path) -> None:
    window = MainWindow(Preferences())
    window.resize(*_SIZE)
    window.show()
    theme.load_icons()

    async def shoot(name: str, shown: QWidget = window) -> None:
        await asyncio.sleep(_SETTLE)
        path = folder / f"{name}.png"
        try:
            folder.mkdir(parents=True, exist_ok=True)
            path.touch()
        except OSError as error:
            raise cannot_write(path, error) from None
        shown.grab().save(str(path))
        print(path, flush=True)

    await shoot("welcome")
    await window.present(Project.open(project))
    assert window.workspace
    models = set()
    for session in window.workspace.sessions.values():
        await transfers.run(session)
    for name, session in window.workspace.sessions.items():
        if session.model.id in models:
            continue
        models.add(session.model.id)
        window.tree.select(name)
        window.statusBar().clearMessage()  # it is about the device that was started last
        docks = itertools.cycle([window.docks[dock] for dock in ("panel", "traffic")])
        assert window.view
        for spec in session.model.pages:
            page = window.view.open_page(spec.id)
            page.show()  # Qt would show it only later, and a page catches up with the project when shown
            await page.demonstrate()
            window.lower_dock.open(next(docks))
            await shoot(f"{session.model.id}-{spec.id}")
            for tabs in page.findChildren(QTabWidget)[:1]:
                for index in range(1, tabs.count()):
                    tabs.setCurrentIndex(index)
                    await shoot(f"{session.model.id}-{spec.id}-{index + 1}")
    window.menus.whole_site.tests.trigger()
    assert isinstance(window.site_page, AcceptancePage)
    await window.site_page.run_at_desk(window.site_page.tests)
    await shoot("tests")
    manual = HelpWindow.of(window)
    manual.show_topic(window.help_topic, "Modbus")
    await shoot("help", manual)
    manual.close()
    await window.present(None)
    window.finished.set()
    window.close()
