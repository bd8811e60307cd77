"""Making a value fit the type that its use needs."""

from collections.abc import Sequence

from app.core.files.diagnostics import printable
from app.core.language.findings import Findings, Position
from app.drivers.mlk.language import datatypes as t
from app.drivers.mlk.language.constants import exact
from app.drivers.mlk.language.datatypes import DataType, Families, Family
from app.drivers.mlk.language.numerals import out_of_range
from app.drivers.mlk.language.recasting import recast
from app.drivers.mlk.language.repairs import Repairs, called
from app.drivers.mlk.language.typed import (
    Constant,
    Operation,
    Value,
    broken,
    is_repaired,
    open_parts,
    repaired,
)
from app.drivers.mlk.language.widening import USUAL, common_type
from app.drivers.mlk.provisional import Op
from app.i18n import N_, tr

_OPEN_TITLES = {
    t.ANY_SIGNED: N_("a signed integer, as any plain decimal is"),
    t.ANY_UNSIGNED: N_("a number with a base, which is unsigned"),
    t.ANY_REAL: N_("a real number"),
}


class Converter:
    """For the text of one file."""

    def __init__(self, findings: Findings, text: str) -> None:
        self._findings = findings
        self.repairs = Repairs(findings, text)

    def to(self, kind: DataType, value: Value) -> Value:
        given = value.type
        if given is kind or t.BROKEN in (given, kind):
            return value
        if given.is_open and not kind.is_open and _may_become(kind, value):
            self._settle(kind, value)
            return value
        is_literal = isinstance(value, Constant) and value.is_literal
        is_narrower = given.family is kind.family and kind.family in t.NUMBERS and given.size < kind.size
        if is_narrower and not is_literal and not is_repaired(value):  # its new text may be a literal
            return self._widened(kind, value)
        return self._recast(kind, value, "TYPE_MISMATCH", _mismatch(kind, given))

    def alike(
        self, values: Sequence[Value], wanted: DataType | None = None, *, computes: bool = False
    ) -> list[Value]:
        """The values in one type. It stays open if all of theirs are. `wanted` only guides the advice."""
        kinds = [value.type for value in values]
        if t.BROKEN in kinds:
            return list(values)
        kind, families = max(kinds, key=_rank), {kind.family for kind in kinds}
        is_too_narrow = not kind.is_open and any(_is_beyond(kind, value) for value in values)
        if (len(families) > 1 or is_too_narrow) and families <= t.NUMBERS:
            if common := common_type(values, wanted, computes=computes):
                first, *_, last = dict.fromkeys(map(title, kinds))
                message = tr("The types differ: one is {one}, and another is {other}.", one=first, other=last)
                return [self._joined(common, value, message) for value in values]
        elif len(families) == 1 or computes or not any(map(_is_only_a_number, values)) or kind is t.TIME:
            return [self.to(kind, value) for value in values]
        return [self._refuse(kind, value) if value.type is not kind else value for value in values]

    def closed(self, values: Sequence[Value]) -> Sequence[Value]:
        """Values of one type, which may not stay open."""
        if usual := USUAL.get(values[0].type):
            numbers = [
                part.value for value in values for part in open_parts(value) if isinstance(part, Constant)
            ]
            kind = next((kind for kind in usual if all(map(kind.holds, numbers))), usual[-1])
            return [self.to(kind, value) for value in values]
        return values

    def real(self, value: Value, wanted: DataType | None, user: str) -> Value:
        """For an argument of `user` that may not be a whole number."""
        if value.type.family not in t.INTEGERS:
            return value
        kind = common_type([value, Constant(t.ANY_REAL, value.at, 0.0)], wanted, computes=True) or t.REAL
        return self._recast(kind, value, "TYPE_UNSUITED", _unsuited(user, value.type))

    def signed(self, value: Value) -> Value:
        """For an unsigned value that is negated."""
        kind = common_type([value, Constant(t.ANY_SIGNED, value.at, -1)], None, computes=True)
        return self._recast(kind, value, "TYPE_UNSUITED", _unsuited("-", value.type)) if kind else value

    def among(self, families: Families, value: Value, user: str) -> Value:
        """For an argument of `user` that may have any type of these families."""
        fits = self.allows(families, value.type, user, value.at)
        return self.closed([value])[0] if fits else broken(value.at)

    def allows(self, families: Families, kind: DataType, user: str, at: Position) -> bool:
        if kind.family not in families and kind is not t.BROKEN:
            self._findings.error("TYPE_UNSUITED", at, _unsuited(user, kind))
        return kind.family in families and kind is not t.BROKEN

    def warn_of_overflow(self, operation: Operation) -> None:
        """Only where it begins, and not in each operation that goes on with its result."""
        kind, number = operation.type, operation.exact
        if number is None or kind.is_open or kind.holds(number):
            return
        if all(kind.holds(exact(operand)) for operand in operation.operands):
            message = tr(
                "These constants come to {value}, which does not fit {type}. The result will be {result}.",
                value=printable(str(number), 30),
                type=kind.name,
                result=kind.wrap(number),
            )
            self._findings.warn("CONSTANT_OVERFLOW", operation.at, message)

    def _widened(self, kind: DataType, value: Value) -> Value:
        given, span = value.type, value.span
        message = tr(
            "{given} is widened to {wanted}. The vendor's compiler may need {given}_TO_{wanted} here.",
            given=given.name,
            wanted=kind.name,
        )
        computes = isinstance(value, Operation) and value.action in (Op.ADD, Op.SUB, Op.MUL)
        if computes:
            message += " " + tr(
                "It is worked out in {given} first, and may overflow there.", given=given.name
            )
        function = f"{given.name}_TO_{kind.name}"
        fix = self.repairs.fix(span, called(function, span)) if span and not computes else None
        self._findings.warn("WIDENED", value.at, message, fix)
        return Operation(kind, value.at, Op.CVT, [value], span=span)

    def _joined(self, kind: DataType, value: Value, message: str) -> Value:
        fits = value.type is kind or (value.type.is_open and value.type.family is kind.family)
        return self.to(kind, value) if fits else self._recast(kind, value, "TYPE_MISMATCH", message)

    def _recast(self, kind: DataType, value: Value, code: str, message: str) -> Value:
        if value.span and (way := recast(kind, value, self.repairs)):
            self.repairs.note(code, value.at, message, *way.edits, caveat=way.caveat)
            return repaired(kind, value.at, value.span, is_loose=way.is_loose)
        return self._refuse(kind, value)

    def _refuse(self, kind: DataType, value: Value) -> Value:
        message, number = _mismatch(kind, value.type), exact(value)
        if kind.family in t.INTEGERS and value.type.family in t.NUMBERS and number is not None:
            message += f" {out_of_range(number, kind)}"
        self._findings.error("TYPE_MISMATCH", value.at, message)
        return broken(value.at)

    def _settle(self, kind: DataType, value: Value) -> None:
        parts = open_parts(value)
        for part in parts:
            part.type = kind
            if isinstance(part, Operation):
                self.warn_of_overflow(part)
            elif isinstance(part, Constant):
                if not kind.holds(part.value):
                    error = out_of_range(part.value, kind)
                    self._findings.error(error.code, part.at, str(error))
                part.value = kind.wrap(part.value)


