"""What the parsers of `.h` and `.cst` files share: the stream of tokens, and expressions."""

from collections.abc import Container

from app.core.files.diagnostics import printable
from app.core.files.source import Source
from app.core.language.findings import Findings
from app.drivers.mlk.language import datatypes as t
from app.drivers.mlk.language import lacking
from app.drivers.mlk.language.lexer import ADDRESS, END, INDEX, LITERAL, NAME, RANGE, Lexer, Token
from app.drivers.mlk.language.mistakes import GivenUp
from app.drivers.mlk.language.numerals import Literal
from app.drivers.mlk.language.syntax import Argument, Call, Expression, Name, Operator, Span, Written
from app.i18n import N_, tr

DEEPEST_NESTING = 200

# Loosest first. All of them group from the left.
PRECEDENCE = ("||", "^^", "&&", "|", "^", "&", "= <>", "< > <= >=", "+ -", "* / %", "**")
UNARY = ("-", "+", "!", "~")

_LEVELS = {sign: level for level, signs in enumerate(PRECEDENCE) for sign in signs.split()}
# The standard's operators bind as their signs here do, so they are read as those, and reported later.
_FOREIGN = lacking.OPERATORS | lacking.LAZY_OPERATORS


class Lost(Exception):
    """A syntax error has been reported. Whoever catches this skips to where it can go on."""


