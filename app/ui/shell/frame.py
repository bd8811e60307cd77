"""The window's pieces, and what menus and commands may do with them.

Nothing that it imports at the top may load projects or drivers, since the first paint would wait for them.
"""

from __future__ import annotations

from collections.abc import Awaitable, Callable
from functools import cached_property
from typing import TYPE_CHECKING, TypeVar

from PySide6.QtCore import QModelIndex, Qt
from PySide6.QtGui import QUndoGroup
from PySide6.QtWidgets import (
    QDockWidget,
    QMainWindow,
    QStackedWidget,
    QWidget,
)

from app.core.preferences import Preferences
from app.i18n import tr
from app.link.traffic import TrafficLog
from app.ui.docks.lower import LowerDock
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
_W = TypeVar("_W", bound=QWidget)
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
        self.lower_dock = LowerDock(self)
        self.docks = self._make_docks()

    @cached_property
    def traffic(self) -> Traffic:
        """The start page has no docks, so the two costly ones are filled when they are first needed."""
        from app.ui.docks.traffic import Traffic

        return _put(Traffic(self.log), self.docks["traffic"])

    @cached_property
    def front_panel(self) -> FrontPanel:
        from app.ui.docks.front_panel import FrontPanel

        return _put(FrontPanel(), self.docks["panel"])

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

    def show_dock(self, dock: QWidget) -> None:
        self._fill_docks()
        if isinstance(dock, QDockWidget):
            dock.show()
        else:
            self.lower_dock.show()
            self.lower_dock.open(dock)
        dock.setFocus()

    def show_site_page(self, page: QWidget) -> None:
        """No device is chosen meanwhile, so that the toolbar acts on none that is out of sight."""
        if page is not self.site_page:
            if self.site_page:
                self.site_page.deleteLater()
            self.site_page = page
            self._centre.addWidget(page)
        self.tree.setCurrentIndex(QModelIndex())
        self._centre.setCurrentWidget(page)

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

    def _make_docks(self) -> dict[str, QWidget]:
        site = QDockWidget(tr("Site"), self)
        site.setWidget(holder(column(self._site_bar, self.tree)))
        site.setTitleBarWidget(QWidget())  # a laptop has no height to spare
        site.setFocusProxy(self.tree)
        self.addDockWidget(_Area.LeftDockWidgetArea, site)
        self.addDockWidget(_Area.BottomDockWidgetArea, self.lower_dock)
        self.setCorner(Qt.Corner.BottomLeftCorner, _Area.LeftDockWidgetArea)
        panels = {"problems": self.problems, "traffic": holder(column()), "panel": holder(column())}
        titles = (tr("Problems"), tr("Traffic"), tr("Emulator panel"))
        for panel, title in zip(panels.values(), titles, strict=True):
            panel.setWindowTitle(title)
            self.lower_dock.add(panel)
        return {"site": site, **panels}

    def _show_title(self) -> None:
        project = self.workspace.project if self.workspace else None
        self.setWindowTitle(f"{project.name.replace('[*]', '')}[*] — Naladka" if project else "Naladka[*]")
        self.setWindowModified(bool(project and project.modified))


def _put(content: _W, place: QWidget) -> _W:
    if layout := place.layout():
        layout.addWidget(content)
    place.setFocusProxy(content)
    return content
