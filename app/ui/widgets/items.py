"""What every Qt table model needs."""

from collections.abc import Callable
from typing import Any, NamedTuple

from PySide6.QtCore import QAbstractTableModel, QModelIndex, QObject, QPersistentModelIndex, Qt
from PySide6.QtGui import QBrush, QColor, QFont, QPalette
from PySide6.QtWidgets import QStyledItemDelegate, QStyleOptionViewItem

Index = QModelIndex | QPersistentModelIndex
Role = Qt.ItemDataRole
ROOT = QModelIndex()

_NARROWEST_LETTER = 3  # pixels


class TitledColumns(QAbstractTableModel):
    def __init__(self, *titles: str) -> None:
        super().__init__()
        self._titles = titles

    def columnCount(self, parent: Index = ROOT) -> int:
        return len(self._titles)

    def headerData(self, section: int, orientation: Qt.Orientation, role: int = Role.DisplayRole) -> Any:
        is_title = role == Role.DisplayRole and orientation == Qt.Orientation.Horizontal
        return self._titles[section] if is_title else None


class Look(NamedTuple):
    text: str
    color: QColor
    wash: QColor | None = None
    font: QFont | None = None


class LookDelegate(QStyledItemDelegate):
    """For cells that are painted many times a second.

    Qt's own delegate asks the model seven questions about each cell. Each is a call into Python, which may
    have to wait for a busy bus thread. This one makes a single call.
    """

    def __init__(self, look: Callable[[int, int], Look], parent: QObject) -> None:
        super().__init__(parent)
        self._look = look

    def initStyleOption(self, option: Any, index: Index) -> None:
        look, palette = self._look(index.row(), index.column()), option.palette
        palette.setColor(QPalette.ColorRole.Text, look.color)
        option.features |= QStyleOptionViewItem.ViewItemFeature.HasDisplay
        text, width = look.text, option.rect.width()
        # Qt lays out all of a text before it cuts it to fit. There is no width when it asks for a size.
        if 0 < (room := width // _NARROWEST_LETTER) < len(text):
            text = f"{text[:room]}…"
        # Line breaks are given to Qt's styles as U+2028.
        option.index, option.text, option.palette = index, text.replace("\n", "\u2028"), palette
        if look.wash:
            option.backgroundBrush = QBrush(look.wash)
        if look.font:
            option.font = look.font