def title(kind: DataType) -> str:
    return tr(_OPEN_TITLES[kind]) if kind.is_open else kind.name


def _mismatch(kind: DataType, given: DataType) -> str:
    return tr("Expected {expected}, but found {found}.", expected=title(kind), found=title(given))


def _unsuited(user: str, kind: DataType) -> str:
    return tr("“{what}” does not take {type}.", what=user, type=title(kind))


def _rank(kind: DataType) -> tuple[bool, int, bool]:
    """Which of several types the others should take."""
    return kind is t.TIME, kind.size, kind is not t.BOOL


def _is_beyond(kind: DataType, value: Value) -> bool:
    """Whether it is a bare literal that only a wider type would hold."""
    is_bare = isinstance(value, Constant) and value.type.is_open and kind.family in t.INTEGERS
    return is_bare and not kind.holds(exact(value))


def _is_only_a_number(value: Value) -> bool:
    """A bare 0 or 1 may also be a BOOL."""
    return value.type.family in t.NUMBERS and not _may_become(t.BOOL, value)


def _may_become(kind: DataType, value: Value) -> bool:
    if kind is t.BOOL and value.type is t.ANY_SIGNED:  # 0 and 1 are also BOOL literals
        return all(Family.BIT in part.families for part in open_parts(value) if isinstance(part, Operation))
    return kind.family is value.type.family
