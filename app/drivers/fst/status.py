"""The status words of an analyser, of the old ФСТ-03 and of a relay block."""

from collections.abc import Mapping
from dataclasses import dataclass
from enum import Enum
from typing import Any, NamedTuple

from app.drivers.fst.numbers import mask_of, numbers_in
from app.drivers.fst.protocol import Code
from app.drivers.fst.sensors import BY_CODE, BY_KEY, CHANNELS, OFF, Sensor
from app.i18n import N_, tr

WORD_SIZE, OLD_WORD_SIZE = 25, 17
RELAYS = range(1, 11)
LARGEST_COUNT = 0xFFF
BAD_ACTIVATORS, NO_RELAY_BLOCK = 1 << 1, 1 << 3

OLD_MODEL = "fst03"
# An early ФСТ-03м answers with the ФСТ-03В's code, so a model that is known outranks this.
MODEL_BY_CODE: dict[int, str] = {Code.STATUS: "fst03v", Code.STATUS_M: "fst03m"}


class Trouble(NamedTuple):
    """`key` is for scripts, and `text` for people."""

    key: str
    text: str


_SENSOR_FAULTY = Trouble("sensor_faulty", N_("the sensor is faulty"))
_NO_SIGNAL = Trouble("no_signal", N_("no signal from the sensor unit"))
_LINE_SHORTED = Trouble("line_shorted", N_("the sensor line is shorted"))
_NOT_CALIBRATED = Trouble("not_calibrated", N_("the sensor unit is not calibrated"))
_COMMON_FAULTS = {
    2: _NO_SIGNAL,
    3: Trouble("wrong_sensor", N_("the sensor unit is of another type")),
    4: _SENSOR_FAULTY,
    5: Trouble("low_supply", N_("the sensor unit's supply is low")),
    6: Trouble("unit_faulty", N_("the sensor unit does not start")),
    7: _NOT_CALIBRATED,
}
FAULTS = {
    "fst03v": {
        0: Trouble("no_controller", N_("no link to the channel's controller")),
        1: Trouble("line_open_or_shorted", N_("the sensor line is open or shorted")),
        **_COMMON_FAULTS,
    },
    "fst03m": {0: _LINE_SHORTED, 1: Trouble("line_open", N_("the sensor line is open")), **_COMMON_FAULTS},
    OLD_MODEL: {
        0: Trouble("adc", N_("the ADC has failed")),
        1: _SENSOR_FAULTY,
        2: _NOT_CALIBRATED,
        5: _NO_SIGNAL,
        6: _LINE_SHORTED,
    },
}

_COMMON_ERRORS = {
    1: Trouble("activators", N_("the activators are set wrongly")),
    2: Trouble("eeprom", N_("writing to EEPROM failed")),
    3: Trouble("no_relay_block", N_("no link to a relay block")),
}
ERRORS = {
    "fst03v": {
        0: Trouble("infrared", N_("the infrared channel is faulty")),
        **_COMMON_ERRORS,
        4: Trouble("ds1621", N_("no link to the DS1621")),
    },
    "fst03m": {**_COMMON_ERRORS, 4: Trouble("lcd_bias", N_("no link to the LCD's bias controller"))},
}


def troubles(bits: int, known: Mapping[int, Trouble]) -> tuple[Trouble, ...]:
    return tuple(
        known.get(bit) or Trouble(f"unknown_bit_{bit}", f"{tr('unknown error')} D{bit}")
        for bit in range(8)
        if bits >> bit & 1
    )


def in_words(found: tuple[Trouble, ...]) -> str:
    return "; ".join(tr(trouble.text) for trouble in found)


class State(Enum):
    OFF = N_("channel off")
    INITIALISING = N_("initialising")
    MEASURING = N_("normal")
    FAULT = N_("fault")
    UNKNOWN = N_("state unknown")


_MESSAGES = (State.INITIALISING, State.MEASURING, State.FAULT, State.UNKNOWN)
_OLD_SENSORS = {1: BY_KEY["CO"], 4: BY_KEY["CH4"]}


