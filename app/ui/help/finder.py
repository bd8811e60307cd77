"""The manual's left side: the contents, or while there is a query, what it has found."""

from html import escape

from PySide6.QtCore import QModelIndex, QPersistentModelIndex, QSize, Qt, Signal
from PySide6.QtGui import QPainter, QTextDocument
from PySide6.QtWidgets import (
    QListWidget,
    QListWidgetItem,
    QStyle,
    QStyledItemDelegate,
    QStyleOptionViewItem,
    QTreeWidget,
    QTreeWidgetItem,
)

from app.core.manual.manual import Manual, Place
from app.core.manual.page import Page
from app.core.manual.search import Hit, Query
from app.ui.theme import Tone
from app.ui.widgets.basics import tip

_PLACE = Qt.ItemDataRole.UserRole
_Index = QModelIndex | QPersistentModelIndex


class Contents(QTreeWidget):
    picked = Signal(Place)

    def __init__(self, manual: Manual) -> None:
        super().__init__()
        self._items: dict[Place, QTreeWidgetItem] = {}
        self.setHeaderHidden(True)
        self.setIndentation(14)
        for first, *others in manual.chapters:
            chapter = self._add_page(self.invisibleRootItem(), manual.page(first))
            for path in others:
                self._add_page(chapter, manual.page(path))
        self.itemClicked.connect(self._pick)
        self.itemActivated.connect(self._pick)

    def point_at(self, place: Place) -> None:
        item = self._items.get(place) or self._items.get(Place(place.path))
        if item:
            self.setCurrentItem(item)
            item.setExpanded(True)
            self.scrollToItem(item)
        else:
            self.setCurrentIndex(QModelIndex())

    def _add_page(self, parent: QTreeWidgetItem, page: Page) -> QTreeWidgetItem:
        item = chapter = self._add(parent, page.title, Place(page.path))
        for section in page.sections[1:]:
            place = Place(page.path, section.anchor)
            if section.level <= 2:
                chapter = self._add(item, section.title, place)
            else:
                self._add(chapter, section.title, place)
        return item

    def _add(self, parent: QTreeWidgetItem, title: str, place: Place) -> QTreeWidgetItem:
        item = self._items[place] = QTreeWidgetItem(parent, [title])
        item.setData(0, _PLACE, place)
        item.setToolTip(0, tip(title))
        return item

    def _pick(self, item: QTreeWidgetItem) -> None:
        self.picked.emit(item.data(0, _PLACE))


class Hits(QListWidget):
    picked = Signal(Place)

    def __init__(self) -> None:
        super().__init__()
        self.setItemDelegate(_HitDelegate(self))
        self.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.setVerticalScrollMode(self.ScrollMode.ScrollPerPixel)
        self.setResizeMode(self.ResizeMode.Adjust)
        self.currentItemChanged.connect(self._pick)
        self.itemClicked.connect(self._pick)

    def show_hits(self, hits: list[Hit], query: Query) -> None:
        self.setCurrentRow(-1)
        self.clear()
        for hit in hits:
            title = " › ".join(dict.fromkeys([hit.page, hit.section]))
            item = QListWidgetItem(f"<h4>{escape(title)}</h4>{_emphasised(hit.excerpt, query)}", self)
            item.setData(Qt.ItemDataRole.AccessibleTextRole, f"{title}. {hit.excerpt}")
            item.setData(_PLACE, hit.place)

    def _pick(self, item: QListWidgetItem | None) -> None:
        if item:
            self.picked.emit(item.data(_PLACE))


class _HitDelegate(QStyledItemDelegate):
    """Draws an item's text as markup."""

    def __init__(self, view: QListWidget) -> None:
        super().__init__(view)
        self._view = view

    def sizeHint(self, option: QStyleOptionViewItem, index: _Index) -> QSize:
        return self._document(index).size().toSize()

    def paint(self, painter: QPainter, option: QStyleOptionViewItem, index: _Index) -> None:
        painter.save()
        if option.state & QStyle.StateFlag.State_Selected:
            painter.fillRect(option.rect, Tone.ACCENT.wash())
        painter.translate(option.rect.topLeft())
        self._document(index).drawContents(painter)
        painter.restore()

    def _document(self, index: _Index) -> QTextDocument:
        document = QTextDocument()
        document.setDocumentMargin(6)
        document.setDefaultStyleSheet(f"h4 {{ margin: 0; color: {Tone.ACCENT.color.name()}; }}")
        document.setHtml(index.data())
        document.setTextWidth(self._view.viewport().width())
        return document


def _emphasised(text: str, query: Query) -> str:
    pieces, done = [], 0
    for start, end in query.spans(text):
        if start >= done:
            pieces += [escape(text[done:start]), f"<b>{escape(text[start:end])}</b>"]
            done = end
    return "".join([*pieces, escape(text[done:])])
