"""The text widget. The project keeps the undo history, so the widget has none of its own."""

import re
from collections.abc import Mapping, Sequence

from PySide6.QtCore import QEvent, QPoint, Qt, Signal
from PySide6.QtGui import (
    QHelpEvent,
    QKeyEvent,
    QKeySequence,
    QMouseEvent,
    QPainter,
    QPaintEvent,
    QResizeEvent,
    QTextCharFormat,
    QTextCursor,
    QTextFormat,
)
from PySide6.QtWidgets import QPlainTextEdit, QTextEdit, QToolTip

from app.core.files.diagnostics import Diagnostic
from app.core.language import fixes
from app.core.language.editing import Language, Word
from app.i18n import tr
from app.ui import theme
from app.ui.editor.completion import Completion
from app.ui.editor.gutter import Gutter, visible_blocks
from app.ui.editor.highlighter import Highlighter, qt_length
from app.ui.theme import Tone
from app.ui.widgets.basics import action, tip

_Move, _KEEP = QTextCursor.MoveOperation, QTextCursor.MoveMode.KeepAnchor
_INDENT = "    "
_ACCEPTING_KEYS = (Qt.Key.Key_Return, Qt.Key.Key_Enter, Qt.Key.Key_Tab, Qt.Key.Key_Escape)