class ChannelStatus(NamedTuple):
    """`steps` is the concentration in the sensor's steps, or the fault's code."""

    number: int
    sensor: Sensor = OFF
    message: State = State.INITIALISING
    steps: int = 0
    threshold1: bool = False
    threshold2: bool = False
    over_range: bool = False
    needs_calibration: bool = False
    faults: tuple[Trouble, ...] = ()

    @property
    def is_active(self) -> bool:
        """A channel with no sensor that reports trouble all the same is not passed over."""
        return self.sensor is not OFF or self.is_alarm or self.message in (State.FAULT, State.UNKNOWN)

    @property
    def state(self) -> State:
        if not self.is_active:
            return State.OFF
        return self.message if self.sensor.is_known or self.message is State.FAULT else State.UNKNOWN

    @property
    def is_alarm(self) -> bool:
        return self.threshold1 or self.threshold2 or self.over_range

    @property
    def value(self) -> float | None:
        return self.sensor.value(self.steps) if self.state is State.MEASURING else None

    @property
    def reading(self) -> str:
        """The gas, and how much of it."""
        if not self.sensor.is_known:
            return tr("sensor type {code}", code=self.sensor.code) if self.is_active else "—"
        amount = "—" if self.value is None else self.sensor.show(self.value)
        return f"{self.sensor.formula} {'> ' * self.over_range}{amount}"

    @property
    def remarks(self) -> list[str]:
        """The worst comes first."""
        flags = (
            (self.over_range, N_("over range")),
            (self.threshold2, N_("threshold 2")),
            (self.threshold1, N_("threshold 1")),
            (self.state is not State.MEASURING, self.state.value),
            (self.needs_calibration and self.is_active, N_("calibration due")),
        )
        return [tr(text) for is_set, text in flags if is_set] or [tr(State.MEASURING.value)]

    @property
    def condition(self) -> str:
        return ", ".join(self.remarks) + (f": {in_words(self.faults)}" if self.faults else "")

    def plain(self) -> dict[str, Any]:
        return {
            "channel": self.number,
            "gas": self.sensor.formula if self.is_active else None,
            "value": self.value,
            "unit": self.sensor.unit.replace("³", "3") or None,
            "state": self.state.name.lower(),
            "threshold1": self.threshold1,
            "threshold2": self.threshold2,
            "over_range": self.over_range,
            "needs_calibration": self.needs_calibration,
            "faults": [fault.key for fault in self.faults],
        }

    def encode(self) -> bytes:
        flags = self.needs_calibration << 3 | self.threshold1 << 2 | self.threshold2 << 1 | self.over_range
        return bytes([self.sensor.code << 4 | flags]) + (
            _MESSAGES.index(self.message) << 14 | self.steps
        ).to_bytes(2)


@dataclass(frozen=True)
class AnalyserStatus:
    errors: tuple[Trouble, ...]
    channels: tuple[ChannelStatus, ...]

    @classmethod
    def decode(cls, word: bytes, model: str) -> "AnalyserStatus":
        """The word's size tells the old ФСТ-03's from the others."""
        if len(word) == OLD_WORD_SIZE:
            return cls((), tuple(_old_channel(number, word) for number in CHANNELS))
        return cls(troubles(word[0], ERRORS[model]), tuple(_channel(n, word, model) for n in CHANNELS))


def _faults(code: int, model: str) -> tuple[Trouble, ...]:
    return troubles(code, FAULTS[model]) or (Trouble("unspecified", N_("no cause is given")),)


def _channel(number: int, word: bytes, model: str) -> ChannelStatus:
    up, high, low = word[3 * number - 2 : 3 * number + 1]
    message = _MESSAGES[high >> 6]
    return ChannelStatus(
        number,
        BY_CODE[up >> 4],
        message,
        (high & 0x0F) << 8 | low,
        threshold1=bool(up & 4),
        threshold2=bool(up & 2),
        over_range=bool(up & 1),
        needs_calibration=bool(up & 8),
        faults=_faults(low, model) if message is State.FAULT else (),
    )


def _old_channel(number: int, word: bytes) -> ChannelStatus:
    if not word[0] >> (8 - number) & 1:
        return ChannelStatus(number)
    high, low = word[2 * number - 1 : 2 * number + 1]
    return ChannelStatus(
        number,
        _OLD_SENSORS.get(high >> 5) or Sensor(high >> 5, "unknown"),
        State.FAULT if high & 4 else State.MEASURING,
        (high & 1) << 8 | low,
        threshold1=bool(high & 8),
        threshold2=bool(high & 16),
        over_range=bool(high & 2),
        faults=_faults(low, OLD_MODEL) if high & 4 else (),
    )


@dataclass(frozen=True)
class RelayStatus:
    """`switched_by` has an address for each relay. The manual does not name the error bits."""

    on: frozenset[int] = frozenset()
    switched_by: tuple[int, ...] = (0,) * len(RELAYS)
    error_bits: int = 0

    @classmethod
    def decode(cls, word: bytes) -> "RelayStatus":
        on = numbers_in(int.from_bytes(word[:2]), RELAYS)
        return cls(frozenset(on), tuple(byte & 0x0F for byte in word[2:12]), word[0] & 0xFC)

    @property
    def errors(self) -> tuple[Trouble, ...]:
        return troubles(self.error_bits, {})

    def encode(self) -> bytes:
        head = (self.error_bits << 8 | mask_of(self.on)).to_bytes(2)
        return (head + bytes(self.switched_by)).ljust(WORD_SIZE, b"\0")
