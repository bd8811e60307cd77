"""The standard functions: one table for the checker, the machine, the editor and the reference page."""

import itertools
import math
import operator
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from typing import Any

from app.drivers.mlk.language import datatypes as t
from app.drivers.mlk.language.datatypes import DataType, Families, Family
from app.i18n import N_

MOST_ARGUMENTS = 255


@dataclass(frozen=True, eq=False)
class Function:
    """A parameter has a type, or any type of some families, or None: the type that such parameters share.

    That shared type is of `families`, and is the result's unless `result` names another. `run` gets the
    result's type first, and raises ValueError for an argument that makes no sense. A function with a `sign`
    is that operator by another name. An `extensible` one takes its last parameter any number of times.
    """

    name: str
    help: str
    parameters: Mapping[str, DataType | Families | None]
    run: Callable[..., Any] = lambda kind, value: value
    families: Families = t.ANYTHING
    result: DataType | None = None
    extensible: bool = False
    sign: str = ""

    @property
    def signature(self) -> str:
        return f"{self.name}({', '.join(self.parameters)}{', …' * self.extensible})"


def quotient(dividend: int, divisor: int) -> int:
    """Towards zero."""
    return dividend // divisor if (dividend < 0) == (divisor < 0) else -(-dividend // divisor)


def remainder(dividend: int, divisor: int) -> int:
    return dividend - divisor * quotient(dividend, divisor)


def _power(kind: DataType, base: Any, exponent: Any) -> Any:
    if kind.family is Family.REAL:
        return math.pow(base, exponent)
    if exponent < 0:
        return quotient(1, base) ** (2 + exponent % 2)
    return pow(base, exponent, 1 << 64)


def _at_least(lowest: int, value: int) -> int:
    if value < lowest:
        raise ValueError
    return value


def _shifted(kind: DataType, value: int, left: int, right: int) -> int:
    """Both shifts of the value's bits together. One by the type's width or more leaves nothing."""
    width = 8 * kind.size
    bits = value % (1 << width)
    return bits << min(left, width) | bits >> min(right, width)


def _rotated(kind: DataType, value: int, left: int) -> int:
    return _shifted(kind, value, left % (8 * kind.size), 8 * kind.size - left % (8 * kind.size))


def _replaced(text: str, new: str, length: int, position: int) -> str:
    start = _at_least(1, position) - 1
    return text[:start] + new + text[start + _at_least(0, length) :]


def _chosen(kind: DataType, index: int, *values: Any) -> Any:
    if not 0 <= index < len(values):
        raise ValueError
    return values[index]


def _divided(kind: DataType, time: int, divisor: float) -> float:
    return time / divisor if isinstance(divisor, float) else quotient(time, divisor)


def _plain(run: Callable[..., Any]) -> Callable[..., Any]:
    return lambda kind, *values: run(*values)


def _chained(compare: Callable[[Any, Any], bool]) -> Callable[..., bool]:
    return lambda kind, *values: all(itertools.starmap(compare, itertools.pairwise(values)))


_ONE = {"IN": None}
_TWO = {"IN1": None, "IN2": None}


def _mathematics() -> Iterator[Function]:
    yield Function("ABS", N_("The value without its sign."), _ONE, _plain(abs), t.NUMBERS)
    yield Function("SQRT", N_("The square root."), _ONE, _plain(math.sqrt), t.REALS)
    yield Function("LN", N_("The natural logarithm."), _ONE, _plain(math.log), t.REALS)
    yield Function("LOG", N_("The decimal logarithm."), _ONE, _plain(math.log10), t.REALS)
    yield Function("EXP", N_("e to this power."), _ONE, _plain(math.exp), t.REALS)
    for name in ("SIN", "COS", "TAN", "ASIN", "ACOS", "ATAN"):
        yield Function(
            name, N_("Trigonometry, in radians."), _ONE, _plain(getattr(math, name.lower())), t.REALS
        )
    yield Function("EXPT", N_("IN1 to the power IN2."), {"IN1": None, "IN2": t.NUMBERS}, _power, t.NUMBERS)
    yield Function("MOVE", N_("The value itself."), _ONE)
    whole = N_("The whole part of a real number.")
    yield Function("TRUNC", whole, {"IN": t.REALS}, _plain(math.trunc), t.INTEGERS, t.ANY_SIGNED)


