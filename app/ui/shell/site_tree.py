"""Connections and their devices, each with its state."""

from __future__ import annotations

from typing import TYPE_CHECKING

from PySide6.QtCore import Qt, Signal
from PySide6.QtGui import QIcon, QPainter, QPixmap
from PySide6.QtWidgets import QHeaderView, QTreeWidget, QTreeWidgetItem

from app.i18n import tr
from app.ui.state.link_state import State
from app.ui.theme import Tone
from app.ui.widgets.basics import tip

if TYPE_CHECKING:
    from app.ui.state.workspace import Workspace

STATE_TONES = {
    State.OFFLINE: Tone.MUTED,
    State.EMULATOR: Tone.ACCENT,
    State.ONLINE: Tone.GOOD,
    State.FAILING: Tone.ERROR,
}


class SiteTree(QTreeWidget):
    selected = Signal()

    def __init__(self) -> None:
        super().__init__()
        self.workspace: Workspace | None = None
        self._outline: object = None
        self._devices: dict[str, QTreeWidgetItem] = {}
        self._dots: dict[str, QIcon] = {}
        self.setColumnCount(2)
        self.setHeaderHidden(True)
        self.setIndentation(10)
        self.setUniformRowHeights(True)
        self.setAccessibleName(tr("Site"))
        self.header().setStretchLastSection(False)
        self.header().setSectionResizeMode(0, QHeaderView.ResizeMode.Stretch)
        self.header().setSectionResizeMode(1, QHeaderView.ResizeMode.ResizeToContents)
        self.setContextMenuPolicy(Qt.ContextMenuPolicy.ActionsContextMenu)
        self.currentItemChanged.connect(lambda: self.selected.emit())

    @property
    def device(self) -> str | None:
        item = self.currentItem()
        return item.text(0) if item and item.parent() else None

    @property
    def connection(self) -> str | None:
        item = self.currentItem()
        return (item.parent() or item).text(0) if item else None

    def select(self, device: str) -> None:
        if item := self._devices.get(device):
            self.setCurrentItem(item)

    def show_site(self, workspace: Workspace | None) -> None:
        site = workspace.project.content.site if workspace else None
        outline = site and (
            workspace,
            site.connections,
            [(d.name, d.model, d.connection) for d in site.devices],
        )
        if outline == self._outline:
            return
        device, connection = (self.device, self.connection) if workspace is self.workspace else (None, None)
        self.workspace, self._outline, self._devices = workspace, outline, {}
        self.blockSignals(True)
        self.clear()
        parents = (
            {item.name: self._connection_item(item.name, item.shown_port) for item in site.connections}
            if site
            else {}
        )
        for entry in site.devices if site else ():
            self._devices[entry.name] = QTreeWidgetItem(parents[entry.connection], [entry.name])
            self.show_state(entry.name)
        self.expandAll()
        choices = (
            self._devices.get(device or ""),
            parents.get(connection or ""),
            *self._devices.values(),
            *parents.values(),
        )
        if current := next((item for item in choices if item is not None), None):
            self.setCurrentItem(current)
        self.blockSignals(False)
        self.selected.emit()

    def show_state(self, device: str) -> None:
        item = self._devices.get(device)
        if item is None or self.workspace is None:
            return
        session = self.workspace.sessions.get(device)
        state = session.state if session else State.OFFLINE
        differs = session and session.differs and state is not State.FAILING
        item.setIcon(0, self._dot(STATE_TONES[state]))
        item.setText(1, tr("differs") if differs else tr(state.value))
        item.setForeground(1, (Tone.WARNING if differs else STATE_TONES[state]).color)
        item.setToolTip(0, tip(f"{device}\n{tr(session.model.title)}" if session else device))
        item.setToolTip(1, tip(tr("The device differs from the project.") if differs else ""))

    def _connection_item(self, name: str, port: str) -> QTreeWidgetItem:
        item = QTreeWidgetItem(self, [name, port.removeprefix("/dev/")[:12]])
        font = self.font()
        font.setBold(True)
        item.setFont(0, font)
        item.setForeground(1, Tone.MUTED.color)
        item.setToolTip(0, tip(f"{name}\n{port}"))
        return item

    def _dot(self, tone: Tone) -> QIcon:
        if tone.color.name() not in self._dots:
            picture = QPixmap(64, 64)
            picture.fill(Qt.GlobalColor.transparent)
            with QPainter(picture) as painter:
                painter.setRenderHint(QPainter.RenderHint.Antialiasing)
                painter.setPen(Qt.PenStyle.NoPen)
                painter.setBrush(tone.color)
                painter.drawEllipse(14, 14, 36, 36)
            self._dots[tone.color.name()] = QIcon(picture)
        return self._dots[tone.color.name()]
