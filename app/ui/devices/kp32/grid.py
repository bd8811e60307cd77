"""The grid of lines and outputs, and the commands that rearrange its lines."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from pathlib import Path

from PySide6.QtCore import QItemSelection, QItemSelectionModel, QRect, QSize, Qt, Signal
from PySide6.QtGui import QKeySequence, QPainter
from PySide6.QtWidgets import (
    QAbstractItemView,
    QApplication,
    QHeaderView,
    QStyledItemDelegate,
    QStyleOptionViewItem,
    QWidget,
)

from app.core.files.diagnostics import BrokenFile
from app.core.files.source import Source
from app.drivers.kp32.language import parser
from app.drivers.kp32.language.listing import Listing, Row
from app.drivers.kp32.language.spelling import render_rows
from app.drivers.kp32.protocol import COUNTERS, LINES, For, Next, State
from app.errors import InputError
from app.i18n import tr
from app.ui.devices.kp32.grid_model import AMOUNT, COMMAND, COMMENT, FIRST_OUTPUT, IS_ON, GridModel, commands
from app.ui.dialogs.messages import ask_text
from app.ui.tasks import slot, spawn
from app.ui.theme import Tone
from app.ui.widgets.basics import action, column, compact, row, tool
from app.ui.widgets.checked_cell import CheckedCell, CheckedTable
from app.ui.widgets.items import Index
from app.ui.widgets.one_line import OneLine
from app.ui.widgets.rows import ChoiceDelegate

_Key = QKeySequence.StandardKey
_LONGEST_NAME = 96


class _Header(QHeaderView):
    """The outputs' titles stand upright, so that all 32 fit on a laptop."""

    def __init__(self) -> None:
        super().__init__(Qt.Orientation.Horizontal)
        self.setSectionsClickable(True)
        self.setMinimumSectionSize(12)

    def sizeHint(self) -> QSize:
        widest = max(
            self.fontMetrics().horizontalAdvance(self._title(at)) for at in range(FIRST_OUTPUT, COMMENT)
        )
        return QSize(super().sizeHint().width(), min(widest, _LONGEST_NAME) + 12)

    def paintSection(self, painter: QPainter, rect: QRect, section: int) -> None:
        painter.fillRect(rect, self.palette().window())
        painter.setPen(Tone.MUTED.wash(90))
        painter.drawRect(rect.adjusted(-1, -1, -1, -1))
        painter.setPen(Tone.TEXT.color)
        painter.save()
        if FIRST_OUTPUT <= section < COMMENT:
            painter.translate(rect.left(), rect.bottom())
            painter.rotate(-90)
            rect = QRect(0, 0, rect.height(), rect.width())
        text = self.fontMetrics().elidedText(
            self._title(section), Qt.TextElideMode.ElideRight, rect.width() - 6
        )
        painter.drawText(rect.adjusted(4, 0, 0, 0), Qt.AlignmentFlag.AlignVCenter, text)
        painter.restore()

    def _title(self, section: int) -> str:
        return str(self.model().headerData(section, Qt.Orientation.Horizontal))


class _Marks(QStyledItemDelegate):
    def paint(self, painter: QPainter, option: QStyleOptionViewItem, index: Index) -> None:
        super().paint(painter, option, index)
        if index.data(IS_ON):
            painter.fillRect(option.rect.adjusted(3, 4, -3, -4), Tone.GOOD.color)


