"""From files to a list of labels, definitions and instructions, with the includes taken in."""

import difflib
import os
import re
from dataclasses import dataclass, field
from functools import cache
from pathlib import Path
from typing import Literal, NamedTuple

from app.core.files.diagnostics import BrokenFile, Diagnostic, latinised, printable
from app.core.files.source import LARGEST_FILE, Source
from app.core.language.editing import Place
from app.core.language.findings import Findings, Position
from app.core.plugins.part import Context
from app.drivers.k3106.language import expressions
from app.drivers.k3106.language.expressions import NAME, Expression, Name
from app.drivers.k3106.language.instructions import BY_NAME, INSTRUCTIONS, MISPRINTS, Instruction
from app.drivers.k3106.language.mistakes import Mistake
from app.drivers.k3106.language.operands import LARGEST_PROGRAM
from app.drivers.k3106.language.other_syntax import in_our_syntax
from app.drivers.k3106.language.program import Rewrite, Row
from app.errors import InputError
from app.folders import RESOURCES
from app.i18n import tr

STANDARD_INCLUDE = "k3106.inc"
OWN_INCLUDE = RESOURCES / "k3106" / STANDARD_INCLUDE
END = "end"

_DEEPEST_INCLUDE = 32
# Small files that each include the next one twice would otherwise unfold without end.
_LEAST_COST_OF_REPEAT = 4096
_UNREAD_LINES_SHOWN = 8

_CODE = re.compile(r'(?:[^";]+|"[^"]*"?)*')
_OPERAND = re.compile(r'(?:[^",]+|"[^"]*"?)*')
_WORD = re.compile(rf"\s*({NAME})(\s*:)?")
_DIRECTIVE = re.compile(r"\s*(#\s*(\w*))\s*")
_NO_OPERANDS = [END, *(instruction.name for instruction in INSTRUCTIONS if not instruction.operands)]


class Label(NamedTuple):
    name: Name
    # How many instructions come before it.
    position: int
    # It is alone on its line with no colon, as a misspelt `return` would be.
    is_doubtful: bool


class Definition(NamedTuple):
    name: Name
    # None, here and in operands, is what could not be parsed. It has been reported.
    value: Expression | None


class Line(NamedTuple):
    instruction: Instruction
    operands: list[Expression | None]
    spot: Position


class VendorsInclude(NamedTuple):
    """A k3106.inc that lies beside the source. It `is_whole` if every line was understood."""

    source: Source
    definitions: list[Definition]
    is_whole: bool


@dataclass
class Text:
    lines: list[Line] = field(default_factory=list)
    labels: list[Label] = field(default_factory=list)
    definitions: list[Definition] = field(default_factory=list)
    sources: dict[str, Source] = field(default_factory=dict)
    rows: list[Row] = field(default_factory=list)
    rewrites: list[Rewrite] = field(default_factory=list)
    vendors: VendorsInclude | None = None


def read(source: Source, context: Context, findings: Findings) -> Text:
    reader = _Reader(context, findings)
    if not reader.read(source, source.text):
        last_line = source.text.rstrip().count("\n") + 1
        findings.error("END", Position(source.name, last_line), tr("The program must finish with “end”."))
    if not any(row.use == "standard" for row in reader.text.rows):
        message = tr("The vendor's compiler needs “#include k3106.inc” in every program.")
        findings.warn("INCLUDE", Position(source.name, 1), message)
    return reader.text


@cache
def standard_definitions() -> list[Definition]:
    """The names of our own k3106.inc."""
    reader = _Reader(Context(), Findings())
    source = Source.load(OWN_INCLUDE)
    reader.read(source, source.text)
    return reader.text.definitions


def code_of(row: str) -> str:
    """The line without its comment."""
    return _match(_CODE, row).group().rstrip()


def resembled_word(label: str) -> str:
    """The lone keyword that a label may be a misspelling of."""
    close = difflib.get_close_matches(latinised(label[:40]).lower(), _NO_OPERANDS, 1, 0.8)
    return close[0] if close else ""


