"""Offering the words that the one being typed may become."""

import re
from collections.abc import Iterable

from PySide6.QtCore import QStringListModel, Qt
from PySide6.QtGui import QTextCursor
from PySide6.QtWidgets import QCompleter, QPlainTextEdit

_SHORTEST_PREFIX = 2


class Completion(QCompleter):
    def __init__(self, editor: QPlainTextEdit, line_comment: str) -> None:
        super().__init__(editor)
        self._editor = editor
        self._line_comment = line_comment
        self._words = QStringListModel(self)
        self.setModel(self._words)
        self.setWidget(editor)
        self.setCaseSensitivity(Qt.CaseSensitivity.CaseInsensitive)
        self.activated.connect(self._insert)

    @property
    def is_open(self) -> bool:
        return bool((popup := self.popup()) and popup.isVisible())

    def set_words(self, words: Iterable[str]) -> None:
        listed = sorted(set(words), key=str.casefold)
        if listed != self._words.stringList() and not self.is_open:
            self._words.setStringList(listed)

    def offer(self, *, asked: bool) -> None:
        """Unasked, it keeps out of comments and out of the way of a finished word."""
        cursor, popup = self._editor.textCursor(), self.popup()
        assert popup
        before = cursor.block().text()[: cursor.positionInBlock()]
        prefix = re.split(r"[^\w#]", before)[-1]
        self.setCompletionPrefix(prefix)
        is_finished = prefix.casefold() in map(str.casefold, self._words.stringList())
        is_unwanted = len(prefix) < _SHORTEST_PREFIX or self._line_comment in before or is_finished
        if not self.completionCount() or (is_unwanted and not asked):
            popup.hide()
            return
        popup.setCurrentIndex(self.completionModel().index(0, 0))
        place = self._editor.cursorRect().translated(self._editor.viewport().pos())
        place.setWidth(popup.sizeHintForColumn(0) + 40)
        self.complete(place)

    def _insert(self, word: str) -> None:
        cursor = self._editor.textCursor()
        cursor.movePosition(
            QTextCursor.MoveOperation.Left, QTextCursor.MoveMode.KeepAnchor, len(self.completionPrefix())
        )
        cursor.insertText(word)
