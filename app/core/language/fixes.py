"""Quick fixes. A finding gets one only where a single repair is safe, since it is made with one key."""

import re
from collections.abc import Iterable

from app.core.files.diagnostics import Diagnostic, Fix, latinised

_WORD = re.compile(r"\w+")


def applied(fix: Fix, text: str) -> str | None:
    """None if the text no longer has what the fix replaces."""
    lines = text.split("\n")
    if fix.line > len(lines) or fix.column > len(lines[fix.line - 1]) + 1:
        return None
    start = sum(map(len, lines[: fix.line - 1])) + fix.line - 1 + fix.column - 1
    return text[:start] + fix.new + text[start + len(fix.old) :] if text.startswith(fix.old, start) else None


def latin_word(line: int, column: int, text: str, index: int) -> Fix | None:
    """For the word with a Cyrillic look-alike at `index` of `text`, which begins at that line and column."""
    word = next((word for word in _WORD.finditer(text) if word.start() <= index < word.end()), None)
    if word and not word[0].isascii() and (meant := latinised(word[0])).isascii():
        return Fix(line, column + word.start(), word[0], meant)
    return None


def nearest(findings: Iterable[Diagnostic], line: int, column: int) -> Diagnostic | None:
    """Of that line's findings that have a fix, the one closest to the column."""
    fixable = (finding for finding in findings if finding.fix and finding.line == line)
    return min(fixable, key=lambda finding: abs(finding.column - column), default=None)
