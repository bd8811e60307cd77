"""An indicator. One that only shows is a round lamp, and one that a click changes is a toggle switch."""

from PySide6.QtCore import QRectF, QSize, Qt
from PySide6.QtGui import QColor, QPainter, QPaintEvent, QPen
from PySide6.QtWidgets import QAbstractButton

from app.ui.theme import Tone

_SWITCH_LENGTH = 1.75  # times its height
_LARGEST = 28
_GAP = 4


class Lamp(QAbstractButton):
    """A click changes nothing by itself: the lamp shows only what the device reports."""

    def __init__(self, text: str, tone: Tone = Tone.GOOD, *, clickable: bool = False) -> None:
        super().__init__()
        self.on: bool | None = None
        self._tone, self._is_switch = tone, clickable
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
        body = metrics.height() * (_SWITCH_LENGTH if self._is_switch else 1)
        return QSize(round(body) + metrics.horizontalAdvance(self.text()) + 3 * _GAP, metrics.height() + 8)

    def paintEvent(self, event: QPaintEvent) -> None:
        height = min(max(self.height() // 2, self.fontMetrics().height() - 1), _LARGEST)
        width = height * (_SWITCH_LENGTH if self._is_switch else 1)
        body = QRectF(2, (self.height() - height) / 2, width, height)
        with QPainter(self) as painter:
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            painter.setPen(self._outline())
            painter.setBrush(self._fill())
            painter.drawRoundedRect(body, height / 2, height / 2)
            if self._is_switch and self.on is not None:
                left = body.right() - height if self.on else body.left()
                painter.setPen(Qt.PenStyle.NoPen)
                painter.setBrush(QColor("white") if self.on else Tone.MUTED.color)
                painter.drawEllipse(QRectF(left, body.top(), height, height).adjusted(2.5, 2.5, -2.5, -2.5))
            place = self.rect().adjusted(round(body.right()) + _GAP, 0, 0, 0)
            text = self.fontMetrics().elidedText(self.text(), Qt.TextElideMode.ElideRight, place.width())
            painter.setPen((Tone.MUTED if self.on is None else Tone.TEXT).color)
            painter.drawText(place, Qt.AlignmentFlag.AlignVCenter, text)

    def _fill(self) -> QColor:
        if self.on:
            return self._tone.color
        return Tone.MUTED.wash(0 if self.on is None else 45 if self._is_switch else 90)

    def _outline(self) -> QPen:
        if self.hasFocus():
            pen = QPen(Tone.TEXT.color, 2)
        elif self.on is None:
            pen = QPen(Tone.MUTED.color, 1)
        else:
            return QPen(Qt.PenStyle.NoPen)  # an outlined lamp would pass for a radio button
        pen.setStyle(Qt.PenStyle.DotLine if self.on is None else Qt.PenStyle.SolidLine)
        return pen
