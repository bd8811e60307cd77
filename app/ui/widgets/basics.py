"""Short ways to make plain widgets. Whatever text they get stays text."""

from collections.abc import Callable, Iterable, Sequence
from html import escape

from PySide6.QtCore import QEvent, QObject, Qt
from PySide6.QtGui import QAction, QKeySequence, QPainter, QPaintEvent, QPalette
from PySide6.QtWidgets import (
    QAbstractItemView,
    QBoxLayout,
    QFrame,
    QGroupBox,
    QHBoxLayout,
    QLabel,
    QLayout,
    QPushButton,
    QScrollArea,
    QTableView,
    QTableWidget,
    QToolButton,
    QTreeWidget,
    QTreeWidgetItem,
    QVBoxLayout,
    QWidget,
)

from app.ui import theme
from app.ui.tasks import slot
from app.ui.theme import Tone

# In a row or a column: None takes up the spare room.
Item = QWidget | QLayout | None


class Label(QLabel):
    def __init__(
        self, text: str = "", tone: Tone | None = None, *, wrap: bool = False, bold: bool = False
    ) -> None:
        super().__init__()
        self.tone: Tone | None = None
        self.setTextFormat(Qt.TextFormat.PlainText)
        self.setWordWrap(wrap)
        if bold:
            font = self.font()
            font.setBold(True)
            self.setFont(font)
        self.say(text, tone)

    def say(self, text: str, tone: Tone | None = None) -> None:
        self.setText(text)
        if tone is not self.tone:
            self.tone = tone
            self._paint()

    def event(self, event: QEvent) -> bool:
        if event.type() == QEvent.Type.ApplicationPaletteChange or event.type() == QEvent.Type.PaletteChange:
            self._paint()
        return super().event(event)

    def _paint(self) -> None:
        palette = QPalette()
        if self.tone:
            palette.setColor(QPalette.ColorRole.WindowText, self.tone.color)
        if (self.tone or Tone.TEXT).color != self.palette().windowText().color():
            self.setPalette(palette)


def tip(text: str) -> str:
    """Qt takes a tooltip for markup if it looks like some."""
    return f"<p style='white-space:pre-wrap'>{escape(text)}</p>" if text else ""


def caption(text: str) -> str:
    """For a button, tab, group or menu, where `&` would mark a shortcut."""
    return text.replace("&", "&&")


def button(text: str, run: Callable[[], object], icon: str = "") -> QPushButton:
    """`run` may be a coroutine function."""
    made = QPushButton(caption(text))
    made.setAutoDefault(False)
    made.clicked.connect(slot(run))
    if icon:
        theme.set_icon(made, icon)
    return made


def action(
    parent: QObject,
    text: str,
    run: Callable[[], object],
    icon: str = "",
    keys: str | QKeySequence.StandardKey = "",
) -> QAction:
    """On a widget, the keys work while the focus is inside that widget."""
    made = QAction(caption(text), parent)
    made.triggered.connect(slot(run))
    made.setShortcut(QKeySequence(keys))
    if keys:
        made.setToolTip(f"{text} ({made.shortcut().toString(QKeySequence.SequenceFormat.NativeText)})")
    if icon:
        theme.set_icon(made, icon)
    if isinstance(parent, QWidget) and not parent.inherits("QMenu"):
        parent.addAction(made)
        made.setShortcutContext(Qt.ShortcutContext.WidgetWithChildrenShortcut)
    return made


def tool(source: QAction, *, text: bool = False) -> QToolButton:
    made = QToolButton()
    made.setDefaultAction(source)
    made.setAutoRaise(True)
    made.setAccessibleName(source.text())
    if text:
        made.setToolButtonStyle(Qt.ToolButtonStyle.ToolButtonTextBesideIcon)
    return made


def row(*items: Item, margin: int = 0) -> QBoxLayout:
    return _fill(QHBoxLayout(), items, margin)


def column(*items: Item, margin: int = 0) -> QBoxLayout:
    return _fill(QVBoxLayout(), items, margin)


