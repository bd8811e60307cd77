"""Tables of coloured cells, and the colours of a channel's states."""

from collections.abc import Sequence
from typing import Any, NamedTuple

from PySide6.QtCore import QAbstractTableModel, Qt
from PySide6.QtWidgets import QHeaderView

from app.drivers.fst.status import ChannelStatus, State
from app.ui.theme import Tone
from app.ui.widgets.basics import Table, compact, tip
from app.ui.widgets.items import ROOT, Index, Role

_WASH = 60


class Cell(NamedTuple):
    """`tone` is the background's. A `faded` one has grey text."""

    text: str = ""
    tone: Tone | None = None
    help: str = ""
    faded: bool = False

    def data(self, role: int) -> Any:
        if role == Role.DisplayRole:
            return self.text
        if role == Role.BackgroundRole:
            return self.tone.wash(_WASH) if self.tone else None
        if role == Role.ForegroundRole:
            return Tone.MUTED.color if self.faded else None
        return tip(self.help) if role == Role.ToolTipRole else None


def channel_tone(channel: ChannelStatus) -> Tone | None:
    """Green is only for a concentration that is known, and below both thresholds."""
    if channel.threshold2 or channel.over_range:
        return Tone.ERROR
    if channel.threshold1:
        return Tone.WARNING
    if channel.state in (State.FAULT, State.UNKNOWN):
        return Tone.SPECIAL
    if channel.state is State.MEASURING:
        return Tone.ACCENT if channel.needs_calibration else Tone.GOOD
    return None


class _Cells(QAbstractTableModel):
    def __init__(self) -> None:
        super().__init__()
        self.header: Sequence[str] = ()
        self.rows: Sequence[Sequence[Cell]] = ()

    def rowCount(self, parent: Index = ROOT) -> int:
        return len(self.rows)

    def columnCount(self, parent: Index = ROOT) -> int:
        return len(self.header)

    def headerData(self, section: int, orientation: Qt.Orientation, role: int = Role.DisplayRole) -> Any:
        return (
            self.header[section]
            if role == Role.DisplayRole and orientation == Qt.Orientation.Horizontal
            else None
        )

    def data(self, index: Index, role: int = Role.DisplayRole) -> Any:
        if role == Role.TextAlignmentRole and index.column():
            return Qt.AlignmentFlag.AlignCenter
        return self.rows[index.row()][index.column()].data(role)


class CellTable(Table):
    """The first column names the row. Only the cells that change are drawn again."""

    def __init__(self, name: str) -> None:
        super().__init__()
        self._cells = _Cells()
        self.setModel(self._cells)
        self.setAccessibleName(name)
        compact(self)
        self.verticalHeader().hide()
        self.horizontalHeader().setDefaultAlignment(Qt.AlignmentFlag.AlignCenter)
        self.horizontalHeader().setStretchLastSection(False)
        self.horizontalHeader().setSectionResizeMode(QHeaderView.ResizeMode.Fixed)

    @property
    def rows(self) -> Sequence[Sequence[Cell]]:
        return self._cells.rows

    def show_cells(self, header: Sequence[str], rows: Sequence[Sequence[Cell]]) -> bool:
        """Returns whether the table has another shape now."""
        cells, old = self._cells, self._cells.rows
        if (header, len(rows)) != (cells.header, len(old)):
            cells.beginResetModel()
            cells.header, cells.rows = header, rows
            cells.endResetModel()
            return True
        cells.rows = rows
        for at, (was, now) in enumerate(zip(old, rows, strict=True)):
            for position in (position for position, cell in enumerate(now) if cell != was[position]):
                self.update(cells.index(at, position))
        return False
