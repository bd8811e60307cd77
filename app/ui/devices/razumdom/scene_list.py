"""The list of scenes beside the form for the chosen one, and the commands that rearrange them."""

from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import Any

from PySide6.QtCore import QAbstractTableModel, QItemSelection, QItemSelectionModel, Qt, Signal
from PySide6.QtGui import QKeySequence
from PySide6.QtWidgets import QAbstractItemView, QApplication, QSplitter, QWidget

from app.core.files.diagnostics import BrokenFile, Diagnostic
from app.core.files.source import Source
from app.drivers.razumdom.language import parser
from app.drivers.razumdom.language.listing import Listing, Row
from app.drivers.razumdom.language.notation import Scope, read_scene
from app.drivers.razumdom.language.spelling import Speller, render_rows
from app.drivers.razumdom.modules import Module
from app.drivers.razumdom.protocol import BLANK
from app.i18n import tr
from app.ui.devices.razumdom.scene_form import SceneForm
from app.ui.tasks import slot
from app.ui.theme import Tone
from app.ui.widgets.basics import action, column, compact, holder, row, tip, tool
from app.ui.widgets.checked_cell import CheckedCell, CheckedTable
from app.ui.widgets.items import ROOT, Index, Role
from app.ui.widgets.remark import Remark

LABEL, SCENE, LIVE, COMMENT = range(4)

_MOST_NOTICES = 4
_Key = QKeySequence.StandardKey


class SceneModel(QAbstractTableModel):
    # A function that makes the new listing. It may raise `InputError`.
    edited = Signal(object)

    def __init__(self, module: Module) -> None:
        super().__init__()
        self.findings: Mapping[int, Sequence[Diagnostic]] = {}
        self.live: Mapping[int, str] = {}
        self.halted_at: int | None = None
        self._header = (tr("Label"), tr("Scene"), tr("Live operands"), tr("Comment"))
        self.set_listing(Listing.of(module))

    def set_listing(self, listing: Listing) -> None:
        self.listing, speller = listing, Speller(listing.module, listing)
        self._texts = [speller.row(item) for item in listing.rows]

    def rowCount(self, parent: Index = ROOT) -> int:
        return len(self.listing.rows)

    def columnCount(self, parent: Index = ROOT) -> int:
        return len(self._header)

    def headerData(self, section: int, orientation: Qt.Orientation, role: int = Role.DisplayRole) -> Any:
        if role != Role.DisplayRole:
            return None
        return self._header[section] if orientation == Qt.Orientation.Horizontal else str(section)

    def flags(self, index: Index) -> Qt.ItemFlag:
        flags = super().flags(index)
        return flags if index.column() == LIVE else flags | Qt.ItemFlag.ItemIsEditable

    def data(self, index: Index, role: int = Role.DisplayRole) -> Any:
        at, position = index.row(), index.column()
        item, findings = self.listing.rows[at], self.findings.get(at, ())
        if role == Role.BackgroundRole and at == self.halted_at:
            return Tone.GOOD.wash(60)
        if role == Role.BackgroundRole and findings:
            return (Tone.ERROR if any(finding.is_error for finding in findings) else Tone.WARNING).wash(60)
        if role == Role.ForegroundRole:
            is_muted = position == COMMENT or item.scene == BLANK
            return (Tone.TEAL if position == LIVE else Tone.MUTED if is_muted else Tone.TEXT).color
        text = (item.label, self._texts[at], self.live.get(at, ""), item.remarks.beside)[position]
        if role == Role.ToolTipRole:
            return tip("\n".join([text, *(finding.message for finding in findings)]).strip())
        return text if role in (Role.DisplayRole, Role.EditRole) else None

    def setData(self, index: Index, value: Any, role: int = Role.EditRole) -> bool:
        listing, at = self.listing, index.row()
        edit = {LABEL: listing.with_label, SCENE: self.with_text, COMMENT: listing.with_comment}[
            index.column()
        ]
        if value != self.data(index, Role.EditRole):
            self.edited.emit(lambda: edit(at, value))
        return True

    def with_text(self, at: int, text: str) -> Listing:
        listing = self.listing
        scope = Scope(
            listing.module, {name.text.lower(): name.register for name in listing.names}, listing.labels
        )
        code, _, comment = text.partition("//")
        found = read_scene(code.strip() or "NOP", scope)
        found = found._replace(comment=f"{found.comment} {comment.strip()}".strip())
        return listing.with_row(at, listing.rows[at].saying(found))