def _operators() -> Iterator[Function]:
    text = N_("The operator as a function.")
    many = {
        "ADD": "+",
        "MUL": "*",
        "AND": "&",
        "OR": "|",
        "XOR": "^",
        "LAND": "&&",
        "LOR": "||",
        "LXOR": "^^",
    }
    for name, sign in (many | {"SUB": "-", "DIV": "/", "MOD": "%"}).items():
        yield Function(name, text, _TWO, extensible=name in many, sign=sign)
    yield Function("NOT", text, _ONE, sign="~")
    yield Function("LNOT", text, _ONE, sign="!")
    for name in ("GT", "GE", "EQ", "LE", "LT", "NE"):
        compare = _chained(getattr(operator, name.lower()))
        text = N_("Compares each argument with the next.")
        yield Function(name, text, _TWO, compare, result=t.BOOL, extensible=name != "NE")


def _bits_and_choices() -> Iterator[Function]:
    shift, rotation = N_("Shifts by N bits, and fills with zeros."), N_("Rotates by N bits.")
    moves: dict[str, tuple[str, Callable[..., int]]] = {
        "SHL": (shift, lambda kind, value, count: _shifted(kind, value, count, 64)),
        "SHR": (shift, lambda kind, value, count: _shifted(kind, value, 64, count)),
        "ROL": (rotation, _rotated),
        "ROR": (rotation, lambda kind, value, count: _rotated(kind, value, -count)),
    }
    for name, (text, run) in moves.items():
        yield Function(name, text, {"IN": None, "N": t.INTEGERS}, run, t.INTEGERS)
    choices = {"IN0": None, "IN1": None}
    yield Function("SEL", N_("IN1 if G is true, or else IN0."), {"G": t.BOOL, **choices}, _chosen)
    yield Function(
        "MUX", N_("Input number K, from 0."), {"K": t.INTEGERS, **choices}, _chosen, extensible=True
    )
    yield Function("MAX", N_("The largest argument."), _TWO, _plain(max), extensible=True)
    yield Function("MIN", N_("The smallest argument."), _TWO, _plain(min), extensible=True)
    bounds = {"MN": None, "IN": None, "MX": None}
    yield Function("LIMIT", N_("IN, kept between MN and MX."), bounds, lambda _, a, x, b: min(max(x, a), b))


def _strings() -> Iterator[Function]:
    def function(name: str, text: str, names: str, run: Callable[..., Any], **more: Any) -> Function:
        parameters = {name: None if name.startswith("IN") else t.INTEGERS for name in names.split()}
        return Function(name, text, parameters, _plain(run), t.TEXTS, **more)

    yield function("LEN", N_("The number of characters."), "IN", len, result=t.ANY_SIGNED)
    yield function("LEFT", N_("The first L characters."), "IN L", lambda s, n: s[: _at_least(0, n)])
    yield function(
        "RIGHT", N_("The last L characters."), "IN L", lambda s, n: s[::-1][: _at_least(0, n)][::-1]
    )
    text = N_("L characters from position P, which counts from 1.")
    yield function("MID", text, "IN L P", lambda s, n, p: s[_at_least(1, p) - 1 :][: _at_least(0, n)])
    yield function("CONCAT", N_("Joins strings."), "IN1 IN2", lambda *all: "".join(all), extensible=True)
    text = N_("Puts IN2 into IN1 after P characters.")
    yield function("INSERT", text, "IN1 IN2 P", lambda s, new, p: _replaced(s, new, 0, p + 1))
    text = N_("Takes out L characters from position P.")
    yield function("DELETE", text, "IN L P", lambda s, n, p: _replaced(s, "", n, p))
    yield function(
        "REPLACE", N_("Puts IN2 in place of L characters from position P."), "IN1 IN2 L P", _replaced
    )
    text = N_("The position of IN2 in IN1, or 0.")
    yield function(
        "FIND", text, "IN1 IN2", lambda s, part: s.find(part) + 1 if part else 0, result=t.ANY_SIGNED
    )


