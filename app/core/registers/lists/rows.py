"""One row of a list as the fields of a value."""

import re
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from typing import Any, TypeVar

from app.core.registers.formats import Format
from app.core.registers.lists import words
from app.core.registers.lists.addresses import Address, parse_addresses
from app.core.registers.lists.columns import Layout
from app.core.registers.lists.grid import Row
from app.core.registers.lists.roles import ADDRESSES, Role, fits
from app.core.registers.lists.words import Kind
from app.core.registers.watch import named_values
from app.errors import InputError
from app.i18n import tr
from app.link.modbus.tables import Table

T = TypeVar("T")

_OWN_FORMATS = {form.value for form in Format}
# For a type such as "int", by its size in registers.
_WIDER = {
    (Format.UNSIGNED, 2): Format.U32,
    (Format.UNSIGNED, 4): Format.U64,
    (Format.SIGNED, 2): Format.I32,
    (Format.SIGNED, 4): Format.I64,
    (Format.BCD16, 2): Format.BCD32,
}
_STEP_AND_UNIT = re.compile(r"[x×]? ?(0[.,]0*[1-9]+) ?([^\d\s].*)")


class RowReader:
    """A cell that decides where or what the value is must be understood. Any other only gives a warning."""

    def __init__(self, layout: Layout, row: Row, warn: Callable[[str], None]) -> None:
        self._layout, self._row, self._warn = layout, row, warn

    def text(self, role: Role) -> str:
        return " ".join(" ".join(self._row.cell(at).split()) for at in self._filled(role))

    def address(self, *, has_bits: bool) -> tuple[Address | None, bool]:
        """The row's address, and whether a second one has proved that it is the one on the wire."""
        found = [
            (address, self._layout.roles[at])
            for at in self._filled(*ADDRESSES)
            for address in self._cell(
                at,
                partial(
                    parse_addresses, is_hex=self._layout.roles[at] is Role.HEX_ADDRESS, has_bits=has_bits
                ),
            )
        ]
        if not found:
            return None, False
        (lowest, _), *others = sorted(found, key=lambda item: (item[0].number, bool(item[0].digits)))
        for other, role in others:
            modicon = other.as_modicon()
            if other.number > lowest.number and modicon and modicon[1] - lowest.number in (0, 1):
                lowest = replace(lowest, table=modicon[0])
            elif other.number - lowest.number not in (0, int(role is Role.NUMBER or not lowest.digits)):
                raise InputError(
                    tr(
                        "Two columns give different addresses: {one} and {other}.",
                        one=lowest.number,
                        other=other.number,
                    )
                )
            lowest = replace(lowest, span=max(lowest.span, other.span), bits=lowest.bits or other.bits)
        return lowest, any(other.number != lowest.number or not lowest.digits for other, _ in others)

    def table(self, of_address: Table | None) -> Table | None:
        choices = [self._cell(at, words.tables_of_functions) for at in self._filled(Role.FUNCTION)]
        choices += [{table} for table in (self._read(Role.TABLE, words.table), of_address) if table]
        if not choices:
            return None
        if not (agreed := set.intersection(*choices)):
            raise InputError(tr("This row names two different tables."))
        return min(agreed)  # of functions 3 and 4, the table that can be written too

    def fields(self, address: Address) -> dict[str, Any]:
        """All but the table and the address."""
        fields = {
            role.name.lower(): self.text(role) for role in (Role.NAME, Role.UNIT, Role.GROUP, Role.NOTE)
        }
        fields |= self._shape(address) | self._scaling(fields["unit"]) | self.allowed() | self._access()
        return {key: value for key, value in fields.items() if value not in (None, "")}

    def allowed(self) -> dict[str, Any]:
        fields: dict[str, Any] = {}
        for at in self._filled(Role.ALLOWED):
            fields |= self._if_understood(at, words.allowed) or {}
        numbers = {name.casefold(): value for value, name in named_values(fields.get("labels", "")).items()}

        def number(cell: str) -> float:
            is_name = cell.casefold() in numbers and not fits(Role.DEFAULT, cell)
            return numbers[cell.casefold()] if is_name else words.number(cell)

        for role in (Role.MINIMUM, Role.MAXIMUM, Role.DEFAULT):
            for at in self._filled(role):
                fields[role.name.lower()] = self._if_understood(at, number)
        return fields

    def _shape(self, address: Address) -> dict[str, Any]:
        kind = self._read(Role.FORMAT, words.kind) or Kind(Format.UNSIGNED, is_sized=False)
        count, size = self._count_and_size(address, kind)
        form = kind.format
        if not kind.is_sized and self.text(Role.FORMAT):
            form = _WIDER.get((form, size or 1), form)
        fields = {"format": form, "order": self._read(Role.ORDER, words.order) or kind.order, "count": count}
        if form.is_text:
            length = size or (kind.letters and (kind.letters + 1) // 2)
            if not length:
                self._warn(tr("The text has no length, so 8 registers are read."))
            return fields | {"length": length}
        if size and count is None:
            if size % form.registers:
                raise InputError(
                    tr("{size} registers do not hold the format {format}.", size=size, format=form)
                )
            fields["count"] = size // form.registers
        bits = self._read(Role.BIT, words.bits) or address.bits or (kind.bits and range(kind.bits))
        return fields | (
            {"bit": bits.start, "width": len(bits)} if bits and len(bits) != 16 * form.registers else {}
        )

    def _count_and_size(self, address: Address, kind: Kind) -> tuple[int | None, int | None]:
        """How many values the row stands for, and how many registers it takes, as far as it says."""
        count, size = (self._read(role, words.whole_number) for role in (Role.COUNT, Role.SIZE))
        if size is None and (octets := self._read(Role.BYTES, words.whole_number)):
            size = (octets + 1) // 2
        if size is None and address.span > 1:
            size = address.span
        is_ours = self.text(Role.FORMAT) in _OWN_FORMATS  # in the lists that we save, a count is of values
        if count is None or is_ours:
            return count, size
        if count == size or (kind.format.is_text and size is None):
            return None, count
        if count == kind.format.registers > 1 or (
            not kind.is_sized and self.text(Role.FORMAT) and count == 2
        ):
            self._warn(tr("The count is taken as the size of one value, in registers."))
            return None, count
        return count, size

    def _scaling(self, unit: str) -> dict[str, Any]:
        factor, divisor = self._read(Role.SCALE, words.factor), self._read(Role.DIVISOR, words.factor)
        places = self._read(Role.DECIMALS, words.whole_number)
        fields: dict[str, Any] = {"offset": self._read(Role.OFFSET, words.number)}
        if factor and factor > 1 and re.match("[xх×*]", self.text(Role.SCALE).lower()):
            self._warn(tr("The register is multiplied by this. If the reverse is meant, it is a divisor."))
        if divisor and "/" in self.text(Role.DIVISOR):
            divisor = 1 / divisor  # "/10" says the same in either column
        if factor is None and divisor is None:  # beside either, decimal places only tell how to round
            if places is not None:
                factor = words.factor(f"10^{-places}")
            elif step := _STEP_AND_UNIT.fullmatch(unit):
                factor, fields["unit"] = words.factor(step[1]), step[2]
        return fields | {"scale": float(f"{(factor or 1) / (divisor or 1):.15g}")}

    def _access(self) -> dict[str, Any]:
        access = words.Access(reads=True, writes=True)
        for at in self._filled(Role.ACCESS):  # what is not understood is not written
            access = self._if_understood(at, words.access) or words.Access(reads=True, writes=False)
        may_write = access.writes and not self._read(Role.READ_ONLY, words.answer)
        may_write &= not self._layout.columns(Role.WRITABLE) or bool(self._read(Role.WRITABLE, words.answer))
        is_kept = not self._layout.columns(Role.SETTING) or bool(self._read(Role.SETTING, words.answer))
        return {"read_only": not may_write, "kept": is_kept and access.reads}

    def _filled(self, *roles: Role) -> Sequence[int]:
        return [at for at in self._layout.columns(*roles) if not words.is_blank(self._row.cell(at))]

    def _read(self, role: Role, reader: Callable[[str], T]) -> T | None:
        return next((self._cell(at, reader) for at in self._filled(role)), None)

    def _cell(self, column: int, reader: Callable[[str], T]) -> T:
        try:
            return reader(self._row.cell(column))
        except InputError as error:
            raise InputError(
                tr("Column “{title}”: {cause}", title=self._layout.title(column), cause=error)
            ) from None

    def _if_understood(self, column: int, reader: Callable[[str], T]) -> T | None:
        try:
            return self._cell(column, reader)
        except InputError as error:
            self._warn(f"{error} {tr('The cell is not used.')}")
            return None
