"""The editor of a value in the monitor."""

import re
from functools import partial

from PySide6.QtCore import QAbstractItemModel, QEvent, QObject, Qt, QTimer, Signal
from PySide6.QtGui import QKeyEvent
from PySide6.QtWidgets import QLineEdit, QStyleOptionViewItem, QWidget

from app.i18n import tr
from app.ui.widgets.items import Index, LookDelegate

_ENTER = (Qt.Key.Key_Return, Qt.Key.Key_Enter)


class ValueCell(LookDelegate):
    """Only Enter writes to the device. Tab, a click elsewhere and a loss of focus give the edit up."""

    entered = Signal(int, str)  # the row, and what was typed

    def createEditor(self, parent: QWidget, option: QStyleOptionViewItem, index: Index) -> QWidget:
        editor = QLineEdit(parent)
        editor.setToolTip(tr("Enter writes it to the device."))
        editor.setProperty("row", index.row())
        QTimer.singleShot(0, editor, partial(_keep_base, editor))
        return editor

    def setModelData(self, editor: QWidget, model: QAbstractItemModel, index: Index) -> None:
        """Qt calls this however the cell is left."""

    def eventFilter(self, editor: QObject, event: QEvent) -> bool:
        is_enter = (
            isinstance(event, QKeyEvent) and event.type() == QEvent.Type.KeyPress and event.key() in _ENTER
        )
        if is_enter and isinstance(editor, QLineEdit) and editor.isModified():
            editor.setModified(False)
            self.entered.emit(editor.property("row"), editor.text())
        return super().eventFilter(editor, event)


def _keep_base(editor: QLineEdit) -> None:
    """Only the digits are selected, so that typing leaves 0x or 0b in sight."""
    if not editor.isModified() and re.match("0[xb]", editor.text()):
        editor.setSelection(2, len(editor.text()))
