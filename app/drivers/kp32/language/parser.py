"""`.kp` text to a listing."""

import re
from dataclasses import replace

from app.core.files.diagnostics import Diagnostic, find_lookalike, latinised, printable
from app.core.files.source import Source
from app.core.language.findings import Advice, Position, suggestion
from app.core.language.fixes import latin_word
from app.drivers.kp32.language.listing import Listing, Remarks, Row, loops_after, parse_tenths, split_hold
from app.drivers.kp32.language.outputs import Names, checked_name, checked_number, parse_outputs
from app.drivers.kp32.protocol import (
    LARGEST_NUMBER,
    LINES,
    For,
    Form,
    Line,
    Next,
    State,
    decode_line,
    squeezed,
)
from app.errors import InputError
from app.i18n import N_, tr

UNCHECKED = "UNCHECKED"
FORMS = {
    "OUTPUT": "OUTPUT 1 = Pump",
    "SET": "SET 1, 3-5 FOR 1.5s",
    "FOR": "FOR C1 TIMES 3",
    "NEXT": "NEXT C1",
    "END": "END 1, 3-5",
    "S": "S 00 X4 X3 X2 X1 TTTT",
    "F": "F C XXXX",
    "N": "N C",
}
_HINTS = {
    "S": N_("Five bytes in hex, then four decimal digits."),
    **dict.fromkeys(("F", "FOR", "N", "NEXT"), N_("The counter is 1…4, and the count 0…9999.")),
}
_MOST_FINDINGS = 500

_NUMBER = re.compile(r"(?:([0-9]{1,9})\s*:|C\s*W((?:\s*[0-9]){3}))\s*", re.IGNORECASE)
_WORD = re.compile(r"\b[^\W0-9]\w{2,}")
_NAMING = re.compile(r"OUTPUT ([0-9]{1,9}) ?=(.*)", re.IGNORECASE)
_SET = re.compile(r"SET (.*) FOR (.*)", re.IGNORECASE)
_FOR = re.compile(r"FOR C([1-4]) TIMES ([0-9]{1,9})", re.IGNORECASE)
_NEXT = re.compile(r"NEXT C([1-4])", re.IGNORECASE)
_END = re.compile(r"END(?: (.+))?", re.IGNORECASE)


def parse(source: Source, names: Names | None = None) -> tuple[Listing, list[Diagnostic]]:
    """`names` are known beforehand, as they are to lines pasted into a program."""
    parser = _Parser(source.name, names or {})
    statements = parser.split(source.text)
    # Names come first, so that a line may use one that is given further down.
    for is_naming in (True, False):
        for statement in statements:
            if statement[2].upper().startswith("OUTPUT") == is_naming:
                parser.take(*statement)
    return parser.listing(), sorted(parser.findings, key=lambda finding: finding.line)


