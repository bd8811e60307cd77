"""The program as a table of 200 lines by 32 outputs."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any

from PySide6.QtCore import QAbstractTableModel, Qt, Signal

from app.core.files.diagnostics import Diagnostic
from app.core.files.units import format_duration, parse_integer
from app.drivers.kp32.language.listing import TENTH, Listing, parse_tenths
from app.drivers.kp32.protocol import (
    COUNTERS,
    LARGEST_NUMBER,
    LINES,
    OUTPUT_COUNT,
    For,
    Line,
    Next,
    State,
    is_end,
)
from app.errors import InputError
from app.i18n import tr
from app.ui.theme import Tone
from app.ui.widgets.basics import tip
from app.ui.widgets.items import ROOT, Index, Role

COMMAND, AMOUNT, FIRST_OUTPUT = 0, 1, 2
COMMENT = FIRST_OUTPUT + OUTPUT_COUNT
IS_ON = Role.UserRole

_NEW_STATE = 10  # tenths


def commands() -> dict[str, Line]:
    """What a line can be turned into, by title."""
    kinds: list[Line] = [State(0, _NEW_STATE), State(0, 0)]
    kinds += [line for counter in COUNTERS for line in (For(counter, 2), Next(counter))]
    return {_title(line): line for line in kinds}


class GridModel(QAbstractTableModel):
    # A function that makes the new listing. It may raise `InputError`.
    edited = Signal(object)

    def __init__(self) -> None:
        super().__init__()
        self.listing = Listing.of(())
        self.findings: Mapping[int, Diagnostic] = {}
        self.running: int | None = None
        self._depths = [0] * LINES

    def set_listing(self, listing: Listing, findings: Mapping[int, Diagnostic]) -> None:
        self.listing, self.findings = listing, findings
        self._depths = [len(loops) for loops in listing.open_loops()]
        self.headerDataChanged.emit(Qt.Orientation.Horizontal, 0, COMMENT)

    def rowCount(self, parent: Index = ROOT) -> int:
        return LINES

    def columnCount(self, parent: Index = ROOT) -> int:
        return COMMENT + 1

    def headerData(self, section: int, orientation: Qt.Orientation, role: int = Role.DisplayRole) -> Any:
        if role not in (Role.DisplayRole, Role.ToolTipRole):
            return None
        if orientation == Qt.Orientation.Vertical:
            return f"{section:03}"
        titles = {COMMAND: tr("Command"), AMOUNT: tr("Time, count"), COMMENT: tr("Comment")}
        number = section - FIRST_OUTPUT + 1
        text = titles.get(section) or f"{number} {self.listing.names.get(number, '')}".strip()
        if role == Role.ToolTipRole:
            return None if section in titles else tip(f"{text}\n{tr('Double-click to name it.')}")
        return text

    def flags(self, index: Index) -> Qt.ItemFlag:
        column, line = index.column(), self.listing.lines[index.row()]
        editable = column in (COMMAND, COMMENT) or (column == AMOUNT and not isinstance(line, Next))
        return super().flags(index) | Qt.ItemFlag.ItemIsEditable if editable else super().flags(index)

    def data(self, index: Index, role: int = Role.DisplayRole) -> Any:
        at, column = index.row(), index.column()
        line, finding = self.listing.lines[at], self.findings.get(at)
        if role == Role.BackgroundRole:
            if finding:
                return (Tone.ERROR if finding.is_error else Tone.WARNING).wash(60)
            return (
                Tone.GOOD.wash(60)
                if at == self.running
                else None
                if isinstance(line, State)
                else Tone.MUTED.wash(25)
            )
        if role == Role.ToolTipRole and finding:
            return tip(finding.message)
        if role == IS_ON and FIRST_OUTPUT <= column < COMMENT:
            return isinstance(line, State) and bool(line.outputs >> column - FIRST_OUTPUT & 1)
        if role == Role.EditRole and column == COMMAND:
            return _title(line)
        return self._text(at, column) if role in (Role.DisplayRole, Role.EditRole) else None

    def setData(self, index: Index, value: Any, role: int = Role.EditRole) -> bool:
        edits: dict[int, Callable[[int, str], Listing]] = {
            COMMAND: self._with_command,
            AMOUNT: self.with_amount,
            COMMENT: self._with_comment,
        }
        at, edit = index.row(), edits[index.column()]
        if value != self.data(index, Role.EditRole) or index.column() == COMMAND:
            self.edited.emit(lambda: edit(at, value))
        return True

    def with_outputs(self, cells: list[tuple[int, int]]) -> Listing:
        """Turn these cells on, or off if all of them are on."""
        listing = self.listing
        cells = [(at, 1 << column - FIRST_OUTPUT) for at, column in cells if FIRST_OUTPUT <= column < COMMENT]
        states = {at: line for at, _ in cells if isinstance(line := listing.lines[at], State)}
        turn_on = not all(states[at].outputs & bit for at, bit in cells if at in states)
        for at, state in states.items():
            mask = sum(bit for row, bit in cells if row == at)
            outputs = state.outputs | mask if turn_on else state.outputs & ~mask
            # On an unused line a click begins a state. With no time it would end the program.
            tenths = _NEW_STATE if self._is_unused(at) else state.tenths
            listing = listing.with_line(at, replace(state, outputs=outputs, tenths=tenths))
        return listing

    def _is_unused(self, at: int) -> bool:
        return self.listing.rows[at].is_filler and at > 0 and is_end(self.listing.lines[at - 1])

    def _text(self, at: int, column: int) -> str:
        row = self.listing.rows[at]
        if column == COMMAND and not self._is_unused(at):
            return "│  " * self._depths[at] + _title(row.line)
        if column == AMOUNT and isinstance(row.line, For):
            return f"× {row.line.repeats}"
        if column == AMOUNT and isinstance(row.line, State) and row.line.tenths:
            return format_duration(row.line.tenths * TENTH)
        return row.remarks.beside if column == COMMENT else ""

    def _with_command(self, at: int, title: str) -> Listing:
        old, new = self.listing.lines[at], commands()[title]
        if _title(old) == title:
            return self.listing
        if isinstance(old, State) and isinstance(new, State):
            new = replace(old, tenths=new.tenths)
        elif isinstance(old, For) and isinstance(new, For):
            new = replace(old, counter=new.counter)
        return self.listing.with_line(at, new)

    def with_amount(self, at: int, text: str) -> Listing:
        line = self.listing.lines[at]
        if not isinstance(line, For):
            return self.listing.with_hold(at, parse_tenths(text))
        repeats = parse_integer(text.strip("×x* "))
        if not 1 <= repeats <= LARGEST_NUMBER:
            raise InputError(
                tr("{value} is outside {low}…{high}.", value=repeats, low=1, high=LARGEST_NUMBER)
            )
        return self.listing.with_line(at, replace(line, repeats=repeats))

    def _with_comment(self, at: int, text: str) -> Listing:
        row = self.listing.rows[at]
        remarks = replace(row.remarks, beside=" ".join(text.split()))
        return self.listing.spliced(at, at + 1, [replace(row, remarks=remarks)])


def _title(line: Line) -> str:
    if isinstance(line, For):
        return tr("Loop C{counter}", counter=line.counter)
    if isinstance(line, Next):
        return tr("Next C{counter}", counter=line.counter)
    return tr("State") if line.tenths else tr("End")
