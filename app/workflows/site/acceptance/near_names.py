"""What to offer in place of a name that a test misspells."""

import difflib
from collections.abc import Iterable

from app.core.files.diagnostics import find_lookalike, latinised
from app.i18n import tr

_MOST_NEAR, _MOST_LISTED = 4, 12
_LEAST_LIKENESS = 0.6


def near(name: str, names: Iterable[str]) -> str:
    """A sentence that offers the nearest names, or the first few if none is near."""
    wanted, by_key = _key(name), {_key(known): known for known in names}
    if (twin := by_key.get(wanted)) and twin.upper() != name.upper():
        return f"{_wrong_alphabet(name, twin)} {tr('Near names: {names}.', names=twin)}"
    likeness = {known: difflib.SequenceMatcher(None, wanted, key).ratio() for key, known in by_key.items()}
    ranked = sorted(likeness, key=likeness.__getitem__, reverse=True)
    if close := [known for known in ranked if likeness[known] >= _LEAST_LIKENESS]:
        return tr("Near names: {names}.", names=", ".join(close[:_MOST_NEAR]))
    listed = ", ".join(list(likeness)[:_MOST_LISTED]) + (", …" if len(likeness) > _MOST_LISTED else "")
    return tr("There are: {names}.", names=listed) if listed else ""


def _wrong_alphabet(name: str, twin: str) -> str:
    """The two names look the same on the screen."""
    if twin.isascii() and (lookalike := find_lookalike(name)):
        return lookalike[1]
    return tr("A Latin and a Cyrillic letter that look alike are mixed up in it.")


def _key(name: str) -> str:
    return latinised(name.upper())
