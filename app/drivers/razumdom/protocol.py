"""Addresses that all models share, and values to registers and back."""

import contextlib
import functools
import ipaddress
import re
from collections.abc import Iterable, Sequence
from datetime import datetime
from enum import IntEnum
from typing import NamedTuple

from app.link.modbus.tables import Table
from app.link.settings import Line

# Holding registers.
ADDRESS, LINE = 0, 1
SET_CLOCK = range(93, 100)
FIRST_SCENE, SCENE_STRIDE, SCENE_SIZE = 100, 20, 13
# The input, its two true values, and the ADC's two.
CALIBRATION = range(70, 75)
LOGIC = 2691
RATE_FACTORS, RATE_DIVISORS = range(2700, 2708), range(2720, 2728)
COUNT_DIVISORS, COUNT_OFFSETS = range(2740, 2748), range(2760, 2792)
COUNTING_PERIODS = range(2840, 2848)
# It acts when it is given its own number.
CLEAR_COUNTERS = 2860
MASTER_START, MASTER_UNIT, MASTER_FUNCTION, MASTER_REGISTER, MASTER_VALUE = range(2900, 2905)
MASTER_RESULT, MASTER_ERROR, MASTER_STATUS, MASTER_MODE = range(2905, 2909)
IPV6 = range(2970, 2978)
TIMERS = range(2980, 2996)
VARIABLES_WINDOW = range(3000, 4000)
RESET_LOGINS, RESTART = 5555, 5678
# The manual ends this window at HR49151 in one place, and at HR65535 in another.
EEPROM_IMAGE, LONG_EEPROM_IMAGE = range(32768, 49152), range(32768, 65536)

# Input registers.
COUNTS, SCALED_COUNTS = range(100, 132), range(300, 332)
PULSES, RATES = range(200, 208), range(400, 408)
INFORMATION = range(9000, 9022)
VERSION, REVISION, DEBUG_BUILD, TYPE_CODE = range(9000, 9004)
CLOCK = range(9004, 9011)
SERIAL_NUMBER = range(9011, 9017)
MAINS, I2C_FAULT, BUTTON, RANDOM, HOURS = range(9017, 9022)
# In a module that saves to flash, this is 1 while changes await the autosave.
UNSAVED = I2C_FAULT

# What a register reads that the module lacks.
MISSING = 0xFFFF
COILS, DISCRETE_INPUTS, COUNTERS = 24, 21, 8
# The registers in a 64-bit number.
LONG = 4
CENTURY = 2000
# The master stores what it gets this far past the register that it is told.
RESULT_OFFSET = 20
LOGIN_LENGTH, ALLOWED_COUNT = 36, 10
NO_ADDRESS = "0.0.0.0"

_SPEEDS = (9600, 19200, 38400, 57600, 115200, 230400)
_FORMATS = (("N", 2), ("N", 1), ("E", 2), ("E", 1), ("O", 2), ("O", 1))
LINES = {
    high << 8 | low: Line(speed, 8, parity, stop_bits)
    for low, speed in enumerate(_SPEEDS)
    for high, (parity, stop_bits) in enumerate(_FORMATS)
}

# R0…R12, unsigned.
Scene = tuple[int, ...]
BLANK: Scene = (0,) * SCENE_SIZE
MISSING_SCENE: Scene = (MISSING,) * SCENE_SIZE


class Logic(IntEnum):
    """What drives the outputs."""

    OFF = 0
    SCENES = 1
    BUTTONS = 2
    SWITCHES = 3


class Kind(IntEnum):
    """The type of a scene's operand. The last two are KDO's: they clear or set bits."""

    CONST = 0
    COIL = 1
    DI = 2
    HR = 3
    IR = 4
    TIMER = 5
    GOTO = 6
    CALL = 7
    HR_CLEAR = 13
    HR_SET = 23

    @property
    def plain(self) -> "Kind":
        return Kind.HR if self in (Kind.HR_CLEAR, Kind.HR_SET) else self


TABLES = {Kind.COIL: Table.COIL, Kind.DI: Table.DI, Kind.HR: Table.HR, Kind.IR: Table.IR}
KINDS = {table: kind for kind, table in TABLES.items()}
REGISTER_KINDS = (*TABLES, Kind.TIMER)
REGISTER_PATTERN = re.compile(r"(COIL|CO|DI|HR|IR|TIMER|TIM)\s*([0-9]{1,12})(?![0-9_])", re.IGNORECASE)
_PREFIXES = {kind.name: kind for kind in REGISTER_KINDS} | {"CO": Kind.COIL, "TIM": Kind.TIMER}


