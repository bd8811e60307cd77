"""A program's 200 lines with the user's names and comments. The grid edits it, and the text follows."""

from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Self

from app.core.files.diagnostics import printable
from app.core.files.units import MILLISECOND, SECOND, parse_duration
from app.drivers.kp32.language.outputs import Names, checked_name, numbers_in
from app.drivers.kp32.protocol import BLANK, COUNTERS, LARGEST_NUMBER, LINES, For, Line, Next, State, is_end
from app.errors import InputError
from app.i18n import tr

TENTH = 100 * MILLISECOND


@dataclass(frozen=True)
class Remarks:
    """Whole lines of comments and blanks above a statement, and the comment after it."""

    above: tuple[str, ...] = ()
    beside: str = ""

    def __bool__(self) -> bool:
        return bool(self.above or self.beside)


@dataclass(frozen=True)
class Row:
    line: Line = BLANK
    remarks: Remarks = Remarks()
    # Whether it is spelled as on the wire. None for a line that the text leaves out.
    wire: bool | None = None
    # On the first line of a hold that was split: its whole time, in tenths.
    hold: int = 0
    text_line: int = 0

    @property
    def is_filler(self) -> bool:
        return self.line == BLANK and not self.remarks


@dataclass(frozen=True, eq=False)
class Listing:
    """Two listings are equal if they put the same lines in the device."""

    rows: tuple[Row, ...]
    names: Names = field(default_factory=dict)
    name_remarks: Mapping[int, Remarks] = field(default_factory=dict)
    name_lines: Mapping[int, int] = field(default_factory=dict)
    head: tuple[str, ...] = ()
    tail: tuple[str, ...] = ()
    numbered: bool = False
    # Errors of logic only warn, so that whatever a device held can be written back.
    unchecked: bool = False
    file: str = ""

    @classmethod
    def of(cls, lines: Sequence[Line]) -> Self:
        rows = tuple(Row(line, wire=None if line == BLANK else True) for line in lines)
        return cls(rows + (Row(),) * (LINES - len(rows)), numbered=True)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Listing) and self.lines == other.lines

    def __hash__(self) -> int:
        return hash(self.lines)

    @cached_property
    def lines(self) -> tuple[Line, ...]:
        return tuple(row.line for row in self.rows)

    @property
    def used_outputs(self) -> list[int]:
        states = (line for line in self.lines if isinstance(line, State))
        return sorted({number for state in states for number in numbers_in(state.outputs)})

    def open_loops(self) -> Iterator[frozenset[int]]:
        """For each line, the counters of the loops around it."""
        counters: frozenset[int] = frozenset()
        for line in self.lines:
            if isinstance(line, Next):
                counters -= {line.counter}
            yield counters
            counters = loops_after(line, counters)

    def holding(self, lines: Sequence[Line]) -> Self:
        """Other lines under the same names and comments."""
        rows = [replace(row, line=line) for row, line in zip(self.rows, lines, strict=True)]
        return replace(self, rows=tuple(rows))

    def with_name(self, number: int, text: str) -> Self:
        names = {at: name for at, name in self.names.items() if at != number}
        if text.strip():
            names[number] = checked_name(text, number, names)
        return replace(self, names=names)

    def with_line(self, at: int, line: Line) -> Self:
        return self.spliced(at, at + 1, [replace(self.rows[at], line=line)])

    def with_hold(self, at: int, tenths: int) -> Self:
        """Set a state's time. One that is too long for a line gets further lines below it."""
        row = self.rows[at]
        assert isinstance(row.line, State)
        first, *rest = split_hold(row.line.outputs, tenths, list(self.open_loops())[at])
        return self.spliced(
            at, at + 1, [replace(row, line=first, hold=tenths if rest else 0), *map(Row, rest)]
        )

    def spliced(self, start: int, stop: int, rows: Sequence[Row]) -> Self:
        """Put `rows` in the place of those from `start` up to `stop`. The rows below shift."""
        joined = [*self.rows[:start], *rows, *self.rows[stop:]]
        if not all(row.is_filler for row in joined[LINES:]):
            raise InputError(tr("The program would be longer than 200 lines."))
        return replace(self, rows=tuple(joined[:LINES]) + (Row(),) * (LINES - len(joined)))

    def moved(self, start: int, stop: int, to: int) -> Self:
        """Move the rows from `start` up to `stop`, so that the first of them becomes row `to`."""
        return self.spliced(start, stop, []).spliced(to, to, self.rows[start:stop])


def loops_after(line: Line, counters: frozenset[int]) -> frozenset[int]:
    if isinstance(line, For):
        return counters | {line.counter}
    if isinstance(line, Next):
        return counters - {line.counter}
    return frozenset() if is_end(line) else counters


def parse_tenths(text: str) -> int:
    """A time; a bare number is in seconds."""
    tenths, rest = divmod(parse_duration(text, SECOND), TENTH)
    if rest:
        raise InputError(tr("{value} is not a multiple of 0.1 s.", value=printable(text.strip())))
    return tenths


def split_hold(outputs: int, tenths: int, busy: Collection[int]) -> list[Line]:
    """The fewest lines that hold the outputs so long. A loop takes the highest free counter."""
    if tenths <= LARGEST_NUMBER:
        return [State(outputs, tenths)]
    whole, rest = divmod(tenths, LARGEST_NUMBER)
    longest = State(outputs, LARGEST_NUMBER)
    last = [State(outputs, rest)] if rest else []
    free = [counter for counter in COUNTERS if counter not in busy]
    if free and 3 < whole <= LARGEST_NUMBER:
        return [For(free[-1], whole), longest, Next(free[-1]), *last]
    if whole >= LINES:
        raise InputError(tr("This time is too long to fit in the program."))
    return [*[longest] * whole, *last]
