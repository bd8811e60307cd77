"""Values of variables as people type and read them."""

import contextlib
import difflib
from datetime import timedelta
from typing import Any

from app.core.files.diagnostics import printable
from app.core.files.units import MILLISECOND, format_number, parse_duration
from app.core.language.simulation import Value, parse_value
from app.drivers.mlk.language import addresses, numerals, times
from app.drivers.mlk.language import datatypes as t
from app.drivers.mlk.language.datatypes import DataType, Family
from app.drivers.mlk.language.linker import Build
from app.drivers.mlk.language.mistakes import Malformed
from app.drivers.mlk.provisional import Cell
from app.errors import InputError, UsageError
from app.i18n import tr

_NAMES_OFFERED = 12


def cell_at(text: str) -> Cell:
    try:
        address = addresses.address(text)
    except Malformed as error:
        raise UsageError(f"{printable(text)}: {error}") from None
    return Cell(address.byte, address.type, address.bit)


def unknown(name: str, build: Build | None) -> UsageError:
    names = {variable.name.upper(): variable.name for variable in (build.variables if build else ())}
    close = difflib.get_close_matches(name.upper(), names) or list(names)[:_NAMES_OFFERED]
    known = ", ".join([*(names[key] for key in close), "%MW4096", "%MX4100.0"])
    return UsageError(tr("Unknown name “{name}”. Try: {known}.", name=printable(name), known=known))


def plain(kind: DataType, value: Any) -> Value:
    """A REAL gets the fewest digits that tell it from its neighbours, so that 0.1 reads as 0.1."""
    if kind is t.REAL:
        shorter = (float(f"{value:.{digits}g}") for digits in range(6, 10))
        return next((number for number in shorter if t.single(number) == value), float(value))
    return value if isinstance(value, str | float) else int(value)


def accepted(name: str, kind: DataType, value: Value) -> Any:
    """A number, or for a variable that is no string, a literal as text: `T#5s`, `16#FF`."""
    try:
        if isinstance(value, str) and not kind.encoding:
            value = _read(kind, value.strip())
        is_fraction = isinstance(value, float) and kind.family is not Family.REAL and not value.is_integer()
        if is_fraction or isinstance(value, str) != bool(kind.encoding) or not kind.holds(value):
            raise numerals.out_of_range(value, kind)
    except (Malformed, InputError) as error:
        raise UsageError(f"{name}: {error}") from None
    return kind.wrap(value)


def spell(kind: DataType, value: Any) -> str:
    """`accepted` takes it back."""
    if kind is t.TIME:
        return f"T#{'-' * (value < 0)}{_duration(abs(value))}"
    if kind.family is not Family.MOMENT:
        return (
            value
            if kind.encoding
            else format_number(float(plain(kind, value)) if isinstance(value, float) else value)
        )
    days, time = divmod(value, 1 << 32) if kind is t.DT else (value, 0) if kind is t.DATE else (0, value)
    if days >= 100 * 365.25 or time >= t.DAY:
        return str(value)
    seconds, milliseconds = divmod(time, 1000)
    day, clock = t.EPOCH + timedelta(days), f"{seconds // 3600:02}:{seconds // 60 % 60:02}:{seconds % 60:02}"
    clock += f".{milliseconds:03}" if milliseconds else ""
    return f"DT#{day}-{clock}" if kind is t.DT else f"D#{day}" if kind is t.DATE else f"TOD#{clock}"


def _duration(milliseconds: int) -> str:
    terms = []
    for unit, size in times.UNITS.items():
        count, milliseconds = divmod(milliseconds, size)
        terms += [f"{count}{unit}"] * bool(count)
    return "".join(terms) or "0s"


def _read(kind: DataType, text: str) -> Value:
    prefix, mark, _ = text.upper().partition("#")
    if not mark:
        if kind is t.TIME:
            with contextlib.suppress(InputError):
                return parse_duration(text) // MILLISECOND
        return parse_value(text)
    read = (
        times.duration
        if prefix in ("T", "TIME")
        else times.moment
        if prefix in times.MOMENT_PREFIXES
        else numerals.number
    )
    literal = read(text)
    if literal.type is not kind and not {literal.type.family, kind.family} <= t.NUMBERS:
        raise numerals.out_of_range(text, kind)
    found: Value = literal.value
    return found
