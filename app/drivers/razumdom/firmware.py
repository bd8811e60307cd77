"""What one version of a model's own firmware does with its registers.

Each was run in a CPU emulator and driven over Modbus. That outranks the model's manual, but says nothing
certain about other versions, so the driver asks the module wherever it can.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from datetime import datetime

from app.drivers.razumdom import protocol as p


@dataclass(frozen=True)
class Bounds:
    """The values that a register takes. Any other is acknowledged and dropped, unless said here."""

    low: int
    high: int
    # Any other value becomes this one.
    otherwise: int | None = None
    # Any other value gets exception 03.
    refuses: bool = False

    def __contains__(self, word: int) -> bool:
        return self.low <= (p.signed(word) if self.low < 0 else word & 0xFFFF) <= self.high


@dataclass(frozen=True, kw_only=True, eq=False)
class Firmware:
    version: tuple[int, int]
    scenes: int
    # How many IRs a scene can store to.
    variables: int
    # A store past the last IR, and any use of a timer past the last, counts round from 0.
    numbers_wrap: bool
    # What a DI reads with its contact open, and what one reads that does not exist.
    open_input: int
    unlisted_input: int
    # What IR9019 reads while the button on the board is down.
    button_down: int
    # Those of IR9000…9021 that read FFFF.
    missing: tuple[int, ...] = ()
    # A write to an unlisted HR gets exception 02. Other firmware acknowledges and drops it.
    refuses_unlisted: bool = False
    # By HR: what the factory leaves there, if not 0, and the values that it takes.
    factory: Mapping[int, int]
    bounds: Mapping[int, Bounds]
    # Stored HRs whose purpose is not known. Naladka never writes them.
    unexplained: tuple[int, ...] = ()
    # HRs that are another one under a second address.
    mirrors: Mapping[int, int] = field(default_factory=dict)
    # Stored HRs whose change alone brings no autosave.
    never_autosaved: tuple[int, ...] = ()
    # By scene type: the registers in which a running scene keeps its own state.
    own_scene_registers: Mapping[int, tuple[int, ...]] = field(default_factory=dict)
    # A channel's coil is its level: on brings back the last one, and a scene reads the level from it.
    coil_reads_level: bool = False
    # Day, weekday, month, year, hours, minutes and seconds.
    clock_at_power_on: tuple[int, ...] = (0, 0, 0, 2000, 0, 0, 0)
    # The clock holds only real dates, and computes its weekday. It takes a year in four digits alone.
    normalises_date: bool = False
    last_year: int = 2099


def _each(registers: range, value: int) -> dict[int, int]:
    return dict.fromkeys(registers, value)


def _coefficients(first: int, inputs: int, *knb: int) -> dict[int, int]:
    return dict(enumerate(knb * inputs, first))


_TRG = 14
_COUNTERS = {
    **_each(p.RATE_FACTORS, 1),
    **_each(p.RATE_DIVISORS, 1),
    **_each(p.COUNT_DIVISORS, 1),
    **_each(p.COUNTING_PERIODS, 1000),
}
_FLASH_BOUNDS = {
    75: Bounds(1, 254),
    p.LOGIC: Bounds(0, 3),
    **dict.fromkeys(p.COUNTING_PERIODS, Bounds(10, 0x7FFF, otherwise=10)),
}

DDL84R = Firmware(
    version=(1, 4),
    scenes=68,
    variables=1024,
    numbers_wrap=True,
    open_input=1,
    unlisted_input=0,
    button_down=0,
    missing=(p.MAINS,),
    factory={
        3: 255,
        14: 100,
        15: 1023,
        75: 100,
        p.LOGIC: 1,
        **_each(range(10, 14), 1),
        **_coefficients(40, 4, 1, 1, 0),
        **_COUNTERS,
    },
    bounds={
        3: Bounds(0, 255),
        4: Bounds(-126, 126),
        14: Bounds(0, 4000),
        15: Bounds(100, 0x7FFF),
        **dict.fromkeys(range(10, 14), Bounds(0, 1000)),
        **_FLASH_BOUNDS,
    },
    mirrors=dict(zip(range(30, 35), range(5, 10), strict=True)),
    coil_reads_level=True,
)
DRM88R = replace(
    DDL84R,
    version=(4, 1),
    scenes=114,
    button_down=1,
    missing=(),
    factory={
        2: 5,
        3: 159,
        5: 255,
        6: 1000,
        7: 10,
        75: 100,
        p.LOGIC: 1,
        **_coefficients(40, 8, 1, 1, 0),
        **_COUNTERS,
    },
    bounds={
        **dict.fromkeys((2, 3, 5), Bounds(0, 255)),
        4: Bounds(-1299, 1299),
        6: Bounds(-3999, 3999),
        7: Bounds(0, 254),
        **_FLASH_BOUNDS,
    },
    unexplained=(2, 3, 4, 7, *range(10, 28)),
    mirrors=dict(zip(range(28, 40), range(40, 52), strict=True)),
    never_autosaved=(2, 3, *range(10, 28), p.LOGIC),
    coil_reads_level=False,
)
DDM845R = Firmware(
    version=(3, 31),
    scenes=128,
    variables=1000,
    numbers_wrap=False,
    open_input=0,
    unlisted_input=1,
    button_down=0,
    missing=(p.I2C_FAULT, p.HOURS),
    refuses_unlisted=True,
    factory={
        30: 1,
        32: 10_000,
        33: 100,
        75: 1,
        **_each(range(34, 38), 3),
        **_coefficients(46, 8, 3350, 13653, 0),
    },
    bounds={
        30: Bounds(0, 3),
        32: Bounds(11, 0xFFFF, refuses=True),
        75: Bounds(0, 249),
        p.LOGIC: Bounds(0, 3, otherwise=2),
    },
    own_scene_registers={_TRG: (8,)},
    clock_at_power_on=tuple(p.encode_clock(datetime(2016, 1, 1), in_full=True)),
    normalises_date=True,
    last_year=2037,
)
