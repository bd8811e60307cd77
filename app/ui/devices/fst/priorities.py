"""One actuator's priorities as a table."""

from collections.abc import Sequence
from typing import NamedTuple

from PySide6.QtCore import Qt, QTimer, Signal
from PySide6.QtGui import QDropEvent, QKeyEvent
from PySide6.QtWidgets import QHeaderView, QTableWidget, QTableWidgetItem

from app.i18n import tr
from app.ui.theme import Tone
from app.ui.widgets.basics import ItemTable, compact, tip

RANK, KEEP, ACTIVATOR = range(3)


class Entry(NamedTuple):
    text: str
    is_kept: bool
    tone: Tone


class PriorityTable(ItemTable):
    """It only reports what the user asks for. Its owner changes the settings, and shows them again."""

    # From a row to a row, and a row with its new tick.
    moved = Signal(int, int)
    ticked = Signal(int, bool)

    def __init__(self) -> None:
        super().__init__(3, tr("No activator is listed for this actuator."))
        self.setAccessibleName(tr("Priorities"))
        self.setHorizontalHeaderLabels([tr("Priority"), tr("Keep over power loss"), tr("Activator")])
        compact(self)
        self.setWordWrap(True)
        self.verticalHeader().hide()
        self.verticalHeader().setSectionResizeMode(QHeaderView.ResizeMode.ResizeToContents)
        self.horizontalHeader().setSectionResizeMode(QHeaderView.ResizeMode.ResizeToContents)
        self.horizontalHeader().setSectionResizeMode(ACTIVATOR, QHeaderView.ResizeMode.Stretch)
        self.horizontalHeader().sectionResized.connect(lambda: self.resizeRowsToContents())
        self.setEditTriggers(QTableWidget.EditTrigger.NoEditTriggers)
        self.setSelectionBehavior(QTableWidget.SelectionBehavior.SelectRows)
        self.setSelectionMode(QTableWidget.SelectionMode.SingleSelection)
        self.setDragDropMode(QTableWidget.DragDropMode.InternalMove)
        self.setDragDropOverwriteMode(False)
        self.itemChanged.connect(lambda item: self.ticked.emit(item.row(), self._is_ticked(item.row())))

    def show_entries(self, entries: Sequence[Entry]) -> None:
        self.blockSignals(True)
        self.setRowCount(len(entries))
        for at, entry in enumerate(entries):
            rank = f"{at + 1} ({tr('highest')})" if not at else str(at + 1)
            for position, text in enumerate((rank, tr("yes") if entry.is_kept else tr("no"), entry.text)):
                self._cell(at, position).setText(text)
            keep = self._cell(at, KEEP)
            keep.setCheckState(Qt.CheckState.Checked if entry.is_kept else Qt.CheckState.Unchecked)
            keep.setToolTip(
                tip(tr("If it runs when the power fails, it runs again afterwards, until reset."))
            )
            self._cell(at, ACTIVATOR).setForeground(entry.tone.color)
        self.blockSignals(False)

    def choose(self, at: int) -> None:
        self.setCurrentCell(at, ACTIVATOR)

    def keyPressEvent(self, event: QKeyEvent) -> None:
        if event.key() == Qt.Key.Key_Space and (at := self.currentRow()) >= 0:
            self.ticked.emit(at, not self._is_ticked(at))
        else:
            super().keyPressEvent(event)

    def dropEvent(self, event: QDropEvent) -> None:
        source, target = self.currentRow(), self.rowAt(round(event.position().y()))
        event.setDropAction(Qt.DropAction.IgnoreAction)  # after a move, Qt would remove the row
        event.accept()
        self.setState(QTableWidget.State.NoState)
        if target < 0:
            target = self.rowCount() - 1
        if 0 <= source != target:
            QTimer.singleShot(0, self, lambda: self.moved.emit(source, target))  # once the drag is over

    def _cell(self, at: int, position: int) -> QTableWidgetItem:
        if (item := self.item(at, position)) is None:
            item = QTableWidgetItem()
            self.setItem(at, position, item)
        return item

    def _is_ticked(self, at: int) -> bool:
        return self._cell(at, KEEP).checkState() == Qt.CheckState.Checked
