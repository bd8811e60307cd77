"""What the parsers of `.h` and `.cst` files share: the stream of tokens, and expressions."""

from collections.abc import Container

from app.core.files.diagnostics import printable
from app.core.files.source import Source
from app.core.language.findings import Findings
from app.drivers.mlk.language import datatypes as t
from app.drivers.mlk.language.lexer import ADDRESS, END, LITERAL, NAME, RANGE, Lexer, Token
from app.drivers.mlk.language.mistakes import GivenUp
from app.drivers.mlk.language.numerals import Literal
from app.drivers.mlk.language.syntax import Argument, Call, Expression, Name, Operator, Written
from app.i18n import N_, tr

DEEPEST_NESTING = 200

# Loosest first. All of them group from the left.
PRECEDENCE = ("||", "^^", "&&", "|", "^", "&", "= <>", "< > <= >=", "+ -", "* / %", "**")
UNARY = ("-", "+", "!", "~")

_LEVELS = {sign: level for level, signs in enumerate(PRECEDENCE) for sign in signs.split()}
_WORDS_OF_THE_STANDARD = {"AND": "&", "OR": "|", "XOR": "^", "MOD": "%", "NOT": "!"}


class Lost(Exception):
    """A syntax error has been reported. Whoever catches this skips to where it can go on."""


class Parser:
    def __init__(self, source: Source, findings: Findings) -> None:
        lexer = Lexer(source.text, source.name, findings)
        self.findings, self.comments = findings, lexer.comments
        self._tokens, self._index, self._depth = lexer.tokens, 0, 0
        self.token = self.previous = lexer.tokens[0]
        self._complained_at: Token | None = None

    def take(self) -> Token:
        self.previous = self.token
        if self.token.kind != END:
            self._index += 1
            self.token = self._tokens[self._index]
        return self.previous

    def ahead(self, count: int = 1) -> str:
        return self._tokens[min(self._index + count, len(self._tokens) - 1)].kind

    def accept(self, kind: str) -> bool:
        return self.token.kind == kind and bool(self.take())

    def expect(self, kind: str, what: str = "") -> Token:
        if self.token.kind != kind:
            raise self.lost(tr(what) or f"“{kind}”")
        return self.take()

    def end_line(self) -> None:
        """A semicolon that is missing at the end of a line does not cost the next one."""
        if self.accept(";"):
            return
        last = self.previous
        if self.token.kind != END and self.token.at.line == last.at.line:
            raise self.lost("“;”")
        at = last.at._replace(column=last.at.column + len(last.text))
        if not _is_malformed(last):
            self.findings.error("SYNTAX", at, tr("A semicolon is missing here."))

    def lost(self, expected: str) -> Lost:
        token, last = self.token, self.previous
        if token is not self._complained_at and not _is_malformed(token) and not _is_malformed(last):
            found = f"“{printable(token.text)}”" if token.text else tr("the end of the file")
            message = tr("Expected {expected}, but found {found}.", expected=expected, found=found)
            self.findings.error("SYNTAX", token.at, f"{message} {self._hint()}".strip())
        self._complained_at = token
        return Lost()

    def skip_to(self, kinds: Container[str]) -> None:
        while self.token.kind != END and self.token.kind not in kinds:
            self.take()

    def __enter__(self) -> None:
        """One level deeper."""
        if self._depth == DEEPEST_NESTING:
            message = tr("This is nested more than {limit} deep.", limit=DEEPEST_NESTING)
            self.findings.error("NESTING_TOO_DEEP", self.token.at, message)
            raise GivenUp
        self._depth += 1

    def __exit__(self, *error: object) -> None:
        self._depth -= 1

    def expression(self) -> Expression:
        operands, signs = [self.operand()], list[Token]()
        while True:
            level = _LEVELS.get(self.token.kind, -1)
            while signs and _LEVELS[signs[-1].kind] >= level:
                sign = signs.pop()
                operands[-2:] = [Operator(sign.at, sign.kind, operands[-2:])]
            if level < 0:
                return operands[0]
            signs.append(self.take())
            operands.append(self.operand())

    def operand(self) -> Expression:
        token = self.token
        if token.kind == NAME:
            return self._call() if self.ahead() == "(" else self.name()
        if token.kind in (LITERAL, ADDRESS) or (token.kind == RANGE and token.value is None):
            return Written(token.at, self.take().value)
        if token.kind not in ("(", *UNARY):
            raise self.lost(tr("a value"))
        with self:
            self.take()
            if token.kind != "(":
                return self._unary(token, self.operand())
            inner = self.expression()
        self.expect(")")
        return inner

    def name(self) -> Name:
        first = self.expect(NAME, N_("a name"))
        path = [first.text]
        while self.accept("."):
            path.append(self.expect(NAME, N_("a name")).text)
        return Name(first.at, path)

    def _unary(self, sign: Token, operand: Expression) -> Expression:
        """The minus of a bare number is part of it, or -32768 would not fit an INT."""
        value = operand.value if isinstance(operand, Written) else None
        if sign.kind == "-" and isinstance(value, Literal):
            if value.type in (t.ANY_SIGNED, t.ANY_REAL):
                return Written(sign.at, Literal(value.type, -value.value))
            if value.type is t.ANY_UNSIGNED:
                self.findings.error("BASE_NUMB_SIGN", sign.at, tr("A number with a base has no sign."))
                return Written(sign.at, None)
        return operand if sign.kind == "+" else Operator(sign.at, sign.kind, [operand])

    def _call(self) -> Call:
        name, arguments = self.take(), list[Argument]()
        with self:
            self.take()
            while self.token.kind != ")" if not arguments else self.accept(","):
                at, formal, sign = self.token.at, "", ":="
                if self.token.kind == NAME and self.ahead() in (":=", "=>"):
                    formal, sign = self.take().text, self.take().kind
                arguments.append(Argument(at, formal, self.expression(), sign == "=>"))
        self.expect(")")
        return Call(name.at, name.text, arguments)

    def _hint(self) -> str:
        for word in (self.token.text.upper(), self.previous.text.upper()):
            if sign := _WORDS_OF_THE_STANDARD.get(word):
                return tr("Here {word} is a function, and the operator is {sign}.", word=word, sign=sign)
        if (self.previous.kind, self.token.kind, self.ahead()) == (LITERAL, ",", LITERAL):
            return tr("A fraction is written with a point.")
        return ""


def _is_malformed(token: Token) -> bool:
    return token.value is None and token.kind in (LITERAL, RANGE, ADDRESS)
