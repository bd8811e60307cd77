"""The window's pieces, and what menus and commands may do with them.

Nothing that it imports at the top may load projects or drivers, since the first paint would wait for them.
"""

from __future__ import annotations

from collections.abc import Awaitable, Callable
from functools import cached_property
from typing import TYPE_CHECKING

from PySide6.QtCore import QModelIndex, Qt
from PySide6.QtGui import QUndoGroup
from PySide6.QtWidgets import (
    QDockWidget,
    QMainWindow,
    QStackedWidget,
    QTabWidget,
    QWidget,
)

from app.core.preferences import Preferences
from app.i18n import tr
from app.link.traffic import TrafficLog
from app.ui.docks.problems import Problems
from app.ui.shell.project_commands import ProjectCommands
from app.ui.shell.site_tree import SiteTree
from app.ui.state.jobs import Jobs
from app.ui.widgets.basics import column, holder, row
from app.ui.widgets.welcome import Welcome

if TYPE_CHECKING:
    from app.ui.docks.front_panel import FrontPanel
    from app.ui.docks.traffic import Traffic
    from app.ui.shell.device_view import DeviceView
    from app.ui.state.session import DeviceSession
    from app.ui.state.workspace import Workspace
    from app.workflows.project.project import Project

_Area = Qt.DockWidgetArea
_MESSAGE_TIME = 20_000


class Frame(QMainWindow):
    """`present` puts a project, or none, into the window."""

    def __init__(
        self, preferences: Preferences, present: Callable[[Project | None], Awaitable[None]]
    ) -> None:
        super().__init__()
        self.preferences = preferences
        self.exchanges_allowed = True
        self.workspace: Workspace | None = None
        self.views: dict[DeviceSession, DeviceView] = {}
        # A page of the whole site, as against those of one device.
        self.site_page: QWidget | None = None
        self.log, self.jobs, self.histories = TrafficLog(), Jobs(), QUndoGroup(self)
        self.projects = ProjectCommands(preferences, self.jobs, present)
        self.tree, self.problems = SiteTree(), Problems()
        self.welcome, self._centre = Welcome(), QStackedWidget()
        self._centre.addWidget(self.welcome)
        self.setCentralWidget(self._centre)
        self._site_bar = row()
        self.docks = self._make_docks()

    @cached_property
    def traffic(self) -> Traffic:
        """The start page has no docks, so the two costly ones are filled when they are first needed."""
        from app.ui.docks.traffic import Traffic

        self.docks["traffic"].setWidget(made := Traffic(self.log))
        return made

    @cached_property
    def front_panel(self) -> FrontPanel:
        from app.ui.docks.front_panel import FrontPanel

        self.docks["panel"].setWidget(made := FrontPanel())
        return made

    @property
    def session(self) -> DeviceSession | None:
        return self.workspace.sessions.get(self.tree.device or "") if self.workspace else None

    @property
    def view(self) -> DeviceView | None:
        return self.views.get(self.session) if self.session else None

    @property
    def help_topic(self) -> str:
        """That of what is in the centre, wherever the focus is."""
        return getattr(self._centre.currentWidget(), "help_topic", "")

    def say(self, text: str) -> None:
        self.statusBar().showMessage(text.partition("\n")[0], _MESSAGE_TIME)

    def show_dock(self, dock: QDockWidget) -> None:
        self._fill_docks()
        dock.show()
        dock.raise_()
        if content := dock.widget():
            content.setFocus()

    def show_site_page(self, page: QWidget) -> None:
        """No device is chosen meanwhile, so that the toolbar acts on none that is out of sight."""
        if page is not self.site_page:
            if self.site_page:
                self.site_page.deleteLater()
            self.site_page = page
            self._centre.addWidget(page)
        self.tree.setCurrentIndex(QModelIndex())
        self._centre.setCurrentWidget(page)

    def toggle_bottom(self) -> None:
        self._fill_docks()
        shown = self.docks["problems"].isHidden()
        for dock in self.docks.values():
            if self.dockWidgetArea(dock) == _Area.BottomDockWidgetArea:
                dock.setVisible(shown)

    async def save(self) -> None:
        folder = self.workspace.project.folder if self.workspace else None
        await self.projects.save()
        if self.workspace:
            if self.workspace.project.folder != folder:
                self.workspace.check_afresh()
            self.workspace.history.setClean()
            self.say(tr("Saved {file}.", file=self.workspace.project.path))
        self._show_title()

    def _fill_docks(self) -> tuple[QWidget, QWidget]:
        return self.traffic, self.front_panel

    def _make_docks(self) -> dict[str, QDockWidget]:
        contents: dict[str, tuple[str, QWidget]] = {
            "site": (tr("Site"), holder(column(self._site_bar, self.tree))),
            "problems": (tr("Problems"), self.problems),
            "traffic": (tr("Traffic"), QWidget()),
            "panel": (tr("Emulator panel"), QWidget()),
        }
        contents["site"][1].setFocusProxy(self.tree)
        docks = {}
        for name, (title, content) in contents.items():
            dock = docks[name] = QDockWidget(title, self)
            dock.setWidget(content)
            dock.setTitleBarWidget(QWidget())  # its tab names it, and a laptop has no height to spare
            self.addDockWidget(
                _Area.LeftDockWidgetArea if name == "site" else _Area.BottomDockWidgetArea, dock
            )
        self.setCorner(Qt.Corner.BottomLeftCorner, _Area.LeftDockWidgetArea)
        self.setTabPosition(_Area.BottomDockWidgetArea, QTabWidget.TabPosition.North)
        self.tabifyDockWidget(docks["problems"], docks["traffic"])
        self.tabifyDockWidget(docks["traffic"], docks["panel"])
        return docks

    def _show_title(self) -> None:
        project = self.workspace.project if self.workspace else None
        self.setWindowTitle(f"{project.name.replace('[*]', '')}[*] — Naladka" if project else "Naladka[*]")
        self.setWindowModified(bool(project and project.modified))