def _later(moment: int, time: int) -> int:
    return t.date_and_time(t.since_epoch(moment) + time)


# By name: the operator that stands for it, the types of its arguments and of its result, and what it does.
_TIME_ARITHMETIC: dict[str, tuple[str, DataType, DataType | Families, DataType, Callable[..., Any]]] = {
    "ADD_TIME": ("+", t.TIME, t.TIME, t.TIME, _plain(operator.add)),
    "ADD_TOD_TIME": ("+", t.TOD, t.TIME, t.TOD, lambda _, a, b: (a + b) % t.DAY),
    "ADD_DT_TIME": ("+", t.DT, t.TIME, t.DT, _plain(_later)),
    "SUB_TIME": ("-", t.TIME, t.TIME, t.TIME, _plain(operator.sub)),
    "SUB_DATE_DATE": ("-", t.DATE, t.DATE, t.TIME, lambda _, a, b: (a - b) * t.DAY),
    "SUB_TOD_TIME": ("-", t.TOD, t.TIME, t.TOD, lambda _, a, b: (a - b) % t.DAY),
    "SUB_TOD_TOD": ("-", t.TOD, t.TOD, t.TIME, _plain(operator.sub)),
    "SUB_DT_TIME": ("-", t.DT, t.TIME, t.DT, lambda _, a, b: _later(a, -b)),
    "SUB_DT_DT": ("-", t.DT, t.DT, t.TIME, lambda _, a, b: t.since_epoch(a) - t.since_epoch(b)),
    "MULTIME": ("*", t.TIME, t.NUMBERS, t.TIME, _plain(operator.mul)),
    "DIVTIME": ("/", t.TIME, t.NUMBERS, t.TIME, _divided),
}


def _times() -> Iterator[Function]:
    for name, (_, first, second, result, run) in _TIME_ARITHMETIC.items():
        text = N_("Arithmetic on times. The operator does the same.")
        yield Function(name, text, {"IN1": first, "IN2": second}, run, result=result)
    text, halves = N_("Joins a date and a time of day."), {"IN1": t.DATE, "IN2": t.TOD}
    yield Function("CONCAT_DATE_TOD", text, halves, lambda _, day, time: day << 32 | time, result=t.DT)
    text = N_("One half of a date and time.")
    yield Function("DT_TO_TOD", text, {"IN": t.DT}, result=t.TOD)
    yield Function("DT_TO_DATE", text, {"IN": t.DT}, lambda _, moment: moment >> 32, result=t.DATE)


def time_arithmetic(sign: str, left: DataType, right: DataType) -> Function | None:
    for name, (its_sign, first, second, _, _) in _TIME_ARITHMETIC.items():
        is_candidate = left is first and sign == its_sign
        if is_candidate and (right is second if isinstance(second, DataType) else right.family in second):
            return FUNCTIONS[name]
    return None


# The machine code names a function by its place here.
NUMBERED = (*_mathematics(), *_operators(), *_bits_and_choices(), *_strings(), *_times())
CONVERSIONS = tuple(
    Function(
        f"{source.name}_TO_{target.name}",
        N_("Converts a number. A real one is rounded, and what does not fit wraps."),
        {"IN": source},
        result=target,
    )
    for source, target in itertools.product(t.NUMERIC_TYPES, repeat=2)
)
FUNCTIONS = {function.name: function for function in (*NUMBERED, *CONVERSIONS)}
