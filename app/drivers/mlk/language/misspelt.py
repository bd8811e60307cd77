"""Operators and conversions that this dialect has, but under another name than the one that was written."""

from collections.abc import Sequence

from app.drivers.mlk.language import datatypes as t
from app.drivers.mlk.language import lacking
from app.drivers.mlk.language import syntax as s
from app.drivers.mlk.language.datatypes import DataType
from app.drivers.mlk.language.functions import FUNCTIONS, Function
from app.drivers.mlk.language.repairs import Edit, Repairs
from app.drivers.mlk.language.typed import Value
from app.i18n import tr


def note_operator(
    node: s.Operator, place: s.Span, first: Value, wanted: DataType | None, repairs: Repairs
) -> None:
    """`place` has the foreign spelling, and `first` is the first operand."""
    word = repairs.text_of(place).split()[0].upper()
    sign = "!" if node.sign == "~" and first.type is t.BOOL else node.sign
    message = (
        tr("Here {word} is a function, and the operator is {sign}.", word=word, sign=sign)
        if word in FUNCTIONS
        else lacking.instead(word, sign)
    )
    caveat = ""
    if word in lacking.LAZY_OPERATORS:
        caveat = tr("Both sides are then worked out. To skip one, use a second IF.")
    elif sign == "~" and first.type.family in t.INTEGERS and not (wanted and wanted.family in t.INTEGERS):
        caveat = tr("That inverts each bit of the number. To negate a condition, put all of it in !(…).")
    repairs.note("SYNTAX", node.at, message, Edit(place, instead=sign), caveat=caveat)


def meant_conversion(function: Function, call: s.Call, values: Sequence[Value], repairs: Repairs) -> Function:
    """INT_TO_REAL of a WORD is better renamed than given WORD_TO_INT, which may lose the value."""
    source, given = function.parameters.get("IN"), values[0].type if values else t.BROKEN
    if not (isinstance(source, DataType) and source in t.NUMERIC_TYPES and given in t.NUMERIC_TYPES):
        return function
    fits = given.family is source.family and given.size <= source.size
    if fits or not (call.span and function.result):
        return function
    meant = FUNCTIONS[f"{given.name}_TO_{function.result.name}"]
    start = call.span.start + repairs.text_of(call.span).find(call.name)
    message = tr("Expected {expected}, but found {found}.", expected=source.name, found=given.name)
    rename = Edit(s.Span(start, start + len(call.name)), instead=meant.name)
    repairs.note("TYPE_MISMATCH", values[0].at, message, rename)
    return meant
