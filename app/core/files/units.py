"""Numbers and times as people type them. Simulated time is whole microseconds."""

import contextlib
import math
import re
from datetime import datetime, timedelta
from decimal import Decimal

from app.core.files.diagnostics import printable
from app.errors import InputError, UsageError
from app.i18n import language, tr

MILLISECOND = 1_000
SECOND = 1_000_000
MINUTE = 60 * SECOND
HOUR = 60 * MINUTE
DAY = 24 * HOUR

_DATES = ("%Y-%m-%d", "%d.%m.%Y")
# Each with how much of the calendar such a time covers, beyond its first second.
_HOURS = {" %H:%M:%S": timedelta(0), " %H:%M": timedelta(seconds=59), "": timedelta(days=1, seconds=-1)}

_UNITS = {
    name: size
    for size, names in (
        (1, "us µs мкс"),
        (MILLISECOND, "ms мс"),
        (SECOND, "s sec с сек"),
        (MINUTE, "m min м мин"),
        (HOUR, "h ч"),
        (DAY, "d д сут"),
    )
    for name in names.split()
}
_DECIMAL = r"[0-9]{1,15}(?:[.,][0-9]{1,15})?"
_TERM = re.compile(rf"({_DECIMAL})\s*([^\W\d_]+)\s*")


def parse_integer(text: str) -> int:
    """Decimal, `0x` hex or `0b` binary."""
    digits = "".join(text.split()).replace("−", "-")
    if re.fullmatch(r"[+-]?(0x[0-9a-f]{1,32}|0b[01]{1,64})", digits, re.IGNORECASE):
        return int(digits, 0)
    if re.fullmatch(r"[+-]?[0-9]{1,32}", digits):
        return int(digits)
    raise InputError(tr("“{text}” is not a whole number.", text=printable(text)))


def parse_number(text: str) -> int | float:
    """A whole number, or a fraction with a decimal point or comma."""
    try:
        return parse_integer(text)
    except InputError:
        digits = "".join(text.split()).replace(",", ".").replace("−", "-")
    if re.fullmatch(r"[+-]?([0-9]+\.?[0-9]*|\.[0-9]+)([eE][+-]?[0-9]+)?", digits) and math.isfinite(
        float(digits)
    ):
        return float(digits)
    raise InputError(tr("“{text}” is not a number.", text=printable(text)))


def format_number(value: float) -> str:
    """For people: in Russian it has a decimal comma."""
    text = str(value) if isinstance(value, int) else f"{value:.12g}"
    return text.replace(".", ",") if language() == "ru" else text


def parse_duration(text: str, bare_unit: int | None = None) -> int:
    """Microseconds in `250ms`, `1.5s`, `1h 30m` or `2 мин`. A lone number counts in `bare_unit`, if given."""
    spelled = text.strip().lower()
    if re.fullmatch(_DECIMAL, spelled) and (bare_unit or not _decimal(spelled)):
        return round(_decimal(spelled) * (bare_unit or 0))
    total, position = Decimal(0), 0
    while (term := _TERM.match(spelled, position)) and term[2] in _UNITS:
        total += _decimal(term[1]) * _UNITS[term[2]]
        position = term.end()
    if not spelled or position < len(spelled):
        raise InputError(
            tr("“{text}” is not a time. Write it like 250ms, 1.5s, 2m or 24h.", text=printable(text))
        )
    return round(total)


def format_duration(microseconds: int) -> str:
    """For people, and `parse_duration` takes it back: `1 h 30 min`, `2.5 s`."""
    terms = []
    rest = microseconds
    for size, unit in ((DAY, tr("d")), (HOUR, tr("h")), (MINUTE, tr("min"))):
        count, rest = divmod(rest, size)
        if count:
            terms.append(f"{count} {unit}")
    if 0 < microseconds < 100 * MILLISECOND:
        terms.append(f"{format_number(rest / MILLISECOND)} {tr('ms')}")
    elif rest or not terms:
        terms.append(f"{format_number(rest / SECOND)} {tr('s')}")
    return " ".join(terms)


def spell_duration(microseconds: int) -> str:
    """For files, so in no language: `90s`, `0.25s`, `2m`."""
    if microseconds and not microseconds % MINUTE:
        return f"{microseconds // MINUTE}m"
    return f"{Decimal(microseconds) / SECOND:f}s"


def parse_time(text: str | None, *, last: bool = False) -> datetime | None:
    """With `last`, a day or a minute stands for its last second."""
    if not text or not text.strip():
        return None
    for date in _DATES:
        for hours, rest in _HOURS.items():
            with contextlib.suppress(ValueError):
                return datetime.strptime(text.strip().replace("T", " "), date + hours) + rest * last
    raise UsageError(tr("“{text}” is not a date and time like 2025-03-01 12:00.", text=printable(text)))


def _decimal(text: str) -> Decimal:
    return Decimal(text.replace(",", "."))
