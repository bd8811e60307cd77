"""A listing as `.kp` text, and a line in the user's terms."""

from collections.abc import Iterator, Sequence

from app.core.files.units import format_duration
from app.drivers.kp32.language.listing import TENTH, Listing, Remarks, Row, split_hold
from app.drivers.kp32.language.outputs import Names, spell_outputs
from app.drivers.kp32.language.parser import UNCHECKED
from app.drivers.kp32.protocol import BLANK, For, Line, Next, State, is_end
from app.errors import InputError
from app.i18n import tr

_INDENT = "    "


def render(listing: Listing) -> str:
    lines = [*listing.head, *([UNCHECKED] if listing.unchecked else [])]
    orphans = []
    for number in sorted({*listing.names, *listing.name_remarks}):
        remarks = listing.name_remarks.get(number, Remarks())
        if number in listing.names:
            lines += _with_remarks(f"OUTPUT {number} = {listing.names[number]}", remarks)
        else:
            orphans += [line.strip() for line in _with_remarks("", remarks) if line]
    body = list(_body(listing))
    gap = [""] if listing.names and body[0] else []
    return "\n".join([*lines, *orphans, *gap, *body, *listing.tail]).strip("\n") + "\n"


def render_rows(rows: Sequence[Row]) -> str:
    """Lines for the clipboard. Outputs go by number, so that any program can take them."""
    return "".join(f"{text}\n" for row in rows for text in _with_remarks(spell(row.line, {}), row.remarks))


def spell(line: Line, names: Names) -> str:
    """The friendly spelling, where it can say the line exactly."""
    match line:
        case For(counter, repeats):
            return f"FOR C{counter} TIMES {repeats}"
        case Next(counter):
            return f"NEXT C{counter}"
        case State(outputs, 0, 0):
            return f"END {spell_outputs(outputs, names)}".strip()
        case State(outputs, tenths, 0):
            return f"SET {spell_outputs(outputs, names) or 'NONE'} FOR {_spell_time(tenths)}"
    return str(line)


def describe(line: Line, names: Names) -> str:
    match line:
        case For(counter, repeats):
            return tr("loop C{counter} × {repeats}", counter=counter, repeats=repeats)
        case Next(counter):
            return tr("end of loop C{counter}", counter=counter)
        case State(outputs, tenths, 0):
            state = spell_outputs(outputs, names) or tr("all off")
            if not tenths:
                return tr("end, {outputs}", outputs=state)
            return tr("{outputs} for {time}", outputs=state, time=format_duration(tenths * TENTH))
    return str(line)


def _body(listing: Listing) -> Iterator[str]:
    all_loops = list(listing.open_loops())
    spelled = [row.wire for row in listing.rows if row.wire is not None]
    wire_by_default = not listing.names and all(spelled) and (bool(spelled) or listing.numbered)
    following = 0
    for number, (row, loops) in enumerate(zip(listing.rows, all_loops, strict=True)):
        ends_a_program = number == 0 or not is_end(listing.lines[number - 1])
        if number < following or (row.is_filler and not ends_a_program):
            continue
        wire = wire_by_default if row.wire is None else row.wire
        text, size = str(row.line) if wire else spell(row.line, listing.names), 1
        if hold := _whole_hold(listing, number, loops):
            text, size = spell(hold[0], listing.names), hold[1]
        prefix = f"{number:03}: " if listing.numbered or number != following else ""
        indent = _INDENT * len(loops)
        yield from _with_remarks(prefix + indent + text, row.remarks, "" if prefix else indent)
        following = number + size


def _whole_hold(listing: Listing, at: int, loops: frozenset[int]) -> tuple[State, int] | None:
    """A hold that was split is written as one statement, unless its pieces have been edited."""
    row = listing.rows[at]
    state = next((line for line in listing.lines[at : at + 2] if isinstance(line, State)), BLANK)
    try:
        pieces = tuple(split_hold(state.outputs, row.hold, loops)) if row.hold else ()
    except InputError:
        return None
    commented = any(other.remarks for other in listing.rows[at + 1 : at + len(pieces)])
    if not pieces or commented or listing.lines[at : at + len(pieces)] != pieces:
        return None
    return State(state.outputs, row.hold), len(pieces)


def _with_remarks(text: str, remarks: Remarks, indent: str = "") -> list[str]:
    above = [indent + line if line else "" for line in remarks.above]
    return [*above, f"{text}  // {remarks.beside}" if remarks.beside else text]


def _spell_time(tenths: int) -> str:
    """Files hold no locale, so this is not `format_duration`."""
    hours, rest = divmod(tenths, 36_000)
    minutes, rest = divmod(rest, 600) if hours or rest % 600 == 0 else (0, rest)
    terms = ((hours, "h"), (minutes, "m"), (rest / 10, "s"))
    return " ".join(f"{count:.10g}{unit}" for count, unit in terms if count)
