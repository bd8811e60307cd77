"""The main window: it puts the pieces together, and keeps them looking at the same device.

Nothing that it imports at the top may load projects or drivers, since the first paint would wait for them.
"""

from __future__ import annotations

import contextlib
from functools import cached_property
from typing import TYPE_CHECKING

from PySide6.QtCore import QByteArray, QSize, Qt
from PySide6.QtGui import QCloseEvent, QResizeEvent
from PySide6.QtWidgets import QDockWidget

from app.core.preferences import Preferences
from app.errors import InputError
from app.i18n import tr
from app.ui.shell import deferred
from app.ui.shell.device_actions import DeviceActions
from app.ui.shell.frame import Frame
from app.ui.shell.job_bar import JobBar
from app.ui.shell.menus import Menus
from app.ui.shell.ways import Ways
from app.ui.tasks import cancel_all, spawn
from app.ui.widgets.basics import tool

if TYPE_CHECKING:
    import asyncio

    from app.core.files.diagnostics import Diagnostic
    from app.ui.state.edits import Spot
    from app.workflows.project.project import Project

_RECENT_OFFERED = 3
_FIRST_SIZE, _FRAME = QSize(1440, 860), QSize(16, 40)
_TREE_WIDTH = 280
_ROOM_FOR_ALL_TEXTS = 1200


