"""The manual's window. It has no parent, so that it can be used beside an open dialog."""

from functools import partial
from typing import ClassVar

from PySide6.QtCore import QSize, Qt, QTimer
from PySide6.QtGui import QKeySequence
from PySide6.QtWidgets import QLineEdit, QSplitter, QStackedWidget, QWidget
from shiboken6 import isValid

from app.core.manual.manual import Manual, Place
from app.core.manual.search import Hit, Query
from app.core.plugins.registry import installed
from app.i18n import language, tr
from app.ui.help.finder import Contents, Hits
from app.ui.help.reader import Reader
from app.ui.theme import Tone
from app.ui.widgets.basics import Label, action, column, holder, row, tool

_FIRST_SIZE, _FRAME = QSize(1100, 760), QSize(60, 70)
_FINDER_WIDTH = 300
_TYPING_PAUSE = 200  # ms
_MOST_HITS = 60


class HelpWindow(QWidget):
    _only: ClassVar["HelpWindow | None"] = None

    def __init__(self, manual: Manual) -> None:
        super().__init__()
        self.setWindowTitle(tr("Naladka manual"))
        self.manual = manual
        self._query: Query | None = None
        self.reader, self.contents, self.hits = Reader(manual), Contents(manual), Hits()
        self.search = QLineEdit(placeholderText=tr("Search the manual"), clearButtonEnabled=True)
        self.search.setAccessibleName(self.search.placeholderText())
        self.tally = Label(tone=Tone.MUTED, wrap=True)
        self.back = action(self, tr("Go back"), partial(self.reader.step, -1), "arrow-left", "Alt+Left")
        self.forward = action(
            self, tr("Go forward"), partial(self.reader.step, 1), "arrow-right", "Alt+Right"
        )
        action(self, tr("Search the manual"), self.begin_search, keys=QKeySequence.StandardKey.Find)
        action(self, tr("Close"), self._escape, keys="Esc")
        action(self.search, "", self.hits.setFocus, keys="Down")
        self._typing = QTimer(self, singleShot=True, interval=_TYPING_PAUSE)
        self._typing.timeout.connect(self._find)
        self.search.textChanged.connect(lambda: self._typing.start())
        self.search.returnPressed.connect(self._next_hit)
        self.contents.picked.connect(self.reader.visit)
        self.hits.picked.connect(self._show_hit)
        self.reader.moved.connect(self._show_place)
        self._lay_out()

    @classmethod
    def of(cls, owner: QWidget) -> "HelpWindow":
        """The one window, which lasts as long as the main window, its `owner`."""
        if cls._only is None or not isValid(cls._only):
            topics = [page.help for model in installed().models.values() for page in model.pages]
            cls._only = cls(Manual(language(), topics))
            owner.destroyed.connect(cls._only.deleteLater)
        return cls._only

    def show_topic(self, topic: str, words: str = "") -> None:
        self.search.setText(words)
        self._find()
        self._come_up()
        self.reader.visit(self.manual.place_of(topic), self._query)
        self.reader.setFocus()

    def begin_search(self) -> None:
        self._come_up()
        if self.reader.document().isEmpty():
            self.reader.visit(Place(self.manual.chapters[0][0]))
        self.search.setFocus()
        self.search.selectAll()

    def _lay_out(self) -> None:
        self._finder = QStackedWidget()
        self._finder.addWidget(self.contents)
        self._finder.addWidget(holder(column(self.tally, self.hits)))
        bar = row(tool(self.back), tool(self.forward), self.search)
        splitter = QSplitter(childrenCollapsible=False)
        splitter.addWidget(holder(column(bar, self._finder, margin=6)))
        splitter.addWidget(self.reader)
        splitter.setStretchFactor(1, 1)
        self.setLayout(column(splitter))
        self.resize(_FIRST_SIZE.boundedTo(self.screen().availableSize() - _FRAME))
        splitter.setSizes([_FINDER_WIDTH, self.width() - _FINDER_WIDTH])

    def _come_up(self) -> None:
        self.setWindowState(self.windowState() & ~Qt.WindowState.WindowMinimized)
        self.show()
        self.raise_()
        self.activateWindow()

    def _show_place(self) -> None:
        self.back.setEnabled(self.reader.can_step(-1))
        self.forward.setEnabled(self.reader.can_step(1))
        self.contents.point_at(self.reader.place)

    def _find(self) -> None:
        self._typing.stop()
        text = self.search.text().strip()
        self._query = Query(text) if text else None
        self._finder.setCurrentIndex(1 if self._query else 0)
        if self._query:
            hits = self._query.hits(self.manual.pages())
            self.hits.show_hits(hits[:_MOST_HITS], self._query)
            self.tally.say(_tally(hits), Tone.MUTED)

    def _next_hit(self) -> None:
        if self._typing.isActive():
            self._find()
        if self._query and self.hits.count():
            self.hits.setCurrentRow((self.hits.currentRow() + 1) % self.hits.count())

    def _show_hit(self, place: Place) -> None:
        self.reader.visit(place, self._query)

    def _escape(self) -> None:
        if self.search.text():
            self.search.clear()
        else:
            self.close()


def _tally(hits: list[Hit]) -> str:
    if not hits:
        return tr("Nothing found.")
    if not hits[0].has_every_word:
        return tr("No section has every word. These have some.")
    if len(hits) > _MOST_HITS:
        return tr("Sections found: {count}. The best {shown} are shown.", count=len(hits), shown=_MOST_HITS)
    return tr("Sections found: {count}.", count=len(hits))
