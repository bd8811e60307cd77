"""The type in which mixed numbers keep their values."""

from collections.abc import Sequence

from app.drivers.mlk.language import datatypes as t
from app.drivers.mlk.language.constants import exact
from app.drivers.mlk.language.datatypes import DataType, Family
from app.drivers.mlk.language.typed import Constant, Operation, Value, open_parts
from app.drivers.mlk.provisional import Op

# What a bare literal becomes where nothing else decides: the first that holds it.
USUAL = {t.ANY_SIGNED: (t.DINT, t.LINT), t.ANY_UNSIGNED: (t.DWORD, t.LWORD), t.ANY_REAL: (t.LREAL,)}
# A REAL has 24 bits for its digits, which is too few for an integer of this many bytes.
_TOO_LONG_FOR_REAL = 4


def common_type(values: Sequence[Value], wanted: DataType | None, *, computes: bool) -> DataType | None:
    """`wanted` is where the result goes. A result that is computed gets as much room as that has,
    and for a real one enough not to wrap.
    """
    own = sorted((value.type for value in values if not value.type.is_open), key=lambda kind: kind.size)
    if any(value.type.family is Family.REAL for value in values):
        reals = [kind for kind in own if kind.family is Family.REAL]
        if reals:
            return reals[-1]
        whole = (value for value in values if value.type.family is not Family.REAL)
        if not own and all(is_of_literals(t.REAL, value) for value in whole):
            return t.ANY_REAL
        if wanted in (t.REAL, t.LREAL):
            return wanted
        return t.LREAL if not own or own[-1].size >= _TOO_LONG_FOR_REAL else t.REAL
    candidates = [*own, t.INT, t.DINT, t.LINT, t.LWORD]
    if wanted and wanted.family in t.INTEGERS and (not own or (computes and wanted.size > own[-1].size)):
        candidates.insert(0, wanted)
    elif wanted and wanted.family is Family.REAL and own and computes:
        candidates.insert(0, t.DINT if own[-1].size < t.DINT.size else t.LINT)
    return next((kind for kind in candidates if all(keeps(kind, value) for value in values)), None)


def is_of_literals(kind: DataType, value: Value) -> bool:
    """Whether it is one literal, or bare ones with operators that also suit the other type."""
    if isinstance(value, Constant):
        return value.is_literal
    return value.type.is_open and all(
        part.span
        if isinstance(part, Constant)
        else isinstance(part, Operation)
        and isinstance(part.action, Op)
        and kind.family in part.families
        and bool(part.operands)
        and (part.type.family is not Family.REAL or kind.family is Family.REAL)
        for part in open_parts(value)
    )


def keeps(kind: DataType, value: Value) -> bool:
    """Whether the type holds whatever the value may be. A real one holds any integer, if only nearly."""
    given = value.type
    if kind.family is Family.REAL:
        return given.family is not Family.REAL or given.size <= kind.size
    if given.family is Family.REAL:
        return isinstance(value, Constant) and value.value.is_integer() and kind.holds(value.value)
    if given.is_open:
        numbers = [number for number in map(exact, open_parts(value)) if number is not None]
        is_known = exact(value) is not None or is_of_literals(t.LINT, value)
        return all(map(kind.holds, numbers if is_known else [*numbers, *USUAL[given][0].limits]))
    return all(map(kind.holds, [value.value] if isinstance(value, Constant) else given.limits))
