"""What the code editor needs to know of a language. No Qt here, so a plugin's part can carry it."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from enum import Enum, auto
from typing import Any, NamedTuple


class Place(NamedTuple):
    """`file` is a `Source.name`. Lines count from 1."""

    file: str
    line: int


class Token(Enum):
    KEYWORD = auto()
    BUILTIN = auto()
    NUMBER = auto()
    STRING = auto()
    LABEL = auto()
    COMMENT = auto()


@dataclass(frozen=True)
class Word:
    """Something to complete, to explain on hover, and perhaps to jump to."""

    text: str
    help: str = ""
    place: Place | None = None


class Language:
    # Regular expressions, matched within a line and ignoring case. The leftmost match wins, then the first.
    tokens: Mapping[Token, str] = {}
    line_comment = "//"
    block_comment: tuple[str, str] | None = None

    def words(self, value: Any) -> Sequence[Word]:
        """The language's own words, and the names in `value`: the last that the part parsed, or None."""
        return ()
