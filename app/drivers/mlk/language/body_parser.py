"""The `.cst` file: a unit's statements."""

import contextlib
from collections import Counter

from app.core.files.source import Source
from app.core.language.findings import Findings
from app.drivers.mlk.language import datatypes as t
from app.drivers.mlk.language import lacking
from app.drivers.mlk.language import syntax as s
from app.drivers.mlk.language.lexer import (
    ADDRESS,
    END,
    LITERAL,
    NAME,
    RANGE,
    STATEMENT_WORDS,
    UNIT_ENDS,
    Token,
)
from app.drivers.mlk.language.mistakes import GivenUp
from app.drivers.mlk.language.numerals import Literal
from app.drivers.mlk.language.parser import Lost, Parser
from app.drivers.mlk.language.syntax import Expression
from app.i18n import tr

Statement = s.Statement[Expression]

# The words that end a list of statements, and the statements that they belong to.
_CLOSERS = {
    "ELSIF": ("IF",),
    "ELSE": ("IF", "CASE"),
    "UNTIL": ("REPEAT",),
    **{f"END_{word}": (word,) for word in ("IF", "CASE", "FOR", "WHILE", "REPEAT")},
}
_LANDMARKS = frozenset({";", *STATEMENT_WORDS})
_OPENS_DECLARATIONS = frozenset({*s.Kind, *s.Section})


def parse_body(source: Source, findings: Findings) -> tuple[list[Statement], set[str]]:
    """The statements, and the names that are excused as in `Header`."""
    try:
        parser = _BodyParser(source, findings)
        return parser.statements(), parser.excused
    except GivenUp:
        return [], set()


