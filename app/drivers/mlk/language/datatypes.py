"""The 17 types: their ranges, and how their values lie in memory."""

import ctypes
from collections.abc import Callable
from dataclasses import dataclass
from datetime import date
from enum import IntEnum, auto
from functools import cached_property
from struct import Struct
from typing import Any

STRING_LENGTH = 80
DAY = 86_400_000  # milliseconds
EPOCH = date(2000, 1, 1)


class Family(IntEnum):
    BIT = auto()
    SIGNED = auto()
    UNSIGNED = auto()
    REAL = auto()
    TEXT = auto()
    DURATION = auto()
    MOMENT = auto()
    # Of an expression whose error has been reported, so that it causes no further ones.
    BROKEN = auto()


Families = frozenset[Family]

INTEGERS = frozenset({Family.SIGNED, Family.UNSIGNED})
BITS = INTEGERS | {Family.BIT}
REALS = frozenset({Family.REAL})
NUMBERS = INTEGERS | REALS
TEXTS = frozenset({Family.TEXT})
ANYTHING = frozenset(Family)


@dataclass(frozen=True, eq=False)
class DataType:
    """`layout` is a `struct` code. A type with none is open: a bare literal's, until its use decides."""

    name: str
    family: Family
    layout: str = ""
    encoding: str = ""

    @cached_property
    def codec(self) -> Struct:
        return Struct(f"<{self.layout}")

    @cached_property
    def size(self) -> int:
        return self.codec.size

    @cached_property
    def is_open(self) -> bool:
        return not self.layout and self.family is not Family.BROKEN

    @cached_property
    def limits(self) -> tuple[int, int]:
        """Of a type that is kept as a whole number."""
        count = 2 if self.family is Family.BIT else 1 << 8 * self.size
        return (-count // 2, count // 2 - 1) if self.layout.islower() else (0, count - 1)

    @property
    def zero(self) -> Any:
        return "" if self.encoding else self.wrap(0)

    def holds(self, value: Any) -> bool:
        if self.family is Family.REAL:
            return bool(abs(self.wrap(value)) < float("inf"))
        if self.encoding:
            return bool(self.unpack(self.pack(value)) == value)
        return bool(self.limits[0] <= value <= self.limits[1])

    @cached_property
    def wrap(self) -> Callable[[Any], Any]:
        """Gives what is left of a value in this type."""
        if self.encoding:
            return lambda text: text[:STRING_LENGTH]
        if self.family is Family.REAL:
            return single if self.size == 4 else float
        if self.family is Family.BIT:
            return lambda value: 1 if value else 0
        low, high = self.limits
        return lambda value: (round(value) - low & high - low) + low

    def pack(self, value: Any) -> bytes:
        return self.codec.pack(value.encode(self.encoding, "replace") if self.encoding else value)

    def unpack(self, memory: bytes | bytearray, at: int = 0) -> Any:
        value = self.codec.unpack_from(memory, at)[0]
        return value.decode(self.encoding, "replace").partition("\0")[0] if self.encoding else value


def single(value: float) -> float:
    """Rounded to 32 bits. Unlike `struct`, this overflows to infinity."""
    return ctypes.c_float(value).value


def date_and_time(milliseconds: int) -> int:
    """A DATE_AND_TIME is a DATE in its high half, and a TIME_OF_DAY in its low."""
    days, rest = divmod(milliseconds, DAY)
    return (days & 0xFFFF_FFFF) << 32 | rest


def since_epoch(moment: int) -> int:
    return (moment >> 32) * DAY + (moment & 0xFFFF_FFFF)


BOOL = DataType("BOOL", Family.BIT, "B")
SINT = DataType("SINT", Family.SIGNED, "b")
INT = DataType("INT", Family.SIGNED, "h")
DINT = DataType("DINT", Family.SIGNED, "i")
LINT = DataType("LINT", Family.SIGNED, "q")
BYTE = DataType("BYTE", Family.UNSIGNED, "B")
WORD = DataType("WORD", Family.UNSIGNED, "H")
DWORD = DataType("DWORD", Family.UNSIGNED, "I")
LWORD = DataType("LWORD", Family.UNSIGNED, "Q")
REAL = DataType("REAL", Family.REAL, "f")
LREAL = DataType("LREAL", Family.REAL, "d")
STRING = DataType("STRING", Family.TEXT, f"{STRING_LENGTH}s", "cp1251")
WSTRING = DataType("WSTRING", Family.TEXT, f"{2 * STRING_LENGTH}s", "utf-16-le")
TIME = DataType("TIME", Family.DURATION, "i")
DATE = DataType("DATE", Family.MOMENT, "I")
TOD = DataType("TIME_OF_DAY", Family.MOMENT, "I")
DT = DataType("DATE_AND_TIME", Family.MOMENT, "Q")

NUMERIC_TYPES = (SINT, INT, DINT, LINT, BYTE, WORD, DWORD, LWORD, REAL, LREAL)
TYPES = (BOOL, *NUMERIC_TYPES, STRING, WSTRING, TIME, DATE, TOD, DT)
BY_NAME = {kind.name: kind for kind in TYPES} | {"TOD": TOD, "DT": DT}

ANY_SIGNED = DataType("ANY_INT", Family.SIGNED)
ANY_UNSIGNED = DataType("ANY_BIT", Family.UNSIGNED)
ANY_REAL = DataType("ANY_REAL", Family.REAL)
BROKEN = DataType("?", Family.BROKEN)
