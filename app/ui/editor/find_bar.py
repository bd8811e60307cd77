"""Find and replace."""

from PySide6.QtGui import QKeySequence, QTextCursor, QTextDocument
from PySide6.QtWidgets import QCheckBox, QLineEdit, QPlainTextEdit, QWidget

from app.i18n import tr
from app.ui.theme import Tone
from app.ui.widgets.basics import Label, action, button, row, tool

_Flag = QTextDocument.FindFlag


class FindBar(QWidget):
    def __init__(self, editor: QPlainTextEdit, host: QWidget) -> None:
        super().__init__()
        self._editor = editor
        self.wanted = QLineEdit(placeholderText=tr("Find"))
        self.wanted.returnPressed.connect(self.find_next)
        self.replacement = QLineEdit(placeholderText=tr("Replace with"))
        self.replacement.returnPressed.connect(self.replace)
        self.whole = QCheckBox(tr("Whole words"))
        self._result = Label()
        action(host, tr("Find"), self._open, keys=QKeySequence.StandardKey.Find)
        action(host, tr("Replace"), self._open, keys="Ctrl+H")
        self.setLayout(
            row(
                self.wanted,
                tool(action(host, tr("Next"), self.find_next, "chevron-down", "F3")),
                tool(
                    action(host, tr("Previous"), lambda: self.find_next(back=True), "chevron-up", "Shift+F3")
                ),
                self.whole,
                self.replacement,
                button(tr("Replace"), self.replace),
                button(tr("All"), self.replace_all),
                self._result,
                tool(action(self, tr("Close"), self._close, "close", "Esc")),
            )
        )
        self.hide()

    def find_next(self, *, back: bool = False) -> None:
        flags = self._flags() | (_Flag.FindBackward if back else _Flag(0))
        document, text = self._editor.document(), self.wanted.text()
        found = document.find(text, self._editor.textCursor(), flags)
        if found.isNull():
            found = document.find(text, document.characterCount() - 1 if back else 0, flags)
        self._result.say(tr("Not found") if found.isNull() else "", Tone.ERROR)
        if not found.isNull():
            self._editor.setTextCursor(found)

    def replace(self) -> None:
        cursor = self._editor.textCursor()
        matches = cursor.hasSelection() and cursor.selectedText().casefold() == self.wanted.text().casefold()
        if matches and not self._editor.isReadOnly():
            cursor.insertText(self.replacement.text())
        self.find_next()

    def replace_all(self) -> None:
        document, count = self._editor.document(), 0
        whole_edit = found = QTextCursor(document)
        whole_edit.beginEditBlock()
        while (
            not self._editor.isReadOnly()
            and not (found := document.find(self.wanted.text(), found, self._flags())).isNull()
        ):
            found.insertText(self.replacement.text())
            count += 1
        whole_edit.endEditBlock()
        self._result.say(tr("Replaced: {count}", count=count))

    def _flags(self) -> QTextDocument.FindFlag:
        return _Flag.FindWholeWords if self.whole.isChecked() else _Flag(0)

    def _open(self) -> None:
        self.wanted.setText(self._editor.textCursor().selectedText() or self.wanted.text())
        self.show()
        self.wanted.setFocus()
        self.wanted.selectAll()

    def _close(self) -> None:
        self.hide()
        self._editor.setFocus()
