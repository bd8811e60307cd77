"""One view of the monitor: a table of watched values."""

import time
from collections.abc import Mapping, Sequence
from typing import Any

from PySide6.QtCore import Qt, Signal

from app.core.registers.formats import FORMAT_TITLES
from app.core.registers.poller import Sample, Span
from app.core.registers.watch import Cell, Watch
from app.i18n import tr
from app.link.modbus.tables import describe_exception
from app.ui.theme import Tone
from app.ui.widgets.basics import tip
from app.ui.widgets.items import ROOT, Index, Role, TitledColumns

ADDRESS, NAME, VALUE, UNIT, FORMAT = range(5)

_HIGHLIGHT_FOR = 1.5
# Qt asks for these at each painting of each cell.
_PLAIN_ROLES = frozenset({Role.FontRole, Role.TextAlignmentRole, Role.DecorationRole})


class Watches(TitledColumns):
    """Only the rows on the screen are ever decoded, so a long list costs little."""

    redefined = Signal(int, object)  # a row, and its new `Watch`
    typed = Signal(object, str)  # a `Watch`, and the value to write to it

    def __init__(self) -> None:
        super().__init__(tr("Address"), tr("Name"), tr("Value"), tr("Unit"), tr("Format"))
        self.rows: Sequence[Watch] = ()
        self.names: Mapping[Cell, str] = {}
        self.first_address = 0
        self.is_stale = True
        self._sample = Sample()
        self._changed_at: Mapping[Cell, float] = {}

    def set_rows(self, rows: Sequence[Watch]) -> None:
        if len(rows) != len(self.rows):
            self.beginResetModel()
            self.rows = rows
            self.endResetModel()
        self.rows = rows

    def set_sample(self, sample: Sample, changed_at: Mapping[Cell, float]) -> None:
        self._sample, self._changed_at, self.is_stale = sample, changed_at, False

    def rowCount(self, parent: Index = ROOT) -> int:
        return len(self.rows)

    def flags(self, index: Index) -> Qt.ItemFlag:
        column, flags = index.column(), Qt.ItemFlag.ItemIsEnabled | Qt.ItemFlag.ItemIsSelectable
        if column in (NAME, UNIT) or (column == VALUE and self.rows[index.row()].table.writable):
            return flags | Qt.ItemFlag.ItemIsEditable
        return flags | Qt.ItemFlag.ItemIsUserCheckable if column == ADDRESS else flags

    def data(self, index: Index, role: int = Role.DisplayRole) -> Any:
        if role in _PLAIN_ROLES:
            return None
        watch, column = self.rows[index.row()], index.column()
        if column == VALUE:
            return self._value(watch, role)
        if role == Role.CheckStateRole and column == ADDRESS:
            return Qt.CheckState.Checked if watch.trend else Qt.CheckState.Unchecked
        if role == Role.ToolTipRole and column == ADDRESS:
            return tr("Tick it to show it in the trend.")
        if role not in (Role.DisplayRole, Role.EditRole, Role.ToolTipRole):
            return None
        order = f" {watch.order}" if watch.size > 1 else ""
        text = {
            ADDRESS: watch.table.label(watch.address + self.first_address),
            NAME: watch.name or self.names.get((watch.table, watch.address), ""),
            UNIT: watch.unit,
            FORMAT: "" if watch.table.holds_bits else tr(FORMAT_TITLES[watch.format]) + order,
        }[column]
        return tip(text) if role == Role.ToolTipRole else text

    def setData(self, index: Index, value: Any, role: int = Role.EditRole) -> bool:
        watch, column = self.rows[index.row()], index.column()
        if column == VALUE:
            self.typed.emit(watch, value)
        elif column == ADDRESS:
            self.redefined.emit(index.row(), watch.model_copy(update={"trend": not watch.trend}))
        else:
            self.redefined.emit(
                index.row(), watch.model_copy(update={"name" if column == NAME else "unit": value})
            )
        return True

    def _value(self, watch: Watch, role: int) -> Any:
        if role == Role.BackgroundRole:
            since = time.monotonic() - _HIGHLIGHT_FOR
            return (
                Tone.WARNING.wash(70)
                if any(self._changed_at.get(c, since) > since for c in watch.cells)
                else None
            )
        span = Span(watch.table, watch.address, watch.size)
        refusal = self._sample.refused.get(span)
        if role == Role.ForegroundRole:
            return (Tone.MUTED if self.is_stale else Tone.ERROR if refusal else Tone.TEXT).color
        if role == Role.ToolTipRole and refusal:
            return tip(describe_exception(refusal))
        if role not in (Role.DisplayRole, Role.EditRole):
            return None
        if (registers := self._sample.registers(span)) is None:
            return "" if role == Role.EditRole else describe_exception(refusal) if refusal else "—"
        text = watch.text(registers)
        return f"({text})" if self.is_stale and role == Role.DisplayRole else text