class _BodyParser(Parser):
    def __init__(self, source: Source, findings: Findings) -> None:
        super().__init__(source, findings)
        self._open = Counter[str]()
        self._compound = {
            "IF": self._if,
            "CASE": self._case,
            "FOR": self._for,
            "WHILE": self._while,
            "REPEAT": self._repeat,
        }

    def statements(self, *, in_case: bool = False) -> list[Statement]:
        found: list[Statement] = []
        while not self._at_closer() and not (in_case and self._at_label()):
            first = self.token
            if self.accept(";") or (first.kind in UNIT_ENDS and self.ahead() == END and self.take()):
                continue
            try:
                if first.kind in _OPENS_DECLARATIONS or (self.word, self.ahead()) == ("TYPE", NAME):
                    self._skip_declarations()
                elif first.kind in self._compound:
                    with self:
                        self._open[first.kind] += 1
                        found.append(self._compound[first.kind](self.take()))
                    self._close(first)
                else:
                    statement = self._simple()
                    self.end_line()
                    found.append(statement)
            except Lost:
                if self.token is first:
                    self.take()
                self.skip_to(_LANDMARKS - {"THEN", "DO", "OF", "TO", "BY"})
        return found

    def _skip_declarations(self) -> None:
        if self.word == "TYPE":
            self.skip_own_type()
            return
        self.findings.error("SYNTAX", self.token.at, tr("Declarations belong in the unit's .h file."))
        while self.token.kind in _OPENS_DECLARATIONS:
            if self.token.kind in list(s.Section) and self.has_ahead("END_VAR"):
                self.skip_past("END_VAR")
                continue
            line = self.take().at.line
            while self.token.at.line == line and self.token.kind not in (END, ";", *s.Section):
                self.take()

    def _at_closer(self) -> bool:
        kind = self.token.kind
        return kind == END or (kind in _CLOSERS and any(self._open[word] for word in _CLOSERS[kind]))

    def _at_label(self) -> bool:
        kind = self.token.kind
        after_name = self.ahead(3) if self.ahead() == "." else self.ahead()  # as in State.Idle
        return kind in (LITERAL, RANGE, "-", "+") or (kind == NAME and after_name in (":", ","))

    def _close(self, opener: Token) -> None:
        self._open[opener.kind] -= 1
        if self.accept(f"END_{opener.kind}"):
            self.end_line()
        else:
            self.findings.error("SYNTAX", opener.at, tr("This {word} has no END_{word}.", word=opener.kind))

    def _simple(self) -> Statement:
        first = self.token
        if first.kind in ("EXIT", "RETURN"):
            return s.Exit(first.at) if self.take().kind == "EXIT" else s.Return(first.at)
        if first.kind not in (NAME, ADDRESS):
            raise self.lost(tr("a statement"))
        if self.word in ("CONTINUE", "JMP", "GOTO") and self.ahead() not in (":=", "(", ".", "++", "--"):
            self.lacks(lacking.way_round(self.word))
            raise Lost
        if first.kind == NAME and self.ahead() == ":" and not self._open["CASE"]:
            self.lacks(lacking.way_round("JMP"))
            raise Lost
        target = self.operand()
        if isinstance(target, s.Call):
            return s.Evaluate(first.at, target)
        if self.token.kind not in ("++", "--"):
            self._assignment_sign(first)
            return s.Assign(first.at, target, self.expression())
        amount = 0
        while self.token.kind in ("++", "--"):
            amount += 1 if self.take().kind == "++" else -1
        return s.Increment(first.at, target, amount)

    def _assignment_sign(self, first: Token) -> None:
        sign, name = self.token, self.text_since(first)
        if sign.kind == "=":
            self.findings.error(
                "SYNTAX", sign.at, tr("An assignment is written with :=."), fix=sign.at.fix("=", ":=")
            )
            self.take()
        elif self.ahead() == "=" and sign.kind in ("+", "-", "*", "/", "&", "|"):
            self.lacks(lacking.instead(f"{sign.kind}=", f"{name} := {name} {sign.kind} (…)"))
            raise Lost
        elif self.ahead() == "=" and self.word in ("S", "R"):
            other = f"IF … THEN {name} := {'TRUE' if self.word == 'S' else 'FALSE'}; END_IF"
            self.lacks(lacking.instead(f"{self.word}=", other))
            raise Lost
        elif sign.kind == "^" or self.word == "REF":
            self.lacks(lacking.way_round("POINTER"))
            raise Lost
        elif sign.kind == "(":
            self.lacks(lacking.way_round("METHOD"))
            raise Lost
        else:
            self.expect(":=")

    def _clause(self, *endings: str) -> Expression:
        """An expression up to a keyword. An error in it does not cost the statement's body."""
        value: Expression = s.Written(self.token.at, None)
        with contextlib.suppress(Lost):
            value = self.expression()
            if self.token.kind not in endings:
                last, error = self.previous, self.lost(f"“{endings[0]}”")
                if self.token.at.line > last.at.line:
                    return value
                value = s.Written(value.at, None)
                raise error
        self.skip_to(_LANDMARKS)
        return value

    def _clause_before(self, word: str) -> Expression:
        value = self._clause(word)
        self.accept(word)
        return value

    def _if(self, word: Token) -> Statement:
        branches: list[s.Branch[Expression]] = []
        while not branches or self.accept("ELSIF"):
            branches.append(s.Branch(self.previous.at, self._clause_before("THEN"), self.statements()))
        return s.If(word.at, branches, self.statements() if self.accept("ELSE") else [])

    def _case(self, word: Token) -> Statement:
        selector, choices = self._clause_before("OF"), []
        while not self._at_closer():
            at, labels = self.token.at, list[tuple[Expression, Expression]]()
            try:
                while not labels or self.accept(","):
                    labels.append(self._label())
                self.expect(":")
            except Lost:
                self.skip_to(_LANDMARKS | {":"})
                self.accept(":")
            choices.append(s.Choice(at, labels, self.statements(in_case=True)))
        return s.Case(word.at, selector, choices, self.statements() if self.accept("ELSE") else [])

    def _label(self) -> tuple[Expression, Expression]:
        at, is_signed = self.token.at, self.token.kind in ("-", "+")
        if self.ahead(int(is_signed)) != RANGE:
            single = self.operand()
            return single, single
        sign = -1 if is_signed and self.take().kind == "-" else 1
        if (limits := self.take().value) is None:
            return s.Written(at, None), s.Written(at, None)
        low, high = Literal(t.ANY_SIGNED, sign * limits[0]), Literal(t.ANY_SIGNED, limits[1])
        return s.Written(at, low), s.Written(at, high)

    def _for(self, word: Token) -> Statement:
        counter: Expression = s.Written(self.token.at, None)
        with contextlib.suppress(Lost):
            counter = self.name()
            self.expect(":=")
        first, last = self._clause_before("TO"), self._clause("DO", "BY")
        step = self._clause("DO") if self.accept("BY") else None
        self.accept("DO")
        return s.For(word.at, counter, first, last, step, self.statements())

    def _while(self, word: Token) -> Statement:
        return s.While(word.at, self._clause_before("DO"), self.statements())

    def _repeat(self, word: Token) -> Statement:
        body, until = self.statements(), self.token.at
        if not self.accept("UNTIL"):
            self.lost("“UNTIL”")
            return s.Repeat(word.at, body, until, s.Written(until, None))
        condition = self._clause("END_REPEAT", ";")
        if self.ahead() == "END_REPEAT":
            self.accept(";")
        return s.Repeat(word.at, body, until, condition)
