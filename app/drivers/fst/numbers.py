"""Sets of channels or relays: as bit masks, and as people write them."""

import re
from collections.abc import Iterable
from itertools import groupby

from app.core.files.diagnostics import printable
from app.errors import UsageError
from app.i18n import tr


def mask_of(numbers: Iterable[int]) -> int:
    return sum(1 << number - 1 for number in set(numbers))


def numbers_in(mask: int, among: range) -> tuple[int, ...]:
    return tuple(number for number in among if mask >> number - 1 & 1)


def spell_numbers(numbers: Iterable[int]) -> str:
    """`1–3, 5`."""
    pieces = []
    for _, pairs in groupby(enumerate(sorted(set(numbers))), lambda pair: pair[1] - pair[0]):
        run = [str(number) for _, number in pairs]
        pieces += [f"{run[0]}–{run[-1]}"] if len(run) > 2 else run
    return ", ".join(pieces) or "—"


def parse_numbers(text: str, among: range) -> frozenset[int]:
    """`1,3-5`, or `none`."""
    if text.strip().lower() in ("none", "нет", "0"):
        return frozenset()
    numbers: set[int] = set()
    for piece in re.split("[,;]", text):
        found = re.fullmatch(r"\s*([0-9]{1,3})\s*(?:[-–]\s*([0-9]{1,3})\s*)?", piece)
        first, last = (int(found[1]), int(found[2] or found[1])) if found else (0, 0)
        if not among[0] <= first <= last <= among[-1]:
            raise UsageError(
                tr(
                    "“{text}” is not a list of numbers up to {last}, such as 1,3-5 or none.",
                    text=printable(text),
                    last=among[-1],
                )
            )
        numbers.update(range(first, last + 1))
    return frozenset(numbers)
