"""Details that stay out of the way until they are asked for."""

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QToolButton, QWidget

from app.ui.widgets.basics import caption, column, holder, row


class Fold(QWidget):
    def __init__(self, *content: QWidget) -> None:
        super().__init__()
        self.toggle = QToolButton(autoRaise=True)
        self.toggle.setCheckable(True)
        self.toggle.setToolButtonStyle(Qt.ToolButtonStyle.ToolButtonTextBesideIcon)
        self.toggle.toggled.connect(self._show)
        self._content = holder(column(*content))
        self.setLayout(column(row(self.toggle, None), self._content))
        self._show(False)

    def set_title(self, title: str) -> None:
        self.toggle.setText(caption(title))

    def _show(self, is_open: bool) -> None:
        self.toggle.setArrowType(Qt.ArrowType.DownArrow if is_open else Qt.ArrowType.RightArrow)
        self._content.setVisible(is_open)
