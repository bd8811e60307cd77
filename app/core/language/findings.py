"""What the stages of a compiler find wrong, gathered so that one run reports it all."""

import difflib
import itertools
from collections.abc import Iterable
from typing import NamedTuple

from app.core.files.diagnostics import Diagnostic, KeyPath, Severity, find_lookalike, latinised
from app.core.language.editing import Place
from app.i18n import tr

# Comparing every bad name with every good one would take quadratic time.
_MOST_SUGGESTIONS, _MOST_CANDIDATES = 100, 1000


class Position(NamedTuple):
    file: str
    line: int = 1
    column: int = 1

    @property
    def place(self) -> Place:
        return Place(self.file, self.line)

    def plus(self, characters: int) -> "Position":
        return Position(self.file, self.line, self.column + characters)


class Findings:
    def __init__(self) -> None:
        # Each time that an error is found counts, though it is listed once.
        self.errors = 0
        self._found: dict[Diagnostic, None] = {}
        self._suggestions = 0

    def add(self, finding: Diagnostic) -> None:
        self._found[finding] = None
        self.errors += finding.is_error

    def error(self, code: str, at: Position, message: str, key: KeyPath = ()) -> None:
        self.add(Diagnostic(code, message, *at, key=key))

    def warn(self, code: str, at: Position, message: str) -> None:
        self.add(Diagnostic(code, message, *at, Severity.WARNING))

    def in_order(self) -> list[Diagnostic]:
        return sorted(self._found, key=lambda finding: (finding.file, finding.line, finding.column))

    def with_suggestion(self, message: str, word: str, known: Iterable[str]) -> str:
        """`message`, and what the user may have meant by `word`."""
        self._suggestions += 1
        if self._suggestions > _MOST_SUGGESTIONS:
            return message
        names = {name.casefold(): name for name in itertools.islice(known, _MOST_CANDIDATES)}
        if latinised(word).casefold() in names and (lookalike := find_lookalike(word)):
            return f"{message} {lookalike[1]}"
        close = difflib.get_close_matches(word.casefold()[:100], names, 1, 0.65)
        return f"{message} {tr('Did you mean {name}?', name=names[close[0]])}" if close else message
