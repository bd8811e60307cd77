"""A `.scn` file to a listing."""

import re
from dataclasses import dataclass, field, replace

from app.core.files.diagnostics import Diagnostic, Fix, Severity, find_lookalike, printable
from app.core.files.source import Source
from app.core.language.findings import Position, suggestion
from app.core.language.fixes import latin_word
from app.drivers.razumdom.language import pasting
from app.drivers.razumdom.language.listing import Listing, Name, Remarks, Row, require_free
from app.drivers.razumdom.language.notation import Misspelt, Scope, read_scene
from app.drivers.razumdom.language.patterns import NAME_PATTERN, reserved_words
from app.drivers.razumdom.modules import Module
from app.drivers.razumdom.protocol import Register
from app.errors import InputError
from app.i18n import tr

_MOST_FIXES = 100
_NUMBER = re.compile(r"\s*([0-9]{1,9})\s*:")
_LABEL = re.compile(rf"\s*({NAME_PATTERN})\s*:")
_NAME_LINE = re.compile(r"\s*NAME\b\s*", re.IGNORECASE)
_MOST_ERRORS = 500


@dataclass
class _Statement:
    """A scene's line before its text is read, which needs all the labels."""

    number: int
    text: str
    row: Row


@dataclass
class _Parser:
    module: Module
    file: str
    is_backup: bool
    findings: list[Diagnostic] = field(default_factory=list)
    statements: dict[int, _Statement] = field(default_factory=dict)
    names: dict[str, Name] = field(default_factory=dict)
    labels: dict[str, int] = field(default_factory=dict)
    above: list[str | None] = field(default_factory=list)
    head: tuple[str, ...] | None = None
    # A label on a line of its own, and that line.
    waiting: tuple[str, int] | None = None
    following: int = 0
    is_numbered: bool = True

    def take_line(self, line: int, text: str) -> None:
        code, mark, comment = text.partition("//")
        # In a scene's own line a semicolon may part its fields, and only reading the scene tells.
        if ";" in code and (code.lstrip().startswith(";") or _NAME_LINE.match(code)):
            code, mark, comment = text.partition(";")
        if not code.strip():
            if mark or self.above[-1:] != [None]:
                self.above.append(comment.rstrip() if mark else None)
            return
        if self.head is None:
            self._take_head()
        if keyword := _NAME_LINE.match(code):
            self._take_name(line, code, keyword.end(), self._remarks(comment))
        else:
            self._take_scene(line, code.rstrip(), comment)

    def finish(self) -> Listing:
        if self.waiting:
            self.fail("LABEL", tr("No scene follows this label."), self.waiting[1])
        registers = {key: name.register for key, name in self.names.items()}
        scope = Scope(self.module, registers, self.labels, self.is_backup)
        rows = {number: self._read(statement, scope) for number, statement in self.statements.items()}
        comments = tuple(comment for comment in self.above if comment is not None)
        return Listing(
            self.module,
            tuple(rows.get(number, Row()) for number in range(self.module.scenes)),
            tuple(self.names.values()),
            comments if self.head is None else self.head,
            () if self.head is None else comments,
            self.is_numbered,
            self.file,
            gives_scenes=bool(rows),
        )

    def fail(self, code: str, message: str, line: int, column: int = 0, fix: Fix | None = None) -> None:
        self.findings.append(Diagnostic(code, message, self.file, line, column + 1, fix=fix))

    def _take_head(self) -> None:
        """The file's own comment ends at the last empty line before the first statement, if there is one."""
        end = max((at for at, comment in enumerate(self.above) if comment is None), default=len(self.above))
        self.head = tuple(comment for comment in self.above[:end] if comment is not None)
        del self.above[: end + 1]

    def _remarks(self, beside: str) -> Remarks:
        above, self.above = self.above, []
        return Remarks(tuple(above), beside.strip())

    def _take_name(self, line: int, code: str, column: int, remarks: Remarks) -> None:
        text, equals, spelled = code[column:].partition("=")
        text, register = text.strip(), Register.parse(spelled)
        if not equals or register is None or register.number > 0xFFFF:
            start = len(spelled) - len(spelled.lstrip())
            mark = pasting.foreign_mark(spelled, start)
            rule = (start, mark) if mark else (0, tr("Name a register like this: NAME Pump = COIL1"))
            at, message = find_lookalike(spelled) or rule
            self.fail("NAME", message, line, code.find("=") + 1 + at)
        elif self._is_free(text, text.lower() in self.names, line, column):
            self.names[text.lower()] = Name(text, register, remarks, line)

    def _take_scene(self, line: int, code: str, comment: str) -> None:
        column, label = 0, self.waiting[0] if self.waiting else ""
        if prefix := _NUMBER.match(code):
            self.following, column = int(prefix[1]), prefix.end()
        found = None if pasting.WEB_TRIGGER.match(code, column) else _LABEL.match(code, column)
        if found and found[1].upper() not in reserved_words():
            if label:
                self.fail("LABEL", tr("This scene has a label already."), line, found.start(1))
            elif self._is_free(found[1], found[1].lower() in self.labels, line, found.start(1)):
                label = found[1]
            column = found.end()
        text = code[column:].lstrip()
        if not text and not prefix:
            self.waiting = (label, line) if label else None
            self.above += [comment.rstrip()] if comment.strip() else []
            return
        number, self.following, self.waiting = self.following, self.following + 1, None
        self.is_numbered &= prefix is not None
        if label:
            self.labels[label.lower()] = number
        row = Row(label=label, remarks=self._remarks(comment), line=line, column=len(code) - len(text) + 1)
        if number >= self.module.scenes:
            message = tr(
                "There is no scene {number}: the module has 0…{last}.",
                number=number,
                last=self.module.scenes - 1,
            )
            self.fail("NUMBER", message, line)
        elif number in self.statements:
            earlier = self.statements[number].row.line
            self.fail(
                "NUMBER", tr("Scene {number} is on line {line} already.", number=number, line=earlier), line
            )
        else:
            self.statements[number] = _Statement(number, text or "NOP", row)

    def _is_free(self, word: str, is_taken: bool, line: int, column: int) -> bool:
        try:
            require_free(word, is_taken)
        except InputError as error:
            self.fail("NAME", str(error), line, column)
            return False
        return True

    def _fix(self, statement: _Statement, index: int, scope: Scope) -> Fix | None:
        """Another word in place of the one at `index`, if the scene can be read with it."""
        text, row = statement.text, statement.row
        word = next((word for word in re.finditer(r"\w+", text) if index < word.end()), None)
        if word is None or len(self.findings) >= _MOST_FIXES:
            return None
        labels = (other.row.label for other in self.statements.values() if other.row.label)
        known = [*reserved_words(), *(name.text for name in self.names.values()), *labels]
        at = Position(self.file, row.line, row.column + word.start())
        fix = latin_word(row.line, row.column, text, index) or suggestion("", word[0], at, known).fix
        try:
            return (
                fix
                if fix and read_scene(text[: word.start()] + fix.new + text[word.end() :], scope)
                else None
            )
        except Misspelt:
            return None

    def _read(self, statement: _Statement, scope: Scope) -> Row:
        row = statement.row
        try:
            found = read_scene(statement.text, scope)
        except Misspelt as error:
            fix = self._fix(statement, error.column, scope)
            self.fail("SYNTAX", str(error), row.line, row.column - 1 + error.column, fix)
            return row
        self.findings += [
            Diagnostic(
                code, text, self.file, row.line, row.column + at, Severity.WARNING, (statement.number,)
            )
            for code, at, text in found.caveats
        ]
        columns = {key: row.column + at for key, at in found.columns.items()}
        return replace(row.saying(found), columns=columns)


def parse(source: Source, module: Module, *, is_backup: bool = False) -> tuple[Listing, list[Diagnostic]]:
    """A scene that cannot be read is blank in the listing, and has an error among the findings."""
    parser = _Parser(module, source.name, is_backup)
    for line, text in enumerate(source.text.split("\n"), 1):
        if len(parser.findings) >= _MOST_ERRORS:
            message = tr("Too many errors: “{file}” is read no further.", file=printable(source.path.name))
            parser.fail("SYNTAX", message, line)
            break
        parser.take_line(line, text)
    return parser.finish(), parser.findings
