"""Settings as the numbers of the device's menu, in the menu's order, and back.

Decoding ignores the bits that the manual gives no meaning, and raises `LookupError` or `ValueError`
for a number that it forbids.
"""

from collections.abc import Sequence
from typing import Any

from app.drivers.fst import times
from app.drivers.fst.numbers import mask_of, numbers_in
from app.drivers.fst.sensors import BY_CODE, BY_KEY, CHANNELS
from app.drivers.fst.settings import (
    LEVELS,
    PAUSE_STEP,
    PRIORITY_COUNT,
    TIMES,
    Activator,
    Actuator,
    Cause,
    Channel,
    Priority,
    RelayActivator,
    Release,
    Rs,
    padded,
)

# The times that each pair of bits in the byte of units rules, from D0 up.
UNIT_GROUPS = (("start_delay", "stop_delay"), ("duration",), ("on_time",), ("off_time",))

_CAUSES, _RELEASES = list(Cause), list(Release)
_INTERFACES = ("RS232", "RS485")


def encode_channel(channel: Channel) -> list[int]:
    """Items 1.x.1 and 1.x.2, then 2.x.1 to 2.x.4."""
    return [channel.kind.code, *(channel.kind.count(getattr(channel, key)) for key in LEVELS)]


def decode_channel(numbers: Sequence[int]) -> Channel:
    sensor = BY_CODE[numbers[0]]
    levels = zip(LEVELS, map(sensor.value, numbers[1:]), strict=True)
    return Channel.model_validate({"sensor": sensor.key, **dict(levels)})


def encode_rs(rs: Rs) -> list[int]:
    """Items 3.1 to 3.6. An address that is left open is 0."""
    flags = int(rs.remote_control), int(rs.remote_programming)
    interface = _INTERFACES.index(rs.interface)
    return [rs.address or 0, interface, rs.status_period, *flags, rs.reply_pause // PAUSE_STEP]


def decode_rs(numbers: Sequence[int]) -> Rs:
    address, interface, period, control, programming, pause = numbers
    values = (address, _INTERFACES[interface], period, control, programming, pause * PAUSE_STEP)
    return Rs.model_validate(dict(zip(Rs.model_fields, values, strict=True)))


def encode_activator(activator: Activator) -> list[int]:
    """Items 4.x.1 to 4.x.9."""
    units = 0
    counts: dict[str, int] = {}
    for position, keys in enumerate(UNIT_GROUPS):
        code = times.unit_for(*map(activator.time, keys))
        assert code is not None
        units |= code << 2 * position
        counts |= {key: activator.time(key) // times.UNITS[code] for key in keys}
    task = _RELEASES.index(activator.release) << 5 | activator.pulsing << 4 | _CAUSES.index(activator.cause)
    gas = 0 if activator.gas == "any" else BY_KEY[activator.gas].code
    return [mask_of(activator.channels), gas, task, units, *(counts[key] for key in TIMES)]


def decode_activator(numbers: Sequence[int]) -> Activator:
    return Activator.model_validate(_activator_fields(numbers))


def encode_relay_activator(activator: RelayActivator) -> list[int]:
    """Items 6.x.1 to 6.x.10."""
    return [activator.relay << 4 | activator.block, *encode_activator(activator)]


def decode_relay_activator(numbers: Sequence[int]) -> RelayActivator:
    target = {"block": numbers[0] & 0x0F, "relay": numbers[0] >> 4}
    return RelayActivator.model_validate(target | _activator_fields(numbers[1:]))


def encode_actuator(actuator: Actuator) -> list[int]:
    """Items 5.x.1 to 5.x.17."""
    priorities = [priority.keep << 7 | priority.activator for priority in actuator.priorities]
    return [actuator.rest_on << 7 | len(priorities), *padded(priorities, PRIORITY_COUNT, 0)]


def decode_actuator(numbers: Sequence[int]) -> Actuator:
    used = [numbers[1 + at] for at in range(numbers[0] & 0x1F)]
    priorities = tuple(Priority(activator=byte & 0x1F, keep=bool(byte >> 7)) for byte in used)
    return Actuator(rest_on=bool(numbers[0] >> 7), priorities=priorities)


def unit_of(units: int, key: str) -> int:
    """Microseconds in a step of one of the times."""
    position = next(position for position, keys in enumerate(UNIT_GROUPS) if key in keys)
    return times.UNITS[units >> 2 * position & 3]


def _activator_fields(numbers: Sequence[int]) -> dict[str, Any]:
    mask, gas, task, units, *counts = numbers
    return {
        "channels": numbers_in(mask, CHANNELS),
        "gas": BY_CODE[gas].key if gas else "any",
        "cause": _CAUSES[task & 3],
        "pulsing": bool(task & 0x10),
        "release": _RELEASES[task >> 5],
        **{key: times.spell(count * unit_of(units, key)) for key, count in zip(TIMES, counts, strict=True)},
    }
