"""The types of expressions: operators, standard functions, and calls of units."""

from collections.abc import Mapping, Sequence
from functools import reduce

from app.core.language.findings import Position
from app.drivers.mlk.language import datatypes as t
from app.drivers.mlk.language import syntax as s
from app.drivers.mlk.language.conversions import Converter
from app.drivers.mlk.language.datatypes import DataType, Families, Family
from app.drivers.mlk.language.functions import FUNCTIONS, MOST_ARGUMENTS, Function, time_arithmetic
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


class Expressions:
    def __init__(self, scope: Scope) -> None:
        self._scope, self._findings = scope, scope.findings
        self.convert = Converter(scope.findings)

    def value(self, node: s.Expression) -> Value:
        return (
            self._scope.read(node) if isinstance(node, s.Name | s.Written) else result_of(self._check(node))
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

    def _check(self, node: s.Expression) -> Recursive[Value]:
        if isinstance(node, s.Name | s.Written):
            return self._scope.read(node)
        if isinstance(node, s.Call):
            return (yield from self._function_call(node))
        operands = []
        for operand in node.operands:
            is_leaf = isinstance(operand, s.Name | s.Written)
            operands.append(self.value(operand) if is_leaf else (yield self._check(operand)))
        return self._operator(node.sign, operands, node.at)

    def _operator(self, sign: str, operands: Sequence[Value], at: Position) -> Value:
        if sign == "!" or sign in _LOGICAL:
            truths = [self._truth(operand, sign) for operand in operands]
            return Operation(t.BOOL, at, _LOGICAL.get(sign, Op.NOT), truths)
        if sign == "**":
            return self._standard(FUNCTIONS["EXPT"], operands, at)
        if len(operands) == 2 and (function := time_arithmetic(sign, operands[0].type, operands[1].type)):
            return self._standard(function, operands, at)
        operands = self.convert.alike(operands)
        if any(operand.type is t.BROKEN for operand in operands):
            return broken(at)
        if sign in _COMPARISONS:
            return Operation(t.BOOL, at, _COMPARISONS[sign], self.convert.closed(operands))
        op, families = (_ARITHMETIC if len(operands) == 2 else _UNARY)[sign]
        kind = operands[0].type
        return (
            Operation(kind, at, op, operands, families)
            if self.convert.allows(families, kind, sign, at)
            else broken(at)
        )

    def _truth(self, value: Value, sign: str) -> Value:
        value = self.convert.among(t.BITS, value, sign)
        return value if value.type is t.BOOL else Operation(t.BOOL, value.at, Op.CVT, [value])

    def _function_call(self, node: s.Call) -> Recursive[Value]:
        scope, key = self._scope, node.name.upper()
        if function := FUNCTIONS.get(key):
            values = []
            for argument in self._in_order(function, node):
                values.append((yield self._check(argument.value)))
            return self._standard(function, values, node.at) if values else broken(node.at)
        if (symbol := scope.unit.symbols.get(key)) and symbol.at != scope.unit.at:
            message = tr(
                "“{name}” is not a function. A block is called in a statement of its own.", name=node.name
            )
            self._findings.error("NOT_A_FUNCTION", node.at, message)
        elif unit := scope.units.named(node.name, Kind.FUNCTION, scope.unit, node.at):
            return (yield from self._invocation(node, unit, Operand(Mode.DATA, unit.frame)))
        return broken(node.at)

    def _in_order(self, function: Function, node: s.Call) -> list[s.Argument]:
        """Empty if the arguments do not match the parameters."""
        names, given = list(function.parameters), list(node.arguments)
        if function.extensible:
            last = int(names[-1].removeprefix("IN"))
            names += [
                f"IN{last + more}" for more in range(1, min(len(given), MOST_ARGUMENTS) - len(names) + 1)
            ]
        by_name = {item.name.upper() or name: item for item, name in zip(given, names, strict=False)}
        if (
            len(given) == len(names)
            and set(by_name) == set(names)
            and not any(item.is_output for item in given)
        ):
            return [by_name[name] for name in names]
        self._findings.error(
            "ARGUMENTS", node.at, tr("The call must look like {form}.", form=function.signature)
        )
        return []

    def _standard(self, function: Function, values: Sequence[Value], at: Position) -> Value:
        if function.sign and len(values) == 1:
            return self._operator(function.sign, values, at)
        if function.sign:
            return reduce(lambda left, right: self._operator(function.sign, [left, right], at), values)
        needs = list(function.parameters.values())
        needs += needs[-1:] * (len(values) - len(needs))
        shared: Sequence[Value] = [value for value, need in zip(values, needs, strict=True) if need is None]
        kind = function.result
        if shared:
            shared = self.convert.alike(shared)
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
        if function.name == "EXPT" and kind.family is not Family.REAL:
            self.convert.allows(
                t.INTEGERS, operands[1].type, f"{function.name}({kind.name}, …)", operands[1].at
            )
        is_conversion = "_TO_" in function.name and kind in t.NUMERIC_TYPES
        return Operation(kind, at, Op.CVT if is_conversion else function, operands, function.families)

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

        bound = self._bind(node, unit)
        inputs: list[tuple[Access, Value]] = []
        outputs: list[tuple[Access, Value]] = []
        for symbol, argument in bound.items():
            slot = member(symbol)
            if symbol.section is Section.INPUT:
                inputs.append((slot, self.convert.to(slot.type, (yield self._check(argument.value)))))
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

    def _bind(self, node: s.Call, unit: Unit) -> dict[Symbol, s.Argument]:
        """Arguments without names go to the inputs in their order, and then every input needs one."""
        takers, bound = unit.section(Section.INPUT, Section.IN_OUT), dict[Symbol, s.Argument]()
        is_positional = any(not argument.name for argument in node.arguments)
        is_sound = not is_positional or sum(not item.is_output for item in node.arguments) == len(takers)
        for index, argument in enumerate(node.arguments):
            symbol = (
                unit.symbols.get(argument.name.upper()) if argument.name else next(iter(takers[index:]), None)
            )
            sections = (Section.OUTPUT,) if argument.is_output else (Section.INPUT, Section.IN_OUT)
            if symbol and symbol.section in sections and symbol not in bound:
                bound[symbol] = argument
            else:
                is_sound = False
        if not is_sound or not set(unit.section(Section.IN_OUT)) <= set(bound):
            names = [f"{symbol.name} := …" for symbol in takers]
            names += [f"{symbol.name} => …" for symbol in unit.section(Section.OUTPUT)]
            message = tr("The call must look like {form}.", form=f"{node.name}({', '.join(names)})")
            self._findings.error("ARGUMENTS", node.at, message)
        return bound

    def _reference(self, symbol: Symbol, argument: s.Argument) -> Value:
        target = self._scope.written(argument.value)
        if target.type is not symbol.type and t.BROKEN not in (target.type, symbol.type):
            message = tr(
                "Expected {expected}, but found {found}.", expected=symbol.type.name, found=target.type.name
            )
            self._findings.error("TYPE_MISMATCH", target.at, message)
        return Operation(REFERENCE, target.at, Op.LEA, [target])


def default_of(symbol: Symbol) -> Constant:
    kind = symbol.type
    assert isinstance(kind, DataType)
    is_set = symbol.initial is not None or kind is t.BROKEN
    return Constant(kind, symbol.at, symbol.initial if is_set else kind.zero)
