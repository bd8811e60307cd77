"""A value in a device's registers, and the monitor's views of such values as the project stores them."""

import functools
import math
import re
from collections.abc import Mapping, Sequence
from decimal import Decimal
from typing import Self

from pydantic import field_validator, model_validator

from app.core.files.diagnostics import printable
from app.core.files.units import format_number, parse_integer, parse_number
from app.core.plugins.schema import Settings, setting
from app.core.registers import formats
from app.core.registers.formats import FORMAT_TITLES, Format, Order
from app.errors import InputError
from app.i18n import N_, tr
from app.link.modbus.tables import ADDRESS_SPACE, TABLE_TITLES, Table

Cell = tuple[Table, int]
Number = int | float


class Watch(Settings):
    """One value. `count` makes it stand for that many in a row, so that a long range is one entry.

    Limits, the default and named values are as the user sees them: after the scale and the offset.
    """

    name: str = setting(N_("Name"), "")
    table: Table = setting(N_("Table"), Table.HR, labels=TABLE_TITLES)
    address: int = setting(N_("Address"), 0, limits=(0, ADDRESS_SPACE - 1))
    count: int = setting(N_("Count"), 1, limits=(1, ADDRESS_SPACE))
    format: Format = setting(N_("Format"), Format.UNSIGNED, labels=FORMAT_TITLES)
    order: Order = setting(N_("Byte order"), Order.ABCD, help=N_("A is the most significant byte."))
    length: int = setting(N_("Text length"), 8, unit=N_("registers"), limits=(1, 123))
    bit: int | None = setting(
        N_("First bit"),
        None,
        limits=(0, 63),
        help=N_("For a value that takes only some bits. 0 is the lowest."),
    )
    width: int = setting(N_("Number of bits"), 1, limits=(1, 64))
    scale: float = setting(N_("Scale"), 1, help=N_("The value shown is the register times this."))
    offset: float = setting(N_("Value offset"), 0, help=N_("It is added after the scale."))
    unit: str = setting(N_("Unit"), "")
    labels: str = setting(N_("Named values"), "", help=N_("Such as 0=Off; 1=Auto"))
    minimum: float | None = setting(N_("Minimum"), None, hidden=True)
    maximum: float | None = setting(N_("Maximum"), None, hidden=True)
    default: float | None = setting(N_("Default"), None, hidden=True)
    group: str = setting(N_("Group"), "", hidden=True)
    note: str = setting(N_("Description"), "", hidden=True)
    read_only: bool = setting(N_("Read only"), False, hidden=True)
    # False for what may be written but is not kept, such as a command or a counter.
    kept: bool = setting(N_("Setting"), True, hidden=True)
    trend: bool = setting(N_("Trend"), False, hidden=True)

    @field_validator("scale")
    @classmethod
    def _is_not_zero(cls, scale: float) -> float:
        if not scale:
            raise ValueError(tr("The scale cannot be 0."))
        return scale

    @field_validator("labels")
    @classmethod
    def _are_pairs(cls, labels: str) -> str:
        try:
            named_values(labels)
        except InputError:
            raise ValueError(tr("Write named values like 0=Off; 1=Auto.")) from None
        return labels

    @model_validator(mode="after")
    def _fits(self) -> Self:
        if self.address + self.size * self.count > ADDRESS_SPACE:
            raise ValueError(tr("This runs past address 65535."))
        if self.bits and (self.format.is_float or self.format.is_text or self.bits.stop > 16 * self.size):
            raise ValueError(tr("This format has no bit {bit}.", bit=self.bits[-1]))
        if self.minimum is not None and self.maximum is not None and self.minimum > self.maximum:
            raise ValueError(tr("The minimum is above the maximum."))
        return self

    @property
    def size(self) -> int:
        if self.table.holds_bits:
            return 1
        return self.length if self.format.is_text else self.format.registers

    @property
    def cells(self) -> list[Cell]:
        return [(self.table, self.address + offset) for offset in range(self.size)]

    @property
    def bits(self) -> range | None:
        """None if the value takes its registers whole."""
        return None if self.bit is None or self.table.holds_bits else range(self.bit, self.bit + self.width)

    @property
    def names(self) -> Mapping[Number, str]:
        return named_values(self.labels)

    @property
    def is_text(self) -> bool:
        return self.format.is_text and not self.table.holds_bits

    @property
    def is_writable(self) -> bool:
        return self.table.writable and not self.read_only

    @property
    def is_setting(self) -> bool:
        return self.is_writable and self.kept

    @property
    def limits(self) -> tuple[Number, Number]:
        """The list's limits, and the format's own where the list gives none."""
        low, high = self._capacity
        return (
            low if self.minimum is None else max(low, self.minimum),
            high if self.maximum is None else min(high, self.maximum),
        )

    @property
    def takes_only_names(self) -> bool:
        """Beside limits, or alone, a name is for a special value, such as 0=Off for a delay."""
        return len(self.names) > 1 and self.minimum is None and self.maximum is None

    def place(self, first_address: int = 0) -> str:
        """`HR 7`, or with bits `HR 7.3` and `HR 7.4-7`."""
        label = self.table.label(self.address + first_address)
        if not (bits := self.bits):
            return label
        return f"{label}.{bits[0]}" + (f"-{bits[-1]}" if len(bits) > 1 else "")

    def title(self, first_address: int = 0) -> str:
        return self.name or self.place(first_address)

    def value(self, registers: Sequence[int]) -> Number | str:
        if self.table.holds_bits:
            return registers[0]
        raw = formats.decode(registers, self.format, self.order, self.bits)
        return raw if isinstance(raw, str) else self._scaled(raw)

    def text(self, registers: Sequence[int]) -> str:
        return self.spell(self.value(registers))

    def spell(self, value: Number | str) -> str:
        if isinstance(value, str):
            return value
        if name := self.names.get(value):
            return f"{name} ({format_number(value)})"
        if isinstance(value, int) and not self.table.holds_bits:
            if self.format is Format.HEX:
                return f"0x{value:04X}"
            if self.format is Format.BITS and not self.bits:
                return "0b" + f"{value:019_b}".replace("_", " ")
        return format_number(value)

    def parse(self, text: str) -> Number | str:
        """The value that the user means by `text`."""
        if self.is_text:
            return text
        for value, name in self.names.items():
            if text.strip().casefold() in (name.casefold(), self.spell(value).casefold()):
                return value
        digits = "".join(text.split())
        if not self.table.holds_bits and self.format is Format.HEX and not digits.lower().startswith("0x"):
            return _in_one_base(digits, "0x")
        if not self.table.holds_bits and self.format is Format.BITS and re.fullmatch("[01]+", digits):
            return _in_one_base(digits, "0b")
        try:
            return parse_number(text)
        except InputError:
            if self.names:
                raise self._unnamed(printable(text)) from None
            raise

    def require_allowed(self, value: Number | str) -> None:
        """Raises `InputError` for a value that the list does not allow."""
        if isinstance(value, str) or value in self.names:
            return
        if self.takes_only_names:
            raise self._unnamed(format_number(value))
        _require_within(value, *self.limits)

    def encode(self, value: Number | str) -> list[int]:
        """Bits that are not this value's are 0. `laid_over` fills them in."""
        if isinstance(value, str):
            return formats.encode(value, self.format, self.order, self.size)
        _require_within(value, *self._capacity)
        raw = (value - self.offset) / self.scale if self._is_scaled else value
        if self.table.holds_bits or not self.format.is_float:
            if not math.isclose(raw, round(raw), rel_tol=1e-11, abs_tol=1e-6):
                step = format_number(self.scale if self._is_scaled else 1)
                raise InputError(
                    tr("{value} is not a multiple of {step}.", value=format_number(value), step=step)
                )
            raw = round(raw)
        if self.table.holds_bits:
            return [int(raw)]
        return formats.encode(raw, self.format, self.order, self.size, self.bits)

    def registers_for(self, text: str) -> list[int]:
        """What to write so that the cell shows `text`."""
        value = self.parse(text)
        self.require_allowed(value)
        return self.encode(value)

    def laid_over(self, held: Sequence[int], own: Sequence[int]) -> list[int]:
        """This value's bits from `own`, and the other bits of its registers from `held`."""
        if not (bits := self.bits):
            return list(own)
        masks = formats.split((1 << len(bits)) - 1 << bits.start, self.order, self.size)
        return [old & ~mask | new & mask for old, new, mask in zip(held, own, masks, strict=True)]

    @property
    def _is_scaled(self) -> bool:
        return (self.scale, self.offset) != (1, 0) and self.format.is_scalable and not self.table.holds_bits

    @property
    def _capacity(self) -> tuple[Number, Number]:
        if self.table.holds_bits:
            return 0, 1
        if self.format.is_float:
            return -math.inf, math.inf
        low, high = sorted(map(self._scaled, formats.limits(self.format, self.bits)))
        return low, high

    def _scaled(self, raw: Number) -> Number:
        if not self._is_scaled:
            return raw
        # In decimal, so that 401 × 0.1 - 40 is 0.1 and not 0.10000000000000142.
        return float(Decimal(str(raw)) * Decimal(str(self.scale)) + Decimal(str(self.offset)))

    def _unnamed(self, shown: str) -> InputError:
        known = ", ".join(map(self.spell, self.names))
        return InputError(tr("“{value}” is none of: {known}.", value=shown, known=known))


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


@functools.lru_cache(maxsize=1024)
def named_values(labels: str) -> Mapping[Number, str]:
    pairs = [pair.partition("=") for pair in labels.split(";") if pair.strip()]
    if not all(name.strip() for _, _, name in pairs):
        raise InputError(labels)
    return {parse_number(value): name.strip() for value, _, name in pairs}


def _in_one_base(digits: str, prefix: str) -> int:
    """A bare 10 in a hex cell may mean ten or sixteen, so it is refused. 9, FF and 0101 are beyond doubt."""
    number = parse_integer(prefix + digits)
    if digits.isdecimal() and int(digits) != number and not (prefix == "0b" and digits.startswith("0")):
        raise InputError(
            tr("The base of {value} is not clear. Type {prefix} before it.", value=digits, prefix=prefix)
        )
    return number


def _require_within(value: Number, low: Number, high: Number) -> None:
    if not low <= value <= high:
        shown, lowest, highest = map(format_number, (value, low, high))
        raise InputError(tr("{value} is outside {low}…{high}.", value=shown, low=lowest, high=highest))
