"""The toolbar and the Device menu, which act on the chosen device.

They are on the first paint, so what only a chosen device needs is imported where it is used.
"""

from __future__ import annotations

from collections.abc import Awaitable, Callable, Mapping, Sequence
from functools import partial
from typing import TYPE_CHECKING, Any

from PySide6.QtCore import QObject, Qt, Signal
from PySide6.QtGui import QAction
from PySide6.QtWidgets import QMenu, QToolBar, QToolButton, QWidget

from app.i18n import tr
from app.ui.shell import deferred
from app.ui.widgets.basics import action, tip

if TYPE_CHECKING:
    from app.core.plugins.evidence import Capability
    from app.core.plugins.model import Action, PartSpec
    from app.core.plugins.part import Part
    from app.ui.state.session import DeviceSession

_BUTTON_PADDING = 22

Transfer = Callable[["DeviceSession", Sequence["Part[Any]"]], Awaitable[None]]
# What a transfer of one part relies on, which may change with the device's state.
How = Callable[["DeviceSession", "Part[Any]"], "Capability"]


class DeviceActions(QObject):
    found_errors = Signal(object)  # the first `Diagnostic` of them

    def __init__(self, window: QWidget) -> None:
        super().__init__(window)
        self.session: DeviceSession | None = None
        self.connect_device = action(
            window, tr("Connect"), self._toggle_connection, "power-plug-outline", "F4"
        )
        self.connect_device.setCheckable(True)
        self._offered: dict[QAction, Mapping[PartSpec, Capability]] = {}
        self._transfers: dict[QAction, tuple[Transfer, How]] = {}
        self.read = self._transfer(
            window,
            tr("Read"),
            lambda session, parts: deferred.transfers.read(session, parts),
            "tray-arrow-up",
            "Ctrl+R",
            _how_read,
        )
        self.write = self._transfer(
            window,
            tr("Write"),
            lambda session, parts: deferred.transfers.write(session, parts),
            "tray-arrow-down",
            "F6",
            _how_written,
        )
        self.verify = self._transfer(
            window,
            tr("Verify"),
            lambda session, parts: deferred.transfers.verify(session, parts),
            "check-all",
            "Shift+F6",
            _how_read,
        )
        self.build = action(
            window,
            tr("Build"),
            lambda: self._on_parts(deferred.transfers.build),
            "hammer-wrench",
            "F7",
        )
        self.run = action(window, tr("Run"), lambda: self._on_session(deferred.transfers.run), "play", "F5")
        self.emulator = action(window, tr("Emulator"), self._toggle_emulator, "chip", "Ctrl+E")
        self.emulator.setCheckable(True)
        self.backups = action(
            window,
            tr("Backups…"),
            lambda: self._on_session(deferred.backups.browse_backups),
            "history",
        )
        self.import_file = action(
            window, tr("Import a file…"), lambda: self._on_session(deferred.files.import_file)
        )
        self.export = action(
            window,
            tr("Export the settings…"),
            lambda: self._on_session(deferred.files.export_settings),
        )
        self.main = (self.connect_device, self.read, self.write, self.verify, self.build, self.run)
        self._buttons: dict[QAction, QToolButton] = {}

    def fill_toolbar(self, toolbar: QToolBar) -> None:
        toolbar.setToolButtonStyle(Qt.ToolButtonStyle.ToolButtonTextBesideIcon)
        toolbar.addActions(self.main)
        toolbar.addSeparator()
        toolbar.addAction(self.emulator)
        for item in self._transfers:
            if isinstance(made := toolbar.widgetForAction(item), QToolButton):
                self._buttons[item] = made
        # The button is as wide as the longer of its two texts, so its neighbours stay where they are.
        switch, metrics = toolbar.widgetForAction(self.connect_device), toolbar.fontMetrics()
        widest = max(metrics.horizontalAdvance(text) for text in (tr("Connect"), tr("Disconnect")))
        switch.setFixedWidth(widest + toolbar.iconSize().width() + _BUTTON_PADDING)

    def fill_menu(self, menu: QMenu) -> None:
        from app.core.plugins.evidence import evidence_title

        menu.clear()
        menu.addActions([*self.main, self.emulator])
        menu.addSeparator()
        for own in self.session.model.actions if self.session else ():
            title = evidence_title(own.capability) + ("…" if own.options else "")
            menu.addAction(
                action(
                    menu,
                    title,
                    partial(self._perform, own),
                    own.icon,
                )
            )
        menu.addSeparator()
        menu.addActions([self.backups, self.import_file, self.export])

    def set_session(self, session: DeviceSession | None) -> None:
        self.session = session
        self._offered.clear()
        self.show_state()

    def show_state(self) -> None:
        session = self.session
        if session:
            self._describe_transfers(session)
        parts = session.model.parts if session else ()
        is_idle = session is not None and not session.busy
        for item in (self.read, self.write, self.verify, self.build, self.backups, self.import_file):
            item.setEnabled(is_idle and bool(parts))
        self.export.setEnabled(any(spec.suffixes[0] == ".toml" for spec in parts))
        self.run.setEnabled(bool(session and is_idle and session.can_run))
        self.connect_device.setEnabled(session is not None)
        self.connect_device.setChecked(bool(session and session.connected))
        self.connect_device.setText(tr("Disconnect") if session and session.connected else tr("Connect"))
        self.emulator.setEnabled(is_idle)
        self.emulator.setChecked(bool(session and session.link.emulated))

    def _describe_transfers(self, session: DeviceSession) -> None:
        from app.core.plugins.evidence import evidence_help

        for item, (transfer, how) in self._transfers.items():
            ways = {part.spec: how(session, part) for part in session.parts.values()}
            if self._offered.get(item) != ways:
                self._offered[item] = ways
                item.setToolTip(
                    tip("\n".join([item.shortcut().toString(), *map(evidence_help, ways.values())]))
                )
                self._offer_parts(self._buttons[item], transfer, ways if len(ways) > 1 else {})

    def _transfer(
        self,
        window: QWidget,
        title: str,
        transfer: Transfer,
        icon: str,
        keys: str,
        how: How,
    ) -> QAction:
        made = action(window, title, partial(self._on_parts, transfer), icon, keys)
        self._transfers[made] = transfer, how
        return made

    def _offer_parts(
        self,
        button: QToolButton,
        transfer: Transfer,
        specs: Mapping[PartSpec, Capability],
    ) -> None:
        """The button takes the whole device, and its arrow one part."""
        from app.core.plugins.evidence import evidence_title

        menu = button.findChild(QMenu) or QMenu(button)
        menu.clear()
        for spec, capability in specs.items():
            title = evidence_title(capability, tr(spec.title))
            menu.addAction(action(menu, title, partial(self._on_parts, transfer, spec.id)))
        button.setMenu(menu if specs else None)  # type: ignore[arg-type]  # None takes it away
        modes = QToolButton.ToolButtonPopupMode
        button.setPopupMode(modes.MenuButtonPopup if specs else modes.DelayedPopup)

    async def _perform(self, own: Action) -> None:
        await self._on_session(lambda session: deferred.transfers.perform(session, own))

    async def _on_parts(self, transfer: Transfer, only: str = "") -> None:
        def on_chosen(session: DeviceSession) -> Awaitable[None]:
            return transfer(session, [part for key, part in session.parts.items() if only in ("", key)])

        await self._on_session(on_chosen)

    async def _on_session(self, command: Callable[[DeviceSession], Awaitable[None]]) -> None:
        from app.core.files.diagnostics import BrokenFile

        session = self.session
        if session is None:
            return
        try:
            await command(session)
        except BrokenFile as error:
            known = [finding for _, finding in session.findings()]
            first = next((finding for finding in error.diagnostics if finding.is_error), None)
            if first not in known:
                raise
            self.found_errors.emit(first)

    async def _toggle_connection(self) -> None:
        try:
            if self.session and self.session.connected:
                self.session.disconnect_device()
            elif self.session:
                await deferred.transfers.connect(self.session)
        finally:
            self.show_state()

    async def _toggle_emulator(self) -> None:
        if session := self.session:
            link, wanted = session.link, self.emulator.isChecked()
            self.show_state()
            if not wanted and not link.has_hardware:
                await deferred.site_commands.choose_port(session.workspace, link.connection.name)
            session.workspace.use_emulator(link, wanted)


def _how_read(session: DeviceSession, part: Part[Any]) -> Capability:
    return part.how_read(session.entry.options, emulated=session.link.emulated)


def _how_written(session: DeviceSession, part: Part[Any]) -> Capability:
    return part.how_written(session.entry.options, emulated=session.link.emulated)
