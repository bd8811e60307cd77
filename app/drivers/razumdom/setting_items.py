"""Every setting that any model has: its title, its type and range, and how registers hold it."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any, Literal

from app.core.plugins.schema import Settings, setting
from app.drivers.razumdom import codecs
from app.drivers.razumdom.codecs import Codec
from app.drivers.razumdom.modules import VARIABLES
from app.drivers.razumdom.protocol import ALLOWED_COUNT, LINES
from app.i18n import N_

WORD = (-0x8000, 0x7FFF)
LONG, PERIOD = (-(1 << 63), (1 << 63) - 1), (10, 0x7FFF)
# These take effect at the next restart.
LINK_KEYS = ("address", "line", "ip", "mask", "gateway", "allowed")
DIMMER_KEYS = (
    *("load", "polarity", "period", "frequency", "full_scale"),
    *("run_ramp", "ramp1", "ramp2", "ramp3", "ramp4"),
)
# Programs keep their state in the variables, and choose a ramp for each fade.
SCENES_KEYS = (*(f"hr{address}" for address in VARIABLES), "run_ramp", "ramp1", "ramp2", "ramp3", "ramp4")
INPUT_KEYS = ("averaging", "discrete", "threshold")
PASSWORD_KEYS = ("password1", "password2")
LOGIN_KEYS = ("login1", "login2", *PASSWORD_KEYS)


@dataclass(frozen=True)
class Item:
    title: str
    kind: Any
    codec: Codec
    details: Mapping[str, Any]

    def within(self, low: int, high: int) -> "Item":
        return replace(self, codec=codecs.Number(low, high), details={**self.details, "limits": (low, high)})


def _number(title: str, low: int, high: int, **details: Any) -> Item:
    return Item(title, int, codecs.Number(low, high), {"limits": (low, high), **details})


def _choice(title: str, labels: Mapping[str, str], **details: Any) -> Item:
    kind = Literal[tuple(labels)]  # type: ignore[valid-type]
    return Item(title, kind, codecs.Choice(dict(enumerate(labels))), {"labels": labels, **details})


def _ip(title: str, codec: Codec, **details: Any) -> Item:
    return Item(title, str, codec, {"own": True, **details})


def _text(title: str, **details: Any) -> Item:
    return Item(title, str, codecs.Text(), details)


def _ramp(title: str) -> Item:
    return _number(title, 0, 0xFFFF, unit=N_("ms"), help=N_("The time that each step of the level takes."))


_LINES = {word: str(line) for word, line in LINES.items()}

ITEMS = {
    "address": _number(N_("Modbus address"), 1, 255, own=True),
    "line": Item(
        N_("Speed and format"), Literal[tuple(_LINES.values())], codecs.Choice(_LINES), {"own": True}
    ),
    "mode": _choice(
        N_("RS-485 mode"),
        {"slave": N_("slave only"), "master": N_("master and slave")},
        help=N_("The MB scenes need the master mode."),
    ),
    "ip": _ip(N_("IPv4 address"), codecs.OwnIp()),
    "mask": _ip(N_("IPv4 mask"), codecs.Ip()),
    "gateway": _ip(N_("IPv4 gateway"), codecs.Ip()),
    "allowed": Item(
        N_("Allowed addresses"),
        tuple[str, ...],
        codecs.IpList(),
        {
            "count": (0, ALLOWED_COUNT),
            "help": N_("Only these may use Modbus TCP. One that ends in 255 stands for its whole subnet."),
        },
    ),
    "login1": _text(N_("Login 1")),
    "password1": _text(N_("Password 1"), secret=True),
    "login2": _text(N_("Login 2")),
    "password2": _text(N_("Password 2"), secret=True),
    "logic": _choice(
        N_("Built-in logic"),
        {
            "off": N_("switched off"),
            "scenes": N_("scenes"),
            "buttons": N_("buttons"),
            "switches": N_("switches"),
        },
        help=N_(
            "Scenes run only with “scenes”. With buttons or switches, each input drives its own channel."
        ),
    ),
    "averaging": _number(N_("ADC averaging"), 0, 250),
    "discrete": _number(
        N_("Discrete mode of the inputs"),
        0,
        255,
        hexadecimal=True,
        help=N_(
            "A bit for each input, from bit 0. An input whose bit is set is discrete, and its ADC reads 0."
        ),
    ),
    "threshold": _number(
        N_("Threshold of the inputs"),
        -3999,
        3999,
        help=N_("IR21…28 are 1 at or above it. If it is negative, they are 1 below its magnitude."),
    ),
    "clock_correction": _number(
        N_("Clock correction"), -100, 100, own=True, help=N_("It is added to the millisecond counter.")
    ),
    "load": _choice(
        N_("Kind of load"),
        {"relay": N_("relay or DC"), "capacitive": N_("capacitive"), "inductive": N_("inductive")},
    ),
    "polarity": _choice(
        N_("Inversion of the outputs"), {"normal": N_("not inverted"), "inverted": N_("inverted outputs")}
    ),
    "period": _number(N_("Output period"), 50, 0xFFFF, unit=N_("µs")),
    "frequency": _number(N_("PWM frequency"), 1, 4000, unit=N_("Hz")),
    "full_scale": _number(N_("Full level"), 100, 0xFFFF),
    "run_ramp": _number(
        N_("Ramp of the run modes"),
        0,
        1000,
        unit=N_("ms"),
        help=N_("The time that each step of the level takes."),
    ),
    "ramp1": _ramp(N_("Ramp of channel 1")),
    "ramp2": _ramp(N_("Ramp of channel 2")),
    "ramp3": _ramp(N_("Ramp of channel 3")),
    "ramp4": _ramp(N_("Ramp of channel 4")),
    **{f"hr{address}": _number(f"HR{address}", *WORD) for address in VARIABLES},
}


class Coefficients(Settings):
    """The scaled value is raw × K / N + B."""

    fills_omitted = False

    k: int | None = setting("K", None, limits=WORD, help=N_("The raw value is multiplied by this."))
    n: int | None = setting("N", None, limits=WORD, help=N_("The product is divided by this."))
    b: int | None = setting("B", None, limits=WORD, help=N_("This is added last."))


class Counter(Settings):
    """The meter reading is count / divisor + offset, and the rate is the pulses of a period × K / N."""

    fills_omitted = False

    divisor: int | None = setting(
        N_("Count divisor"), None, limits=WORD, help=N_("Pulses in a unit of the reading.")
    )
    offset: int | None = setting(
        N_("Initial reading"), None, limits=LONG, help=N_("The meter's reading when the count was 0.")
    )
    period: int | None = setting(
        N_("Counting period"),
        None,
        limits=PERIOD,
        unit=N_("ms"),
        help=N_("The rate counts the pulses in this time."),
    )
    k: int | None = setting("K", None, limits=WORD, help=N_("The pulses of a period are multiplied by this."))
    n: int | None = setting("N", None, limits=WORD, help=N_("The product is divided by this."))


# By key, the settings that are a table with a row for each input: the title of a row, and its fields.
TABLES: Mapping[str, tuple[str, type[Settings]]] = {
    "inputs": (N_("Analogue input"), Coefficients),
    "counters": (N_("Pulse counter"), Counter),
}
