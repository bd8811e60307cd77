"""How to write a value so that it has another type and the same meaning."""

import re
from typing import NamedTuple

from app.drivers.mlk.language import datatypes as t
from app.drivers.mlk.language.constants import exact
from app.drivers.mlk.language.datatypes import DataType, Family
from app.drivers.mlk.language.repairs import Edit, Repairs, as_operand, called
from app.drivers.mlk.language.syntax import Span
from app.drivers.mlk.language.typed import Constant, Operation, Value, open_parts
from app.drivers.mlk.language.widening import USUAL, is_of_literals, keeps
from app.drivers.mlk.provisional import Op
from app.i18n import tr


class Recast(NamedTuple):
    edits: list[Edit]
    caveat: str = ""
    # Whether the new text needs brackets to be an operand.
    is_loose: bool = False


def recast(kind: DataType, value: Value, repairs: Repairs) -> Recast | None:
    given, span = value.type, value.span
    if span is None:
        return None
    if given is t.BOOL and kind.family in t.NUMBERS:
        return Recast([Edit(span, "SEL(", f", {literal(kind, 0)}, {literal(kind, 1)})")])
    if given is t.WSTRING and kind is t.STRING and isinstance(value, Constant) and kind.holds(value.value):
        plain = re.fullmatch(r'"([^\'"$]*)"', repairs.text_of(span))
        return Recast([Edit(span, instead=f"'{plain[1]}'")]) if plain else None
    if given.family not in t.NUMBERS:
        return None
    if kind is t.BOOL and not isinstance(value, Constant):
        return Recast([as_operand(span, after=f" <> {literal(given, 0)}")], is_loose=True)
    if kind is t.TIME:
        return Recast([as_operand(span, "T#1ms * ")], tr("This counts in milliseconds."), is_loose=True)
    if kind.family not in t.NUMBERS:
        return None
    return (
        _retyped(kind, value, span, repairs) if is_of_literals(kind, value) else _converted(kind, value, span)
    )


def literal(kind: DataType, number: float) -> str:
    prefix = "" if kind.is_open else f"{kind.name}#"
    if kind.family is Family.REAL:
        digits, mark, exponent = repr(float(number)).partition("e")
        return f"{prefix}{digits}{'' if '.' in digits else '.0'}{mark}{exponent}"
    return f"{prefix or '16#' * (kind is t.ANY_UNSIGNED)}{int(number)}"


def _retyped(kind: DataType, value: Value, span: Span, repairs: Repairs) -> Recast | None:
    if kind.family is not Family.REAL and not keeps(kind, value):
        return None
    parts, edits = open_parts(value) or [value], []
    for part in parts:
        if isinstance(part, Constant) and part.span:
            text = repairs.text_of(part.span).strip("() ")
            keeps_its_base = part.type is t.ANY_UNSIGNED and kind.family in t.INTEGERS
            new = f"{kind.name}#{text}" if keeps_its_base else literal(kind, part.value)
            edits.append(Edit(part.span, instead=new))
    divides = kind.family is Family.REAL and any(map(_is_whole_division, parts))
    caveat = tr("The division then keeps its fraction.") if divides else ""
    return Recast(edits, caveat, span.is_loose)


def _converted(kind: DataType, value: Value, span: Span) -> Recast | None:
    given, kind = value.type, USUAL.get(kind, (kind,))[-1]
    if usual := USUAL.get(given):
        given = next((one for one in usual if keeps(one, value)), usual[-1])
    function, caveat = f"{given.name}_TO_{kind.name}", ""
    if not keeps(kind, value):
        if exact(value) is not None and not kind.holds(exact(value)):
            return None
        caveat = (
            tr("{function} rounds, and what does not fit is lost.", function=function)
            if given.family is Family.REAL
            else tr("In {function}, a value that does not fit wraps round.", function=function)
        )
    elif kind.family is Family.REAL and _is_whole_division(value):
        caveat = tr("The division is of whole numbers. To keep its fraction, convert them first.")
    elif (
        isinstance(value, Operation) and value.action in (Op.ADD, Op.SUB, Op.MUL) and given.size < t.DINT.size
    ):
        caveat = tr("It is worked out in {given} first, and may overflow there.", given=given.name)
    return Recast([called(function, span)], caveat)


def _is_whole_division(value: Value) -> bool:
    return isinstance(value, Operation) and value.action is Op.DIV and value.type.family in t.INTEGERS