class _Reader:
    def __init__(self, context: Context, findings: Findings, *, is_for_vendors: bool = False) -> None:
        self.text = Text()
        self._is_for_vendors = is_for_vendors
        self._defined: set[str] = set()
        self._context = context
        self._findings = findings
        self._open: list[Path] = []
        self._repeated = 0

    def read(self, source: Source, text: str) -> bool:
        """Returns whether the file has an `end`."""
        file, rows = source.name, text.removesuffix("\n").split("\n")
        self.text.sources[file] = source
        self._open.append(source.path)
        has_ended = False
        for number, row in enumerate(rows, 1):
            code = code_of(row)
            if code and has_ended:
                self._findings.warn("END", Position(file, number), tr("Nothing after “end” is assembled."))
                break
            self.text.rows.append(Row(Place(file, number), "kept"))
            if not code:
                continue
            try:
                has_ended = self._take(code, Position(file, number))
            except Mistake as mistake:
                self._findings.add(mistake.finding)
        self._open.pop()
        return has_ended

    def _take(self, code: str, spot: Position) -> bool:
        if directive := _DIRECTIVE.match(code):
            self._directive(directive, spot)
            return False
        word = _word_at(code, 0, spot)
        if word[2] or _is_label(word[1], code[word.end() :]):
            if _is_keyword(word[1]):
                message = tr("{name} is an instruction, so it cannot be a label.", name=word[1])
                raise Mistake("NAME", spot.plus(word.start(1)), message)
            is_alone = word.end() == len(code)
            name = Name(word[1], spot.plus(word.start(1)))
            self.text.labels.append(Label(name, len(self.text.lines), is_alone and not word[2]))
            if is_alone:
                return False
            word = _word_at(code, word.end(), spot)
        if word[1].lower() == END:
            if len(self._open) > 1:  # once the includes are joined, it would end the program
                self.text.rewrites.append(Rewrite(spot.plus(word.start(1)), 0, "; "))
            return True
        instruction = self._instruction(word[1], spot.plus(word.start(1)))
        self._add_line(instruction, word, spot)
        return False

    def _mark_row(self, use: Literal["standard", "spent"]) -> None:
        self.text.rows[-1] = self.text.rows[-1]._replace(use=use)

    def _instruction(self, word: str, spot: Position) -> Instruction:
        if meant := MISPRINTS.get(word.lower()):
            message = tr(
                "{word} is a misprint in the manual, and is taken as {name}.",
                word=word,
                name=BY_NAME[meant].name,
            )
            self._findings.warn("MISPRINT", spot, message, spot.fix(word, BY_NAME[meant].name))
        if instruction := BY_NAME.get(meant or word.lower()):
            return instruction
        message = tr("There is no instruction “{word}”.", word=printable(word))
        known = [END, *(instruction.name for instruction in INSTRUCTIONS)]
        raise Mistake("INSTRUCTION", spot, *self._findings.with_suggestion(message, word, spot, known))

    def _add_line(self, instruction: Instruction, word: re.Match[str], spot: Position) -> None:
        code, position = word.string, word.end(1)
        operands: list[Expression | None] = []
        while position < len(code) + bool(operands):  # after a last comma there is an empty one
            piece = _match(_OPERAND, code, position)
            operands.append(self._expression(piece[0], spot.plus(position)))
            position = piece.end() + 1
        here = spot.plus(word.start(1))
        if len(self.text.lines) == LARGEST_PROGRAM:  # no use reading on
            message = tr("The program has more instructions than there are addresses, which end at 0x4FFF.")
            raise BrokenFile([Diagnostic("SIZE", message, *here)])
        if len(operands) == len(instruction.operands):
            self.text.lines.append(Line(instruction, operands, here))
        elif None not in operands:
            message = tr(
                "Operands: {given} given, {needed} needed. Write: {syntax}",
                given=len(operands),
                needed=len(instruction.operands),
                syntax=instruction.syntax,
            )
            raise Mistake("OPERANDS", here, message)

    def _expression(self, text: str, spot: Position) -> Expression | None:
        try:
            return expressions.parse(text, spot, self._findings)
        except Mistake as mistake:
            self._findings.add(mistake.finding)
            return None

    def _directive(self, found: re.Match[str], spot: Position) -> None:
        code, rest = found.string, found.end()
        if found[2].lower() == "include":
            self._include(code[rest:].strip("\"<>'"), spot.plus(rest))
        elif found[2].lower() == "define":
            word = _word_at(code, rest, spot)
            if self._is_for_vendors and word.end(1) == len(code):
                # Mostly a mark for `#ifdef`. A name of the manual is noted, so that it gets our value.
                if any(name.text == word[1].upper() for name, _ in standard_definitions()):
                    self.text.definitions.append(Definition(Name(word[1], spot), None))
                return
            if word[1] in self._defined:
                self._mark_row("spent")
            self._defined.add(word[1])
            value = self._expression(code[word.end(1) :], spot.plus(word.end(1)))
            self.text.definitions.append(Definition(Name(word[1], spot.plus(word.start(1))), value))
        else:
            message = tr("There is no directive “{word}”.", word=printable(found[1]))
            at, known = spot.plus(found.start(1)), ("#include", "#define")
            raise Mistake("DIRECTIVE", at, *self._findings.with_suggestion(message, found[1], at, known))

    def _include(self, name: str, spot: Position) -> None:
        source = self._find(name, spot)
        if re.split(r"[\\/]", name)[-1].lower() == STANDARD_INCLUDE:
            self._mark_row("standard")
            if source and self.text.vendors is None and not self._is_for_vendors:
                self._include_vendors(source)
            return
        self._mark_row("spent")
        if source is None:
            raise Mistake("INCLUDE", spot, tr("There is no file “{name}” to include.", name=printable(name)))
        if source.path in self._open:
            chain = [*self._open[self._open.index(source.path) :], source.path]
            message = tr("A file includes itself: {chain}.", chain=" → ".join(path.name for path in chain))
            raise Mistake("INCLUDE", spot, message)
        if len(self._open) > _DEEPEST_INCLUDE:
            raise Mistake("LIMIT", spot, tr("Includes are nested more than 32 deep."))
        if source.name in self.text.sources:
            self._repeated += max(len(source.data), _LEAST_COST_OF_REPEAT)
            if self._repeated > LARGEST_FILE:
                raise Mistake("LIMIT", spot, tr("The same files are included too many times."))
        try:
            text = source.text
        except BrokenFile as error:
            self._findings.add(error.diagnostics[0])
        else:
            self.read(source, text)

    def _include_vendors(self, source: Source) -> None:
        """Its syntax may be richer than the manual's, so what we cannot parse is passed over."""
        slips = Findings()
        reader = _Reader(self._context, slips, is_for_vendors=True)
        try:
            reader.read(source, in_our_syntax(source.text))
        except BrokenFile as error:
            slips.add(error.diagnostics[0])
        found, unread = reader.text, [finding for finding in slips.in_order() if finding.is_error]
        self.text.sources |= {source.name: source, **found.sources}
        self.text.vendors = VendorsInclude(source, found.definitions, not unread)
        if unread:
            numbers = list(dict.fromkeys(str(item.line) for item in unread if item.file == unread[0].file))
            message = tr(
                "Lines that were not understood are passed over: {lines}. "
                "The manual's names that are missing come from Naladka's own k3106.inc.",
                lines=", ".join(numbers[:_UNREAD_LINES_SHOWN]) + "…" * (len(numbers) > _UNREAD_LINES_SHOWN),
            )
            self._findings.warn("INCLUDE", Position(unread[0].file, unread[0].line), message)
        elif found.lines:  # beside unread lines, instructions may be the body of a macro
            first = len(self.text.lines)
            self.text.labels += [label._replace(position=first + label.position) for label in found.labels]
            self.text.lines += found.lines

    def _find(self, name: str, spot: Position) -> Source | None:
        """Beside the file that asks for it, or else beside the main one."""
        for folder in dict.fromkeys((self._open[-1].parent, self._open[0].parent)):
            try:
                if source := self._context.find(folder, name):
                    return Source(Path(os.path.normpath(source.path)), source.data)
            except InputError as error:
                raise Mistake("INCLUDE", spot, str(error)) from None
        return None


def _match(pattern: re.Pattern[str], text: str, position: int = 0) -> re.Match[str]:
    found = pattern.match(text, position)
    assert found  # the pattern takes an empty text too
    return found


def _word_at(code: str, position: int, spot: Position) -> re.Match[str]:
    if word := _WORD.match(code, position):
        return word
    rest = code[position:].lstrip()
    message = tr("A name is expected here, not “{text}”.", text=printable(rest, 20))
    raise Mistake("SYNTAX", spot.plus(len(code) - len(rest)), message)


def _is_keyword(word: str) -> bool:
    return (key := word.lower()) == END or key in BY_NAME or key in MISPRINTS


def _is_label(word: str, rest: str) -> bool:
    """A leading word with no colon may also be a misspelt instruction, which what follows gives away."""
    if _is_keyword(word):
        return False
    second = _WORD.match(rest)
    if second and _is_keyword(second[1]):
        return True
    if not rest:
        return latinised(word).lower() not in _NO_OPERANDS
    if second is None or _is_keyword(latinised(word)):
        return False
    after = rest[second.end() :]
    return bool(re.match(r'\s+[\w"]', after) or (not after and resembled_word(second[1])))
