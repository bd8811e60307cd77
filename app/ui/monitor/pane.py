"""A view's table, with the buttons that change what it watches."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

from PySide6.QtCore import Qt, Signal
from PySide6.QtGui import QKeySequence
from PySide6.QtWidgets import QAbstractItemView, QLineEdit, QTableView, QWidget

from app.core.files.source import safe_name, write_atomically
from app.core.plugins.schema import plain
from app.core.registers.lists.saving import dump_list
from app.core.registers.watch import View, Watch
from app.errors import UsageError
from app.i18n import tr
from app.ui.dialogs.form import FormDialog
from app.ui.dialogs.messages import csv_to_save
from app.ui.monitor.formats import FormatsDialog
from app.ui.monitor.value_cell import ValueCell
from app.ui.monitor.watches import FORMAT, NAME, UNIT, VALUE, Watches
from app.ui.state.session import DeviceSession
from app.ui.widgets.basics import action, column, compact, row, tool
from app.ui.widgets.form import Form

_LOOK = ("format", "order", "length", "bit", "width", "scale", "offset", "unit", "labels")
RANGE = ("table", "address", "count", "format", "order")


class Pane(QWidget):
    edited = Signal(object)  # the new `View`, or None to remove it
    typed = Signal(object, str)  # a `Watch`, and the value to write to it

    def __init__(self, session: DeviceSession) -> None:
        super().__init__()
        self._session = session
        self.view = View()
        self.watches = Watches()
        self.watches.redefined.connect(lambda at, watch: self._splice({at: [watch]}))
        self.table = QTableView()
        self.table.setModel(self.watches)
        cell = ValueCell(self.watches.look, self)
        cell.entered.connect(lambda at, text: self.typed.emit(self.watches.rows[at], text))
        self.table.setItemDelegateForColumn(VALUE, cell)
        compact(self.table)
        self.table.verticalHeader().hide()
        self.table.setSelectionBehavior(QAbstractItemView.SelectionBehavior.SelectRows)
        self.table.setContextMenuPolicy(Qt.ContextMenuPolicy.ActionsContextMenu)
        for position, letters in enumerate((14, 15, 12, 9, 15)):
            self.table.setColumnWidth(position, self.fontMetrics().horizontalAdvance("0" * letters) + 8)
        header = self.table.horizontalHeader()
        header.setStretchLastSection(False)
        header.setMinimumSectionSize(self.table.columnWidth(UNIT))
        for position in (NAME, VALUE):
            header.setSectionResizeMode(position, header.ResizeMode.Stretch)
        self.title = QLineEdit(frame=False, placeholderText=tr("Name"))
        self.title.editingFinished.connect(self._rename)
        self.add = action(self.table, tr("Add registers…"), self._add, "plus", "Ins")
        self.change = action(
            self.table, tr("Format and scale…"), self._change, "pencil-outline", "Alt+Return"
        )
        self.find_format = action(self.table, tr("Find the format…"), self._find_format, "magnify")
        self.remove = action(self.table, tr("Remove"), self._remove, "minus", QKeySequence.StandardKey.Delete)
        self.export = action(self.table, tr("Save the list as CSV…"), self._export)
        self.table.doubleClicked.connect(
            lambda index: self.change.trigger() if index.column() == FORMAT else None
        )
        close = action(self, tr("Close the view"), lambda: self.edited.emit(None), "close")
        self.setLayout(
            column(
                row(self.title, *map(tool, (self.add, self.change, self.find_format, self.remove, close))),
                self.table,
            )
        )

    def show_view(self, view: View) -> None:
        if view != self.view:
            self.view = view
            self.title.setText(view.name)
            self.table.setAccessibleName(view.name)
            self.watches.set_rows(view.rows())
        self.table.viewport().update()

    def show_values(self) -> None:
        """Only their column is painted anew."""
        table, viewport = self.table, self.table.viewport()
        viewport.update(table.columnViewportPosition(VALUE), 0, table.columnWidth(VALUE), viewport.height())

    def _selected(self) -> list[int]:
        return sorted(index.row() for index in self.table.selectionModel().selectedRows())

    def _splice(self, changes: dict[int, Sequence[Watch]]) -> None:
        rows = [new for at, old in enumerate(self.watches.rows) for new in changes.get(at, [old])]
        self.edited.emit(self.view.with_rows(rows))

    def _rename(self) -> None:
        if self.title.text() != self.view.name:
            self.edited.emit(self.view.model_copy(update={"name": self.title.text()}))

    def _remove(self) -> None:
        self._splice(dict.fromkeys(self._selected(), ()))

    async def _add(self) -> None:
        last = self.watches.rows[-1] if self.watches.rows else None
        data: dict[str, Any] = (
            {"table": last.table.value, "address": min(last.address + last.size, 0xFFFF)} if last else {}
        )
        if watch := await FormDialog(
            tr("Add registers (addresses from 0)"),
            Watch,
            data,
            Form(Watch, ("name", *RANGE, "length", "scale", "unit")),
        ).ask():
            self.edited.emit(self.view.model_copy(update={"watches": (*self.view.watches, watch)}))

    async def _export(self) -> None:
        view = self.view
        path, for_excel = await csv_to_save(
            tr("Save the list as CSV…"), Path.home() / f"{safe_name(view.name)}.csv"
        )
        if path:
            write_atomically(path, dump_list(view.watches, russian_excel=for_excel))

    async def _change(self) -> None:
        chosen, rows = self._selected(), self.watches.rows
        if not chosen:
            return
        # The last row is the one that a longer format may push past the end.
        data = plain(max((rows[at] for at in chosen), key=lambda watch: watch.address))
        if sample := await FormDialog(tr("Format and scale"), Watch, data, Form(Watch, _LOOK)).ask():
            look = {key: getattr(sample, key) for key in _LOOK}
            self._splice({at: [rows[at].model_copy(update=look)] for at in chosen})

    async def _find_format(self) -> None:
        rows = self.watches.rows
        at = next((at for at in self._selected() if not rows[at].table.holds_bits), None)
        if at is None:
            raise UsageError(tr("Select a register first."))
        if watch := await FormatsDialog(rows[at], self.watches.first_address).ask(self._session):
            # The nameless rows of a range that the value has grown over are its own halves.
            halves = [
                n for n, other in enumerate(rows) if other.cells[0] in watch.cells[1:] and not other.name
            ]
            self._splice({**dict.fromkeys(halves, ()), at: [watch]})
