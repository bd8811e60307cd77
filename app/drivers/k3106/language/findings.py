"""Places in the source, and the findings that are made there."""

import difflib
import itertools
from collections.abc import Iterable
from typing import NamedTuple

from app.core.diagnostics import Diagnostic, Severity, find_lookalike, latinised
from app.core.language import Place
from app.i18n import tr

# Comparing every bad name with every good one would take quadratic time.
_MOST_SUGGESTIONS, _MOST_CANDIDATES = 100, 1000


class Spot(NamedTuple):
    file: str
    line: int
    column: int = 1

    @property
    def place(self) -> Place:
        return Place(self.file, self.line)

    def at(self, index: int) -> "Spot":
        """`index` characters further on."""
        return Spot(self.file, self.line, self.column + index)


class Mistake(Exception):
    """An error that ends the work on one operand or directive."""

    def __init__(self, code: str, message: str, spot: Spot) -> None:
        super().__init__(message)
        self.finding = Diagnostic(code, message, *spot)


class Findings:
    def __init__(self) -> None:
        self._found: dict[Diagnostic, None] = {}
        self._suggestions = 0

    def add(self, finding: Diagnostic) -> None:
        self._found[finding] = None

    def error(self, code: str, message: str, spot: Spot) -> None:
        self.add(Diagnostic(code, message, *spot))

    def warn(self, code: str, message: str, spot: Spot) -> None:
        self.add(Diagnostic(code, message, *spot, severity=Severity.WARNING))

    @property
    def has_errors(self) -> bool:
        return any(finding.is_error for finding in self._found)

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
