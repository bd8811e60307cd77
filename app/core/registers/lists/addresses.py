"""Addresses as lists spell them, and the ways to count them."""

import re
from collections.abc import Iterable
from dataclasses import dataclass, replace
from enum import StrEnum
from typing import Self

from app.core.files.diagnostics import latinised, printable
from app.errors import InputError
from app.i18n import N_, tr
from app.link.modbus.tables import Table


class Numbering(StrEnum):
    WIRE = "0"
    FROM_ONE = "1"
    MODICON = "40001"
    MODICON_FROM_ZERO = "40000"


NUMBERING_TITLES = {
    Numbering.WIRE: N_("From 0, as on the wire"),
    Numbering.FROM_ONE: N_("From 1: register 1 is address 0"),
    Numbering.MODICON: N_("With the table's digit: 40001 is HR 0, 30001 is IR 0"),
    Numbering.MODICON_FROM_ZERO: N_("With the table's digit: 40000 is HR 0, 30000 is IR 0"),
}
TABLE_BY_DIGIT = {"0": Table.COIL, "1": Table.DI, "3": Table.IR, "4": Table.HR}

_NUMBER = r"(?:0x|\$|&h|16#)[0-9a-f]{1,8}|[0-9a-f]{1,8} ?h(?:ex)?|[0-9a-f]{1,8}"
_ADDRESS = re.compile(
    rf"(?:(?P<table>coil|di|hr|ir)[ :]*|(?P<digit>[134])x ?)?(?P<first>{_NUMBER})"
    rf"(?:(?P<mark>[.:/]| ?,? ?(?:bit|бит) ?)(?P<bit>[0-9]{{1,2}})"
    rf"(?::(?P<width>[0-9]{{1,2}})|-(?:(?P=first)\.)?(?P<last_bit>[0-9]{{1,2}}))?"
    rf"|-(?P<last>{_NUMBER}))?"
)
_RANGE_MARK = re.compile(r"\s*(?:[-–—−~÷…]|\.{2,3}| to )\s*")
_BARE = re.compile("[0-9a-f]+")


@dataclass(frozen=True)
class Address:
    """A number as the list gives it, which may not be the one on the wire."""

    number: int
    # The digits of a decimal number, with its leading zeros. Hex has none.
    digits: str = ""
    table: Table | None = None
    # The table's digit stood apart, as in 4x0008.
    has_table_digit: bool = False
    # How many registers it spans, if it is a range.
    span: int = 1
    bits: range | None = None

    def as_modicon(self) -> tuple[Table, int] | None:
        """The table and the number in it, if this can be read as 40008 is."""
        if self.has_table_digit and self.table:
            return self.table, self.number
        if len(self.digits) in (5, 6) and (table := TABLE_BY_DIGIT.get(self.digits[0])):
            return table, int(self.digits[1:])
        return None

    def on_wire(self, numbering: Numbering) -> Self:
        if numbering in (Numbering.WIRE, Numbering.FROM_ONE):
            table, number = self.table, self.number
        elif found := self.as_modicon():
            table, number = found
        elif self.digits and len(self.digits) < 5 and self.table in (None, Table.COIL):
            table, number = Table.COIL, self.number  # a spreadsheet drops the zeros of 00008
        else:
            raise InputError(tr("{address} does not begin with a table's digit.", address=self.number))
        if self.table not in (None, table):
            raise InputError(tr("{address} is not a number of the row's table.", address=self.number))
        number -= numbering in (Numbering.FROM_ONE, Numbering.MODICON)
        if number < 0:
            raise InputError(tr("{address} is before the first in this numbering.", address=self.number))
        return replace(self, table=table, number=number)


def parse_addresses(cell: str, *, is_hex: bool = False, has_bits: bool = False) -> list[Address]:
    """A cell may give its address twice: `10 (0x0A)`. Only among bits (`has_bits`) is `7.0` bit 0."""
    if twice := re.fullmatch(r"([^()]+?) ?\(([^()]+)\)|(\w+) ?[/\n] ?(0x\w+)", cell):
        first, second = filter(None, twice.groups())
        return [_parse(first, False, has_bits), _parse(second, is_hex, has_bits)]
    if len(listed := re.split(r", |; ?|\n| ?& ?| / ", cell)) > 1 and "bit" not in cell.lower():
        items = [_parse(item, is_hex, has_bits) for item in listed]
        if [item.number - items[0].number for item in items] != list(range(len(items))):
            raise _no_address(cell)
        return [replace(items[0], span=len(items))]
    return [_parse(cell, is_hex, has_bits)]


def is_bare_hex(cells: Iterable[str]) -> bool:
    """Whether a column such as 0009, 000A, 0010 is hex. One width tells that from a slip of the finger."""
    bare = [cell for cell in map(_spelled, cells) if _BARE.fullmatch(cell)]
    has_letters = any(re.search("[a-f]", cell) and re.search("[0-9]", cell) for cell in bare)
    return has_letters and len(set(map(len, bare))) == 1


def _parse(cell: str, is_hex: bool, has_bits: bool) -> Address:
    text = _spelled(cell)
    if not has_bits:
        text = re.sub(r"^([0-9]+)[.,]00?$", r"\1", text)  # as a spreadsheet may save a whole number
    if not (found := _ADDRESS.fullmatch(text)):
        raise _no_address(cell)
    number, digits = _number(found["first"], is_hex, cell)
    table = Table(found["table"]) if found["table"] else TABLE_BY_DIGIT.get(found["digit"])
    address = Address(number, digits, table, has_table_digit=bool(found["digit"]))
    if found["last"]:
        span = _number(found["last"], is_hex or not digits, cell)[0] - number + 1
        if span < 1:
            raise _no_address(cell)
        return replace(address, span=span)
    if not found["bit"]:
        return address
    bit = int(found["bit"])
    if found["mark"] == "/" and bit == number + 1:
        return replace(address, span=2)
    low, high = sorted((bit, int(found["last_bit"] or bit + int(found["width"] or 1) - 1)))
    return replace(address, bits=range(low, high + 1))


def _spelled(cell: str) -> str:
    text = latinised(re.sub("(?i)бит", "bit", cell)).lower()
    return _RANGE_MARK.sub("-", re.sub(r"^([0-9]{1,3}) ([0-9]{3})$", r"\1\2", text))


def _number(text: str, is_hex: bool, cell: str) -> tuple[int, str]:
    bare = re.sub(r"^(0x|\$|&h|16#)| ?h(ex)?$", "", text)
    if not re.search("[0-9]", text) and not is_hex and len(bare) != 4:
        raise _no_address(cell)  # a word such as "each"
    if is_hex or bare != text:
        return int(bare, 16), ""
    if not text.isdecimal():
        raise _no_address(cell)
    return int(text), text


def _no_address(cell: str) -> InputError:
    return InputError(tr("“{text}” is not an address.", text=printable(cell)))