def holder(layout: QLayout) -> QWidget:
    made = QWidget()
    made.setLayout(layout)
    return made


def group(title: str, *items: Item) -> QGroupBox:
    made = QGroupBox(caption(title))
    made.setLayout(column(*items, margin=6))
    return made


def scrolled(widget: QWidget) -> QScrollArea:
    made = QScrollArea()
    made.setWidgetResizable(True)
    made.setFrameShape(QFrame.Shape.NoFrame)
    made.setWidget(widget)
    return made


def compact(table: QTableView) -> None:
    """The look that all our tables share."""
    table.verticalHeader().setDefaultSectionSize(table.fontMetrics().height() + 8)
    table.horizontalHeader().setHighlightSections(False)
    table.horizontalHeader().setDefaultAlignment(Qt.AlignmentFlag.AlignLeft | Qt.AlignmentFlag.AlignVCenter)
    table.horizontalHeader().setStretchLastSection(True)
    table.setHorizontalScrollMode(QAbstractItemView.ScrollMode.ScrollPerPixel)
    table.setTabKeyNavigation(False)
    table.setWordWrap(False)


class Table(QTableView):
    """While it has no rows, it says `placeholder`."""

    def __init__(self, placeholder: str = "") -> None:
        super().__init__()
        self.placeholder = placeholder

    def paintEvent(self, event: QPaintEvent) -> None:
        super().paintEvent(event)
        _paint_placeholder(self, self.placeholder)


class ItemTable(QTableWidget):
    """A `Table` that keeps its own items."""

    def __init__(self, columns: int, placeholder: str) -> None:
        super().__init__(0, columns)
        self.placeholder = placeholder

    def paintEvent(self, event: QPaintEvent) -> None:
        super().paintEvent(event)
        _paint_placeholder(self, self.placeholder)


class TextList(QTreeWidget):
    """Rows of text to look at. While there are none, it says `placeholder`."""

    def __init__(self, *header: str, placeholder: str = "") -> None:
        super().__init__()
        self.placeholder = placeholder
        self.setHeaderLabels(header)
        self.setRootIsDecorated(False)
        self.setUniformRowHeights(True)
        self.setAlternatingRowColors(True)

    def show_rows(self, rows: Iterable[Sequence[str]]) -> list[QTreeWidgetItem]:
        """Rows are changed in place, so that the selection and the scroll position stay."""
        items = []
        for index, texts in enumerate(rows):
            item = self.topLevelItem(index) or QTreeWidgetItem(self)
            for position, text in enumerate(texts):
                if item.text(position) != text:
                    item.setText(position, text)
                    item.setToolTip(position, tip(text) if len(text) > 30 else "")
            items.append(item)
        while self.topLevelItemCount() > len(items):
            self.takeTopLevelItem(len(items))
        return items

    def paintEvent(self, event: QPaintEvent) -> None:
        super().paintEvent(event)
        _paint_placeholder(self, self.placeholder)

    def fit(self, widest: int = 360) -> None:
        for position in range(self.columnCount() - 1):
            self.resizeColumnToContents(position)
            self.setColumnWidth(position, min(self.columnWidth(position) + 12, widest))

    def current_row(self) -> int | None:
        index = self.currentIndex().row()
        return None if index < 0 else index


def _paint_placeholder(view: QAbstractItemView, text: str) -> None:
    if text and not view.model().rowCount():
        with QPainter(view.viewport()) as painter:
            painter.setPen(Tone.MUTED.color)
            flags = Qt.AlignmentFlag.AlignCenter | Qt.TextFlag.TextWordWrap
            painter.drawText(view.viewport().rect().adjusted(8, 0, -8, 0), flags, text)


def _fill(layout: QBoxLayout, items: Sequence[Item], margin: int) -> QBoxLayout:
    layout.setContentsMargins(margin, margin, margin, margin)
    for item in items:
        if item is None:
            layout.addStretch(1)
        elif isinstance(item, QLayout):
            layout.addLayout(item)
        else:
            layout.addWidget(item)
    return layout
