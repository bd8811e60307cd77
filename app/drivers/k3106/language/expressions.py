"""Operands and the values of `#define`. Nothing here recurses, so no source can exhaust the stack."""

import operator
import re
from collections.abc import Callable
from typing import NamedTuple

from app.core.files.diagnostics import find_lookalike, printable
from app.core.language.findings import Findings, Position
from app.core.language.fixes import latin_word
from app.drivers.k3106.language.mistakes import Mistake
from app.i18n import tr

NAME = r"[^\W\d]\w*"
NUMBER = r"[^\W\d]'[^']*'|\d\w*"

TOKEN = re.compile(rf'(?P<number>{NUMBER})|(?P<name>{NAME})|(?P<string>"[^"]*")|(?P<sign><<|>>|\S)')
_BASES = {"d": 10, "h": 16, "b": 2}
_DEEPEST = 200
_LARGEST = 2**32

_UNARY: dict[str, Callable[[int], int]] = {"-": operator.neg, "+": operator.pos, "~": operator.invert}
_UNARY_RANK = 7
# With their ranks, as in C.
_BINARY: dict[str, tuple[int, Callable[[int, int], int]]] = {
    "|": (1, operator.or_),
    "^": (2, operator.xor),
    "&": (3, operator.and_),
    "<<": (4, lambda value, count: value << min(count, 64)),
    ">>": (4, operator.rshift),
    "+": (5, operator.add),
    "-": (5, operator.sub),
    "*": (6, operator.mul),
    "/": (6, operator.floordiv),
    "%": (6, operator.mod),
}

Value = int | str


class Name(NamedTuple):
    text: str
    spot: Position


class _Sign(NamedTuple):
    text: str
    rank: int
    spot: Position


class Expression(NamedTuple):
    """Its terms are in postfix order."""

    terms: list[Value | Name | _Sign]
    spot: Position
    text: str

    @property
    def names(self) -> list[Name]:
        return [term for term in self.terms if isinstance(term, Name)]

    def evaluate(self, look_up: Callable[[Name], Value | None]) -> Value | None:
        """None if a name has no value, which `look_up` reports."""
        stack: list[Value | None] = []
        for term in self.terms:
            if isinstance(term, _Sign):
                count = 1 if term.rank == _UNARY_RANK else 2
                stack[-count:] = [_apply(term, stack[-count:])]
            else:
                stack.append(look_up(term) if isinstance(term, Name) else term)
        return stack[0]


def parse(text: str, spot: Position, findings: Findings) -> Expression:
    """Dijkstra's shunting yard."""
    terms: list[Value | Name | _Sign] = []
    waiting: list[_Sign] = []
    wants_value = True
    for token in TOKEN.finditer(text):
        word, here = token[0], spot.plus(token.start())
        if wants_value and token.lastgroup != "sign":
            terms.append(_term(token, here, findings))
            wants_value = False
        elif wants_value and (word in _UNARY or word == "("):
            if len(waiting) >= _DEEPEST:
                raise Mistake("LIMIT", here, tr("The expression is nested more than 200 deep."))
            waiting.append(_Sign(word, 0 if word == "(" else _UNARY_RANK, here))
        elif not wants_value and (word in _BINARY or word == ")"):
            rank = _BINARY[word][0] if word in _BINARY else 1
            while waiting and waiting[-1].rank >= rank:
                terms.append(waiting.pop())
            if wants_value := word in _BINARY:
                waiting.append(_Sign(word, rank, here))
            elif not waiting:
                raise _unexpected(word, here)
            else:
                waiting.pop()
        else:
            raise _unexpected(word, here)
    if wants_value:
        raise Mistake("SYNTAX", spot.plus(len(text.rstrip())), tr("A value is missing here."))
    if unclosed := [sign for sign in waiting if sign.text == "("]:
        raise Mistake("SYNTAX", unclosed[0].spot, tr("This bracket is never closed."))
    return Expression([*terms, *reversed(waiting)], spot.plus(len(text) - len(text.lstrip())), text.strip())


def _unexpected(word: str, spot: Position) -> Mistake:
    if word == '"':
        return Mistake("SYNTAX", spot, tr("This quotation mark is never closed."))
    return Mistake("SYNTAX", spot, tr("“{text}” is out of place. Is a comma missing?", text=printable(word)))


def _term(token: re.Match[str], spot: Position, findings: Findings) -> Value | Name:
    word = token[0]
    if token.lastgroup == "name":
        return Name(word, spot)
    if token.lastgroup == "string":
        return word[1:-1]
    found = re.fullmatch(r"0x([0-9a-f]{1,8})|([0-9]{1,10})|([dhb])'([0-9a-f]{1,32})'", word.lower())
    try:
        if found is None:
            raise ValueError(word)
        value = int(found[1] or found[2] or found[4], 16 if found[1] else _BASES[found[3] or "d"])
    except ValueError:
        cause = tr("“{text}” is no number. Write 0x0A, d'10', h'0A' or b'1010'.", text=printable(word))
        if lookalike := find_lookalike(word):
            fix = latin_word(spot.line, spot.column, word, lookalike[0])
            raise Mistake("NUMBER", spot, f"{cause} {lookalike[1]}", fix) from None
        raise Mistake("NUMBER", spot, cause) from None
    if found[2] and value > 9:
        message = tr(
            "{number} is taken as decimal, but the vendor's compiler may read it as hex. Write d'{number}'.",
            number=value,
        )
        findings.warn("RADIX", spot, message, spot.fix(word, f"d'{value}'"))
    return value


def _apply(sign: _Sign, values: list[Value | None]) -> int | None:
    if None in values:
        return None
    numbers = [value for value in values if isinstance(value, int)]
    if len(numbers) < len(values):
        raise Mistake("TYPE", sign.spot, tr("A string cannot be calculated with."))
    try:
        result = _UNARY[sign.text](*numbers) if len(numbers) == 1 else _BINARY[sign.text][1](*numbers)
    except ZeroDivisionError:
        raise Mistake("DIVISION", sign.spot, tr("This divides by zero.")) from None
    except ValueError:
        raise Mistake("RANGE", sign.spot, tr("A shift cannot be negative.")) from None
    if abs(result) > _LARGEST:
        raise Mistake("RANGE", sign.spot, tr("The result does not fit 32 bits."))
    return result
