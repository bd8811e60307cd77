"""From text to tokens. A malformed one is reported and still takes its place, so that parsing goes on."""

import re
from collections.abc import Callable
from typing import Any, NamedTuple

from app.core.files.diagnostics import find_lookalike, latinised, printable
from app.core.language.findings import Advice, Findings, Position
from app.drivers.mlk.language import addresses, lacking, numerals, times
from app.drivers.mlk.language import datatypes as t
from app.drivers.mlk.language.mistakes import GivenUp, Malformed
from app.drivers.mlk.language.numerals import Literal
from app.drivers.mlk.language.syntax import Kind, Section
from app.i18n import N_, tr

# The kinds of token. A keyword's or a sign's kind is its own text.
NAME, LITERAL, RANGE, ADDRESS, INDEX, END = "name", "literal", "range", "address", "index", "end"

STATEMENT_WORDS = (
    *("IF", "THEN", "ELSIF", "ELIF", "ELSE", "END_IF", "CASE", "OF", "END_CASE", "FOR", "TO", "BY", "DO"),
    *("END_FOR", "WHILE", "END_WHILE", "REPEAT", "UNTIL", "END_REPEAT", "EXIT", "RETURN"),
)
QUALIFIERS = ("CONSTANT", "RETAIN", "NON_RETAIN")
UNIT_ENDS = tuple(f"END_{kind}" for kind in Kind)
KEYWORDS = (*STATEMENT_WORDS, *Kind, *UNIT_ENDS, *Section, *QUALIFIERS, "AT", "END_VAR")

_LONGEST_NAME = 40
# Each takes at least a byte of the image, so a longer file need not be compiled to be refused.
_MOST_OPERANDS = 0x10000
_KEYWORD_KINDS = {word: str(word) for word in KEYWORDS} | {"ELIF": "ELSIF"}
_TRUTHS = {"TRUE": Literal(t.BOOL, 1), "FALSE": Literal(t.BOOL, 0)}
_NUMBER = r"(?:(?:\w++\#[+-]?)++|[0-9])\w*+(?:\.(?!\.)\w*+(?:(?<=E)[+-]\w*+)?)*+"
_TOKEN = re.compile(
    rf"""[^\S\n]*+(?:
      (?P<name>[^\W0-9]\w*+(?!\#))
    | (?P<newline>\n)
    | (?P<comment>//[^\n]*|\(\*(?s:.*?)(?:\*\)|\Z))
    | (?P<foreign_comment>/\*(?s:.*?)\*/|\{{[^{{}}\n]*\}})
    | (?P<index>\[[^\]\[\n;]*+\])
    | (?P<sign>:=|==|!=|=>|<=|>=|<>|\*\*|\|\||&&|\^\^
        |(?:\+\+|--)(?![ \t]*(?:\w|\((?!\*)))|[-+*/%&|^~!=<>(),;:.])
    | (?P<string>(?:W?STRING\#)?(?:'(?:\$.|[^'\n])*+'?|"(?:\$.|[^"\n])*+"?))
    | (?P<moment>(?:{"|".join(times.MOMENT_PREFIXES)})\#[\w.:—]*+(?:-(?![A-Z(\s])[\w.:—]*+)*+)
    | (?P<duration>T(?:IME)?\#[+-]?[\w.]*)
    | (?P<range>{_NUMBER}[ \t]*\.\.[ \t]*[+-]?[\w\#]*)
    | (?P<number>{_NUMBER})
    | (?P<end>\Z)
    | (?P<stray>[^\w\s;()]+|.)
    )""",
    re.VERBOSE | re.IGNORECASE,
)
_ADDRESS = re.compile(r"%(?:[IQM]\w?\*|[\w.]*)", re.IGNORECASE)
_OPERATOR_WORDS = {"NOT", *lacking.OPERATORS, *lacking.LAZY_OPERATORS}
_BIT_OF_A_WORD = re.compile("%X([0-9]{1,2})", re.IGNORECASE)
_SIZED_ADDRESS = re.compile(r"%[IQM][XBWDL][0-9]", re.IGNORECASE)
# Hexadecimal as in C, a real with no point or nothing after it, and a bit's address with no size.
_OTHER_SPELLINGS = (
    (r"0[xX](\w+)$", r"16#\1"),
    (r"([0-9]+)\.?(?=[eE][+-]?[0-9]+$)|([0-9]+)\.$", r"\1\2.0"),
    (r"(%[IQMiqm])(?=[0-9]+\.[0-7]$)", r"\1X"),
)
_READERS: dict[str, tuple[str, Callable[[str], Any]]] = {
    "number": (LITERAL, numerals.number),
    "string": (LITERAL, numerals.string),
    "moment": (LITERAL, times.moment),
    "duration": (LITERAL, times.duration),
    "range": (RANGE, numerals.subrange),
    "address": (ADDRESS, addresses.address),
}