class Parser:
    def __init__(self, source: Source, findings: Findings) -> None:
        lexer = Lexer(source.text, source.name, findings)
        self.findings, self.comments, self._text = findings, lexer.comments, source.text
        self._tokens, self._index, self._depth = lexer.tokens, 0, 0
        self._respell_keywords()
        # As in `Header`.
        self.excused: set[str] = set()
        self.token = self.previous = lexer.tokens[0]
        self._complained_at: Token | None = None

    @property
    def word(self) -> str:
        return self.token.text.upper()

    def take(self) -> Token:
        self.previous = self.token
        if self.token.kind != END:
            self._index += 1
            self.token = self._tokens[self._index]
        return self.previous

    def ahead(self, count: int = 1) -> str:
        return self._tokens[min(self._index + count, len(self._tokens) - 1)].kind

    def has_ahead(self, word: str) -> bool:
        return any(token.text.upper() == word for token in self._tokens[self._index :])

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
        is_closed = last.kind.startswith("END_") or self.token.kind.startswith("END_")
        if self.token.kind != END and self.token.at.line == last.at.line and not is_closed:
            raise self.lost("“;”")
        at = last.at._replace(column=last.at.column + len(last.text))
        if not _is_malformed(last):
            self.findings.error("SYNTAX", at, tr("A semicolon is missing here."), fix=at.fix("", ";"))

    def lost(self, expected: str) -> Lost:
        token, last = self.token, self.previous
        if token is not self._complained_at and not _is_malformed(token) and not _is_malformed(last):
            found = f"“{printable(token.text)}”" if token.text else tr("the end of the file")
            message = tr("Expected {expected}, but found {found}.", expected=expected, found=found)
            self.findings.error("SYNTAX", token.at, f"{message} {self._hint()}".strip())
        self._complained_at = token
        return Lost()

    def lacks(self, way_round: str) -> None:
        self.findings.error("UNSUPPORTED", self.token.at, way_round)
        self._complained_at = self.token

    def skip_past(self, word: str) -> None:
        while self.token.kind != END:
            self.excused.add(taken := self.take().text.upper())
            if taken == word:
                return

    def skip_own_type(self) -> None:
        """TYPE Name : … END_TYPE"""
        definition = self._tokens[min(self._index + 3, len(self._tokens) - 1)].text.upper()
        known = lacking.way_round(definition) if definition in ("STRUCT", "UNION", "ARRAY") else ""
        self.lacks(known or tr(lacking.ENUMERATIONS if definition == "(" else lacking.OWN_TYPES))
        self.skip_past("END_TYPE")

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
        operands, signs = [self.operand()], list[tuple[str, Token]]()
        while True:
            sign = _FOREIGN.get(self.word, self.token.kind)
            level = _LEVELS.get(sign, -1)
            while signs and _LEVELS[signs[-1][0]] >= level:
                operands[-2:] = [_binary(*signs.pop(), operands[-2:])]
            if level < 0:
                return operands[0]
            signs.append((sign, self.take()))
            operands.append(self.operand())

    def operand(self) -> Expression:
        token = self.token
        is_not = self.word == "NOT" and self.ahead() in (NAME, LITERAL, ADDRESS)
        if token.kind == NAME and not is_not:
            return self._call() if self.ahead() == "(" else self.name()
        if token.kind in (LITERAL, ADDRESS) or (token.kind == RANGE and token.value is None):
            return Written(token.at, self.take().value, span=self._since(token))
        if token.kind not in ("(", *UNARY) and not is_not:
            raise self.lost(tr("a value"))
        with self:
            self.take()
            if is_not:
                word = Span(token.offset, self.token.offset)
                return Operator(token.at, "~", [self.operand()], word, span=self._since(token))
            inner = self.expression() if token.kind == "(" else self._unary(token, self.operand())
        if token.kind == "(":
            self.expect(")")
        inner.span = Span(token.offset, self.previous.end, is_bracketed=token.kind == "(")
        return inner

    def name(self) -> Name:
        first = self.expect(NAME, N_("a name"))
        name = Name(first.at, path := [first.text])
        while name.bit is None and self.token.kind in (".", INDEX):
            if self.take().kind == INDEX:
                name.has_index = True
            elif self.token.kind == LITERAL and self.token.value and self.word.removeprefix("%X").isdigit():
                name.bit = self.take().value.value
            else:
                path.append(self.expect(NAME, N_("a name")).text)
        name.span = self._since(first)
        return name

    def text_since(self, first: Token) -> str:
        return self._text[first.offset : self.previous.end]

    def _since(self, first: Token) -> Span:
        return Span(first.offset, self.previous.end)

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
                    if self.token.kind in (",", ")"):  # CODESYS fills a call in so
                        self.lacks(tr("“{name}” has no value. Leave it out of the call.", name=formal))
                        raise Lost
                arguments.append(Argument(at, formal, self.expression(), sign == "=>"))
        self.expect(")")
        return Call(name.at, name.text, arguments, span=self._since(name))

    def _hint(self) -> str:
        if self.token.kind == INDEX:
            return tr(lacking.ARRAYS)
        if (self.previous.kind, self.token.kind, self.ahead()) == (LITERAL, ",", LITERAL):
            return tr("A fraction is written with a point.")
        if self.token.kind == self.previous.kind and self.token.kind in ("<", ">"):
            return lacking.instead(2 * self.token.kind, "SHL" if self.token.kind == "<" else "SHR")
        if (self.token.kind, self.ahead()) == ("*", ")"):
            return tr("Comments do not nest: the first *) ends them all.")
        if self.token.kind == ":=" and self.previous.kind == NAME:
            return tr("An assignment is a statement of its own, and a comparison is written with =.")
        return lacking.way_round(self.word) if self.token.kind == NAME and self.word != "TIME" else ""

    def _respell_keywords(self) -> None:
        """ENDIF and its like, where they cannot be a variable."""
        tokens = self._tokens
        for index, token in reversed(list(enumerate(tokens))):
            if token.text.upper() == "END" and f"END{tokens[index + 1].kind}" in lacking.KEYWORDS:
                words = self._text[token.offset : tokens[index + 1].end]
                if len(words.split()) == 2 and "\n" not in words and tokens[index + 2].kind in (";", END):
                    tokens[index : index + 2] = [token._replace(text=words)]
        for index, token in enumerate(tokens):
            meant = lacking.KEYWORDS.get("".join(token.text.upper().split())) if token.kind == NAME else None
            if meant and index and tokens[index - 1].kind in (";", "THEN", "DO", "ELSE"):
                following = tokens[index + 1].kind
                if following in (":=", ".", "++", "--", ":", ",", "AT") or (
                    following == "(" and meant != "ELSIF"
                ):
                    continue
                message = lacking.instead(token.text, meant)
                self.findings.error("SYNTAX", token.at, message, fix=token.at.fix(token.text, meant))
                tokens[index] = token._replace(kind=meant)


def _binary(sign: str, token: Token, operands: list[Expression]) -> Operator:
    left, right = (operand.span for operand in operands)
    span = Span(left.start, right.end, is_loose=True) if left and right else None
    foreign = None if token.kind == sign else Span(token.offset, token.end)
    return Operator(token.at, sign, operands, foreign, span=span)


def _is_malformed(token: Token) -> bool:
    """The lexer has reported it."""
    if token.kind == NAME:
        return not token.text.isascii()
    return token.value is None and token.kind in (LITERAL, RANGE, ADDRESS)
