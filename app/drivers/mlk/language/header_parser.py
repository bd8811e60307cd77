"""The `.h` file: what a unit is, and its variables."""

from app.core.files.diagnostics import printable
from app.core.files.source import Source
from app.core.language.findings import Findings
from app.drivers.mlk.language import lacking
from app.drivers.mlk.language.lexer import ADDRESS, END, INDEX, NAME, QUALIFIERS, UNIT_ENDS
from app.drivers.mlk.language.mistakes import GivenUp
from app.drivers.mlk.language.parser import Lost, Parser
from app.drivers.mlk.language.syntax import Declaration, Header, Kind, Name, Section, Written
from app.i18n import N_, tr

_SECTIONS = frozenset(Section)
_SECTION_ENDS = _SECTIONS | {"END_VAR", END, *UNIT_ENDS}


def parse_header(source: Source, findings: Findings) -> Header | None:
    try:
        return _HeaderParser(source, findings).header()
    except (Lost, GivenUp):
        return None


class _HeaderParser(Parser):
    def header(self) -> Header:
        while self.word == "TYPE":
            self.skip_own_type()
            if self.token.kind == END:
                raise Lost
        if self.token.kind not in list(Kind):
            raise self.lost(", ".join(Kind))
        kind, name, result = Kind(self.take().kind), self.expect(NAME, N_("a name")), None
        if kind is Kind.FUNCTION:
            self.expect(":", N_("“:” and the type of the result"))
            result = self._type()
        declarations: list[Declaration] = []
        while self.token.kind != END:
            if self._at_section():
                self._section(declarations)
            elif self.word == "TYPE":
                self.skip_own_type()
            elif not (self.accept(";") or self.accept(f"END_{kind}")):
                self._skip_stray()
        return Header(name.at, kind, name.text, result, declarations, self.excused)

    def _at_section(self) -> bool:
        return self.token.kind in _SECTIONS or (self.word in lacking.SECTIONS and self.ahead() != ":")

    def _skip_stray(self) -> None:
        if self.token.kind in ("IF", "CASE", "FOR", "WHILE", "REPEAT") or self.ahead() in (":=", "("):
            self.findings.error("SYNTAX", self.token.at, tr("Statements belong in the unit's .cst file."))
        elif self.word.startswith("VAR") and self.word.isascii():
            word, at = self.token.text, self.token.at
            message = tr(
                "Expected {expected}, but found {found}.", expected="“VAR”", found=f"“{printable(word)}”"
            )
            message, fix = self.findings.with_suggestion(message, word, at, map(str, Section))
            self.findings.error("SYNTAX", at, message, fix=fix)
        else:
            self.lost("“VAR”")
        closer = (
            f"END_{self.word}" if lacking.way_round(self.word) and self.has_ahead(f"END_{self.word}") else ""
        )
        while self.token.kind != END and (closer or not self._at_section()):
            self.excused.add(word := self.take().text.upper())
            closer = "" if word == closer else closer

    def _section(self, declarations: list[Declaration]) -> None:
        if self.token.kind == NAME:
            self.lacks(lacking.way_round(self.word))
        opener, qualifiers = self.take().kind, set[str]()
        section = Section.LOCAL if opener == NAME else Section(opener)
        while self.token.kind in QUALIFIERS or (self.word == "PERSISTENT" and not self._at_declaration()):
            if self.token.kind == NAME:
                self.lacks(lacking.way_round(self.word))
            qualifiers.add(self.take().kind)
        while self.token.kind not in _SECTION_ENDS and not self._at_section():
            line: list[Declaration] = []
            try:
                if not self.accept(";"):
                    self._line(line, section, frozenset(qualifiers))
            except Lost:
                while self.token.kind not in (*_SECTION_ENDS, ";") and not self._at_declaration():
                    self.excused.add(self.take().text.upper())
            declarations += line
        if not self.accept("END_VAR"):
            self.lost("“END_VAR”")

    def _at_declaration(self) -> bool:
        begins_line = self.token.at.line > self.previous.at.line
        return self.token.kind == NAME and (
            self.ahead() in (":", "AT") or (self.ahead() == "," and begins_line)
        )

    def _line(self, line: list[Declaration], section: Section, qualifiers: frozenset[str]) -> None:
        """The names go into `line` first, so that they are known even if the rest is wrong."""
        while not line or self.accept(","):
            name = self.expect(NAME, N_("a name"))
            line.append(Declaration(name.at, name.text, section, qualifiers, None))
        is_alone = self.token.at.line > name.at.line and self.token.kind not in (":", "AT")
        if is_alone and name.text.isascii():
            message = tr("“{text}” stands alone. A declaration is: Name : TYPE;", text=printable(name.text))
            message, fix = self.findings.with_suggestion(
                message, name.text, name.at, (*QUALIFIERS, "END_VAR")
            )
            self.findings.error("SYNTAX", name.at, message, fix=fix)
            raise Lost
        if len(line) == 1 and self.accept("AT"):
            address = self.expect(ADDRESS, N_("an address"))
            line[0].address = Written(address.at, address.value)
        self.expect(":")
        kind, alias_of = self._type(), None
        if section is Section.ACCESS and self.accept(":"):
            kind, alias_of = self._type(), kind
            if self.word != "READ_WRITE":
                qualifiers |= {"CONSTANT"}
            if self.word in ("READ_ONLY", "READ_WRITE"):
                self.take()
        initial = None
        if self.accept(":="):
            if (self.token.kind, self.ahead(2)) == ("(", ":="):
                self.lacks(tr(lacking.BLOCK_PRESETS))
                raise Lost
            initial = self.expression()
        for declaration in line:
            declaration.type, declaration.alias_of, declaration.initial = kind, alias_of, initial
            declaration.qualifiers, declaration.comment = (
                qualifiers,
                self.comments.get(self.token.at.line, ""),
            )
        self.end_line()

    def _type(self) -> Name:
        word = self.word
        if self.token.kind == "(":
            self.lacks(tr(lacking.ENUMERATIONS))
        elif word in ("STRUCT", "UNION") and self.has_ahead(f"END_{word}"):
            self.lacks(tr(lacking.STRUCTURES))
            self.skip_past(f"END_{word}")
        elif self.ahead() in (INDEX, "(") and word != "ARRAY":
            self.lacks(tr(lacking.LENGTHS if word.endswith("STRING") else lacking.SUBRANGES))
        elif word in ("ARRAY", "POINTER", "REFERENCE", "REF_TO") and self.ahead() != ";":
            self.lacks(lacking.way_round(word))
        elif (name := self.name()).bit is None and not name.has_index:
            return name
        else:
            self.findings.error("SYNTAX", name.at, tr("A type is named by one word."))
        raise Lost
