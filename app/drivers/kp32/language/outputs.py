"""Sets of outputs as people write them: `Pump, 3-5`."""

import itertools
import re
from collections.abc import Mapping

from app.core.files.diagnostics import printable
from app.drivers.kp32.protocol import OUTPUT_COUNT
from app.errors import InputError
from app.i18n import tr

Names = Mapping[int, str]

_WORDS = {"none": 0, "all": 2**OUTPUT_COUNT - 1}


def numbers_in(outputs: int) -> list[int]:
    return [number for number in range(1, OUTPUT_COUNT + 1) if outputs >> number - 1 & 1]


def spell_outputs(outputs: int, names: Names | None = None) -> str:
    """Empty for no outputs."""
    names = names or {}
    numbers = numbers_in(outputs)
    items = []
    for _, run in itertools.groupby(enumerate(numbers), lambda at: names.get(at[1]) or at[1] - at[0]):
        first, *rest = (number for _, number in run)
        items.append(names.get(first) or (f"{first}-{rest[-1]}" if rest else str(first)))
    return ", ".join(items)


def parse_outputs(text: str, names: Names) -> int:
    known = _WORDS | {name.casefold(): 1 << number - 1 for number, name in names.items()}
    outputs = 0
    for item in (" ".join(piece.split()) for piece in text.split(",")):
        if item.casefold() in known:
            outputs |= known[item.casefold()]
        elif found := re.fullmatch(r"([0-9]{1,9})(?: ?[-–] ?([0-9]{1,9}))?", item):
            first, last = sorted((checked_number(int(found[1])), checked_number(int(found[2] or found[1]))))
            outputs |= (1 << last) - (1 << first - 1)
        else:
            raise InputError(tr("There is no output “{name}”.", name=printable(item)))
    return outputs


def checked_number(number: int) -> int:
    if not 1 <= number <= OUTPUT_COUNT:
        raise InputError(tr("Outputs are numbered 1…32, not {number}.", number=number))
    return number


def checked_name(text: str, number: int, names: Names) -> str:
    name = " ".join(text.split())
    if not name[:1].isalpha() or re.search(r",|//|\bfor\b", name, re.IGNORECASE) or name.casefold() in _WORDS:
        raise InputError(
            tr("A name starts with a letter, has no comma, “//” or “FOR”, and is not NONE or ALL.")
        )
    if any(other.casefold() == name.casefold() for at, other in names.items() if at != number):
        raise InputError(tr("The name “{name}” is taken.", name=printable(name)))
    return name