class Token(NamedTuple):
    """A malformed literal, range or address has no `value`."""

    kind: str
    text: str
    at: Position
    value: Any = None
    offset: int = 0

    @property
    def end(self) -> int:
        return self.offset + len(self.text)


class Lexer:
    def __init__(self, text: str, file: str, findings: Findings) -> None:
        self.tokens: list[Token] = []
        # By line. The one after a declaration describes it.
        self.comments: dict[int, str] = {}
        self._findings, self._operands = findings, 0
        self._offset = 0
        self._scan(text, file)

    def _scan(self, text: str, file: str) -> None:
        tokens, line, line_start, offset, group = self.tokens, 1, 0, 0, ""
        while group != END:
            found = _TOKEN.match(text, offset)
            assert found and found.lastgroup
            group, start, offset = found.lastgroup, found.start(found.lastgroup), found.end()
            if group == "newline":
                line, line_start = line + 1, offset
                continue
            word, at = found[group], Position(file, line, start - line_start + 1)
            self._offset = start
            if word == "%" and self._begins_address(text, start):
                found = _ADDRESS.match(text, start)
                assert found
                group, word, offset = "address", found[0], found.end()
            if group in ("sign", INDEX):
                tokens.append(Token(INDEX if group == INDEX else word, word, at, None, start))
            elif group == "name":
                tokens.append(self._word(word, at))
            elif group in ("comment", "foreign_comment"):
                self._comment(word, at)
                if "\n" in word:
                    line, line_start = line + word.count("\n"), start + word.rindex("\n") + 1
            else:
                tokens.append(
                    Token(END, "", at, None, start) if group == END else self._value(group, word, at)
                )

    def _begins_address(self, text: str, start: int) -> bool:
        """After a value, % is the remainder."""
        last = self.tokens[-1] if self.tokens else None
        if last is None or last.kind not in (NAME, LITERAL, ADDRESS, ")"):
            return True
        return last.text.upper() in _OPERATOR_WORDS and bool(_SIZED_ADDRESS.match(text, start))

    def _token(self, kind: str, word: str, at: Position, value: Any = None) -> Token:
        return Token(kind, word, at, value, self._offset)

    def _count_operand(self, at: Position) -> None:
        self._operands += 1
        if self._operands > _MOST_OPERANDS:
            message = tr("The file has more names and values than an image of 64 KB can hold.")
            self._findings.error("IMAGE_TOO_BIG", at, message)
            raise GivenUp

    def _word(self, word: str, at: Position) -> Token:
        upper = word.upper()
        if upper in _KEYWORD_KINDS:
            return self._token(_KEYWORD_KINDS[upper], word, at)
        self._count_operand(at)
        if upper in _TRUTHS:
            return self._token(LITERAL, word, at, _TRUTHS[upper])
        if not word.isascii():
            meant = self._foreign(word, at)
            return self._word(meant, at) if meant.isascii() else self._token(NAME, word, at)
        try:
            _check_name(word)
        except Malformed as error:
            self._findings.error(error.code, at, str(error))
        return self._token(NAME, word, at)

    def _foreign(self, word: str, at: Position) -> str:
        """Reports a letter that is not Latin. Returns the word as it was probably meant."""
        meant = latinised(word)
        if meant.isascii() and (lookalike := find_lookalike(word)):
            self._findings.error("LOOKALIKE", at.plus(lookalike[0]), lookalike[1], fix=at.fix(word, meant))
        else:
            message = tr(
                "“{text}”: a name has only Latin letters, digits and underscores.", text=printable(word)
            )
            self._findings.error("NAME_WRONG", at, message)
        return meant

    def _comment(self, text: str, at: Position) -> None:
        if text.startswith(("/*", "{")):
            inner = text[2:-2] if text.startswith("/*") else f" {text} "
            message = tr("This language has no pragmas, and its comments are (* … *) and //.")
            self._findings.error(
                "SYNTAX", at, message, fix=None if "*)" in inner else at.fix(text, f"(*{inner}*)")
            )
        elif text.startswith("(*") and not text[2:].endswith("*)"):
            self._findings.error("COMMENT_NOT_CLOSED", at, tr("This comment has no closing *)."))
        self.comments[at.line] = " ".join(text[2:].removesuffix("*)").split())

    def _value(self, group: str, word: str, at: Position) -> Token:
        self._count_operand(at)
        if group == "stray":
            message = tr("“{text}” has no meaning in this language.", text=printable(word))
            self._findings.error("SYNTAX", at, message)
            return self._token(LITERAL, word, at)
        if self.tokens and self.tokens[-1].kind == "." and (bit := _BIT_OF_A_WORD.fullmatch(word)):
            return self._token(LITERAL, word, at, Literal(t.ANY_SIGNED, int(bit[1])))
        kind, read = _READERS[group]
        try:
            value = read(word)
        except Malformed as error:
            message, fix = Advice(str(error)) if group == "string" else _advice(str(error), word, at, read)
            self._findings.error(error.code, at, message, fix=fix)
            return self._token(kind, word, at)
        if group == "moment" and value.type is not t.TOD and not re.search("#20[0-9][0-9]-", word):
            self._findings.warn("CENTURY_LOST", at, tr("The controller keeps a date without its century."))
        return self._token(kind, word, at, value)


