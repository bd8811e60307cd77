"""An indicator that may also be a switch."""

from PySide6.QtCore import QRectF, QSize, Qt
from PySide6.QtGui import QPainter, QPaintEvent, QPen
from PySide6.QtWidgets import QAbstractButton

from app.ui.theme import Tone


class Lamp(QAbstractButton):
    """A click changes nothing by itself: the lamp shows only what the device reports."""

    def __init__(self, text: str, tone: Tone = Tone.GOOD, *, clickable: bool = False) -> None:
        super().__init__()
        self.on: bool | None = None
        self._tone = tone
        self.setText(text)
        self.setFocusPolicy(Qt.FocusPolicy.StrongFocus if clickable else Qt.FocusPolicy.NoFocus)
        if clickable:
            self.setCursor(Qt.CursorShape.PointingHandCursor)

    def light(self, on: bool | None) -> None:
        """None is for a state that is not known, or has gone stale."""
        if on != self.on:
            self.on = on
            self.update()

    def sizeHint(self) -> QSize:
        metrics = self.fontMetrics()
        width = max(metrics.horizontalAdvance(self.text()), metrics.horizontalAdvance("00"))
        return QSize(width + 12, metrics.height() + 10)

    def paintEvent(self, event: QPaintEvent) -> None:
        with QPainter(self) as painter:
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            pen = QPen(Tone.ACCENT.color, 2) if self.hasFocus() else QPen(Tone.MUTED.wash(140), 1)
            pen.setStyle(Qt.PenStyle.DashLine if self.on is None else Qt.PenStyle.SolidLine)
            painter.setPen(pen)
            painter.setBrush(self._tone.color if self.on else Tone.MUTED.wash(0 if self.on is None else 35))
            painter.drawRoundedRect(QRectF(self.rect()).adjusted(1, 1, -1, -1), 4, 4)
            ink = Tone.MUTED if self.on is None else Tone.TEXT
            painter.setPen(self.palette().base().color() if self.on else ink.color)
            text = self.fontMetrics().elidedText(self.text(), Qt.TextElideMode.ElideRight, self.width() - 6)
            painter.drawText(self.rect(), Qt.AlignmentFlag.AlignCenter, text)
