"""The `.h` file: what a unit is, and its variables."""

from app.core.files.source import Source
from app.core.language.findings import Findings
from app.drivers.mlk.language.lexer import ADDRESS, END, NAME, QUALIFIERS, UNIT_ENDS
from app.drivers.mlk.language.mistakes import GivenUp
from app.drivers.mlk.language.parser import Lost, Parser
from app.drivers.mlk.language.syntax import Declaration, Header, Kind, Section, Written
from app.i18n import N_

_SECTIONS = frozenset(Section)
_SECTION_ENDS = _SECTIONS | {"END_VAR", END, *UNIT_ENDS}


def parse_header(source: Source, findings: Findings) -> Header | None:
    try:
        return _HeaderParser(source, findings).header()
    except (Lost, GivenUp):
        return None


class _HeaderParser(Parser):
    def header(self) -> Header:
        if self.token.kind not in list(Kind):
            raise self.lost(", ".join(Kind))
        kind, name, result = Kind(self.take().kind), self.expect(NAME, N_("a name")), None
        if kind is Kind.FUNCTION:
            self.expect(":", N_("“:” and the type of the result"))
            result = self.name()
        declarations: list[Declaration] = []
        while self.token.kind != END:
            if self.token.kind in _SECTIONS:
                self._section(declarations)
            elif not (self.accept(";") or self.accept(f"END_{kind}")):
                self.lost("“VAR”")
                self.skip_to(_SECTIONS)
        return Header(name.at, kind, name.text, result, declarations)

    def _section(self, declarations: list[Declaration]) -> None:
        section, qualifiers = Section(self.take().kind), set[str]()
        while self.token.kind in QUALIFIERS:
            qualifiers.add(self.take().kind)
        while self.token.kind not in _SECTION_ENDS:
            line: list[Declaration] = []
            try:
                if not self.accept(";"):
                    self._line(line, section, frozenset(qualifiers))
            except Lost:
                self.skip_to(_SECTION_ENDS | {";"})
            declarations += line
        if not self.accept("END_VAR"):
            self.lost("“END_VAR”")

    def _line(self, line: list[Declaration], section: Section, qualifiers: frozenset[str]) -> None:
        """The names go into `line` first, so that they are known even if the rest is wrong."""
        while not line or self.accept(","):
            name = self.expect(NAME, N_("a name"))
            line.append(Declaration(name.at, name.text, section, qualifiers, None))
        if len(line) == 1 and self.accept("AT"):
            address = self.expect(ADDRESS, N_("an address"))
            line[0].address = Written(address.at, address.value)
        self.expect(":")
        kind, alias_of = self.name(), None
        if section is Section.ACCESS and self.accept(":"):
            kind, alias_of = self.name(), kind
            if self.token.text.upper() != "READ_WRITE":
                qualifiers |= {"CONSTANT"}
            if self.token.text.upper() in ("READ_ONLY", "READ_WRITE"):
                self.take()
        if self.token.text.startswith("["):  # the lexer has reported it, and this is no type to look for
            raise Lost
        initial = self.expression() if self.accept(":=") else None
        for declaration in line:
            declaration.type, declaration.alias_of, declaration.initial = kind, alias_of, initial
            declaration.qualifiers, declaration.comment = (
                qualifiers,
                self.comments.get(self.token.at.line, ""),
            )
        self.end_line()