def _advice(message: str, word: str, at: Position, read: Callable[[str], Any]) -> Advice:
    """For a literal or an address that cannot be read. Another spelling is offered only if that can be."""
    prefix, mark, rest = word.upper().partition("#")
    if word.endswith("*"):
        return Advice(tr(lacking.FREE_ADDRESSES))
    if lookalike := find_lookalike(word):
        message, meant = f"{message} {lookalike[1]}", latinised(word)
    elif mark and prefix not in lacking.STAND_INS and (way := lacking.way_round(prefix)) and prefix != "TIME":
        return Advice(way)
    elif prefix.isidentifier() and rest.isidentifier() and len(prefix) > 2 and prefix not in t.BY_NAME:
        return Advice(tr(lacking.ENUMERATIONS))
    elif mark and prefix in lacking.STAND_INS:
        message, meant = lacking.way_round(prefix), f"{lacking.STAND_INS[prefix]}#{rest}"
    else:
        meant = next((re.sub(old, new, word) for old, new in _OTHER_SPELLINGS if re.match(old, word)), word)
    try:
        read(meant)
    except Malformed:
        return Advice(message)
    return Advice(f"{message} {tr('Write it as {text}.', text=meant)}", at.fix(word, meant))


def _check_name(word: str) -> None:
    if len(word) > _LONGEST_NAME:
        raise Malformed("NAME_TOO_MACH_CHARS", N_("A name has up to 40 characters."))
    if "__" in word:
        raise Malformed("NAME_TRAILING_UNDERLINES", N_("Two underscores may not stand together."))
    numerals.check_underscores(word)
