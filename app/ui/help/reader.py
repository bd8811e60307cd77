"""One page of the manual on the screen, and the way back to those seen before."""

from dataclasses import dataclass
from html import escape

from PySide6.QtCore import QEvent, Qt, QUrl, Signal
from PySide6.QtGui import QDesktopServices, QImage, QMouseEvent, QTextBlock, QTextCursor
from PySide6.QtWidgets import QApplication, QTextBrowser, QTextEdit

from app.core.manual.manual import Manual, Place
from app.core.manual.search import Query
from app.errors import NaladkaError
from app.i18n import tr
from app.ui import theme
from app.ui.theme import Tone

_OUTSIDE = ("http", "https", "mailto")
_MARGIN = 16


@dataclass
class _Visit:
    place: Place
    # The words to mark.
    query: Query | None = None
    # Where the page was scrolled to when the user left it.
    scroll: int | None = None


class Reader(QTextBrowser):
    moved = Signal()

    def __init__(self, manual: Manual) -> None:
        super().__init__()
        self._manual = manual
        self._visits: list[_Visit] = []
        self._at = -1
        self.setOpenLinks(False)
        self.setFrameShape(self.Shape.NoFrame)
        self.document().setDocumentMargin(_MARGIN)
        font = self.font()
        font.setPointSizeF(font.pointSizeF() + 1)
        self.setFont(font)
        self.anchorClicked.connect(self._follow)

    @property
    def place(self) -> Place:
        return self._visits[self._at].place

    def visit(self, place: Place, query: Query | None = None) -> None:
        self._remember_scroll()
        if self._visits and self.place == place:
            self._at -= 1
        self._visits[self._at + 1 :] = [_Visit(place, query)]
        self._at += 1
        self._show()

    def can_step(self, by: int) -> bool:
        return 0 <= self._at + by < len(self._visits)

    def step(self, by: int) -> None:
        """Back or forward."""
        if self.can_step(by):
            self._remember_scroll()
            self._at += by
            self._show()

    def loadResource(self, kind: int, name: QUrl | str) -> QImage:
        """A wide picture is shrunk here, since Qt would do it coarsely."""
        picture, ratio = QImage(str(self.place.path.parent / QUrl(name).path())), self.devicePixelRatio()
        room = self.viewport().width() - 3 * _MARGIN
        if picture.width() > room:
            picture = picture.scaledToWidth(int(room * ratio), Qt.TransformationMode.SmoothTransformation)
            picture.setDevicePixelRatio(ratio)
        return picture

    def changeEvent(self, event: QEvent) -> None:
        super().changeEvent(event)
        if event.type() == QEvent.Type.PaletteChange and self._visits:
            self._remember_scroll()
            self._show()

    def mousePressEvent(self, event: QMouseEvent) -> None:
        steps = {Qt.MouseButton.BackButton: -1, Qt.MouseButton.ForwardButton: 1}
        if event.button() in steps:
            self.step(steps[event.button()])
        else:
            super().mousePressEvent(event)

    def _follow(self, url: QUrl) -> None:
        if url.scheme() in _OUTSIDE:
            QDesktopServices.openUrl(url)
        else:
            self.visit(self._manual.follow(url.toString(), self.place.path))

    def _remember_scroll(self) -> None:
        if self._visits:
            self._visits[self._at].scroll = self.verticalScrollBar().value()

    def _show(self) -> None:
        visit = self._visits[self._at]
        self.setExtraSelections([])
        self.document().clear()  # it keeps pictures by their relative names
        self.document().setDefaultStyleSheet(_style())
        self.setHtml(self._html())
        self.document().size()  # lays out the whole page, so that its far end can be scrolled to
        if visit.place.anchor:
            self.scrollToAnchor(visit.place.anchor)
            if self.verticalScrollBar().value() < self.verticalScrollBar().maximum():
                self._scroll_by(-_MARGIN // 2)
        if visit.query:
            self._mark(visit.query)
        if visit.scroll is not None:
            self.verticalScrollBar().setValue(visit.scroll)
        self.moved.emit()

    def _html(self) -> str:
        try:
            html = self._manual.page(self.place.path).html()
        except NaladkaError as error:
            return f"<h2>{tr('This page of the manual cannot be opened.')}</h2><p>{escape(error.reason)}</p>"
        if not self._manual.is_translated(self.place.path):
            html = f"<p class='aside'>{tr('This page is in English only.')}</p>{html}"
        html = html.replace("<p><img", "<p class='picture'><img")
        return html.replace("\n</code></pre>", "</code></pre>")  # Qt would draw an empty last line

    def _mark(self, query: Query) -> None:
        """Marks the words on the whole page, and brings the section's first into sight."""
        marks = []
        block = self.document().begin()
        while block.isValid():
            marks += [self._selection(block, *span) for span in query.spans(block.text())]
            block = block.next()
        self.setExtraSelections(marks)
        tops = (self.cursorRect(mark.cursor).top() for mark in marks)
        first, height = next((top for top in tops if top >= 0), 0), self.viewport().height()
        if first > height * 3 // 4:
            self._scroll_by(first - height // 3)

    def _scroll_by(self, pixels: int) -> None:
        self.verticalScrollBar().setValue(self.verticalScrollBar().value() + pixels)

    @staticmethod
    def _selection(block: QTextBlock, start: int, end: int) -> QTextEdit.ExtraSelection:
        cursor = QTextCursor(block)
        cursor.setPosition(block.position() + start)
        cursor.setPosition(block.position() + end, QTextCursor.MoveMode.KeepAnchor)
        selection = QTextEdit.ExtraSelection()
        selection.cursor = cursor
        selection.format.setBackground(Tone.WARNING.wash(80))
        return selection


def _style() -> str:
    palette = QApplication.palette()
    shade, rule = palette.window().color().name(), "#4b4e55" if theme.is_dark() else "#d0d4da"
    families = ", ".join(f"'{family}'" for family in theme.fixed_font().families())
    return f"""
        a {{ color: {Tone.ACCENT.color.name()}; }}
        h2, h3 {{ margin-top: 22px; }}
        p, li {{ line-height: 115%; }}
        code, pre {{ font-family: {families}; }}
        pre {{ background: {shade}; white-space: pre-wrap; }}
        table {{ border-collapse: collapse; margin: 8px 0; }}
        th, td {{ border: 1px solid {rule}; padding: 4px 8px; }}
        th {{ background: {shade}; text-align: left; }}
        p.picture {{ line-height: 100%; }}
        img {{ max-width: 100%; }}
        .aside {{ color: {Tone.MUTED.color.name()}; }}
    """
