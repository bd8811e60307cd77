"""The types of expressions: operators, standard functions, and calls of units."""

import itertools
from collections.abc import Mapping, Sequence
from functools import reduce

from app.core.language.findings import Position
from app.drivers.mlk.language import arguments, bits, lacking_functions, misspelt
from app.drivers.mlk.language import datatypes as t
from app.drivers.mlk.language import syntax as s
from app.drivers.mlk.language.constants import exact, folded
from app.drivers.mlk.language.conversions import Converter
from app.drivers.mlk.language.datatypes import DataType, Families, Family
from app.drivers.mlk.language.functions import FUNCTIONS, Function, time_arithmetic
from app.drivers.mlk.language.recursion import Recursive, result_of
from app.drivers.mlk.language.scope import Scope
from app.drivers.mlk.language.syntax import Kind, Section
from app.drivers.mlk.language.typed import (
    Access,
    Constant,
    Invocation,
    Operation,
    Symbol,
    Unit,
    Value,
    broken,
    within,
)
from app.drivers.mlk.language.units import REFERENCE
from app.drivers.mlk.provisional import Mode, Op, Operand
from app.i18n import tr

_ARITHMETIC: Mapping[str, tuple[Op, Families]] = {
    "+": (Op.ADD, t.NUMBERS),
    "-": (Op.SUB, t.NUMBERS),
    "*": (Op.MUL, t.NUMBERS),
    "/": (Op.DIV, t.NUMBERS),
    "%": (Op.MOD, t.INTEGERS),
    "&": (Op.AND, t.BITS),
    "|": (Op.OR, t.BITS),
    "^": (Op.XOR, t.BITS),
}
_UNARY: Mapping[str, tuple[Op, Families]] = {
    "-": (Op.NEG, frozenset({Family.SIGNED, Family.REAL, Family.DURATION})),
    "~": (Op.NOT, t.BITS),
}
_LOGICAL = {"&&": Op.AND, "||": Op.OR, "^^": Op.XOR}
_COMPARISONS = {"=": Op.EQ, "<>": Op.NE, "<": Op.LT, ">": Op.GT, "<=": Op.LE, ">=": Op.GE}
_GIVE_TRUTHS = frozenset({"!", *_LOGICAL, *_COMPARISONS})
# What these get is compared or divided, so it must not wrap, however small the result is.
_NEED_WHOLE_VALUES = frozenset({"/", "%", *_COMPARISONS, "ABS", "MIN", "MAX", "LIMIT"})


