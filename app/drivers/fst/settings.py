"""An analyser's settings: the whole of its programming menu, in the user's terms."""

import math
import re
from collections.abc import Sequence
from enum import StrEnum
from typing import Any, Literal, TypeVar

from pydantic import ValidationInfo, field_validator

from app.core.files.units import format_duration, format_number, parse_number
from app.core.plugins.schema import Settings, setting
from app.drivers.fst import times
from app.drivers.fst.sensors import BY_KEY, CHANNELS, KNOWN, OFF, Gas, Sensor
from app.errors import InputError
from app.i18n import N_, tr

T = TypeVar("T")

ACTIVATOR_COUNT, RELAY_ACTIVATOR_COUNT, PRIORITY_COUNT = 25, 16, 16
THRESHOLDS = ("threshold1_on", "threshold1_off", "threshold2_on", "threshold2_off")
LEVELS = ("calibration", *THRESHOLDS)
TIMES = ("start_delay", "duration", "on_time", "off_time", "stop_delay")
PAUSE_STEP = 10  # ms

_GASES = {sensor.key: sensor.title for sensor in KNOWN}
_ABOVE = N_("The threshold is passed when the concentration is above this.")
_BELOW = N_("It is over when the concentration is below this.")


class Cause(StrEnum):
    """In the order of their codes."""

    NONE = "none"
    FAULT = "fault"
    THRESHOLD1 = "threshold1"
    THRESHOLD2 = "threshold2"


class Release(StrEnum):
    """What ends an activator, in the order of their codes. A password is entered after pressing reset."""

    RESET = "reset"
    PASSWORD = "password"
    CLEAR_OR_RESET = "clear_or_reset"
    CLEAR_OR_PASSWORD = "clear_or_password"
    CLEAR_AND_RESET = "clear_and_reset"
    CLEAR_AND_PASSWORD = "clear_and_password"

    @property
    def needs_password(self) -> bool:
        return self.endswith("password")

    @property
    def needs_clearing(self) -> bool:
        return self.startswith("clear_and")

    @property
    def ends_by_itself(self) -> bool:
        return self.startswith("clear_or")


CAUSES = {
    Cause.NONE: N_("not used"),
    Cause.FAULT: N_("fault"),
    Cause.THRESHOLD1: N_("threshold 1"),
    Cause.THRESHOLD2: N_("threshold 2"),
}
RELEASES = {
    Release.RESET: N_("reset"),
    Release.PASSWORD: N_("reset with the password"),
    Release.CLEAR_OR_RESET: N_("the cause is gone, or reset"),
    Release.CLEAR_OR_PASSWORD: N_("the cause is gone, or reset with the password"),
    Release.CLEAR_AND_RESET: N_("the cause is gone, and reset"),
    Release.CLEAR_AND_PASSWORD: N_("the cause is gone, and reset with the password"),
}


class Channel(Settings):
    """With no keys it is off. A level that it omits stays as the device has it for the same sensor type."""

    fills_omitted = False

    sensor: Literal["off", Gas] = setting(N_("Sensor type"), "off", labels={OFF.key: OFF.title, **_GASES})
    calibration: float = setting(
        N_("Calibration concentration"), 0, own=True, help=N_("Of the mixture that calibrated the sensor.")
    )
    threshold1_on: float = setting(N_("Threshold 1 on"), 0, help=_ABOVE)
    threshold1_off: float = setting(N_("Threshold 1 off"), 0, help=_BELOW)
    threshold2_on: float = setting(N_("Threshold 2 on"), 0, help=_ABOVE)
    threshold2_off: float = setting(N_("Threshold 2 off"), 0, help=_BELOW)

    @property
    def kind(self) -> Sensor:
        return BY_KEY[self.sensor]

    def levels(self, cause: Cause) -> tuple[float, float]:
        """A threshold's on and off levels."""
        return getattr(self, f"{cause}_on"), getattr(self, f"{cause}_off")

    @field_validator(*LEVELS, mode="before")
    @classmethod
    def _takes_a_decimal_comma(cls, value: Any) -> Any:
        try:
            return parse_number(value) if isinstance(value, str) else value
        except InputError as error:
            raise ValueError(str(error)) from None

    @field_validator(*LEVELS)
    @classmethod
    def _suits_the_sensor(cls, value: float, info: ValidationInfo) -> float:
        if (sensor := BY_KEY.get(info.data.get("sensor", ""))) is None:
            return value
        most, shown = sensor.value(sensor.limit), format_number(value)
        if not 0 <= value <= most:
            raise ValueError(
                tr("{value} is outside {low}…{high}.", value=shown, low=0, high=sensor.show(most))
            )
        if not math.isclose(held := sensor.value(sensor.count(value)), value):
            step = sensor.show(sensor.step)
            raise ValueError(
                tr("{value} is finer than this sensor type's step, {step}.", value=shown, step=step)
            )
        return held