class CodeEditor(QPlainTextEdit):
    edited = Signal(str)
    repaired = Signal(str)  # the text after a quick fix, which is a step of its own to undo
    findings_changed = Signal()
    jumped = Signal(object)  # to a `Place`

    def __init__(self, language: Language) -> None:
        super().__init__()
        self._language = language
        self._text = ""
        self._words: dict[str, Word] = {}
        self._findings: Sequence[Diagnostic] = ()
        # The findings' places hold only for the text that they were made of.
        self._checked_text = ""
        self._notes: Mapping[int, str] = {}
        self._running_line: int | None = None
        self.gutter = Gutter(self)
        self.completion = Completion(self, language.line_comment)
        self._highlighter = Highlighter(self.document(), language)
        self.setFont(theme.fixed_font())
        self.setUndoRedoEnabled(False)
        self.setLineWrapMode(QPlainTextEdit.LineWrapMode.NoWrap)
        self.setTabStopDistance(self.fontMetrics().horizontalAdvance(_INDENT * 2))
        self.textChanged.connect(self._take_change)
        self.blockCountChanged.connect(self._place_gutter)
        self.updateRequest.connect(lambda: self.gutter.update())
        action(self, tr("Complete"), lambda: self.completion.offer(asked=True), keys="Ctrl+Space")
        action(self, tr("Go to definition"), self.go_to_definition, keys="F12")
        action(self, tr("Breakpoint"), lambda: self.gutter.toggle(self.line), keys="F9")
        action(self, tr("Comment"), self._toggle_comment, keys="Ctrl+/")
        self.quick_fix = action(self, tr("Quick fix"), self.repair)
        self.quick_fix.setShortcuts([QKeySequence(keys) for keys in ("Alt+Return", "Alt+Enter", "Ctrl+.")])

    @property
    def line(self) -> int:
        return self.textCursor().blockNumber() + 1

    @property
    def help_words(self) -> str:
        """The language's own word at the cursor, for F1. The manual knows nothing of the user's names."""
        word = self._word_at(self.textCursor())
        return word.text if word and not word.place else ""

    def set_text(self, text: str) -> None:
        """Changes only what differs, so that breakpoints and the scroll position stay."""
        old, self._text = self._text, text
        if text == old:
            return
        head = _common_length(old, text)
        tail = _common_length(old[head:][::-1], text[head:][::-1])
        cursor = QTextCursor(self.document())
        cursor.setPosition(qt_length(old[:head]))
        cursor.setPosition(qt_length(old[: len(old) - tail]), _KEEP)
        self.blockSignals(True)
        cursor.insertText(text[head : len(text) - tail])
        self.blockSignals(False)
        self._place_gutter()
        if not head and not tail:
            cursor.setPosition(0)
        self.setTextCursor(cursor)

    def set_words(self, words: Sequence[Word]) -> None:
        self._words = {word.text.casefold(): word for word in words}
        self.completion.set_words(word.text for word in words)

    def show_findings(self, findings: Sequence[Diagnostic]) -> None:
        self._findings, self._checked_text = findings, self._text
        ordered = sorted(findings, key=lambda finding: finding.is_error)
        self.gutter.marks = {finding.line: _tone_of(finding) for finding in ordered}
        self._decorate()
        self.findings_changed.emit()

    def repairable(self) -> Diagnostic | None:
        """The finding at the cursor that has a quick fix."""
        if self.isReadOnly() or self._text != self._checked_text:
            return None
        return fixes.nearest(self._findings, self.line, self.textCursor().positionInBlock() + 1)

    def repair(self) -> None:
        finding = self.repairable()
        if finding and finding.fix and (text := fixes.applied(finding.fix, self._text)) is not None:
            self.set_text(text)
            self.setFocus()
            self.repaired.emit(text)

    def show_run(self, line: int | None, notes: Mapping[int, str]) -> None:
        """Where the program is, and live values to print after some lines."""
        if (line, notes) != (self._running_line, self._notes):
            self._running_line, self._notes = line, notes
            self._decorate()

    def go_to(self, line: int, column: int = 1) -> None:
        self.setTextCursor(self._cursor_at(line, column))
        self.centerCursor()

    def go_to_definition(self) -> None:
        if (word := self._word_at(self.textCursor())) and word.place:
            self.jumped.emit(word.place)

    def help_at(self, point: QPoint) -> str:
        cursor = self.cursorForPosition(point)
        lines = [item.message for item in self._findings if item.line == cursor.blockNumber() + 1]
        if fixes.nearest(self._findings, cursor.blockNumber() + 1, 1):
            lines.append(f"{tr('Quick fix')}: Alt+Enter")
        word = self._word_at(cursor)
        return "\n".join(filter(None, [*lines, word.help if word else ""]))

    def event(self, event: QEvent) -> bool:
        if event.type() == QEvent.Type.ShortcutOverride and isinstance(event, QKeyEvent):
            if event.matches(QKeySequence.StandardKey.Undo) or event.matches(QKeySequence.StandardKey.Redo):
                return False
        elif event.type() == QEvent.Type.PaletteChange:
            self._highlighter.take_theme()
        return super().event(event)

    def viewportEvent(self, event: QEvent) -> bool:
        if event.type() == QEvent.Type.ToolTip and isinstance(event, QHelpEvent):
            QToolTip.showText(event.globalPos(), tip(self.help_at(event.pos())), self)
            return True
        return super().viewportEvent(event)

    def keyPressEvent(self, event: QKeyEvent) -> None:
        if self.completion.is_open and event.key() in _ACCEPTING_KEYS:
            event.ignore()  # the list takes it
        elif self.isReadOnly():
            super().keyPressEvent(event)
        elif event.key() in (Qt.Key.Key_Return, Qt.Key.Key_Enter):
            before = self.textCursor().block().text()[: self.textCursor().positionInBlock()]
            self.insertPlainText("\n" + before[: len(before) - len(before.lstrip())])
            self.ensureCursorVisible()
        elif event.key() == Qt.Key.Key_Backtab:
            self._change_lines(r"^(\t| {1,4})", "")
        elif event.key() == Qt.Key.Key_Tab and not event.modifiers():
            self._indent()
        else:
            super().keyPressEvent(event)
            if event.text() and (event.text().isprintable() or self.completion.is_open):
                self.completion.offer(asked=False)

    def mouseReleaseEvent(self, event: QMouseEvent) -> None:
        super().mouseReleaseEvent(event)
        if event.modifiers() & Qt.KeyboardModifier.ControlModifier:
            self.go_to_definition()

    def resizeEvent(self, event: QResizeEvent) -> None:
        super().resizeEvent(event)
        self._place_gutter()

    def paintEvent(self, event: QPaintEvent) -> None:
        super().paintEvent(event)
        if not self._notes:
            return
        with QPainter(self.viewport()) as painter:
            painter.setPen(Tone.GOOD.color)
            for line, block, place in visible_blocks(self):
                if line in self._notes and block.layout().lineCount():
                    width = block.layout().lineAt(0).naturalTextWidth()
                    painter.drawText(place.translated(width + 32, 0), self._notes[line])

    def _take_change(self) -> None:
        # `toPlainText` would turn the user's no-break spaces into plain ones.
        text = self.document().toRawText().replace("\u2029", "\n")
        if text != self._text:
            self._text = text
            self.edited.emit(text)

    def _indent(self) -> None:
        if self.textCursor().hasSelection():
            self._change_lines(r"^(?=.)", _INDENT)
        else:
            self.insertPlainText(_INDENT[self.textCursor().positionInBlock() % len(_INDENT) :])

    def _toggle_comment(self) -> None:
        mark = self._language.line_comment
        if self.textCursor().block().text().lstrip().startswith(mark):
            self._change_lines(rf"^(\s*){re.escape(mark)} ?", r"\1")
        else:
            self._change_lines(r"^(?=.)", f"{mark} ")

    def _change_lines(self, pattern: str, replacement: str) -> None:
        if self.isReadOnly():
            return
        cursor = self.textCursor()
        start, stop = cursor.selectionStart(), cursor.selectionEnd()
        start = self.document().findBlock(start).position()
        cursor.setPosition(start)
        cursor.setPosition(stop, _KEEP)
        cursor.movePosition(_Move.EndOfBlock, _KEEP)
        lines = cursor.selectedText().split("\u2029")
        cursor.insertText("\n".join(re.sub(pattern, replacement, line) for line in lines))
        cursor.setPosition(start, _KEEP)
        self.setTextCursor(cursor)

    def _word_at(self, cursor: QTextCursor) -> Word | None:
        text, position = cursor.block().text(), cursor.positionInBlock()
        spans = [found.span() for found in re.finditer(r"[\w#]+", text)]
        # A name may be several words, so the longest that is known wins.
        pieces = [
            text[start:stop].casefold()
            for index, (start, _) in enumerate(spans)
            for _, stop in spans[index : index + 5]
            if start <= position <= stop
        ]
        return next((self._words[p] for p in sorted(pieces, key=len, reverse=True) if p in self._words), None)

    def _cursor_at(self, line: int, column: int) -> QTextCursor:
        block = self.document().findBlockByNumber(min(max(line, 1), self.blockCount()) - 1)
        cursor = QTextCursor(block)
        cursor.setPosition(block.position() + qt_length(block.text()[: column - 1]))
        return cursor

    def _decorate(self) -> None:
        selections = []
        for finding in self._findings[:200]:
            cursor, look = self._cursor_at(finding.line, finding.column), QTextCharFormat()
            cursor.movePosition(_Move.StartOfBlock if cursor.atBlockEnd() else _Move.EndOfBlock, _KEEP)
            look.setUnderlineStyle(QTextCharFormat.UnderlineStyle.WaveUnderline)
            look.setUnderlineColor(_tone_of(finding).color)
            selections.append(_selection(cursor, look))
        if self._running_line:
            look = QTextCharFormat()
            look.setBackground(Tone.GOOD.wash(60))
            look.setProperty(QTextFormat.Property.FullWidthSelection, True)
            selections.append(_selection(self._cursor_at(self._running_line, 1), look))
        self.setExtraSelections(selections)
        self.viewport().update()
        self.gutter.update()

    def _place_gutter(self) -> None:
        area, width = self.contentsRect(), self.gutter.needed_width()
        self.setViewportMargins(width, 0, 0, 0)
        self.gutter.setGeometry(area.left(), area.top(), width, area.height())


def _common_length(one: str, other: str) -> int:
    differences = (at for at, letters in enumerate(zip(one, other, strict=False)) if letters[0] != letters[1])
    return next(differences, min(len(one), len(other)))


def _tone_of(finding: Diagnostic) -> Tone:
    return Tone.ERROR if finding.is_error else Tone.WARNING


def _selection(cursor: QTextCursor, look: QTextCharFormat) -> QTextEdit.ExtraSelection:
    selection = QTextEdit.ExtraSelection()
    selection.cursor, selection.format = cursor, look
    return selection
