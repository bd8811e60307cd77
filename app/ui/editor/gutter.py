"""Line numbers, breakpoints and the marks of findings, left of the text."""

from collections.abc import Iterator, Mapping

from PySide6.QtCore import QRectF, Qt, Signal
from PySide6.QtGui import QMouseEvent, QPainter, QPaintEvent, QTextBlock, QTextCursor
from PySide6.QtWidgets import QPlainTextEdit, QWidget

from app.ui.theme import Tone

_MARGIN = 18


def visible_blocks(editor: QPlainTextEdit) -> Iterator[tuple[int, QTextBlock, QRectF]]:
    """Each with its line number and its place in the viewport."""
    block = editor.firstVisibleBlock()
    while block.isValid():
        place = editor.blockBoundingGeometry(block).translated(editor.contentOffset())
        if place.top() > editor.viewport().height():
            return
        yield block.blockNumber() + 1, block, place
        block = block.next()


class Gutter(QWidget):
    breakpoints_changed = Signal()

    def __init__(self, editor: QPlainTextEdit) -> None:
        super().__init__(editor)
        self._editor = editor
        # Cursors move with the text, so a breakpoint stays on its line.
        self._breakpoints: list[QTextCursor] = []
        self.marks: Mapping[int, Tone] = {}

    @property
    def breakpoints(self) -> set[int]:
        return {cursor.blockNumber() + 1 for cursor in self._breakpoints}

    def set_breakpoints(self, lines: set[int]) -> None:
        blocks = (self._editor.document().findBlockByNumber(line - 1) for line in lines)
        self._breakpoints = [QTextCursor(block) for block in blocks if block.isValid()]
        self.update()

    def toggle(self, line: int) -> None:
        self.set_breakpoints(self.breakpoints ^ {line})
        self.breakpoints_changed.emit()

    def needed_width(self) -> int:
        digits = max(len(str(self._editor.blockCount())), 2)
        return _MARGIN + 8 + self._editor.fontMetrics().horizontalAdvance("9" * digits)

    def mousePressEvent(self, event: QMouseEvent) -> None:
        for line, _, place in visible_blocks(self._editor):
            if place.top() <= event.position().y() < place.bottom():
                self.toggle(line)

    def paintEvent(self, event: QPaintEvent) -> None:
        breakpoints = self.breakpoints
        with QPainter(self) as painter:
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            painter.fillRect(event.rect(), self.palette().alternateBase())
            painter.setFont(self._editor.font())
            for line, _, place in visible_blocks(self._editor):
                cell = QRectF(0, place.top(), self.width(), self._editor.fontMetrics().height())
                if tone := self.marks.get(line):
                    painter.fillRect(cell, tone.wash(70))
                painter.setPen(Tone.MUTED.color)
                painter.drawText(cell.adjusted(0, 0, -4, 0), Qt.AlignmentFlag.AlignRight, str(line))
                if line in breakpoints:
                    painter.setPen(Qt.PenStyle.NoPen)
                    painter.setBrush(Tone.ERROR.color)
                    painter.drawEllipse(QRectF(4, cell.center().y() - 5, 10, 10))
