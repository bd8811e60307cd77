"""Connections and their devices, each with its state."""

from __future__ import annotations

from typing import TYPE_CHECKING

from PySide6.QtCore import QSize, Qt, Signal
from PySide6.QtGui import QPainter, QResizeEvent
from PySide6.QtWidgets import (
    QHeaderView,
    QStyle,
    QStyledItemDelegate,
    QStyleOptionViewItem,
    QTreeWidget,
    QTreeWidgetItem,
)

from app.i18n import tr
from app.ui import theme
from app.ui.state.link_state import State
from app.ui.theme import Tone
from app.ui.widgets.basics import tip
from app.ui.widgets.items import Index

if TYPE_CHECKING:
    from app.ui.state.workspace import Workspace

PORT = Qt.ItemDataRole.UserRole
_MARGIN = 3
_WRAPPED = Qt.TextFlag.TextWrapAnywhere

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
        self.setColumnCount(2)
        self.setHeaderHidden(True)
        self.setIndentation(10)
        self.setItemDelegate(_Rows(self))
        self.setAccessibleName(tr("Site"))
        self.header().setStretchLastSection(False)
        self.header().setSectionResizeMode(0, QHeaderView.ResizeMode.Stretch)
        # It is as wide as the longest state, so the names stay as they are when a state changes.
        states = [tr("differs"), *(tr(state.value) for state in State)]
        self.setColumnWidth(1, max(map(self.fontMetrics().horizontalAdvance, states)) + 3 * _MARGIN)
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
        item.setIcon(0, theme.icon(session.model.icon if session else "help-box-outline", STATE_TONES[state]))
        item.setText(1, tr("differs") if differs else tr(state.value))
        item.setForeground(1, (Tone.WARNING if differs else STATE_TONES[state]).color)
        item.setToolTip(0, tip(f"{device}\n{tr(session.model.title)}" if session else device))
        item.setToolTip(1, tip(tr("The device differs from the project.") if differs else ""))

    def _connection_item(self, name: str, port: str) -> QTreeWidgetItem:
        item = QTreeWidgetItem(self, [name])
        item.setData(0, PORT, port)
        item.setFirstColumnSpanned(True)
        item.setToolTip(0, tip(f"{name}\n{port}"))
        return item

    def resizeEvent(self, event: QResizeEvent) -> None:
        super().resizeEvent(event)
        self.scheduleDelayedItemsLayout()  # a long port may need another number of lines


class _Rows(QStyledItemDelegate):
    """A connection's port is under its name, on as many lines as it needs."""

    def __init__(self, tree: QTreeWidget) -> None:
        super().__init__(tree)
        self._tree = tree

    def initStyleOption(self, option: QStyleOptionViewItem, index: Index) -> None:
        super().initStyleOption(option, index)
        if index.data(PORT):
            option.text = ""  # `paint` writes it

    def sizeHint(self, option: QStyleOptionViewItem, index: Index) -> QSize:
        metrics = self._tree.fontMetrics()
        height = metrics.height()
        if port := index.data(PORT):
            width = self._tree.viewport().width() - self._tree.indentation() - 2 * _MARGIN
            height += metrics.boundingRect(0, 0, width, 0, _WRAPPED, port).height()
        return QSize(super().sizeHint(option, index).width(), height + 2 * _MARGIN)

    def paint(self, painter: QPainter, option: QStyleOptionViewItem, index: Index) -> None:
        super().paint(painter, option, index)
        if not (port := index.data(PORT)):
            return
        is_chosen, font = option.state & QStyle.StateFlag.State_Selected, self._tree.font()
        place = option.rect.adjusted(_MARGIN, 2 * _MARGIN - 1, -_MARGIN, 0)
        painter.save()
        painter.setPen(option.palette.highlightedText().color() if is_chosen else Tone.MUTED.color)
        painter.drawText(place.adjusted(0, self._tree.fontMetrics().height(), 0, 0), _WRAPPED, port)
        font.setBold(True)
        painter.setFont(font)
        if not is_chosen:
            painter.setPen(Tone.TEXT.color)
        name = painter.fontMetrics().elidedText(index.data(), Qt.TextElideMode.ElideRight, place.width())
        painter.drawText(place, Qt.AlignmentFlag.AlignTop, name)
        painter.restore()