class SceneList(QWidget):
    edited = Signal(object)  # the new `Listing`

    def __init__(self, module: Module) -> None:
        super().__init__()
        self.model, self.form = SceneModel(module), SceneForm(module)
        self.model.edited.connect(self._change)
        self.form.edited.connect(
            lambda scene: self.edited.emit(self.model.listing.with_scene(self._current, scene))
        )
        table = self.table = CheckedTable()
        table.setModel(self.model)
        table.setAccessibleName(tr("Scenes"))
        compact(table)
        # What is wrong in the open cell, or what the last rearrangement could not keep right.
        self.message = Remark()
        for position, check in (
            (SCENE, self.model.with_text),
            (LABEL, lambda at, text: self.model.listing.with_label(at, text)),
        ):
            cell = CheckedCell(check, table)
            cell.problem_changed.connect(self._show_slip)
            table.setItemDelegateForColumn(position, cell)
        table.setSelectionMode(QAbstractItemView.SelectionMode.ContiguousSelection)
        table.setSelectionBehavior(QAbstractItemView.SelectionBehavior.SelectRows)
        table.setContextMenuPolicy(Qt.ContextMenuPolicy.ActionsContextMenu)
        table.setWordWrap(True)
        for position, letters in ((LABEL, 10), (SCENE, 36), (LIVE, 22), (COMMENT, 12)):
            table.setColumnWidth(position, self.fontMetrics().horizontalAdvance("0" * letters))
        table.setColumnHidden(LIVE, True)
        table.horizontalHeader().sectionResized.connect(self._fit_rows)
        table.selectionModel().currentRowChanged.connect(self._show_form)
        self.insert = action(table, tr("Insert a scene"), self._insert, "table-row-plus-before", "Ins")
        self.delete = action(table, tr("Delete the scenes"), self._delete, "table-row-remove", _Key.Delete)
        self.up = action(table, tr("Move up"), lambda: self._move(-1), "arrow-up", "Alt+Up")
        self.down = action(table, tr("Move down"), lambda: self._move(1), "arrow-down", "Alt+Down")
        self.copy = action(table, tr("Copy"), self._copy, "content-copy", _Key.Copy)
        self.paste = action(table, tr("Paste"), self._paste, "content-paste", _Key.Paste)
        splitter = QSplitter()
        splitter.addWidget(holder(column(table, self.message)))
        splitter.addWidget(self.form)
        splitter.setStretchFactor(0, 1)
        splitter.setSizes([700, 340])
        self.setLayout(row(column(*map(tool, table.actions()), None), splitter))
        self.select(0, 1)

    def show_listing(self, listing: Listing, findings: Sequence[Diagnostic]) -> None:
        by_scene: dict[int, list[Diagnostic]] = {}
        for finding in (finding for finding in findings if finding.key):
            by_scene.setdefault(int(finding.key[0]), []).append(finding)
        self.model.findings = by_scene
        self._say("", None)
        self.model.set_listing(listing)
        self._fit_rows()
        self.table.viewport().update()
        self._show_form()

    def show_live(self, live: Mapping[int, str], halted_at: int | None) -> None:
        """Only the cells that have changed are painted again."""
        model, before = self.model, self.model.live
        model.live = live
        for at in (at for at, text in live.items() if before.get(at) != text):
            self.table.update(model.index(at, LIVE))
        if self.table.isColumnHidden(LIVE) == bool(live):
            self.table.setColumnHidden(LIVE, not live)
            self._fit_rows()
        if halted_at != model.halted_at:
            model.halted_at = halted_at
            self.table.viewport().update()

    def select(self, start: int, stop: int) -> None:
        selection, index = self.table.selectionModel(), self.model.index
        selection.setCurrentIndex(index(start, SCENE), QItemSelectionModel.SelectionFlag.NoUpdate)
        rows = QItemSelection(index(start, LABEL), index(stop - 1, COMMENT))
        selection.select(rows, QItemSelectionModel.SelectionFlag.ClearAndSelect)

    @property
    def _current(self) -> int:
        return max(self.table.currentIndex().row(), 0)

    def _span(self) -> tuple[int, int]:
        rows = [index.row() for index in self.table.selectedIndexes()] or [self._current]
        return min(rows), max(rows) + 1

    def _fit_rows(self) -> None:
        """A long scene takes two or three lines, so that nothing of it is hidden."""
        table, lowest = self.table, self.table.verticalHeader().defaultSectionSize()
        for at, item in enumerate(self.model.listing.rows):
            table.setRowHeight(at, lowest if item.is_unused else max(table.sizeHintForRow(at), lowest))

    def _show_form(self) -> None:
        self.form.show_scene(self.model.listing, self._current, self.model.findings.get(self._current, ()))

    def _say(self, text: str, tone: Tone | None) -> None:
        self.message.say(text, tone)

    def _show_slip(self, problem: str) -> None:
        """Nothing else may change the scenes under a cell that is still open."""
        self._say(problem, Tone.ERROR)
        self.form.setEnabled(not problem)
        for command in self.table.actions():
            command.setEnabled(not problem)

    def _rearrange(self, listing: Listing, start: int, stop: int) -> None:
        self.edited.emit(listing)
        self.select(start, stop)
        shown = [*listing.notices[:_MOST_NOTICES]]
        if more := len(listing.notices) - len(shown):
            shown.append(tr("And {count} more.", count=more))
        self._say("\n".join(shown), Tone.WARNING)
        self.message.setToolTip(tip("\n".join(listing.notices)))

    def _change(self, make: Callable[[], Listing]) -> None:
        slot(lambda: self.edited.emit(make()))()

    def _insert(self) -> None:
        start = self._span()[0]
        self._rearrange(self.model.listing.inserted(start, [Row()]), start, start + 1)

    def _delete(self) -> None:
        start, stop = self._span()
        self._rearrange(self.model.listing.deleted(start, stop), start, start + 1)

    def _move(self, by: int) -> None:
        start, stop = self._span()
        if start + by >= 0 and stop + by <= self.model.rowCount():
            self._rearrange(self.model.listing.moved(start, stop, start + by), start + by, stop + by)

    def _copy(self) -> None:
        listing = self.model.listing
        QApplication.clipboard().setText(render_rows(listing, listing.rows[slice(*self._span())]))

    def _paste(self) -> None:
        start, listing = self._span()[0], self.model.listing
        source = Source.of(Path(tr("pasted text")), QApplication.clipboard().text())
        pasted, findings = parser.parse(source, listing.module)
        if errors := [finding for finding in findings if finding.is_error]:
            raise BrokenFile(errors)
        if count := sum(bool(item.line) for item in pasted.rows):
            self._rearrange(listing.with_pasted(start, pasted), start, start + count)
