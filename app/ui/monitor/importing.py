"""Importing a register list: a preview with a role for each column, and the values that result."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

from PySide6.QtCore import QAbstractTableModel, Qt
from PySide6.QtWidgets import QApplication, QSplitter, QTableView

from app.core.files.source import LARGEST_FILE, Source
from app.core.registers.lists.addresses import NUMBERING_TITLES, Numbering
from app.core.registers.lists.columns import Layout, layout_of
from app.core.registers.lists.grid import Grid
from app.core.registers.lists.loading import SUFFIXES, grids_of, with_registers
from app.core.registers.lists.reading import Listing, read_list
from app.core.registers.lists.roles import REPEATABLE, Role
from app.core.registers.poller import Sample, Span, span_of
from app.core.registers.watch import View
from app.errors import InputError
from app.i18n import language, tr
from app.ui.dialogs.form import Dialog
from app.ui.dialogs.messages import file_to_open
from app.ui.monitor.live import accepted_with_values
from app.ui.monitor.watches import NAME, Watches
from app.ui.state.session import DeviceSession
from app.ui.tasks import in_thread, spawn
from app.ui.theme import Tone
from app.ui.widgets import items
from app.ui.widgets.basics import Label, TextList, column, compact, holder, row
from app.ui.widgets.fields import Choices
from app.ui.widgets.one_line import OneLine

_ROWS_POLLED = 40


async def from_file(session: DeviceSession) -> View | None:
    if path := await file_to_open(tr("Import a register list"), SUFFIXES, session.project.folder):
        return await _previewed(session, await in_thread(partial(Source.load, path)))
    return None


async def from_clipboard(session: DeviceSession) -> View | None:
    source = Source.of(Path(tr("Pasted table")), QApplication.clipboard().text())
    if not source.data.strip():
        raise InputError(tr("Copy a table from a spreadsheet or a PDF first."))
    if len(source.data) > LARGEST_FILE:
        raise InputError(
            tr("{file} is larger than the limit of {size} MB.", file=source.name, size=LARGEST_FILE >> 20)
        )
    return await _previewed(session, source)


async def _previewed(session: DeviceSession, source: Source) -> View | None:
    dialog = ImportDialog(source.path.name, await in_thread(partial(grids_of, source, language())))
    if await accepted_with_values(dialog, session, dialog.spans_in_sight, dialog.show_values):
        return View(name=source.path.stem, watches=tuple(dialog.listing.watches))
    return None


class _Cells(QAbstractTableModel):
    """The list as it was given. Its first row is left empty for the boxes that choose the roles."""

    def __init__(self, grid: Grid, layout: Layout) -> None:
        super().__init__()
        self.rows, self._layout = grid.rows[layout.header.stop :], layout
        self.faulty_lines: set[int] = set()

    def rowCount(self, parent: items.Index = items.ROOT) -> int:
        return len(self.rows) + 1

    def columnCount(self, parent: items.Index = items.ROOT) -> int:
        return len(self._layout.titles)

    def headerData(
        self, section: int, orientation: Qt.Orientation, role: int = items.Role.DisplayRole
    ) -> Any:
        if role != items.Role.DisplayRole:
            return None
        if orientation == Qt.Orientation.Horizontal:
            return self._layout.title(section)
        return str(self.rows[section - 1].line) if section else ""

    def data(self, index: items.Index, role: int = items.Role.DisplayRole) -> Any:
        given = self.rows[index.row() - 1] if index.row() else None
        if given and role == items.Role.BackgroundRole and given.line in self.faulty_lines:
            return Tone.ERROR.wash(50)
        return given.cell(index.column()) if given and role == items.Role.DisplayRole else None


class ImportDialog(Dialog):
    help_topic = "register-lists.md"

    def __init__(self, name: str, grids: Sequence[Grid]) -> None:
        super().__init__(f"{tr('Import a register list')}: {name}")
        self._grids = grids
        self.listing = Listing()
        self._readings = 0
        self._numbering: Numbering | None = None
        self.sheet, self.numbering = Choices(), Choices()
        self.sheet.addItems([grid.sheet for grid in grids])
        self.sheet.setCurrentIndex(grids.index(with_registers(grids)[0]))
        self.sheet.activated.connect(lambda: self._show_sheet())
        self.numbering.addItems([tr(NUMBERING_TITLES[numbering]) for numbering in Numbering])
        self.numbering.setPlaceholderText(tr("Choose how the list counts"))
        self.numbering.activated.connect(self._take_numbering)
        self.roles: list[Choices] = []
        self.given, self.results, self.watches = QTableView(), QTableView(), Watches(editable=False)
        self.results.setModel(self.watches)
        self.problems = TextList(
            tr("Row"), tr("Message"), placeholder=tr("Every row and column is understood.")
        )
        self.problems.itemClicked.connect(lambda item: self._reveal(int(item.text(0))))
        self.status = OneLine()
        self.ok.setText(tr("Import"))
        self.sound_rows = self.add_button(tr("Import without the faulty rows"), self.accept)
        self._lay_out()
        self._show_sheet()

    def spans_in_sight(self) -> set[Span]:
        first = max(self.results.rowAt(0), 0)
        return set(map(span_of, self.watches.rows[first : first + _ROWS_POLLED]))

    def show_values(self, sample: Sample, trouble: str) -> None:
        self.watches.set_sample(sample, {})
        self.results.viewport().update()
        self.status.say(trouble, Tone.MUTED)

    def _lay_out(self) -> None:
        for table in (self.given, self.results):
            compact(table)
        self.results.verticalHeader().hide()
        self.results.setColumnWidth(NAME, 320)
        choices = row(Label(tr("Numbering")), self.numbering, None)
        if len(self._grids) > 1:
            choices.insertWidget(0, Label(tr("Sheet")))
            choices.insertWidget(1, self.sheet)
        body = QSplitter(Qt.Orientation.Vertical)
        body.addWidget(holder(column(Label(tr("The list, and what each column is")), self.given)))
        body.addWidget(holder(column(Label(tr("How it is read")), self.results)))
        body.addWidget(self.problems)
        body.setSizes([220, 220, 100])
        layout = column(choices, margin=12)
        layout.addWidget(body, 1)
        layout.addLayout(foot := row())
        foot.addWidget(self.status, 1)
        foot.addWidget(self.buttons)
        self.setLayout(layout)
        self.resize(1100, 640)

    def _show_sheet(self) -> None:
        self._grid = self._grids[self.sheet.currentIndex()]
        self._layout, self._numbering = layout_of(self._grid.rows), None
        self._cells = _Cells(self._grid, self._layout)
        self.given.setModel(self._cells)
        self.given.resizeColumnsToContents()
        self.roles = [Choices() for _ in self._layout.roles]
        for at, box in enumerate(self.roles):
            box.addItems([tr(role.value) for role in Role])
            box.setMaxVisibleItems(len(Role))
            box.view().setMinimumWidth(box.sizeHint().width())
            box.setAccessibleName(self._layout.title(at))
            box.activated.connect(partial(self._take_role, at))
            self.given.setIndexWidget(self._cells.index(0, at), box)
            needed = box.fontMetrics().horizontalAdvance(tr(self._layout.roles[at].value)) + 40
            self.given.setColumnWidth(at, max(min(self.given.columnWidth(at), 260), needed))
        self._read()

    def _take_role(self, at: int, index: int) -> None:
        """The column that had this role gives it up."""
        role = list(Role)[index]
        roles = [Role.UNUSED if old is role and role not in REPEATABLE else old for old in self._layout.roles]
        roles[at] = role
        self._layout = replace(self._layout, roles=roles)
        self._read()

    def _take_numbering(self, index: int) -> None:
        self._numbering = list(Numbering)[index]
        self._read()

    def _read(self) -> None:
        for box, role in zip(self.roles, self._layout.roles, strict=True):
            box.setCurrentIndex(list(Role).index(role))
        self.ok.setEnabled(False)
        self.sound_rows.hide()
        self._readings += 1
        task = spawn(self._show_reading(self._readings))
        self.finished.connect(lambda: task.cancel())

    async def _show_reading(self, number: int) -> None:
        listing = await in_thread(partial(read_list, self._grid, self._layout, self._numbering))
        rows = await in_thread(View(watches=tuple(listing.watches)).rows)
        if number != self._readings:
            return
        self.listing = listing
        self.numbering.setCurrentIndex(list(Numbering).index(listing.numbering) if listing.numbering else -1)
        self.watches.set_rows(rows)
        findings = sorted(listing.findings, key=lambda finding: not finding.is_error)
        shown = self.problems.show_rows((str(finding.line), finding.message) for finding in findings)
        for item, finding in zip(shown, findings, strict=True):
            item.setForeground(1, (Tone.ERROR if finding.is_error else Tone.TEXT).color)
        self._cells.faulty_lines = {finding.line for finding in findings if finding.is_error}
        self.given.viewport().update()
        self.results.viewport().update()
        self.ok.setEnabled(listing.ok)
        self.sound_rows.setVisible(bool(listing.watches) and not listing.ok)

    def _reveal(self, line: int) -> None:
        self.given.selectRow(
            next((at for at, given in enumerate(self._cells.rows, 1) if given.line == line), 0)
        )