class Grid(QWidget):
    edited = Signal(object)  # the new `Listing`

    def __init__(self) -> None:
        super().__init__()
        self.model = GridModel()
        self.model.edited.connect(lambda make: slot(lambda: self._change(make))())
        table = self.table = CheckedTable()
        table.setModel(self.model)
        table.setHorizontalHeader(_Header())
        table.setAccessibleName(tr("Table"))
        compact(table)
        table.setItemDelegate(_Marks(table))
        table.setItemDelegateForColumn(COMMAND, ChoiceDelegate(list(commands()), table))
        self.problem, amounts = OneLine(), CheckedCell(self.model.with_amount, table)
        amounts.problem_changed.connect(lambda text: self.problem.say(text, Tone.ERROR))
        table.setItemDelegateForColumn(AMOUNT, amounts)
        table.setSelectionMode(QAbstractItemView.SelectionMode.ContiguousSelection)
        table.setContextMenuPolicy(Qt.ContextMenuPolicy.ActionsContextMenu)
        for position in range(COMMENT):
            letters = {COMMAND: 19, AMOUNT: 16}.get(position, 0)
            table.setColumnWidth(
                position,
                self.fontMetrics().horizontalAdvance("0" * letters) or self.fontMetrics().height() + 3,
            )
        table.clicked.connect(self._click)
        table.horizontalHeader().sectionDoubleClicked.connect(lambda section: spawn(self._name(section)))
        self.insert = action(table, tr("Insert a line"), self._insert, "table-row-plus-before", "Ins")
        self.loop = action(table, tr("Put in a loop"), self._wrap, "repeat", "Ctrl+L")
        self.delete = action(table, tr("Delete lines"), self._delete, "table-row-remove", _Key.Delete)
        self.up = action(table, tr("Move up"), lambda: self._move(-1), "arrow-up", "Alt+Up")
        self.down = action(table, tr("Move down"), lambda: self._move(1), "arrow-down", "Alt+Down")
        self.cut = action(table, tr("Cut"), self._cut, "content-cut", _Key.Cut)
        self.copy = action(table, tr("Copy"), self._copy, "content-copy", _Key.Copy)
        self.paste = action(table, tr("Paste"), self._paste, "content-paste", _Key.Paste)
        self.toggle = action(table, tr("Switch the outputs"), self._toggle, keys="Space")
        action(
            table, tr("Name the output…"), lambda: self._name(table.currentIndex().column()), keys="Ctrl+F2"
        )
        named = (tool(item, text=True) for item in (self.insert, self.loop))
        others = map(tool, (self.delete, self.up, self.down, self.cut, self.copy, self.paste))
        bar = row(*named, *others)
        bar.addWidget(self.problem, 1)
        self.setLayout(column(bar, table))

    def select(self, start: int, stop: int) -> None:
        selection, index = self.table.selectionModel(), self.model.index
        selection.setCurrentIndex(index(start, COMMAND), QItemSelectionModel.SelectionFlag.NoUpdate)
        cells = QItemSelection(index(start, COMMAND), index(stop - 1, COMMENT))
        selection.select(cells, QItemSelectionModel.SelectionFlag.ClearAndSelect)

    def _span(self) -> tuple[int, int]:
        rows = [index.row() for index in self.table.selectedIndexes()] or [
            max(self.table.currentIndex().row(), 0)
        ]
        return min(rows), max(rows) + 1

    def _change(self, make: Callable[[], Listing]) -> None:
        if (listing := make()) is not self.model.listing:
            self.edited.emit(listing)

    def _click(self, index: Index) -> None:
        if len(self.table.selectedIndexes()) <= 1:
            self._change(lambda: self.model.with_outputs([(index.row(), index.column())]))

    def _toggle(self) -> None:
        self._change(
            lambda: self.model.with_outputs([(i.row(), i.column()) for i in self.table.selectedIndexes()])
        )

    def _insert(self) -> None:
        start, _ = self._span()
        self.edited.emit(self.model.listing.spliced(start, start, [Row(State(0, 10))]))

    def _wrap(self) -> None:
        (start, stop), listing = self._span(), self.model.listing
        busy = {counter for loops in list(listing.open_loops())[start:stop] for counter in loops}
        busy |= {line.counter for line in listing.lines[start:stop] if not isinstance(line, State)}
        counter = next((counter for counter in COUNTERS if counter not in busy), None)
        if counter is None:
            raise InputError(tr("All four loop counters are in use here."))
        self.edited.emit(
            listing.spliced(
                start, stop, [Row(For(counter, 2)), *listing.rows[start:stop], Row(Next(counter))]
            )
        )

    def _delete(self) -> None:
        self.edited.emit(self.model.listing.spliced(*self._span(), []))

    def _move(self, by: int) -> None:
        start, stop = self._span()
        if start + by >= 0 and stop + by <= LINES:
            self.edited.emit(self.model.listing.moved(start, stop, start + by))
            self.select(start + by, stop + by)

    def _copy(self) -> None:
        QApplication.clipboard().setText(render_rows(self.model.listing.rows[slice(*self._span())]))

    def _cut(self) -> None:
        self._copy()
        self._delete()

    def _paste(self) -> None:
        """Any `.kp` text will do, with this program's names."""
        start, listing = self._span()[0], self.model.listing
        pasted, findings = parser.parse(
            Source.of(Path(tr("clipboard")), QApplication.clipboard().text()), listing.names
        )
        if findings:
            raise BrokenFile(findings)
        rows = [replace(item, wire=None) for item in pasted.rows if item.text_line]
        if rows:
            rows[0] = replace(rows[0], remarks=replace(rows[0].remarks, above=pasted.head))
            self.edited.emit(listing.spliced(start, start, rows))
            self.select(start, min(start + len(rows), LINES))

    async def _name(self, section: int) -> None:
        if FIRST_OUTPUT <= section < COMMENT:
            number = section - FIRST_OUTPUT + 1
            old = self.model.listing.names.get(number, "")
            named = partial(self.model.listing.with_name, number)
            if (
                name := await ask_text(tr("Output {number}", number=number), tr("Name"), old, named)
            ) is not None:
                self.edited.emit(named(name))