class Expressions:
    """`wanted` is the type that a value's use needs, where that is known. It only guides the advice."""

    def __init__(self, scope: Scope) -> None:
        assert scope.unit.source
        self._scope, self._findings = scope, scope.findings
        self.convert = Converter(scope.findings, scope.unit.source.text)

    def value(self, node: s.Expression, wanted: DataType | None = None) -> Value:
        return (
            self._leaf(node) if isinstance(node, s.Name | s.Written) else result_of(self._check(node, wanted))
        )

    def call(self, node: s.Call) -> Value:
        """A call that is a statement, as a block's must be."""
        symbol = self._scope.unit.symbols.get(node.name.upper())
        if symbol and symbol.type is t.BROKEN:
            return broken(node.at)
        if symbol and isinstance(symbol.type, Unit):
            self._scope.use(symbol)
            return result_of(self._invocation(node, symbol.type, symbol.operand))
        return self.convert.closed([self.value(node)])[0]

    def _leaf(self, node: s.Name | s.Written) -> Value:
        value = self._scope.read(node)
        if isinstance(node, s.Name) and node.bit is not None:
            return bits.read(node, value, self._scope, self.convert)
        value.span = node.span
        return value

    def _check(self, node: s.Expression, wanted: DataType | None = None) -> Recursive[Value]:
        if isinstance(node, s.Name | s.Written):
            return self._leaf(node)
        if isinstance(node, s.Call):
            value = yield from self._function_call(node, wanted)
        else:
            operands, wanted = [], None if node.sign in _GIVE_TRUTHS else wanted
            for index, operand in enumerate(node.operands):
                if isinstance(operand, s.Name | s.Written):
                    operands.append(self._leaf(operand))
                else:
                    is_exponent = node.sign == "**" and index > 0
                    goal = None if is_exponent else _wanted_of(node.sign, wanted)
                    operands.append((yield self._check(operand, goal)))
            if node.foreign:
                misspelt.note_operator(node, node.foreign, operands[0], wanted, self.convert.repairs)
            value = self._operator(node.sign, operands, node.at, wanted)
        value.span = value.span or node.span
        return value

    def _operator(self, sign: str, operands: Sequence[Value], at: Position, wanted: DataType | None) -> Value:
        if sign == "!" or sign in _LOGICAL:
            truths = [self._truth(operand, sign) for operand in operands]
            return Operation(t.BOOL, at, _LOGICAL.get(sign, Op.NOT), truths)
        if sign == "**":
            return self._standard(FUNCTIONS["EXPT"], operands, at, wanted)
        if len(operands) == 2 and (function := time_arithmetic(sign, operands[0].type, operands[1].type)):
            return self._standard(function, operands, at, None)
        if sign in _COMPARISONS:
            operands = self.convert.alike(operands)
            is_broken = any(operand.type is t.BROKEN for operand in operands)
            return (
                broken(at)
                if is_broken
                else Operation(t.BOOL, at, _COMPARISONS[sign], self.convert.closed(operands))
            )
        op, families = (_ARITHMETIC if len(operands) == 2 else _UNARY)[sign]
        if op is Op.NEG and operands[0].type.family is Family.UNSIGNED:
            operands = [self.convert.signed(operands[0])]
        if not self._suits(sign, families, operands, at):
            return broken(at)
        operands = self.convert.alike(operands, wanted, computes=Family.BIT not in families)
        if sign in "+-" and [operand.type for operand in operands] == [t.TIME, t.TIME]:  # after a repair
            return self._operator(sign, operands, at, wanted)
        kind = t.BROKEN if any(operand.type is t.BROKEN for operand in operands) else operands[0].type
        if not self.convert.allows(families, kind, sign, at):
            return broken(at)
        return self._operation(kind, at, op, operands, families)

    def _suits(self, sign: str, families: Families, operands: Sequence[Value], at: Position) -> bool:
        """Finds what no conversion would put right."""
        first, last = operands[0].type, operands[-1].type
        if sign == "*" and last is t.TIME and first.family in t.NUMBERS:
            self._findings.error("TYPE_UNSUITED", at, tr("In a product the time comes first: T#1s * n."))
            return False
        barred = (Family.REAL,) if sign in "+-" else (Family.REAL, Family.DURATION)
        kinds = (operand.type for operand in operands if operand.type.family in barred)
        if not all(self.convert.allows(families, kind, sign, at) for kind in kinds):
            return False
        if sign in "/%" and exact(operands[-1]) == 0:
            self._findings.warn("DIVISION_BY_ZERO", at, tr("This divides by zero."))
        return True

    def _operation(
        self,
        kind: DataType,
        at: Position,
        action: Op | Function,
        operands: Sequence[Value],
        families: Families,
    ) -> Operation:
        operation = Operation(kind, at, action, operands, families, folded(action, operands))
        self.convert.warn_of_overflow(operation)
        return operation

    def _truth(self, value: Value, sign: str) -> Value:
        value = self.convert.among(t.BITS, value, sign)
        return value if value.type is t.BOOL else Operation(t.BOOL, value.at, Op.CVT, [value])

    def _function_call(self, node: s.Call, wanted: DataType | None) -> Recursive[Value]:
        scope, key = self._scope, node.name.upper()
        if (function := FUNCTIONS.get(key)) and not scope.units.has_own(node.name, Kind.FUNCTION, node.at):
            values, passed_on = [], None if function.result or function.sign in _GIVE_TRUTHS else wanted
            needs = itertools.chain(function.parameters.values(), itertools.repeat(None))
            for argument, need in zip(
                arguments.of_function(function, node, self._findings), needs, strict=False
            ):
                goal = need if isinstance(need, DataType) else None if need else _wanted_of(key, passed_on)
                values.append((yield self._check(argument.value, goal)))
            function = misspelt.meant_conversion(function, node, values, self.convert.repairs)
            return self._standard(function, values, node.at, passed_on) if values else broken(node.at)
        if (symbol := scope.unit.symbols.get(key)) and symbol.at != scope.unit.at:
            message = tr(
                "“{name}” is not a function. A block is called in a statement of its own.", name=node.name
            )
            self._findings.error("NOT_A_FUNCTION", node.at, message)
        elif (way := lacking_functions.way_round(node.name)) and not scope.units.has_own(
            node.name, Kind.FUNCTION
        ):
            if len(node.arguments) == 1:
                value = yield self._check(node.arguments[0].value)
                if found := lacking_functions.rewritten(node, value, self.convert):
                    return found
            self._findings.error("UNSUPPORTED", node.at, way)
        elif unit := scope.units.named(node.name, Kind.FUNCTION, scope.unit, node.at):
            return (yield from self._invocation(node, unit, Operand(Mode.DATA, unit.frame)))
        return broken(node.at)

    def _standard(
        self, function: Function, values: Sequence[Value], at: Position, wanted: DataType | None
    ) -> Value:
        if function.sign and len(values) == 1:
            return self._operator(function.sign, values, at, wanted)
        if function.sign:
            return reduce(
                lambda left, right: self._operator(function.sign, [left, right], at, wanted), values
            )
        is_real_power = function.name == "EXPT" and (
            values[1].type.family is Family.REAL or wanted in (t.REAL, t.LREAL)
        )
        if function.families == t.REALS or is_real_power:
            values = [self.convert.real(values[0], wanted, function.name), *values[1:]]
        needs = list(function.parameters.values())
        needs += needs[-1:] * (len(values) - len(needs))
        shared: Sequence[Value] = [value for value, need in zip(values, needs, strict=True) if need is None]
        kind = function.result
        if shared:
            shared = self.convert.alike(shared, wanted)
            shared = self.convert.closed(shared) if kind else shared
            fits = self.convert.allows(function.families, shared[0].type, function.name, at)
            kind = (kind or shared[0].type) if fits else t.BROKEN
        pending = iter(shared)
        operands = [
            next(pending) if need is None else self._argument(function, need, value)
            for value, need in zip(values, needs, strict=True)
        ]
        if kind is None or t.BROKEN in (kind, *(operand.type for operand in operands)):
            return broken(at)
        is_conversion = "_TO_" in function.name and kind in t.NUMERIC_TYPES
        return self._operation(kind, at, Op.CVT if is_conversion else function, operands, function.families)

    def _argument(self, function: Function, need: DataType | Families, value: Value) -> Value:
        if isinstance(need, DataType):
            return self.convert.to(need, value)
        return self.convert.among(need, value, function.name)

    def _invocation(self, node: s.Call, unit: Unit, instance: Operand) -> Recursive[Value]:
        def member(symbol: Symbol) -> Access:
            assert isinstance(symbol.type, DataType)
            kind = REFERENCE if symbol.section is Section.IN_OUT else symbol.type
            name, operand = f"{node.name}.{symbol.name}", within(instance, symbol.operand)
            return Access(kind, node.at, name, operand, symbol.is_clocked)

        bound = arguments.of_unit(unit, node, self._findings)
        inputs: list[tuple[Access, Value]] = []
        outputs: list[tuple[Access, Value]] = []
        for symbol, argument in bound.items():
            slot = member(symbol)
            if symbol.section is Section.INPUT:
                inputs.append(
                    (slot, self.convert.to(slot.type, (yield self._check(argument.value, slot.type))))
                )
            elif symbol.section is Section.IN_OUT:
                inputs.append((slot, self._reference(symbol, argument)))
            else:
                target = self._scope.written(argument.value)
                outputs.append((target, self.convert.to(target.type, slot)))
        result = None
        if unit.kind is Kind.FUNCTION:
            result = member(unit.symbols[unit.name.upper()])
            for symbol in unit.section(Section.INPUT):
                if symbol not in bound:
                    inputs.append((member(symbol), default_of(symbol)))
        place = Access(t.BOOL, node.at, node.name, instance)
        return Invocation(
            result.type if result else t.BOOL, node.at, unit, place, inputs, outputs, result, has_call=True
        )

    def _reference(self, symbol: Symbol, argument: s.Argument) -> Value:
        target = self._scope.written(argument.value)
        if target.type is not symbol.type and t.BROKEN not in (target.type, symbol.type):
            message = tr(
                "Expected {expected}, but found {found}.", expected=symbol.type.name, found=target.type.name
            )
            self._findings.error("TYPE_MISMATCH", target.at, message)
        return Operation(REFERENCE, target.at, Op.LEA, [target])


def _wanted_of(user: str, wanted: DataType | None) -> DataType | None:
    """For an operand of `user`. ANY_REAL asks for a type in which it does not wrap."""
    has_room = wanted and (wanted.family is Family.REAL or wanted.size == t.LINT.size)
    return t.ANY_REAL if user in _NEED_WHOLE_VALUES and not has_room else wanted


def default_of(symbol: Symbol) -> Constant:
    kind = symbol.type
    assert isinstance(kind, DataType)
    is_set = symbol.initial is not None or kind is t.BROKEN
    return Constant(kind, symbol.at, symbol.initial if is_set else kind.zero)
