"""One finding for all that an expression must change, with the whole expression as it should be written.

Checking goes on as if each repair were made. So the advice builds as it stands, and needs no second round.
"""

from collections.abc import Callable
from typing import NamedTuple, TypeVar

from app.core.files.diagnostics import Fix, printable
from app.core.language.findings import Findings, Position
from app.drivers.mlk.language.syntax import Span
from app.i18n import tr

T = TypeVar("T")

_LONGEST_ADVICE = 300


class Edit(NamedTuple):
    """The text of the span gets `before` and `after` it, and becomes `instead` if that is given."""

    span: Span
    before: str = ""
    after: str = ""
    instead: str | None = None


class _Note(NamedTuple):
    code: str
    at: Position
    message: str
    edits: tuple[Edit, ...]
    caveat: str


class Repairs:
    def __init__(self, findings: Findings, text: str) -> None:
        self._findings, self._text = findings, text
        self._notes: list[_Note] | None = None

    def text_of(self, span: Span) -> str:
        return self._text[span.start : span.end]

    def of_whole(self, span: Span | None, check: Callable[[], T]) -> T:
        """Gathers what `check` notes about the text of `span`."""
        errors, self._notes = self._findings.errors, []
        result = check()
        notes, self._notes = self._notes, None
        if notes and span and self._findings.errors == errors:
            self._advise(span, notes)
        else:  # beside another mistake, what was meant is not known
            for note in notes[:1]:
                self._findings.error(note.code, note.at, note.message)
        return result

    def note(self, code: str, at: Position, message: str, *edits: Edit, caveat: str = "") -> None:
        """A `caveat` says how the repair may differ from what was meant. Then it is no quick fix."""
        if self._notes is None:
            self._findings.error(code, at, message)
        else:
            self._notes.append(_Note(code, at, message, edits, caveat))

    def fix(self, span: Span, *edits: Edit) -> Fix:
        line_start = self._text.rfind("\n", 0, span.start) + 1
        line = self._text.count("\n", 0, line_start) + 1
        return Fix(line, span.start - line_start + 1, self.text_of(span), self._edited(span, edits))

    def _advise(self, span: Span, notes: list[_Note]) -> None:
        fix = self.fix(span, *(edit for note in notes for edit in note.edits))
        caveats = list(dict.fromkeys(note.caveat for note in notes if note.caveat))
        advice = tr("Write it as {text}.", text=printable(" ".join(fix.new.split()), _LONGEST_ADVICE))
        message = " ".join([notes[0].message, advice, *caveats])
        self._findings.error(notes[0].code, notes[0].at, message, fix=None if caveats else fix)

    def _edited(self, span: Span, edits: tuple[Edit, ...]) -> str:
        """A later edit is of a larger piece, so it opens before an earlier one, and closes after it."""
        closing, opening, replacing = range(3)
        pieces: list[tuple[int, int, int, str, int]] = []
        for order, ((start, end, *_), before, after, instead) in enumerate(edits):
            pieces += [(start, opening, -order, before, start), (end, closing, order, after, end)]
            if instead is not None:
                pieces.append((start, replacing, order, instead, end))
        text, reached = "", span.start
        for start, _, _, new, end in sorted(pieces):
            text, reached = text + self._text[reached:start] + new, max(reached, end)
        return text + self._text[reached : span.end]


def called(function: str, span: Span) -> Edit:
    return Edit(span, function) if span.is_bracketed else Edit(span, f"{function}(", ")")


def as_operand(span: Span, before: str = "", after: str = "") -> Edit:
    """In brackets, if it needs them."""
    return Edit(span, f"{before}(", f"){after}") if span.is_loose else Edit(span, before, after)