class MainWindow(Frame):
    def __init__(self, preferences: Preferences) -> None:
        super().__init__(preferences, self.present)
        self._is_newly_opened = False
        self.device_actions = DeviceActions(self)
        self.menus = Menus(self, self.device_actions)
        self.ways = Ways(self, self.menus, self.device_actions)
        self._make_bars()
        self.tree.selected.connect(self._show_selection)
        self.tree.currentItemChanged.connect(self.statusBar().clearMessage)  # it was about another device
        self.problems.picked.connect(self._reveal)
        self.jobs.changed.connect(self.device_actions.show_state)
        self.device_actions.found_errors.connect(self._show_errors)
        self.device_actions.run.triggered.connect(self._show_emulator)
        self.resize(_FIRST_SIZE.boundedTo(self.screen().availableSize() - _FRAME))
        self.restoreGeometry(QByteArray.fromBase64(preferences.window.encode()))
        self._show_docks(False)
        self._offer_next_step()
        self.device_actions.show_state()
        self.menus.show_state()
        self._show_title()
        self.welcome.setFocus()

    @cached_property
    def finished(self) -> asyncio.Event:
        import asyncio

        return asyncio.Event()

    def resizeEvent(self, event: QResizeEvent) -> None:
        """Full HD at 200 % is 960 wide. Some buttons drop their texts there, so that none is hidden."""
        super().resizeEvent(event)
        is_narrow = self.width() < _ROOM_FOR_ALL_TEXTS
        for item in (self.device_actions.build, self.device_actions.verify, self.device_actions.emulator):
            item.setPriority(item.Priority.LowPriority if is_narrow else item.Priority.NormalPriority)

    def closeEvent(self, event: QCloseEvent) -> None:
        if not self.finished.is_set():
            event.ignore()
            spawn(self.shut_down())

    async def shut_down(self) -> None:
        await self.projects.close()
        self.preferences.window = bytes(self.saveGeometry().toBase64().data()).decode()
        with contextlib.suppress(InputError):
            self.preferences.save()
        await cancel_all()
        self.finished.set()
        self.close()

    def _make_bars(self) -> None:
        toolbar = self.addToolBar(tr("Toolbar"))
        toolbar.setMovable(False)
        toolbar.toggleViewAction().setVisible(False)
        toolbar.setIconSize(QSize(20, 20))
        for item in (self.menus.save, self.menus.undo, self.menus.redo):
            toolbar.addAction(item)
            item.setPriority(item.Priority.LowPriority)  # the icon alone
        toolbar.addSeparator()
        self.device_actions.fill_toolbar(toolbar)
        toolbar.addAction(self.menus.forbid)
        for item in self.menus.site_actions:
            self._site_bar.addWidget(tool(item))
        self._site_bar.addStretch()
        self._site_bar.addWidget(tool(self.menus.whole_site.tests))
        self._site_bar.addWidget(tool(self.menus.whole_site.scan))
        self.job_bar = JobBar(self.jobs)
        self.statusBar().addPermanentWidget(self.job_bar)
        self.statusBar().setMinimumHeight(28)
        self.job_bar.hide()

    def _show_docks(self, shown: bool) -> None:
        site = self.docks["site"]
        assert isinstance(site, QDockWidget)
        for dock in (site, self.lower_dock):
            dock.setVisible(shown)
        self.resizeDocks([site], [_TREE_WIDTH], Qt.Orientation.Horizontal)

    async def present(self, project: Project | None) -> None:
        from app.ui.state.workspace import Workspace

        old, self.workspace = self.workspace, Workspace(project, self.log, self.jobs) if project else None
        if old:
            self.histories.removeStack(old.history)
        if workspace := self.workspace:
            self.histories.addStack(workspace.history)
            self.histories.setActiveStack(workspace.history)
            workspace.allow_exchanges(self.exchanges_allowed)
            workspace.changed.connect(self._show_content)
            workspace.checked.connect(self._show_findings)
            workspace.state_changed.connect(self._show_state)
            workspace.said.connect(self.say)
            workspace.undone.connect(self._show_spot)
            if workspace.project.content.site.devices:
                self.say(tr("Nothing is connected yet. Choose a device, then Connect (F4) or Run (F5)."))
        self._is_newly_opened = True
        self.lower_dock.fold(True)
        self.lower_dock.tabs.setCurrentIndex(0)
        self._show_content()
        self._show_findings()
        if bool(old) != bool(project):
            self._show_docks(project is not None)
        (self.tree if self.session else self.welcome).setFocus()
        if old:
            await old.close()

    def _show_content(self) -> None:
        sessions = set(self.workspace.sessions.values()) if self.workspace else set()
        for session in self.views.keys() - sessions:
            self.views.pop(session).release()
        self.tree.show_site(self.workspace)
        if self.session and self.session not in self.views:
            self._show_selection()
        self._show_title()
        self.projects.keep_soon()

    def _show_findings(self) -> None:
        """A finding that comes while the user types opens nothing, since that would move the page."""
        workspace, problems, had_any = self.workspace, self.problems, bool(self.problems.findings)
        findings = workspace.findings() if workspace else []
        problems.show_findings(findings, workspace.place_of if workspace else None)
        problems.setWindowTitle(tr("Problems") + (f" ({len(findings)})" if findings else ""))
        self.lower_dock.summary.say(*problems.summary())
        if had_any and not findings and self.lower_dock.current is problems:
            self.lower_dock.fold(True)
        if self._is_newly_opened and workspace and workspace.is_checked:
            self._is_newly_opened = False
            if findings:
                self.lower_dock.open(problems)

    def _show_emulator(self) -> None:
        if self.session and self.session.link.emulated:
            self.lower_dock.open(self.docks["panel"])

    def _show_state(self, device: str) -> None:
        self.tree.show_state(device)
        self._choose_traffic()
        self.device_actions.show_state()

    def _show_selection(self) -> None:
        session = self.session
        if session and session not in self.views:
            from app.ui.shell.device_view import DeviceView

            self.views[session] = DeviceView(session)
            self._centre.addWidget(self.views[session])
        self._centre.setCurrentWidget(self.view or self.welcome)
        if session is None:
            self._offer_next_step()
        self.device_actions.set_session(session)
        self.front_panel.set_session(session)
        self._choose_traffic()
        self.menus.show_state()

    def _choose_traffic(self) -> None:
        links = self.workspace.links if self.workspace else {}
        own = links.get(self.tree.connection or "")
        ports = {port for link in links.values() for port in link.port_names}
        self.traffic.set_other_ports(ports - own.port_names if own else set())

    def _offer_next_step(self) -> None:
        menus = self.menus
        add = (menus.add_device, tr("Choose a model, and set it up offline or on its emulator."))
        scan = (menus.whole_site.scan, tr("Find the devices on a line, and take them into a project."))
        connect = (
            menus.whole_site.connect,
            tr("Choose a port, and see the device's own settings and values."),
        )
        if self.workspace is None:
            recent = [(item, "") for item in menus.recent(menus.recent_menu)[:_RECENT_OFFERED]]
            demo = (menus.demo, tr("Every family of devices, on emulators. No hardware is needed."))
            new = (menus.new, tr("Start with an empty site."))
            self.welcome.offer(
                "Naladka",
                tr("Configure and program industrial devices."),
                [connect, demo, scan, new, (menus.open, ""), *recent],
            )
        elif name := self.tree.connection:
            connection = self.workspace.project.content.site.connection(name)
            port = (menus.edit_connection, tr("The port, the speed and the timeouts."))
            self.welcome.offer(name, f"{connection.shown_port}, {connection.line}", [add, scan, port])
        else:
            self.welcome.offer(self.workspace.project.name, "", [connect, add, scan])

    def _reveal(self, device: str, part: str, finding: Diagnostic) -> None:
        if finding.key[:1] == ("tests",):
            deferred.acceptance.open_page(self, finding.key)
            return
        self.tree.select(device)
        if self.view:
            self.view.reveal(part, finding)

    def _show_spot(self, spot: Spot) -> None:
        self.tree.select(spot.device)
        if self.view and self.tree.device == spot.device:
            self.view.show_spot(spot)

    def _show_errors(self, first: Diagnostic) -> None:
        self._show_findings()
        self.lower_dock.open(self.problems)
        if found := next((item for item in self.problems.findings if item[2] == first), None):
            self._reveal(*found)
