"""One view of the monitor: a table of watched values."""

import time
from collections.abc import Mapping, Sequence
from typing import Any

from PySide6.QtCore import Qt, Signal

from app.core.files.units import format_number
from app.core.registers.formats import FORMAT_TITLES, Order
from app.core.registers.poller import Sample, span_of
from app.core.registers.watch import Cell, Watch
from app.i18n import tr
from app.link.modbus.tables import describe_exception
from app.ui.theme import Tone
from app.ui.widgets.basics import tip
from app.ui.widgets.items import ROOT, Index, Look, Role, TitledColumns

ADDRESS, NAME, VALUE, UNIT, FORMAT = range(5)

_HIGHLIGHT_FOR = 1.5
# Qt asks for these at each painting of each cell.
_PLAIN_ROLES = frozenset({Role.FontRole, Role.TextAlignmentRole, Role.DecorationRole})


class Watches(TitledColumns):
    """Only the rows on the screen are ever decoded, so a long list costs little."""

    redefined = Signal(int, object)  # a row, and its new `Watch`

    def __init__(self, *, editable: bool = True) -> None:
        super().__init__(tr("Address"), tr("Name"), tr("Value"), tr("Unit"), tr("Format"))
        self._editable = editable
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

    def count_from(self, first_address: int) -> None:
        self.first_address = first_address
        self.headerDataChanged.emit(Qt.Orientation.Horizontal, ADDRESS, ADDRESS)

    def headerData(self, section: int, orientation: Qt.Orientation, role: int = Role.DisplayRole) -> Any:
        title = super().headerData(section, orientation, role)
        if title and section == ADDRESS:
            return tr("Address, from 1") if self.first_address else tr("Address, from 0")
        return title

    def flags(self, index: Index) -> Qt.ItemFlag:
        column, flags = index.column(), Qt.ItemFlag.ItemIsEnabled | Qt.ItemFlag.ItemIsSelectable
        if not self._editable:
            return flags
        if column in (NAME, UNIT) or (column == VALUE and self.rows[index.row()].is_writable):
            return flags | Qt.ItemFlag.ItemIsEditable
        return flags | Qt.ItemFlag.ItemIsUserCheckable if column == ADDRESS else flags

    def data(self, index: Index, role: int = Role.DisplayRole) -> Any:
        if role in _PLAIN_ROLES:
            return None
        watch, column = self.rows[index.row()], index.column()
        if column == VALUE:
            return self._value(index.row(), role)
        if role == Role.CheckStateRole and column == ADDRESS and self._editable:
            return Qt.CheckState.Checked if watch.trend else Qt.CheckState.Unchecked
        if role == Role.ToolTipRole and column == ADDRESS and self._editable:
            return tr("Tick it to show it in the trend.")
        if role not in (Role.DisplayRole, Role.EditRole, Role.ToolTipRole):
            return None
        if column == ADDRESS:
            text = watch.place(self.first_address)
        elif column == NAME:
            text = watch.name or self.names.get((watch.table, watch.address), "")
            text = "\n".join(filter(None, [text, watch.note])) if role == Role.ToolTipRole else text
        elif column == UNIT:
            text = watch.unit
        else:
            text = "; ".join(filter(None, [_format_of(watch), *(() if self._editable else _rules_of(watch))]))
        return tip(text) if role == Role.ToolTipRole else text

    def setData(self, index: Index, value: Any, role: int = Role.EditRole) -> bool:
        watch, column = self.rows[index.row()], index.column()
        if column == ADDRESS:
            self.redefined.emit(index.row(), watch.model_copy(update={"trend": not watch.trend}))
        elif column != VALUE:
            self.redefined.emit(
                index.row(), watch.model_copy(update={"name" if column == NAME else "unit": value})
            )
        return True

    def look(self, at: int, column: int = VALUE) -> Look:
        """Of a value."""
        watch, since = self.rows[at], time.monotonic() - _HIGHLIGHT_FOR
        refusal = self._sample.refused.get(span_of(watch))
        if (registers := self._sample.registers(span_of(watch))) is None:
            text = describe_exception(refusal) if refusal else "—"
        else:
            text = f"({watch.text(registers)})" if self.is_stale else watch.text(registers)
        has_changed = any(self._changed_at.get(cell, since) > since for cell in watch.cells)
        tone = Tone.MUTED if self.is_stale else Tone.ERROR if refusal else Tone.TEXT
        return Look(text, tone.color, Tone.WARNING.wash(70) if has_changed else None)

    def _value(self, at: int, role: int) -> Any:
        if role == Role.EditRole:
            registers = self._sample.registers(span_of(self.rows[at]))
            return self.rows[at].text(registers) if registers else ""
        text, color, wash, _ = self.look(at)
        by_role: dict[int, Any] = {
            Role.DisplayRole: text,
            Role.ToolTipRole: tip(text),
            Role.ForegroundRole: color,
            Role.BackgroundRole: wash,
        }
        return by_role.get(role)


def _rules_of(watch: Watch) -> list[str]:
    """What else a list says of the value, for the user to check before importing it."""
    has_limits = watch.minimum is not None or watch.maximum is not None
    return [
        "…".join(map(format_number, watch.limits)) if has_limits else "",
        watch.labels,
        tr("Read only").lower() if watch.table.writable and watch.read_only else "",
    ]


def _format_of(watch: Watch) -> str:
    if watch.table.holds_bits:
        return ""
    terms = [
        tr(FORMAT_TITLES[watch.format]),
        watch.order if watch.size > 1 or watch.order is not Order.ABCD else "",
        f"×{format_number(watch.scale)}" if watch.scale != 1 else "",
        f"{'+' * (watch.offset > 0)}{format_number(watch.offset)}" if watch.offset else "",
    ]
    return " ".join(filter(None, terms))
