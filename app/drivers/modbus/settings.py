"""The coils and holding registers that a device should hold."""

import re
from collections.abc import Iterator
from typing import Literal

from app.core.files.diagnostics import Diagnostic, printable
from app.core.files.units import parse_integer
from app.core.plugins.schema import Settings, setting
from app.core.plugins.unset import is_set
from app.errors import InputError, UsageError
from app.i18n import N_, tr
from app.link.modbus.tables import ADDRESS_SPACE, TABLE_TITLES, Table


class Register(Settings):
    fills_omitted = False

    name: str = setting(N_("Name"), "")
    table: Literal["hr", "coil"] = setting(N_("Table"), "hr", labels=TABLE_TITLES)
    address: int = setting(
        N_("Address"), 0, limits=(0, ADDRESS_SPACE - 1), help=N_("As on the wire, from 0.")
    )
    value: int = setting(
        N_("Value"), 0, limits=(0, 0xFFFF), help=N_("Without it, the register is only read.")
    )

    @property
    def cell(self) -> tuple[Table, int]:
        return Table(self.table), self.address

    @property
    def title(self) -> str:
        label = Table(self.table).label(self.address)
        return f"{self.name} ({label})" if self.name else label


class Registers(Settings):
    registers: tuple[Register, ...] = setting(N_("Registers to write"), ())

    def check(self) -> Iterator[Diagnostic]:
        seen = set()
        for index, register in enumerate(self.registers):
            if not is_set(register, "address"):
                yield Diagnostic(
                    "VALUE", tr("Give the register's address."), key=("registers", index, "address")
                )
                continue
            if register.cell in seen:
                message = tr("{register} is listed twice.", register=register.title)
                yield Diagnostic("TWICE", message, key=("registers", index, "address"))
            if register.cell[0].holds_bits and register.value > 1:
                message = tr("{value} is outside {low}…{high}.", value=register.value, low=0, high=1)
                yield Diagnostic("VALUE", message, key=("registers", index, "value"))
            seen.add(register.cell)


def parse_ranges(text: str) -> tuple[Register, ...]:
    """`hr:0-9,coil:4`."""
    registers: dict[Register, None] = {}
    for item in text.split(","):
        found = re.fullmatch(r"\s*(hr|coil)\s*:([^-]+)(?:-(.+))?", item.lower())
        try:
            first, last = (parse_integer(found[2]), parse_integer(found[3] or found[2])) if found else (1, 0)
        except InputError as error:
            raise UsageError(str(error)) from None
        if not found or not 0 <= first <= last < ADDRESS_SPACE:
            raise UsageError(tr("“{text}” is not a range like hr:0-9 or coil:4.", text=printable(item)))
        table: Literal["hr", "coil"] = "hr" if found[1] == "hr" else "coil"
        registers |= dict.fromkeys(Register(table=table, address=at) for at in range(first, last + 1))
    return tuple(registers)
