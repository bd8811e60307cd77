"""The operations of MATH and FLOAT, and the comparisons of IF: how each is spelled, and what it gives."""

import functools
import math
import struct
from collections.abc import Callable, Mapping
from typing import NamedTuple

from app.drivers.razumdom.language.fields import Choice
from app.i18n import N_

COPY, GARBLED, POWER, ROOT, LIMIT = 0, 16, 17, 18, 22
FLOAT_POWER = 13
DIVISIONS = (7, 8)
EQUAL, UNEQUAL, GREATER, LESS, AT_LEAST, AT_MOST, IS_ZERO, BOTH, EITHER = range(9)

_THOUSANDTHS = 1000
_SINGLE = struct.Struct("f")


class Operation(NamedTuple):
    """`compute` is a Python expression, or a function, of the values that `takes` names.

    `out` is the result as it stands. The machine wraps what comes of it to 16 bits.
    """

    spellings: str
    title: str
    takes: tuple[str, ...]
    compute: str | Callable[..., int]


def _single(value: float) -> float:
    """Rounded to single precision, in which the modules compute."""
    try:
        return float(_SINGLE.unpack(_SINGLE.pack(value))[0])
    except OverflowError:
        return math.copysign(math.inf, value)


def _whole(value: float, scale: int = 1) -> int:
    """As the modules' processor converts: toward zero, clamped to 32 bits, and 0 for what is no number."""
    scaled = _single(_single(value) * scale)
    return 0 if math.isnan(scaled) else int(min(max(scaled, -(1 << 31)), (1 << 31) - 1))


def _fraction(thousandths: int) -> float:
    return _single(thousandths / _THOUSANDTHS)


def _power(base: float, exponent: float) -> float:
    """As in C, which answers where Python raises."""
    try:
        return math.pow(base, exponent)
    except OverflowError:
        return -math.inf if base < 0 and exponent % 2 else math.inf
    except ValueError:
        return math.nan if base else math.inf


def _scaled(function: Callable[[float], float]) -> Callable[[int], int]:
    @functools.cache
    def compute(a: int) -> int:
        try:
            return _whole(function(_fraction(a)), _THOUSANDTHS)
        except ValueError:
            return 0  # in a module it is NaN or -∞, and the low 16 bits of either are 0

    return compute


def _scaled_power(base: int, exponent: float) -> int:
    return _whole(_power(_fraction(base), exponent), _THOUSANDTHS)


_A, _B, _AB = ("a",), ("b",), ("a", "b")

MATH = {
    COPY: Operation("=", N_("copy"), _A, "{a}"),
    1: Operation("~", N_("bitwise NOT"), _A, "~{a}"),
    2: Operation("++", N_("increment"), ("out",), "{out} + 1"),
    3: Operation("--", N_("decrement"), ("out",), "{out} - 1"),
    4: Operation("+", N_("sum"), _AB, "{a} + {b}"),
    5: Operation("-", N_("difference"), _AB, "{a} - {b}"),
    6: Operation("*", N_("product"), _AB, "{a} * {b}"),
    7: Operation("/", N_("quotient"), _AB, lambda a, b: b and int(a / b)),
    8: Operation("%", N_("remainder"), _AB, lambda a, b: a - b * int(a / b) if b else a),
    9: Operation("+=", N_("add to the result"), ("out", "a"), "{out} + {a}"),
    10: Operation("-=", N_("subtract from the result"), ("out", "a"), "{out} - {a}"),
    11: Operation("& AND", N_("bitwise AND"), _AB, "{a} & {b}"),
    12: Operation("| OR", N_("bitwise OR"), _AB, "{a} | {b}"),
    13: Operation("^ XOR", N_("bitwise XOR"), _AB, "{a} ^ {b}"),
    14: Operation("<<", N_("shift left"), _AB, "{a} << ({b} & 255)"),
    15: Operation(">>", N_("shift right"), _AB, "{a} >> ({b} & 255)"),
    GARBLED: Operation("~=", N_("binary inversion"), _B, "1 - {b}"),
    POWER: Operation("POW", N_("raise to a power"), _AB, lambda a, b: _whole(_power(a, b))),
    ROOT: Operation("SQRT", N_("square root"), _A, lambda a: math.isqrt(max(a, 0))),
    19: Operation("MIN", N_("the lesser"), _AB, min),
    20: Operation("MED", N_("the mean"), _AB, "int(({a} + {b}) / 2)"),
    21: Operation("MAX", N_("the greater"), _AB, max),
    LIMIT: Operation(
        "LIMIT",
        N_("keep the result from operand 2 up to operand 1"),
        ("out", *_AB),
        "max(min({out}, {a}), {b})",
    ),
    23: Operation("ABS", N_("absolute value"), _A, abs),
}

FLOAT = {
    COPY: Operation("=", N_("copy"), _B, "{b}"),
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
    FLOAT_POWER: Operation("POW", N_("raise to a power"), _AB, lambda a, b: _scaled_power(a, _fraction(b))),
    14: Operation("SQRT", N_("square root"), _A, _scaled(math.sqrt)),
}

# What some firmwares do in place of an operation above. Each title ends the sentence “it stores …”.
ZERO = Operation("", "0", (), "0")
FIRST = Operation("", N_("operand 1 unchanged"), _A, "{a}")
ONE_LESS_FIRST = Operation("", N_("1 − operand 1"), _A, "1 - {a}")
POWER_OF_ITSELF = Operation(
    "", N_("operand 1 to the power of operand 1"), _A, lambda a: _scaled_power(a, _fraction(a))
)
WHOLE_POWER = Operation(
    "", N_("the power with operand 2 as a whole number, not in thousandths"), _AB, _scaled_power
)

TESTS = {
    EQUAL: Operation("== =", N_("is equal to"), _AB, "{a} == {b}"),
    UNEQUAL: Operation("!= <> ≠", N_("is not equal to"), _AB, "{a} != {b}"),
    GREATER: Operation(">", N_("is greater than"), _AB, "{a} > {b}"),
    LESS: Operation("<", N_("is less than"), _AB, "{a} < {b}"),
    AT_LEAST: Operation(">= ≥", N_("is at least"), _AB, "{a} >= {b}"),
    AT_MOST: Operation("<= ≤", N_("is at most"), _AB, "{a} <= {b}"),
    IS_ZERO: Operation("!", N_("the first is zero"), _AB, "not {a}"),
    BOTH: Operation("&&", N_("neither is zero"), _AB, "{a} and {b}"),
    EITHER: Operation("||", N_("either is not zero"), _AB, "{a} or {b}"),
}


def choice_of(title: str, at: int, operations: Mapping[int, Operation], default: int = 0) -> Choice:
    words = {code: tuple(item.spellings.split()) for code, item in operations.items()}
    return Choice(title, at, words, {code: item.title for code, item in operations.items()}, default=default)
