"""A label that never changes the layout, whatever it says."""

from PySide6.QtCore import Qt
from PySide6.QtGui import QPainter, QPaintEvent
from PySide6.QtWidgets import QSizePolicy

from app.ui.theme import Tone
from app.ui.widgets.basics import Label, tip


class OneLine(Label):
    """What does not fit ends in an ellipsis, and the tooltip has it all."""

    # It is painted before the text.
    sign = ""

    def __init__(self, *, bold: bool = False) -> None:
        super().__init__(bold=bold)
        self.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Fixed)

    def say(self, text: str, tone: Tone | None = None) -> None:
        super().say(text.replace("\n", " "), tone)
        self.setToolTip(tip(text))

    def paintEvent(self, event: QPaintEvent) -> None:
        text = self.fontMetrics().elidedText(
            self.sign + self.text(), Qt.TextElideMode.ElideRight, self.contentsRect().width()
        )
        with QPainter(self) as painter:
            painter.drawText(self.contentsRect(), Qt.AlignmentFlag.AlignVCenter, text)
