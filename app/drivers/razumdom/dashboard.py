"""The dashboard's indicators and controls, as the project stores them."""

from collections.abc import Iterator
from enum import StrEnum

from pydantic import field_validator

from app.core.files.diagnostics import Diagnostic, find_lookalike, printable
from app.core.files.units import format_number
from app.core.plugins.schema import Settings, setting
from app.drivers.razumdom.modules import FULL_LEVEL, Module
from app.drivers.razumdom.protocol import TIMERS, Kind, Register
from app.errors import InputError
from app.i18n import N_, tr


class Look(StrEnum):
    LAMP = "lamp"
    NUMBER = "number"
    BAR = "bar"
    GAUGE = "gauge"
    SWITCH = "switch"
    ENTRY = "entry"
    SLIDER = "slider"

    @property
    def is_control(self) -> bool:
        return self in (Look.SWITCH, Look.ENTRY, Look.SLIDER)


_LOOKS = {
    Look.LAMP: N_("indicator: lamp"),
    Look.NUMBER: N_("indicator: number"),
    Look.BAR: N_("indicator: bar"),
    Look.GAUGE: N_("indicator: dial"),
    Look.SWITCH: N_("control: switch"),
    Look.ENTRY: N_("control: number"),
    Look.SLIDER: N_("control: slider"),
}


class Tile(Settings):
    title: str = setting(N_("Name"), "", help=N_("Leave it empty to use the register's own name."))
    source: str = setting(N_("Module register"), "IR11", help=N_("Such as COIL1, DI2, HR30, IR11 or TIMER0."))
    look: Look = setting(N_("Shown as"), Look.NUMBER, labels=_LOOKS)
    scale: float = setting(N_("Scale"), 1, help=N_("The value shown is the register times this."))
    suffix: str = setting(N_("Suffix"), "")
    low: float = setting(N_("Lowest value shown"), 0)
    high: float = setting(N_("Highest value shown"), 100)

    @field_validator("source")
    @classmethod
    def _is_a_register(cls, text: str) -> str:
        if (register := Register.parse(text)) is None or register.number > 0xFFFF:
            lookalike = find_lookalike(text)
            cause = tr("“{text}” is not a register such as COIL1 or IR11.", text=printable(text))
            raise ValueError(lookalike[1] if lookalike else cause)
        if register.kind is Kind.TIMER and register.number > (last := len(TIMERS) - 1):
            raise ValueError(tr("{value} is outside {low}…{high}.", value=register, low=0, high=last))
        return str(register)

    @field_validator("scale")
    @classmethod
    def _is_not_zero(cls, scale: float) -> float:
        if not scale:
            raise ValueError(tr("The scale cannot be 0."))
        return scale

    def check(self) -> Iterator[Diagnostic]:
        if self.look.is_control and self.bound.writable_cell is None:
            yield Diagnostic("VALUE", tr("{name} cannot be set.", name=self.source), key=("source",))
        if self.high <= self.low:
            yield Diagnostic("VALUE", tr("The highest value must be above the lowest."), key=("high",))

    @property
    def bound(self) -> Register:
        register = Register.parse(self.source)
        assert register
        return register

    @property
    def raw_limits(self) -> tuple[int, int]:
        low, high = sorted(
            round(min(max(end / self.scale, -0x8000), 0xFFFF)) for end in (self.low, self.high)
        )
        return low, high

    def unwrapped(self, word: int) -> int:
        """A register is signed, unless the tile's range needs all 16 bits."""
        return word & 0xFFFF if self.raw_limits[1] > 0x7FFF else word

    def number(self, raw: int) -> str:
        return format_number(float(f"{raw * self.scale:.9g}"))

    def text(self, raw: int) -> str:
        return f"{self.number(raw)} {self.suffix}".strip()

    def share(self, raw: int) -> float:
        """How far along the scale the value lies, from 0 to 1."""
        return min(max((raw * self.scale - self.low) / (self.high - self.low or 1), 0), 1)

    def raw(self, shown: float) -> int:
        if not self.low <= shown <= self.high:
            value, low, high = map(format_number, (shown, self.low, self.high))
            raise InputError(tr("{value} is outside {low}…{high}.", value=value, low=low, high=high))
        low_raw, high_raw = self.raw_limits
        return round(min(max(shown / self.scale, low_raw), high_raw))


class Dashboard(Settings):
    tiles: tuple[Tile, ...] = ()


def channel_tiles(module: Module) -> list[Tile]:
    def tiles(kind: Kind, numbers: range, look: Look, high: int = 100) -> list[Tile]:
        return [Tile(source=str(Register(kind, number)), look=look, high=high) for number in numbers]

    return [
        *tiles(Kind.COIL, module.outputs, Look.SWITCH),
        *tiles(Kind.HR, module.dimmer.levels if module.dimmer else range(0), Look.SLIDER, FULL_LEVEL),
        *tiles(Kind.DI, module.inputs, Look.LAMP),
        *tiles(Kind.IR, module.scaled_inputs, Look.NUMBER),
    ]