class Activator(Settings):
    cause: Cause = setting(N_("Starts on"), Cause.NONE, labels=CAUSES)
    channels: tuple[int, ...] = setting(N_("Channels"), ())
    gas: Literal["any", Gas] = setting(N_("Gas"), "any", labels={"any": N_("any gas"), **_GASES})
    release: Release = setting(N_("Ends on"), Release.RESET, labels=RELEASES)
    pulsing: bool = setting(N_("Pulsing"), False)
    start_delay: str = setting(N_("Start delay"), "0s", help=N_("The cause must last this long."))
    duration: str = setting(
        N_("Running time"), "0s", help=N_("It ends after this in any case. 0 is no limit.")
    )
    on_time: str = setting(N_("Pulse on"), "0s")
    off_time: str = setting(N_("Pulse off"), "0s")
    stop_delay: str = setting(N_("Stop delay"), "0s", help=N_("The cause must be gone this long."))

    def time(self, key: str) -> int:
        return times.microseconds(getattr(self, key))

    @field_validator("channels")
    @classmethod
    def _are_channels(cls, numbers: tuple[int, ...]) -> tuple[int, ...]:
        for number in numbers:
            if number not in CHANNELS:
                raise ValueError(
                    tr("{value} is outside {low}…{high}.", value=number, low=1, high=CHANNELS[-1])
                )
        return tuple(sorted(set(numbers)))

    @field_validator(*TIMES, mode="before")
    @classmethod
    def _fits_a_byte(cls, value: Any) -> str:
        try:
            return times.normalised(str(value))
        except InputError as error:
            raise ValueError(str(error)) from None

    @field_validator("stop_delay")
    @classmethod
    def _shares_a_unit(cls, text: str, info: ValidationInfo) -> str:
        start, stop = times.microseconds(info.data.get("start_delay", "0")), times.microseconds(text)
        if times.unit_for(start, stop) is None:
            raise ValueError(
                tr(
                    "The delays share a unit (10 ms, 1 s or 1 min), and none holds both {start} and {stop}.",
                    start=format_duration(start),
                    stop=format_duration(stop),
                )
            )
        return text


class RelayActivator(Activator):
    block: int = setting(N_("Relay block's address"), 0, limits=(0, 15), help=N_("0 leaves it unused."))
    relay: int = setting(N_("Relay number"), 0, limits=(0, 10), help=N_("0 leaves it unused."))

    @property
    def target(self) -> tuple[int, int] | None:
        return (self.block, self.relay) if self.block and self.relay else None


class Priority(Settings):
    activator: int = setting(N_("Activator"), 1, limits=(1, ACTIVATOR_COUNT))
    keep: bool = setting(N_("Keep over power loss"), False)


class Actuator(Settings):
    rest_on: bool = setting(N_("On at rest"), False, help=N_("An activator then turns it off."))
    priorities: tuple[Priority, ...] = setting(N_("Priorities"), (), count=(0, PRIORITY_COUNT))


