"""An activator's times. The device holds each as a byte, in one of three units."""

from functools import lru_cache

from app.core.files.units import MILLISECOND, MINUTE, SECOND, format_duration, parse_duration
from app.errors import InputError
from app.i18n import tr

# By their code in the byte of units.
UNITS = (SECOND, 10 * MILLISECOND, MINUTE)
_MOST = 255


@lru_cache(maxsize=1024)
def microseconds(text: str) -> int:
    return parse_duration(text, SECOND)


def spell(time: int) -> str:
    """As a file has it, with no locale."""
    if time and not time % MINUTE:
        return f"{time // MINUTE}m"
    return f"{time / SECOND:g}s"


def unit_for(*times: int) -> int | None:
    """The code of a unit that holds all of these exactly."""
    fitting = (
        code for code, unit in enumerate(UNITS) if all(not t % unit and t <= _MOST * unit for t in times)
    )
    return next(fitting, None)


def normalised(text: str) -> str:
    """The file's spelling of a typed time. Raises `InputError` if the device cannot hold it."""
    time = microseconds(text.strip() or "0")
    if unit_for(time) is not None:
        return spell(time)
    near = [min(count, _MOST) * unit for unit in UNITS for count in (time // unit, time // unit + 1)]
    nearest = [max(t for t in near if t < time), *sorted(t for t in near if t > time)[:1]]
    raise InputError(
        tr(
            "{time} does not fit: the device counts up to 255 steps of 10 ms, 1 s or 1 min. Nearest: {near}.",
            time=format_duration(time),
            near="; ".join(map(format_duration, nearest)),
        )
    )
