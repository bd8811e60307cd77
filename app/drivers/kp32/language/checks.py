"""What the switch would find only while running, and what it would do in silence."""

from collections.abc import Iterator
from dataclasses import replace

from app.core.files.diagnostics import Diagnostic, Severity
from app.drivers.kp32.language.listing import Listing
from app.drivers.kp32.language.machine import dry_run
from app.drivers.kp32.protocol import BLANK, Code, For, Line, Next, State, is_end, meaning
from app.i18n import tr

_FAILURES = (Code.COUNTER_IN_USE, Code.NO_NEXT, Code.NO_FOR, Code.PAST_THE_END)


def check(listing: Listing) -> list[Diagnostic]:
    findings = dict.fromkeys([*_check_runs(listing), *_check_lines(listing)])
    return sorted(findings, key=lambda finding: finding.line)


def excused(listing: Listing) -> Listing:
    """The listing, marked as unchecked if it would have errors otherwise."""
    return replace(listing, unchecked=dry_run(listing.lines).event in _FAILURES)


def _check_runs(listing: Listing) -> Iterator[Diagnostic]:
    """The run from line 000 must be sound. What follows an end may be leftovers, so it only warns."""
    lines = listing.lines
    for first, line in enumerate(lines):
        if first and (line == BLANK or not is_end(lines[first - 1])):
            continue
        outcome = dry_run(lines, first)
        if outcome.event in _FAILURES:
            is_error = first == 0 and not listing.unchecked
            yield from _failures(listing, first, Severity.ERROR if is_error else Severity.WARNING)
        elif outcome.event and listing.rows[outcome.last_line].wire is None:
            message = tr("No END follows, so the program ends at a blank line, with all outputs off.")
            yield _finding(listing, outcome.last_line, "END", message, Severity.WARNING)


def _failures(listing: Listing, first: int, severity: Severity) -> Iterator[Diagnostic]:
    """The switch stops at the first. To report them all, we take each culprit out and run again."""
    lines = list(listing.lines)
    while (outcome := dry_run(lines, first)).event in _FAILURES:
        at, event = outcome.last_line, outcome.event
        message = tr(
            "At line {number:03} the switch would stop with event {event:03}: {meaning}.",
            number=at,
            event=event,
            meaning=meaning(event),
        )
        yield _finding(listing, at, f"E{event:03}", message, severity)
        if event == Code.PAST_THE_END:
            return
        culprit, lines[at] = lines[at], State(0, 1)
        if isinstance(culprit, For) and (spare := _own_next(lines, at, culprit)) is not None:
            lines[spare] = State(0, 1)


def _own_next(lines: list[Line], at: int, loop: For) -> int | None:
    """The NEXT that is left over once a FOR on a busy counter is gone."""
    closing = [number for number in range(at, len(lines)) if lines[number] == Next(loop.counter)]
    return closing[0] if len(closing) > 1 else None


def _check_lines(listing: Listing) -> Iterator[Diagnostic]:
    for number, line in enumerate(listing.lines):
        if isinstance(line, For) and not line.repeats:
            message = tr("The manual does not say what 0 repeats does. The emulator runs the loop once.")
            yield _finding(listing, number, "COUNT", message, Severity.WARNING)
        elif isinstance(line, State) and line.reserved:
            message = tr("The first byte is reserved, and should be 00.")
            yield _finding(listing, number, "RESERVED", message, Severity.WARNING)


def _finding(listing: Listing, number: int, code: str, message: str, severity: Severity) -> Diagnostic:
    text_line = next((row.text_line for row in listing.rows[number::-1] if row.text_line), 1)
    return Diagnostic(code, message, listing.file, text_line, severity=severity, key=(number,))
