"""What a device should hold: the values of its list by name, and bare coils and holding registers."""

import difflib
import re
from collections.abc import Iterator, Mapping
from typing import Literal, Self

from pydantic import PrivateAttr

from app.core.files.diagnostics import Diagnostic, printable
from app.core.files.units import parse_integer
from app.core.plugins.schema import Settings, setting
from app.core.plugins.unset import is_set
from app.core.registers.watch import Cell, Watch
from app.drivers.modbus.named import Stored, by_name, meant, registers_of
from app.errors import InputError, UsageError
from app.i18n import N_, tr
from app.link.modbus.tables import ADDRESS_SPACE, TABLE_TITLES, Table

# The keys that name a list, and say how to read it.
LIST_KEYS = ("list", "sheet", "numbering")


class Register(Settings):
    fills_omitted = False

    name: str = setting(N_("Name"), "")
    table: Literal["hr", "coil"] = setting(N_("Table"), "hr", labels=TABLE_TITLES)
    address: int = setting(
        N_("Address"), 0, limits=(0, ADDRESS_SPACE - 1), help=N_("As on the wire, from 0.")
    )
    value: int = setting(
        N_("Value"), 0, limits=(-0x8000, 0xFFFF), help=N_("Without it, the register is only read.")
    )

    @property
    def cell(self) -> tuple[Table, int]:
        return Table(self.table), self.address

    @property
    def word(self) -> int:
        """The value as the device holds it: -3 is 65533."""
        return self.value & 0xFFFF

    @property
    def title(self) -> str:
        label = Table(self.table).label(self.address)
        return f"{self.name} ({label})" if self.name else label


class Registers(Settings):
    """`described` is what the file `list` holds. A backup carries it, so as to need no other file."""

    list: str | None = setting(N_("Register list"), None, hidden=True)
    sheet: str | None = setting(N_("Sheet"), None, hidden=True)
    numbering: Literal[0, 1, 40001, 40000] | None = setting(N_("Numbering"), None, hidden=True)
    values: dict[str, Stored] | None = setting(N_("Settings"), None, hidden=True)
    registers: tuple[Register, ...] = setting(N_("Registers to write"), ())
    described: tuple[Watch, ...] | None = setting(N_("Register list"), None, hidden=True)

    # Of what was read from a device: the values that nobody has set. They may change while a plan is shown.
    _incidental: frozenset[str] = PrivateAttr(frozenset())

    @property
    def named(self) -> Mapping[str, Watch]:
        return by_name(self.described or ())

    def is_incidental(self, name: str) -> bool:
        return name in self._incidental

    def as_read_for(self, like: "Registers") -> Self:
        self._incidental = frozenset(self.values or ()) - frozenset(like.values or ())
        return self

    def check(self) -> Iterator[Diagnostic]:
        yield from self._check_registers()
        if self.described is not None or not self.list:
            yield from self.check_values()

    def check_values(self) -> Iterator[Diagnostic]:
        named = self.named
        # By cell: each value that is set there, with the bits that it takes and what it puts in them.
        claims: dict[Cell, tuple[tuple[str, int, int], ...]] = {
            r.cell: ((r.title, 0xFFFF, r.word),) for r in self.registers if is_set(r, "value")
        }
        for name, value in (self.values or {}).items():
            try:
                watch = _setting_named(name, named)
                watch.require_allowed(meant(watch, value))
                masks = watch.laid_over([0] * watch.size, [0xFFFF] * watch.size)
                for cell, mask, word in zip(watch.cells, masks, registers_of(watch, value), strict=True):
                    for other, other_mask, other_word in claims.get(cell, ()):
                        if (word ^ other_word) & mask & other_mask:
                            raise InputError(
                                tr("“{name}” puts another value in the same register.", name=other)
                            )
                    claims[cell] = (*claims.get(cell, ()), (name, mask, word))
            except InputError as error:
                yield Diagnostic("VALUE", str(error), key=("values", name))

    def _check_registers(self) -> Iterator[Diagnostic]:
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
            if register.cell[0].holds_bits and register.value not in (0, 1):
                message = tr("{value} is outside {low}…{high}.", value=register.value, low=0, high=1)
                yield Diagnostic("VALUE", message, key=("registers", index, "value"))
            seen.add(register.cell)


def _setting_named(name: str, named: Mapping[str, Watch]) -> Watch:
    if not named:
        raise InputError(tr("Values by name need a register list."))
    if name not in named:
        like = "".join(difflib.get_close_matches(name, named, 1))
        guess = tr("Did you mean {name}?", name=like) if like else ""
        raise InputError(f"{tr('The list has no “{name}”.', name=printable(name))} {guess}".strip())
    if not named[name].is_setting:
        raise InputError(tr("The list says that “{name}” is not a setting.", name=name))
    return named[name]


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
