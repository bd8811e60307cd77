"""Example settings. The manual gives no factory values, so these are ours, and are no design for any site."""

from app.drivers.fst.analyser import Analyser
from app.drivers.fst.sensors import BY_KEY, CHANNELS
from app.drivers.fst.settings import Activator, Actuator, Actuators, Cause, Channel, Priority, Release

_OFF_LEVEL = 0.9


def example_channel(key: str) -> Channel:
    sensor = BY_KEY[key]
    levels = {"calibration": sensor.examples[1]}
    for cause, level in zip((Cause.THRESHOLD1, Cause.THRESHOLD2), sensor.examples, strict=True):
        off = sensor.clean_air + (level - sensor.clean_air) * _OFF_LEVEL
        levels |= {f"{cause}_on": level, f"{cause}_off": sensor.value(sensor.count(off))}
    return Channel.model_validate({"sensor": key, **levels})


def example_logic() -> Analyser:
    """Lamps and relays follow their causes, threshold 2 latches relay 2, and reset silences the buzzer."""

    def activator(cause: Cause, release: Release, on: str = "0", off: str = "0") -> Activator:
        return Activator(
            cause=cause,
            channels=tuple(CHANNELS),
            release=release,
            pulsing=on != "0",
            on_time=on,
            off_time=off,
        )

    def actuator(*numbers: int, keep: bool = False) -> Actuator:
        priorities = tuple(Priority(activator=number, keep=keep) for number in numbers)
        return Actuator(rest_on=False, priorities=priorities)

    return Analyser(
        activators=(
            activator(Cause.THRESHOLD1, Release.CLEAR_OR_PASSWORD),
            activator(Cause.THRESHOLD2, Release.CLEAR_AND_RESET),
            activator(Cause.FAULT, Release.CLEAR_OR_PASSWORD),
            activator(Cause.THRESHOLD1, Release.CLEAR_OR_RESET, "0.5s", "0.5s"),
            activator(Cause.THRESHOLD2, Release.CLEAR_OR_RESET),
            activator(Cause.FAULT, Release.CLEAR_OR_RESET, "0.5s", "5s"),
        ),
        relay_activators=(),
        actuators=Actuators(
            buzzer=actuator(5, 4, 6),
            led1=actuator(1),
            led2=actuator(2),
            ledfault=actuator(3),
            relay1=actuator(1),
            relay2=actuator(2, keep=True),
            relay3=actuator(3),
        ),
    )


def example_settings() -> Analyser:
    channels = tuple(map(example_channel, ("CH4", "CH4", "CO", "C3H8")))
    return example_logic().model_copy(update={"channels": channels})
