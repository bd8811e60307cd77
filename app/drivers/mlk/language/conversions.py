"""Making a value fit the type that its use needs."""

from collections.abc import Sequence

from app.core.language.findings import Findings, Position
from app.drivers.mlk.language import datatypes as t
from app.drivers.mlk.language.datatypes import DataType, Families, Family
from app.drivers.mlk.language.functions import FUNCTIONS
from app.drivers.mlk.language.numerals import out_of_range
from app.drivers.mlk.language.typed import Constant, Operation, Value, broken
from app.drivers.mlk.provisional import Op
from app.i18n import N_, tr

# What a bare literal becomes where nothing else decides: the first that holds it.
_USUAL = {t.ANY_SIGNED: (t.DINT, t.LINT), t.ANY_UNSIGNED: (t.DWORD, t.LWORD), t.ANY_REAL: (t.LREAL,)}
_OPEN_TITLES = {
    t.ANY_SIGNED: N_("a signed integer, as any plain decimal is"),
    t.ANY_UNSIGNED: N_("a number with a base, which is unsigned"),
    t.ANY_REAL: N_("a real number"),
}


class Converter:
    def __init__(self, findings: Findings) -> None:
        self._findings = findings

    def to(self, kind: DataType, value: Value) -> Value:
        given = value.type
        if given is kind or t.BROKEN in (given, kind):
            return value
        if given.is_open and not kind.is_open and _may_become(kind, value):
            self._settle(kind, value)
            return value
        is_literal = isinstance(value, Constant) and value.is_literal
        if (
            given.family is kind.family
            and kind.family in t.NUMBERS
            and given.size < kind.size
            and not is_literal
        ):
            message = tr(
                "{given} is widened to {wanted}. The vendor's compiler may need {given}_TO_{wanted} here.",
                given=given.name,
                wanted=kind.name,
            )
            self._findings.warn("WIDENED", value.at, message)
            return Operation(kind, value.at, Op.CVT, [value])
        message = tr("Expected {expected}, but found {found}.", expected=title(kind), found=title(given))
        self._findings.error("TYPE_MISMATCH", value.at, f"{message} {_advice(kind, value)}".strip())
        return broken(value.at)

    def alike(self, values: Sequence[Value]) -> list[Value]:
        """The values in one type. It stays open if all of theirs are."""
        kinds = [value.type for value in values]
        kind = t.BROKEN if t.BROKEN in kinds else max(kinds, key=lambda one: one.size)
        return [self.to(kind, value) for value in values]

    def closed(self, values: Sequence[Value]) -> Sequence[Value]:
        """Values of one type, which may not stay open."""
        if usual := _USUAL.get(values[0].type):
            numbers = [
                part.value for value in values for part in _open_parts(value) if isinstance(part, Constant)
            ]
            kind = next((kind for kind in usual if all(map(kind.holds, numbers))), usual[-1])
            return [self.to(kind, value) for value in values]
        return values

    def among(self, families: Families, value: Value, user: str) -> Value:
        """For an argument of `user` that may have any type of these families."""
        fits = self.allows(families, value.type, user, value.at)
        return self.closed([value])[0] if fits else broken(value.at)

    def allows(self, families: Families, kind: DataType, user: str, at: Position) -> bool:
        if kind.family not in families and kind is not t.BROKEN:
            message = tr("“{what}” does not take {type}.", what=user, type=title(kind))
            self._findings.error("TYPE_UNSUITED", at, message)
        return kind.family in families and kind is not t.BROKEN

    def _settle(self, kind: DataType, value: Value) -> None:
        for part in _open_parts(value):
            part.type = kind
            if isinstance(part, Constant):
                if not kind.holds(part.value):
                    error = out_of_range(part.value, kind)
                    self._findings.error(error.code, part.at, str(error))
                part.value = kind.wrap(part.value)


def title(kind: DataType) -> str:
    return tr(_OPEN_TITLES[kind]) if kind.is_open else kind.name


def _open_parts(value: Value) -> list[Value]:
    parts = [value] if value.type.is_open else []
    for part in parts:
        if isinstance(part, Operation):
            parts += [operand for operand in part.operands if operand.type.is_open]
    return parts


def _may_become(kind: DataType, value: Value) -> bool:
    if kind is t.BOOL and value.type is t.ANY_SIGNED:  # 0 and 1 are also BOOL literals
        return all(Family.BIT in part.families for part in _open_parts(value) if isinstance(part, Operation))
    return kind.family is value.type.family


def _advice(kind: DataType, value: Value) -> str:
    if kind.is_open or not {kind.family, value.type.family} <= t.NUMBERS:
        return ""
    if isinstance(value, Constant) and value.is_literal and kind.wrap(value.value) == value.value:
        return tr("Write it as {text}.", text=f"{kind.name}#{kind.wrap(value.value)}")
    function = f"{value.type.name}_TO_{kind.name}"
    return tr("Convert it with {function}.", function=function) if function in FUNCTIONS else ""