# In the menu's order.
ACTUATORS = {
    "buzzer": N_("Buzzer"),
    "led1": N_("Threshold 1 LED"),
    "led2": N_("Threshold 2 LED"),
    "ledfault": N_("Fault LED"),
    "relay1": N_("Relay 1"),
    "relay2": N_("Relay 2"),
    "relay3": N_("Relay 3"),
}


class Actuators(Settings):
    buzzer: Actuator = setting(ACTUATORS["buzzer"], Actuator())
    led1: Actuator = setting(ACTUATORS["led1"], Actuator())
    led2: Actuator = setting(ACTUATORS["led2"], Actuator())
    ledfault: Actuator = setting(ACTUATORS["ledfault"], Actuator())
    relay1: Actuator = setting(ACTUATORS["relay1"], Actuator())
    relay2: Actuator = setting(ACTUATORS["relay2"], Actuator())
    relay3: Actuator = setting(ACTUATORS["relay3"], Actuator())

    def by_key(self) -> dict[str, Actuator]:
        return {key: getattr(self, key) for key in ACTUATORS}


class Rs(Settings):
    address: int | None = setting(
        N_("Address"), None, limits=(1, 15), own=True, help=N_("Leave it empty to keep the device's.")
    )
    interface: Literal["RS232", "RS485"] = setting(N_("Interface"), "RS485", own=True)
    status_period: int = setting(
        N_("Status period"), 0, unit=N_("s"), limits=(0, 255), help=N_("At 0 it speaks only when asked.")
    )
    remote_control: bool = setting(N_("Control over RS"), True, help=N_("It may be reinitialised."))
    remote_programming: bool = setting(N_("Programming over RS"), True)
    reply_pause: int = setting(N_("Pause before a reply"), 0, unit=N_("ms"), limits=(0, 255 * PAUSE_STEP))

    @field_validator("reply_pause")
    @classmethod
    def _is_in_ticks(cls, pause: int) -> int:
        if pause % PAUSE_STEP:
            raise ValueError(tr("The pause goes in steps of 10 ms."))
        return pause


class Passwords(Settings):
    setup: str | None = setting(
        N_("Setup password"),
        None,
        secret=True,
        help=N_("Up to 7 digits. Leave it empty to keep the device's."),
    )
    release: str | None = setting(
        N_("Release password"),
        None,
        secret=True,
        help=N_("Up to 7 digits. Leave it empty to keep the device's."),
    )

    @field_validator("setup", "release")
    @classmethod
    def _is_digits(cls, password: str | None) -> str | None:
        if password is not None and not re.fullmatch("[0-9]{1,7}", password):
            raise ValueError(tr("A password is 1 to 7 digits."))
        return password


class Setup(Settings):
    """The whole menu. An item's number is its place in its list. The items after a list's end are blank."""

    channels: tuple[Channel, ...] = setting(N_("Channel"), (), count=(0, len(CHANNELS)))
    rs: Rs = setting("RS232/RS485", Rs())
    activators: tuple[Activator, ...] = setting(N_("Activator"), (), count=(0, ACTIVATOR_COUNT))
    actuators: Actuators = setting(N_("Actuators"), Actuators())
    relay_activators: tuple[RelayActivator, ...] = setting(
        N_("Relay-block activator"), (), count=(0, RELAY_ACTIVATOR_COUNT)
    )
    passwords: Passwords = setting(N_("Passwords"), Passwords())

    @property
    def all_channels(self) -> tuple[Channel, ...]:
        return padded(self.channels, len(CHANNELS), Channel())

    @property
    def all_activators(self) -> tuple[Activator, ...]:
        return padded(self.activators, ACTIVATOR_COUNT, Activator())

    @property
    def all_relay_activators(self) -> tuple[RelayActivator, ...]:
        return padded(self.relay_activators, RELAY_ACTIVATOR_COUNT, RelayActivator())


def padded(items: Sequence[T], count: int, blank: T) -> tuple[T, ...]:
    return (*items, *[blank] * (count - len(items)))


def trimmed(items: Sequence[T], blank: T) -> tuple[T, ...]:
    return tuple(items[: max((at for at, item in enumerate(items, 1) if item != blank), default=0)])
