"""Calls of the standard's functions that this dialect lacks, written with those that it has."""

import re

from app.drivers.mlk.language import datatypes as t
from app.drivers.mlk.language import lacking
from app.drivers.mlk.language import syntax as s
from app.drivers.mlk.language.conversions import Converter
from app.drivers.mlk.language.datatypes import DataType, Family
from app.drivers.mlk.language.recasting import literal, recast
from app.drivers.mlk.language.repairs import Edit
from app.drivers.mlk.language.typed import Constant, Value, repaired
from app.i18n import N_, tr

_CONVERSION = re.compile(r"(?:(\w+?)_)?(TO|TRUNC)_(\w+)")
_OTHER_NAMES = {
    "MUL_TIME": "MULTIME",
    "DIV_TIME": "DIVTIME",
    "DATE_AND_TIME_TO_TIME_OF_DAY": "DT_TO_TOD",
    "DATE_AND_TIME_TO_DATE": "DT_TO_DATE",
    "POW": "EXPT",
    "LOG10": "LOG",
    "ROUND": "REAL_TO_DINT",
}
_NO_TEXTS = N_("This language has no {name}: it converts no strings. Choose among ready ones with MUX.")
_NO_TIMES = N_(
    "This language has no {name}: a time never becomes a number. Compare it with another time, "
    "or count the pulses of a timer."
)
_NO_BCD = N_("This language has no {name}. Take the digits apart with SHR and &, or with / and %.")
_NO_DATES = N_("This language has no {name}. Add a TIME to a literal, or use CONCAT_DATE_TOD.")


def way_round(name: str) -> str:
    """Empty for a name that is no function of the standard."""
    key = name.upper()
    if key in _OTHER_NAMES:
        return lacking.instead(name, _OTHER_NAMES[key])
    if key.startswith(("SPLIT_", "CONCAT_", "DAY_OF_WEEK")):
        return tr(_NO_TIMES if not key.startswith("CONCAT_") else _NO_DATES, name=name)
    if re.search("(^|_)BCD(_|$)", key) and "TO_" in key:
        return tr(_NO_BCD, name=name)
    if (types := _types_in(key)) is None:
        return lacking.way_round(name)
    source, target = types
    if t.Family.TEXT in (source and source.family, target.family):
        return tr(_NO_TEXTS, name=name)
    if source and source.family in (Family.DURATION, Family.MOMENT):
        return tr(_NO_TIMES, name=name)
    return tr(_NO_DATES if target.family is Family.MOMENT else N_("This language has no {name}."), name=name)


def rewritten(call: s.Call, argument: Value, convert: Converter) -> Value | None:
    """Notes how to write a conversion, and returns what stands for its result. None if there is no way."""
    key, span, inner = call.name.upper(), call.span, argument.span
    types = _types_in(key)
    if not (types and span and inner):
        return None
    source, target = types
    if source and source.family not in t.BITS | t.REALS:
        return None
    message = tr("This language has no {name}.", name=call.name)
    edits = [Edit(s.Span(span.start, inner.start), instead=""), Edit(s.Span(inner.end, span.end), instead="")]
    if "TRUNC" in key and argument.type.family is Family.REAL and target.family in t.INTEGERS:
        head, tail = ("", "") if target.family is Family.SIGNED else (f"LINT_TO_{target.name}(", ")")
        edits.append(Edit(inner, f"{head}TRUNC(", f"){tail}"))
        convert.repairs.note("UNSUPPORTED", call.at, message, *edits)
        return repaired(target if head else t.ANY_SIGNED, call.at, span)
    if target is t.BOOL and isinstance(argument, Constant) and argument.type.family in t.NUMBERS:
        text = f"({convert.repairs.text_of(inner)} <> {literal(argument.type, 0)})"
        convert.repairs.note("UNSUPPORTED", call.at, message, Edit(span, instead=text))
        return repaired(target, call.at, span)
    is_loose = inner.is_loose
    if argument.type.is_open and argument.type.family is target.family:
        convert.to(target, argument)
    elif argument.type is not target:
        if (way := recast(target, argument, convert.repairs)) is None:
            return None
        edits, is_loose = edits + way.edits, way.is_loose
    if is_loose:
        edits.append(Edit(span, "(", ")"))
    # The user asked for this conversion, so what it loses needs no caveat.
    convert.repairs.note("UNSUPPORTED", call.at, message, *edits)
    return repaired(target, call.at, span)


def _types_in(name: str) -> tuple[DataType | None, DataType] | None:
    """From and to, if it is named as a conversion is. TO_INT has no from."""
    if not (found := _CONVERSION.fullmatch(name)):
        return None
    source, target = (t.BY_NAME.get(lacking.STAND_INS.get(word, word)) for word in found.group(1, 3))
    return (source, target) if target and (source or found[1] in (None, "ANY")) else None