class Register(NamedTuple):
    kind: Kind
    number: int

    def __str__(self) -> str:
        return f"{self.kind.name}{self.number}"

    @classmethod
    @functools.lru_cache(maxsize=256)  # a test looks at the same name thousands of times
    def parse(cls, text: str) -> "Register | None":
        found = REGISTER_PATTERN.fullmatch(text.strip())
        return cls(_PREFIXES[found[1].upper()], int(found[2])) if found and found[1].isascii() else None

    @property
    def cell(self) -> tuple[Table, int]:
        """Where Modbus reads it."""
        if self.kind is Kind.TIMER:
            return Table.HR, min(TIMERS.start + self.number, 0xFFFF)
        return TABLES[self.kind], self.number

    @property
    def writable_cell(self) -> tuple[Table, int] | None:
        """Where Modbus writes it, if anywhere."""
        if self.kind is Kind.IR and self.number < len(VARIABLES_WINDOW):
            return Table.HR, VARIABLES_WINDOW[self.number]
        return self.cell if self.cell[0].writable else None

    @property
    def origin(self) -> "Register":
        """The register itself, for one that is only a window onto a timer or a variable."""
        if self.kind is Kind.HR and self.number in TIMERS:
            return Register(Kind.TIMER, self.number - TIMERS.start)
        if self.kind is Kind.HR and self.number in VARIABLES_WINDOW:
            return Register(Kind.IR, self.number - VARIABLES_WINDOW.start)
        return self


def signed(word: int) -> int:
    return (word + 0x8000 & 0xFFFF) - 0x8000


def quotient(dividend: int, divisor: int) -> int:
    """As in C: toward zero."""
    whole = abs(dividend) // abs(divisor)
    return whole if (dividend < 0) == (divisor < 0) else -whole


def scaled(raw: int, k: int, n: int, b: int) -> int:
    return quotient(raw * k, n) + b


def spell_version(version: int, revision: int) -> str:
    return f"{version}.{revision:02}"


def mask_of(bits: Iterable[int]) -> int:
    return sum(bit << place for place, bit in enumerate(bits))


def long_at(block: range, index: int) -> range:
    """The registers of one 64-bit number in a block of them."""
    return block[LONG * index : LONG * (index + 1)]


def encode_long(value: int) -> list[int]:
    """The low word comes first."""
    return [value >> 16 * place & 0xFFFF for place in range(LONG)]


def decode_long(words: Sequence[int]) -> int:
    return int.from_bytes(b"".join((word & 0xFFFF).to_bytes(2) for word in reversed(words)), signed=True)


def scene_of(*registers: int) -> Scene:
    return tuple(value & 0xFFFF for value in registers) + BLANK[len(registers) :]


def scene_registers(number: int) -> range:
    first = FIRST_SCENE + SCENE_STRIDE * number
    return range(first, first + SCENE_SIZE)


def scene_at(address: int, scenes: int) -> tuple[int, int] | None:
    """The scene that a holding register belongs to, and its place in it."""
    number, place = divmod(address - FIRST_SCENE, SCENE_STRIDE)
    return (number, place) if 0 <= number < scenes and place < SCENE_SIZE else None


def encode_ip(text: str) -> list[int]:
    """The first byte of each pair is the low one."""
    a, b, c, d = ipaddress.IPv4Address(text).packed
    return [b << 8 | a, d << 8 | c]


def decode_ip(registers: Sequence[int]) -> str:
    return ".".join(f"{word & 0xFF}.{word >> 8 & 0xFF}" for word in registers)


def is_allowed(host: str, allowed: Iterable[str]) -> bool:
    """An entry that ends in 255 stands for its whole subnet."""
    return not {host, host.rpartition(".")[0] + ".255"}.isdisjoint(allowed)


def encode_clock(time: datetime, *, in_full: bool = False) -> list[int]:
    """The year counts from 2000, unless it is to be given `in_full`."""
    year = time.year if in_full else time.year - CENTURY
    return [time.day, time.isoweekday(), time.month, year, time.hour, time.minute, time.second]


def decode_clock(registers: Sequence[int]) -> datetime | None:
    """It takes the year in either form."""
    day, _, month, year, hour, minute, second = registers
    with contextlib.suppress(ValueError):
        return datetime(full_year(year), month, day, hour, minute, second)
    return None


def full_year(year: int) -> int:
    return year if year >= CENTURY else CENTURY + year
