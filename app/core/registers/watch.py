"""What the monitor shows, as the project stores it."""

import math
import re
from collections.abc import Sequence
from typing import Self

from pydantic import field_validator, model_validator

from app.core.files.units import format_number, parse_integer, parse_number
from app.core.plugins.schema import Settings, setting
from app.core.registers import formats
from app.core.registers.formats import FORMAT_TITLES, Format, Order
from app.errors import InputError
from app.i18n import N_, tr
from app.link.modbus.tables import ADDRESS_SPACE, TABLE_TITLES, Table

Cell = tuple[Table, int]


class Watch(Settings):
    """One value. `count` makes it stand for that many in a row, so that a long range is one entry."""

    name: str = setting(N_("Name"), "")
    table: Table = setting(N_("Table"), Table.HR, labels=TABLE_TITLES)
    address: int = setting(N_("Address"), 0, limits=(0, ADDRESS_SPACE - 1))
    count: int = setting(N_("Count"), 1, limits=(1, ADDRESS_SPACE))
    format: Format = setting(N_("Format"), Format.UNSIGNED, labels=FORMAT_TITLES)
    order: Order = setting(N_("Byte order"), Order.ABCD, help=N_("A is the most significant byte."))
    length: int = setting(N_("Text length"), 8, unit=N_("registers"), limits=(1, 123))
    scale: float = setting(N_("Scale"), 1, help=N_("The value shown is the register times this."))
    unit: str = setting(N_("Unit"), "")
    trend: bool = setting(N_("Trend"), False, hidden=True)

    @field_validator("scale")
    @classmethod
    def _is_not_zero(cls, scale: float) -> float:
        if not scale:
            raise ValueError(tr("The scale cannot be 0."))
        return scale

    @model_validator(mode="after")
    def _fits(self) -> Self:
        if self.address + self.size * self.count > ADDRESS_SPACE:
            raise ValueError(tr("This runs past address 65535."))
        return self

    @property
    def size(self) -> int:
        if self.table.holds_bits:
            return 1
        return self.length if self.format is Format.TEXT else self.format.registers

    @property
    def cells(self) -> list[Cell]:
        return [(self.table, self.address + offset) for offset in range(self.size)]

    def title(self, first_address: int = 0) -> str:
        return self.name or self.table.label(self.address + first_address)

    def value(self, registers: Sequence[int]) -> int | float | str:
        if self.table.holds_bits:
            return registers[0]
        raw = formats.decode(registers, self.format, self.order)
        if isinstance(raw, str) or self.scale == 1 or not self.format.is_scalable:
            return raw
        return float(f"{raw * self.scale:.12g}")

    def text(self, registers: Sequence[int]) -> str:
        value = self.value(registers)
        if isinstance(value, str):
            return value
        if self.format is Format.HEX and not self.table.holds_bits:
            return f"0x{value:04X}"
        if self.format is Format.BITS and not self.table.holds_bits:
            return f"{value:019_b}".replace("_", " ")
        return format_number(value)

    def registers_for(self, text: str) -> list[int]:
        """What to write so that the cell shows `text`."""
        if self.table.holds_bits:
            return [_within(parse_integer(text), 0, 1)]
        return formats.encode(self._raw(text), self.format, self.order, self.size)

    def _raw(self, text: str) -> int | float | str:
        digits = "".join(text.split())
        if self.format is Format.TEXT:
            return text
        if self.format is Format.HEX and re.fullmatch("[0-9a-fA-F]+", digits):
            return _within(int(digits[:32], 16), 0, 0xFFFF)
        if self.format is Format.BITS and re.fullmatch("[01]+", digits):
            return _within(int(digits[:64], 2), 0, 0xFFFF)
        scale = self.scale if self.format.is_scalable else 1
        shown = parse_number(text)
        raw = shown if scale == 1 else shown / scale
        if self.format.is_float:
            return raw
        low, high = formats.limits(self.format)
        if not low - 0.5 < raw < high + 0.5 and raw not in (low, high):
            low_shown, high_shown = map(
                format_number, sorted((low, high) if scale == 1 else (low * scale, high * scale))
            )
            raise InputError(
                tr("{value} is outside {low}…{high}.", value=text, low=low_shown, high=high_shown)
            )
        if not math.isclose(raw, round(raw), rel_tol=1e-12, abs_tol=1e-6):
            raise InputError(
                tr("{value} is not a multiple of {step}.", value=text, step=format_number(scale))
            )
        return round(raw)


class View(Settings):
    name: str = ""
    watches: tuple[Watch, ...] = ()

    def rows(self) -> list[Watch]:
        """A watch for each single value."""
        return [
            watch.model_copy(update={"address": watch.address + index * watch.size, "count": 1})
            for watch in self.watches
            for index in range(watch.count)
        ]

    def with_rows(self, rows: Sequence[Watch]) -> Self:
        """Neighbours that differ only in address are stored as one entry."""
        runs: list[list[Watch]] = []
        for row in rows:
            last = runs[-1][-1] if runs else None
            if last and vars(row) == vars(last) | {"address": last.address + last.size}:
                runs[-1].append(row)
            else:
                runs.append([row])
        return self.model_copy(
            update={"watches": tuple(run[0].model_copy(update={"count": len(run)}) for run in runs)}
        )


class Monitor(Settings):
    first_address: int = setting(N_("Addresses from"), 0, limits=(0, 1))
    interval: int = setting(N_("Interval"), 500, unit=N_("ms"), limits=(50, 3_600_000))
    views: tuple[View, ...] = ()


def _within(value: int, low: int, high: int) -> int:
    if not low <= value <= high:
        raise InputError(tr("{value} is outside {low}…{high}.", value=value, low=low, high=high))
    return value
