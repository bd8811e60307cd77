"""Direct addresses, such as `%MX4100.0`. They count bytes, so a register's is twice its number."""

import re
from typing import NamedTuple

from app.drivers.mlk.language import datatypes as t
from app.drivers.mlk.language.datatypes import DataType
from app.drivers.mlk.language.mistakes import Malformed
from app.i18n import N_

SPACE = 0x10000

_AREAS = "IQM"
_WIDTHS = {"X": t.BOOL, "B": t.BYTE, "W": t.WORD, "D": t.DWORD, "L": t.LWORD}
_FORM = N_("Write an address like %MW4096 or %MX4100.0: I, Q or M, then X, B, W, D or L, then the byte.")


class Address(NamedTuple):
    area: str
    width: str
    byte: int
    bit: int = 0

    @property
    def type(self) -> DataType:
        return _WIDTHS[self.width]

    def suits(self, kind: DataType) -> bool:
        """A string's address is that of its first character."""
        if kind is t.BOOL or self.type is t.BOOL:
            return kind is self.type
        return self.type.size == (kind.size // t.STRING_LENGTH if kind.encoding else kind.size)

    def __str__(self) -> str:
        return f"%{self.area}{self.width}{self.byte}" + (f".{self.bit}" if self.width == "X" else "")


def address(text: str) -> Address:
    body = text[1:].upper()
    if not body or body.strip(f"{_AREAS}{''.join(_WIDTHS)}0123456789."):
        raise Malformed("PARSE_ADR_WRONG", _FORM)
    if body[0] not in _AREAS:
        raise Malformed("UNDEF_LOCATION_PREFIX", _FORM)
    if body[1:2] not in _WIDTHS:
        raise Malformed("UNDEF_SIZE_PREFIX", _FORM)
    area, width, (byte, point, bit) = body[0], body[1], body[2:].partition(".")
    if not byte.isdigit():
        raise Malformed("ADR_WRONG", _FORM)
    if _number(byte) + _WIDTHS[width].size > SPACE:
        raise too_far()
    if _WIDTHS[width].size > 1 and _number(byte) % 2:
        raise Malformed("ADR_WRONG", N_("Addresses count bytes, and a word must begin at an even one."))
    if bit.isdigit() and _number(bit) > 7:
        raise Malformed(
            "ADR_OFFSET_BIG", N_("A byte has bits 0 to 7. A word's bit 8 is bit 0 of the next byte.")
        )
    if not (re.fullmatch("[0-9]+", bit) if width == "X" else not point):
        raise Malformed("ADR_OFFSET_WRONG", N_("An X address ends in a bit's number, and no other does."))
    return Address(area, width, _number(byte), _number(bit))


def too_far() -> Malformed:
    return Malformed("ADR_BIG", N_("This runs past byte 65535."))


def _number(digits: str) -> int:
    """One of any length is only ever found too big."""
    return int(digits.lstrip("0")[:9] or 0)
