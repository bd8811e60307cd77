"""The operations of MATH and FLOAT, and the comparisons of IF: how each is spelled, and what it gives."""

import math
import operator
from collections.abc import Callable, Mapping
from typing import NamedTuple

from app.drivers.razumdom import provisional
from app.drivers.razumdom.language.fields import Choice
from app.drivers.razumdom.protocol import quotient
from app.i18n import N_

GARBLED = 16
DIVISIONS = (7, 8)

_THOUSANDTHS = 1000


class Operation(NamedTuple):
    """`compute` gets the values that `takes` names, where `out` is the result as it stands.

    Where there is no answer it raises `ArithmeticError` or `ValueError`, and the result stays.
    """

    spellings: str
    title: str
    takes: tuple[str, ...]
    compute: Callable[..., int]


def _power(base: int, exponent: int) -> int:
    return pow(base, exponent, 0x10000) if exponent >= 0 else int(base**exponent)


def _scaled(function: Callable[[float], float]) -> Callable[[int], int]:
    return lambda a: round(function(a / _THOUSANDTHS) * _THOUSANDTHS)


def _scaled_power(base: int, exponent: int) -> int:
    return round(math.pow(base / _THOUSANDTHS, exponent / _THOUSANDTHS) * _THOUSANDTHS)


_A, _B, _AB = ("a",), ("b",), ("a", "b")

MATH = {
    0: Operation("=", N_("copy"), _A, operator.pos),
    1: Operation("~", N_("bitwise NOT"), _A, operator.invert),
    2: Operation("++", N_("increment"), ("out",), lambda out: out + 1),
    3: Operation("--", N_("decrement"), ("out",), lambda out: out - 1),
    4: Operation("+", N_("sum"), _AB, operator.add),
    5: Operation("-", N_("difference"), _AB, operator.sub),
    6: Operation("*", N_("product"), _AB, operator.mul),
    7: Operation("/", N_("quotient"), _AB, quotient),
    8: Operation("%", N_("remainder"), _AB, lambda a, b: a - b * quotient(a, b)),
    9: Operation("+=", N_("add to the result"), ("out", "a"), operator.add),
    10: Operation("-=", N_("subtract from the result"), ("out", "a"), operator.sub),
    11: Operation("& AND", N_("bitwise AND"), _AB, operator.and_),
    12: Operation("| OR", N_("bitwise OR"), _AB, operator.or_),
    13: Operation("^ XOR", N_("bitwise XOR"), _AB, operator.xor),
    14: Operation("<<", N_("shift left"), _AB, lambda a, b: a << min(b, 16)),
    15: Operation(">>", N_("shift right"), _AB, operator.rshift),
    GARBLED: Operation("~=", N_("binary inversion"), _B, provisional.math_operation_16),
    17: Operation("POW", N_("raise to a power"), _AB, _power),
    18: Operation("SQRT", N_("square root"), _A, math.isqrt),
    19: Operation("MIN", N_("the lesser"), _AB, min),
    20: Operation("MED", N_("the mean"), _AB, lambda a, b: quotient(a + b, 2)),
    21: Operation("MAX", N_("the greater"), _AB, max),
    22: Operation(
        "LIMIT", N_("keep the result between the two"), ("out", *_AB), lambda x, a, b: min(max(x, a), b)
    ),
    23: Operation("ABS", N_("absolute value"), _A, abs),
}

FLOAT = {
    0: Operation("=", N_("copy"), _B, operator.pos),
    1: Operation("SIN", N_("sine"), _A, _scaled(math.sin)),
    2: Operation("COS", N_("cosine"), _A, _scaled(math.cos)),
    3: Operation("TAN", N_("tangent"), _A, _scaled(math.tan)),
    4: Operation("ASIN", N_("arcsine"), _A, _scaled(math.asin)),
    5: Operation("ACOS", N_("arccosine"), _A, _scaled(math.acos)),
    6: Operation("ATAN", N_("arctangent"), _A, _scaled(math.atan)),
    7: Operation("SINH", N_("hyperbolic sine"), _A, _scaled(math.sinh)),
    8: Operation("COSH", N_("hyperbolic cosine"), _A, _scaled(math.cosh)),
    9: Operation("TANH", N_("hyperbolic tangent"), _A, _scaled(math.tanh)),
    10: Operation("EXP", N_("exponential"), _A, _scaled(math.exp)),
    11: Operation("LN", N_("natural logarithm"), _A, _scaled(math.log)),
    12: Operation("LOG", N_("decimal logarithm"), _A, _scaled(math.log10)),
    13: Operation("POW", N_("raise to a power"), _AB, _scaled_power),
    14: Operation("SQRT", N_("square root"), _A, _scaled(math.sqrt)),
}

TESTS = {
    0: Operation("== =", N_("is equal to"), _AB, operator.eq),
    1: Operation("!= <>", N_("is not equal to"), _AB, operator.ne),
    2: Operation(">", N_("is greater than"), _AB, operator.gt),
    3: Operation("<", N_("is less than"), _AB, operator.lt),
    4: Operation(">=", N_("is at least"), _AB, operator.ge),
    5: Operation("<=", N_("is at most"), _AB, operator.le),
    6: Operation("!", N_("the first is zero"), _AB, lambda a, b: not a),
    7: Operation("&&", N_("neither is zero"), _AB, lambda a, b: bool(a and b)),
    8: Operation("||", N_("either is not zero"), _AB, lambda a, b: bool(a or b)),
}


def choice_of(title: str, at: int, operations: Mapping[int, Operation], default: int = 0) -> Choice:
    words = {code: tuple(item.spellings.split()) for code, item in operations.items()}
    return Choice(title, at, words, {code: item.title for code, item in operations.items()}, default=default)
