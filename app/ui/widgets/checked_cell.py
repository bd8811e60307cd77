"""A table's cell that stays open while what is typed in it is wrong."""

from collections.abc import Callable

from PySide6.QtCore import QAbstractItemModel, QEvent, QObject, Qt, Signal
from PySide6.QtGui import QKeyEvent, QMouseEvent
from PySide6.QtWidgets import QLineEdit, QStyledItemDelegate, QStyleOptionViewItem, QTableView, QWidget

from app.errors import InputError
from app.ui.theme import Tone
from app.ui.widgets.items import Index

_LEAVING_KEYS = (Qt.Key.Key_Return, Qt.Key.Key_Enter, Qt.Key.Key_Tab, Qt.Key.Key_Backtab)
_PROBLEM = "problem"


class CheckedCell(QStyledItemDelegate):
    """`check(row, text)` raises `InputError`. Escape still gives the edit up."""

    problem_changed = Signal(str)

    def __init__(self, check: Callable[[int, str], object], parent: QWidget) -> None:
        super().__init__(parent)
        self._check = check

    def createEditor(self, parent: QWidget, option: QStyleOptionViewItem, index: Index) -> QWidget:
        editor, row = QLineEdit(parent), index.row()
        editor.textEdited.connect(lambda: self._mark(editor, row))
        return editor

    def setEditorData(self, editor: QWidget, index: Index) -> None:
        if not editor.property(_PROBLEM):
            super().setEditorData(editor, index)

    def setModelData(self, editor: QWidget, model: QAbstractItemModel, index: Index) -> None:
        if not editor.property(_PROBLEM):
            super().setModelData(editor, model, index)

    def destroyEditor(self, editor: QWidget, index: Index) -> None:
        self.problem_changed.emit("")
        super().destroyEditor(editor, index)

    def eventFilter(self, editor: QObject, event: QEvent) -> bool:
        if editor.property(_PROBLEM):
            if event.type() == QEvent.Type.FocusOut:
                return False
            if isinstance(event, QKeyEvent) and event.key() in _LEAVING_KEYS:
                return True
        return super().eventFilter(editor, event)

    def _mark(self, editor: QLineEdit, row: int) -> None:
        problem = ""
        try:
            self._check(row, editor.text())
        except InputError as error:
            problem = error.reason
        editor.setProperty(_PROBLEM, problem)
        editor.setStyleSheet(f"border: 2px solid {Tone.ERROR.color.name()}" if problem else "")
        self.problem_changed.emit(problem)


class CheckedTable(QTableView):
    """A click on another cell does not close a `CheckedCell` that is wrong."""

    def mousePressEvent(self, event: QMouseEvent) -> None:
        if editor := self._wrong_editor():
            editor.setFocus()
        else:
            super().mousePressEvent(event)

    def mouseReleaseEvent(self, event: QMouseEvent) -> None:
        if not self._wrong_editor():
            super().mouseReleaseEvent(event)

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        if not self._wrong_editor():
            super().mouseMoveEvent(event)

    def mouseDoubleClickEvent(self, event: QMouseEvent) -> None:
        if not self._wrong_editor():
            super().mouseDoubleClickEvent(event)

    def keyPressEvent(self, event: QKeyEvent) -> None:
        if not self._wrong_editor():  # an arrow that the editor has passed on
            super().keyPressEvent(event)

    def _wrong_editor(self) -> QWidget | None:
        editor = self.indexWidget(self.currentIndex())
        return editor if editor and editor.property(_PROBLEM) else None
