"""The forms of the scene types as regular expressions, and the words that they reserve."""

import functools
import re

from app.drivers.razumdom.language import operations
from app.drivers.razumdom.language.fields import Choice, Form, SceneType
from app.drivers.razumdom.language.scene_types import SYNONYMS, TYPES
from app.drivers.razumdom.protocol import Kind

RAW, ONCE = "RAW", "ONCE"
NAME_PATTERN = r"[^\W\d]\w*"

_PIECE = re.compile(r"\{\w+\}|\w+|->|[&|<]=|\+\+|\S")
# The manual is free with these, so any of them, or none, will do for any other.
_SEPARATORS = ",;:"


@functools.cache
def reserved_words() -> frozenset[str]:
    """What cannot be a name or a label, in upper case."""
    functions = (*operations.MATH.values(), *operations.FLOAT.values())
    words = {item.spellings for item in functions if item.takes == ("a",)}  # these stand where an operand may
    words |= {*filter(str.isascii, forms_by_word()), *(kind.name for kind in Kind), RAW}
    return frozenset(words | {"NAME", "THEN", "ELSE", "ALWAYS", "TO", "SELECT", "AND", "OR"})


@functools.cache
def by_spelling(kinds: tuple[int, ...]) -> dict[Kind, Kind]:
    return {Kind(kind).plain: Kind(kind) for kind in kinds}


def _spelling(word: str) -> str:
    pattern = r"\s+".join(map(re.escape, word.split()))
    if word[-1].isdigit() or word in ("++", "--"):  # “5--3” subtracts
        return pattern + "(?![0-9])"
    return pattern + (r"(?![^\W\d])" if word[-1].isalpha() else "")


@functools.cache
def pieces(form: Form) -> list[tuple[str, re.Pattern[str] | None]]:
    """Each word with its pattern, and each field's key with None."""
    pieces: list[tuple[str, re.Pattern[str] | None]] = []
    for piece in _PIECE.findall(form.text):
        if piece[0] == "{":
            pieces.append((piece[1:-1], None))
        elif piece in _SEPARATORS:
            pieces.append((piece, re.compile(f"[{_SEPARATORS}]?")))
        else:
            words = (piece, *SYNONYMS.get(piece, ()))
            # A word that may be left out must not eat the head of a name that stands in its place.
            tail = r"(?!\w)" if "" in words else ""
            patterns = (_spelling(word) + tail if word else "" for word in words)
            pieces.append((piece, re.compile("|".join(patterns), re.IGNORECASE)))
    return pieces


@functools.cache
def choices(kind: SceneType, form: Form, key: str) -> list[tuple[int, re.Pattern[str]]]:
    """The longest spellings come first, so that “>=” is not taken for “>”."""
    item = kind.fields[key]
    assert isinstance(item, Choice)
    spellings = [
        (word, value) for value in form.conditions.get(key, item.words) for word in item.words[value]
    ]
    spellings.sort(key=lambda pair: -len(pair[0]))
    return [(value, re.compile(_spelling(word), re.IGNORECASE)) for word, value in spellings]


@functools.cache
def forms_by_word() -> dict[str, list[tuple[SceneType, Form]]]:
    """Under the empty word are the forms that may begin with an operand."""
    forms: dict[str, list[tuple[SceneType, Form]]] = {}
    for kind in TYPES:
        for form in kind.forms:
            first = _PIECE.findall(form.text)[0]
            for word in ("",) if first[0] == "{" else (first, *SYNONYMS.get(first, ())):
                forms.setdefault(word.upper(), []).append((kind, form))
    return forms
