"""The ways on from an empty place: no project, no chosen device, no program."""

from collections.abc import Sequence

from PySide6.QtGui import QAction
from PySide6.QtWidgets import QCommandLinkButton, QWidget

from app.ui import theme
from app.ui.theme import Tone
from app.ui.widgets.basics import Label, column, holder, row, scrolled


class Welcome(QWidget):
    def __init__(self) -> None:
        super().__init__()
        self._area = scrolled(QWidget())
        self.setLayout(column(self._area))

    def offer(self, title: str, text: str, choices: Sequence[tuple[QAction, str]]) -> None:
        """Each choice is an action, and a line that explains it."""
        heading = Label(title, bold=True)
        font = heading.font()
        font.setPointSizeF(font.pointSizeF() * 2)
        heading.setFont(font)
        buttons = []
        for source, explanation in choices:
            buttons.append(QCommandLinkButton(source.text(), explanation))
            buttons[-1].setAutoDefault(True)  # so that Enter presses it
            buttons[-1].clicked.connect(source.trigger)
            theme.set_icon(buttons[-1], "arrow-right")  # the style's own is black in any theme
        content = holder(column(None, heading, Label(text, Tone.MUTED, wrap=True), *buttons, None, None))
        content.setFixedWidth(520)
        if old := self._area.takeWidget():
            old.deleteLater()  # one of its buttons may be in the middle of its click
        self._area.setWidget(holder(row(None, content, None)))
        self.setFocusProxy(buttons[0])
