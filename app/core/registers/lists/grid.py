"""A table of text cells, whatever kind of file it came from."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from app.core.files.diagnostics import BrokenFile, Diagnostic
from app.i18n import tr

MOST_ROWS = 20_000
MOST_COLUMNS = 100

_CONTROLS = (code for code in range(32) if chr(code) not in "\t\n")
_INVISIBLE = dict.fromkeys([*_CONTROLS, *map(ord, "\ufeff\u200b\u00ad")])


class Row(NamedTuple):
    line: int
    cells: Sequence[str]

    def cell(self, column: int) -> str:
        return self.cells[column] if column < len(self.cells) else ""


@dataclass(frozen=True)
class Grid:
    """It has no empty rows. `notes` tell what of the file is not in it."""

    file: str
    rows: Sequence[Row]
    sheet: str = ""
    notes: Sequence[Diagnostic] = ()
    # Its addresses are known to be those on the wire.
    is_on_wire: bool = False
    # A comma or the like parts its cells, so a cell too many means that the row has slipped.
    is_delimited: bool = False


def tidy_rows(file: str, rows: Iterable[tuple[int, Iterable[str]]]) -> list[Row]:
    """The rows that have something in them. Raises `BrokenFile` as soon as a limit is passed."""
    kept = []
    for line, raw in rows:
        cells = [cell.translate(_INVISIBLE).replace("\xa0", " ").strip() for cell in raw]
        if not any(cells):
            continue
        kept.append(Row(line, cells[:MOST_COLUMNS]))
        if len(kept) > MOST_ROWS or any(cells[MOST_COLUMNS:]):
            message = tr(
                "A list may have up to {rows} rows and {columns} columns.",
                rows=MOST_ROWS,
                columns=MOST_COLUMNS,
            )
            raise BrokenFile([Diagnostic("SIZE", message, file, line)])
    return kept
