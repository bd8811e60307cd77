"""One row of a list as the fields of a value."""

import re
from dataclasses import replace
from functools import partial
from typing import Any

from app.core.registers.formats import Format
from app.core.registers.lists import words
from app.core.registers.lists.addresses import Address, parse_addresses
from app.core.registers.lists.cells import Cells
from app.core.registers.lists.roles import ADDRESSES, Role, fits
from app.core.registers.lists.scaling import scaling, step_among_values
from app.core.registers.lists.shapes import shape, table_as_type
from app.core.registers.watch import named_values
from app.errors import InputError
from app.i18n import tr
from app.link.modbus.tables import Table

_RESERVED = re.compile(r"reserved?|not used|unused|резерв|зарезервирован\w*|не используется", re.I)


class RowReader(Cells):
    """A cell that decides where or what the value is must be understood. Any other only gives a warning."""

    def address(self, *, has_bits: bool) -> tuple[Address | None, bool]:
        """The row's address, and whether a second one has proved that it is the one on the wire."""
        found = [
            (address, self.layout.roles[at])
            for at in self.filled(*ADDRESSES)
            for address in self.at(
                at,
                partial(parse_addresses, is_hex=self.layout.roles[at] is Role.HEX_ADDRESS, has_bits=has_bits),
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
        choices = [self.at(at, words.tables_of_functions) for at in self.filled(Role.FUNCTION)]
        choices += [{table} for table in (self.read(Role.TABLE, words.table), of_address) if table]
        choices += [{words.table(self.text(Role.FORMAT))}] if table_as_type(self) else []
        if not choices:
            return None
        if not (agreed := set.intersection(*choices)):
            raise InputError(tr("This row names two different tables."))
        return min(agreed)  # of functions 3 and 4, the table that can be written too

    def fields(self, address: Address) -> dict[str, Any]:
        """All but the table and the address."""
        fields = {role.name.lower(): self.text(role) for role in (Role.NAME, Role.GROUP, Role.NOTE)}
        fields |= shape(self, address) | scaling(self) | self.allowed() | self._access()
        if self._is_signed_by_limits(fields):
            fields["format"] = Format.SIGNED
        return {key: value for key, value in fields.items() if value not in (None, "")}

    def allowed(self) -> dict[str, Any]:
        fields: dict[str, Any] = {}
        for at in () if step_among_values(self) else self.filled(Role.ALLOWED):
            fields |= self.if_understood(at, words.allowed) or {}
        numbers = {name.casefold(): value for value, name in named_values(fields.get("labels", "")).items()}

        def number(cell: str) -> float:
            is_name = cell.casefold() in numbers and not fits(Role.DEFAULT, cell)
            return numbers[cell.casefold()] if is_name else words.number(cell)

        for role in (Role.MINIMUM, Role.MAXIMUM, Role.DEFAULT):
            for at in self.filled(role):
                fields[role.name.lower()] = self.if_understood(at, number)
        return fields

    def _is_signed_by_limits(self, fields: dict[str, Any]) -> bool:
        """Where no format is given, a minimum that needs a negative register tells it."""
        if (
            fields["format"] is not Format.UNSIGNED
            or "bit" in fields
            or self.filled(Role.FORMAT, Role.SIGNED)
        ):
            return False
        lowest: float | None = fields.get("minimum")
        return lowest is not None and fields["scale"] > 0 and lowest < (fields["offset"] or 0)

    def _is_written_elsewhere(self) -> bool:
        """We write where we read, so such a value is only shown."""
        if not self.layout.columns(Role.WRITE_ADDRESS):
            return False
        written = self.text(Role.WRITE_ADDRESS)
        is_elsewhere = written not in [self.row.cell(at) for at in self.filled(*ADDRESSES)]
        if is_elsewhere and written:
            self.warn(tr("A value that is written at another address is only read."))
        return is_elsewhere

    def _access(self) -> dict[str, Any]:
        access = words.Access(reads=True, writes=True)
        for at in self.filled(Role.ACCESS):  # what is not understood is not written
            access = self.if_understood(at, words.access) or words.Access(reads=True, writes=False)
        may_write = access.writes and not self.read(Role.READ_ONLY, words.answer)
        may_write &= not self.layout.columns(Role.WRITABLE) or bool(self.read(Role.WRITABLE, words.answer))
        may_write &= not self._is_written_elsewhere()
        is_kept = not self.layout.columns(Role.SETTING) or bool(self.read(Role.SETTING, words.answer))
        is_kept &= not _RESERVED.fullmatch(self.text(Role.NAME))
        return {"read_only": not may_write, "kept": is_kept and access.reads}
