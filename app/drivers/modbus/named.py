"""The settings of a device that a list describes: their names, and their values as files hold them."""

import contextlib
import functools
import math
import re
import struct
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence

from app.core.registers import formats
from app.core.registers.formats import Format
from app.core.registers.watch import View, Watch
from app.errors import InputError
from app.i18n import tr

Stored = bool | int | float | str

# For registers that no number or text would give back exactly, such as a float that is not a number.
_RAW = re.compile(r"raw:((?:[0-9A-F]{4})+)")


@functools.lru_cache(maxsize=16)
def by_name(watches: tuple[Watch, ...]) -> Mapping[str, Watch]:
    """Each single value under a name of its own. A name that several bear gets the place added."""
    rows = View(watches=watches).rows()
    bearers = Counter(row.title() for row in rows)
    named: dict[str, Watch] = {}
    for row in rows:
        is_shared = row.name and bearers[row.name] > 1
        named.setdefault(f"{row.name} ({row.place()})" if is_shared else row.title(), row)
    return named


def settings_among(named: Mapping[str, Watch]) -> dict[str, Watch]:
    return {name: watch for name, watch in named.items() if watch.is_setting}


def meant(watch: Watch, stored: Stored) -> int | float | str:
    """The number or the text that is meant. A name of a value gives its number."""
    if isinstance(stored, str):
        return stored if _RAW.fullmatch(stored) else watch.parse(stored)
    if watch.is_text:
        raise InputError(tr("Text in quotes is expected."))
    return int(stored) if isinstance(stored, bool) else stored


def registers_of(watch: Watch, stored: Stored) -> list[int]:
    """Bits that are not the value's are 0. Raises `InputError` if the format cannot hold it."""
    if isinstance(stored, str) and (raw := _RAW.fullmatch(stored)):
        registers = [int(word, 16) for word in re.findall("....", raw[1])]
        if len(registers) != watch.size or watch.table.holds_bits:
            raise InputError(tr("{value} does not fit this format.", value=stored))
        return watch.laid_over([0] * watch.size, registers)
    return watch.encode(meant(watch, stored))


def stored_form(watch: Watch, registers: Sequence[int]) -> Stored:
    """The plainest spelling that gives back these very bits, so that a backup loses nothing."""
    own = watch.laid_over([0] * watch.size, registers)
    for spelling in _spellings(watch, registers):
        with contextlib.suppress(InputError):
            if registers_of(watch, spelling) == own:
                return spelling
    return "raw:" + "".join(f"{word:04X}" for word in own)


def shown(watch: Watch, stored: Stored | None) -> str:
    if stored is None:
        return "—"
    try:
        value = meant(watch, stored)
    except InputError:
        return str(stored)
    has_unit = not isinstance(value, str) and value not in watch.names
    return f"{watch.spell(value)} {watch.unit if has_unit else ''}".strip()


def _spellings(watch: Watch, registers: Sequence[int]) -> Iterator[Stored]:
    value = watch.value(registers)
    if isinstance(value, str):
        if value.isprintable():
            yield value
    elif math.isfinite(value):
        yield int(value) if value == int(value) and abs(value) < 2**53 else value
        if watch.format is Format.F32:  # the monitor's seven digits do not tell every float from the next
            exact = struct.unpack(">f", formats.joined(registers, watch.order).to_bytes(4))[0]
            yield from (float(f"{exact * watch.scale + watch.offset:.{digits}g}") for digits in (8, 9, 12))
