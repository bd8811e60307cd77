"""What the stages of a compiler find wrong, gathered so that one run reports it all."""

import difflib
import itertools
import re
from collections.abc import Iterable
from typing import NamedTuple

from app.core.files.diagnostics import Diagnostic, Fix, KeyPath, Severity, find_lookalike, latinised
from app.core.language.editing import Place
from app.i18n import tr

# Comparing every bad name with every good one would take quadratic time.
_MOST_SUGGESTIONS, _MOST_CANDIDATES = 100, 1000
# As difflib's ratios: how like a name must be to be put in by a fix, and how far ahead of the next.
_SAFE_LIKENESS, _LEAD = 0.75, 0.06


class Position(NamedTuple):
    file: str
    line: int = 1
    column: int = 1

    @property
    def place(self) -> Place:
        return Place(self.file, self.line)

    def plus(self, characters: int) -> "Position":
        return Position(self.file, self.line, self.column + characters)

    def fix(self, old: str, new: str) -> Fix:
        return Fix(self.line, self.column, old, new)


class Advice(NamedTuple):
    message: str
    fix: Fix | None = None


class Findings:
    def __init__(self) -> None:
        # Each time that an error is found counts, though it is listed once.
        self.errors = 0
        self._found: dict[Diagnostic, None] = {}
        self._suggestions = 0

    def add(self, finding: Diagnostic) -> None:
        self._found[finding] = None
        self.errors += finding.is_error

    def error(self, code: str, at: Position, message: str, key: KeyPath = (), fix: Fix | None = None) -> None:
        self.add(Diagnostic(code, message, *at, key=key, fix=fix))

    def warn(self, code: str, at: Position, message: str, fix: Fix | None = None) -> None:
        self.add(Diagnostic(code, message, *at, Severity.WARNING, fix=fix))

    def in_order(self) -> list[Diagnostic]:
        return sorted(self._found, key=lambda finding: (finding.file, finding.line, finding.column))

    def with_suggestion(self, message: str, word: str, at: Position, known: Iterable[str]) -> Advice:
        """`message`, and what the user may have meant by the `word` that stands `at` that place."""
        self._suggestions += 1
        if self._suggestions > _MOST_SUGGESTIONS:
            return Advice(message)
        return suggestion(message, word, at, known)


def suggestion(message: str, word: str, at: Position, known: Iterable[str]) -> Advice:
    """The nearest name is a fix only if no other comes close to it."""
    names = {name.casefold(): name for name in itertools.islice(known, _MOST_CANDIDATES)}
    if latinised(word).casefold() in names and (lookalike := find_lookalike(word)):
        return Advice(f"{message} {lookalike[1]}", at.fix(word, names[latinised(word).casefold()]))
    key = word.casefold()[:100]
    close = difflib.get_close_matches(key, names, 2, 0.65)
    if not close:
        return Advice(message)
    best, *others = (difflib.SequenceMatcher(None, name, key).ratio() for name in close)
    # Relay3 is no slip of the pen for Relay1: it is another relay.
    is_numbered_alike = re.findall("[0-9]+", key) == re.findall("[0-9]+", close[0])
    is_safe = best >= _SAFE_LIKENESS and is_numbered_alike and all(best - other >= _LEAD for other in others)
    meant = names[close[0]]
    return Advice(
        f"{message} {tr('Did you mean {name}?', name=meant)}", at.fix(word, meant) if is_safe else None
    )