class _Parser:
    def __init__(self, file: str, names: Names) -> None:
        self.findings: list[Diagnostic] = []
        self._base = Listing((), file=file, numbered=True)
        self._rows: dict[int, Row] = {}
        self._names = dict(names)
        self._name_remarks: dict[int, Remarks] = {}
        self._name_lines: dict[int, int] = {}
        self._position = 0
        self._loops: frozenset[int] = frozenset()

    def split(self, text: str) -> list[tuple[int, int, str, Remarks]]:
        """Each statement's line, column, text and comments."""
        statements: list[tuple[int, int, str, Remarks]] = []
        above: list[str] = []
        for number, raw in enumerate(text.rstrip().split("\n"), 1):
            code, _, comment = raw.partition("//")
            if squeezed(code) == UNCHECKED:
                self._base = replace(self._base, unchecked=True)
            elif not code.strip():
                above.append(raw.strip())
            else:
                if not statements:
                    self._base, above = replace(self._base, head=tuple(above)), []
                column = len(code) - len(code.lstrip()) + 1
                statements.append((number, column, code.strip(), Remarks(tuple(above), comment.strip())))
                above = []
        self._base = replace(self._base, tail=tuple(above))
        return statements

    def take(self, text_line: int, column: int, text: str, remarks: Remarks) -> None:
        if len(self.findings) >= _MOST_FINDINGS:
            return
        code = "SYNTAX"
        try:
            if naming := _NAMING.fullmatch(" ".join(text.split())):
                self._name(checked_number(int(naming[1])), naming[2], text_line, remarks)
                return
            if number := _NUMBER.match(text):
                self._position = int(squeezed(number[1] or number[2]))
                text, column = text[number.end() :], column + number.end()
            else:
                self._base = replace(self._base, numbered=False)
            lines, hold = self._command(" ".join(text.split()))
            code = "LINE"
            self._place(lines, Row(lines[0], remarks, Form.LINE.fits(squeezed(text)), hold, text_line))
        except InputError as error:
            at = Position(self._base.file, text_line, column)
            offset, (message, fix) = self._advice(text, at, str(error))
            self.findings.append(Diagnostic(code, message, *at.plus(offset), fix=fix))
            self._position += 1

    def listing(self) -> Listing:
        return replace(
            self._base,
            rows=tuple(self._rows.get(number, Row()) for number in range(LINES)),
            names=self._names,
            name_remarks=self._name_remarks,
            name_lines=self._name_lines,
            numbered=self._base.numbered and bool(self._rows),
        )

    def _name(self, number: int, text: str, text_line: int, remarks: Remarks) -> None:
        if number in self._name_lines:
            raise InputError(tr("Output {number} has a name already.", number=number))
        self._names[number] = checked_name(text, number, self._names)
        self._name_remarks[number], self._name_lines[number] = remarks, text_line

    def _command(self, text: str) -> tuple[list[Line], int]:
        """The lines, and the whole time of a hold that had to be split."""
        if Form.LINE.fits(squeezed(text)):
            return [decode_line(squeezed(text))], 0
        if found := _SET.fullmatch(text):
            outputs, tenths = parse_outputs(found[1], self._names), parse_tenths(found[2])
            if not tenths:
                raise InputError(tr("A time of 0 ends the program. Write END for that."))
            return split_hold(outputs, tenths, self._loops), tenths if tenths > LARGEST_NUMBER else 0
        if (found := _FOR.fullmatch(text)) and int(found[2]) <= LARGEST_NUMBER:
            return [For(int(found[1]), int(found[2]))], 0
        if found := _NEXT.fullmatch(text):
            return [Next(int(found[1]))], 0
        if found := _END.fullmatch(text):
            return [State(parse_outputs(found[1] or "none", self._names), 0)], 0
        raise InputError(_explain(text))

    def _place(self, lines: list[Line], first: Row) -> None:
        for row in [first, *(Row(line, wire=False, text_line=first.text_line) for line in lines[1:])]:
            if self._position >= LINES:
                raise InputError(tr("This is line {number}, and the last is 199.", number=self._position))
            if other := self._rows.get(self._position):
                message = N_("Program line {number:03} is given already, on line {other} of the text.")
                raise InputError(tr(message, number=self._position, other=other.text_line))
            self._rows[self._position] = row
            self._loops = loops_after(row.line, self._loops)
            self._position += 1

    def _advice(self, text: str, at: Position, message: str) -> tuple[int, Advice]:
        """Where in the text the mistake is, and what to say of it."""
        if lookalike := self._lookalike(text):
            return lookalike[0], Advice(lookalike[1], latin_word(at.line, at.column, text, lookalike[0]))
        known = [*FORMS, "TIMES", "NONE", "ALL", *self._names.values()]
        is_sound = {word.casefold() for name in known for word in _WORD.findall(name)}.__contains__
        odd = next((word for word in _WORD.finditer(text) if not is_sound(word[0].casefold())), None)
        if odd is None or text.upper().startswith("OUTPUT"):
            return 0, Advice(message)
        return 0, Advice(message, suggestion("", odd[0], at.plus(odd.start()), known).fix)

    def _lookalike(self, text: str) -> tuple[int, str] | None:
        """A Cyrillic letter is to blame if it stands in a keyword or in a wire command."""
        if Form.LINE.fits(squeezed(latinised(text))):
            return find_lookalike(text)
        for word in re.finditer(r"\w+", text):
            latin = latinised(word[0]).upper()
            is_keyword = latin in (*FORMS, "TIMES", "NONE", "ALL") or re.fullmatch("C[1-4]", latin)
            if is_keyword and (found := find_lookalike(word[0])):
                return word.start() + found[0], found[1]
        return None


def _explain(text: str) -> str:
    first = re.match(r"[SFN](?=[\s0-9]|$)|[A-Z]*", text.upper())
    word = first[0] if first else ""
    if word in FORMS:
        return f"{tr('Write it like this: {form}.', form=FORMS[word])} {tr(_HINTS.get(word, ''))}".strip()
    return tr("“{text}” is no command. Use one of: {known}.", text=printable(text), known=", ".join(FORMS))
