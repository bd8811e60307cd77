"""From the typed tree to three-address code.

Every temporary is used once, and the newest first, so the next stage can keep them on a stack.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

from app.core.language.findings import Position
from app.drivers.mlk.language import datatypes as t
from app.drivers.mlk.language import syntax as s
from app.drivers.mlk.language.datatypes import DataType
from app.drivers.mlk.language.expressions import default_of
from app.drivers.mlk.language.functions import Function
from app.drivers.mlk.language.recursion import Recursive, result_of
from app.drivers.mlk.language.syntax import Kind, Section
from app.drivers.mlk.language.typed import Access, Constant, Invocation, Operation, Unit, Value
from app.drivers.mlk.provisional import Mode, Op, Operand


@dataclass(slots=True, eq=False)
class Temporary(Value):
    number: int


class Label:
    """A place in the code. In a list of instructions it marks the next one."""


class Quad(NamedTuple):
    """`result = action(arguments)`. An argument is a constant, a variable or a temporary."""

    at: Position
    action: Op | Function
    type: DataType = t.BOOL
    arguments: Sequence[Value] = ()
    result: Temporary | Access | None = None
    target: Label | Unit | None = None


def lower(unit: Unit, reserve: Callable[[int, Position], int]) -> list[Quad | Label]:
    """`reserve` gives memory for the values that a statement must keep, such as a loop's limit."""
    return _Lowering(unit, reserve).code


class _Lowering:
    def __init__(self, unit: Unit, reserve: Callable[[int, Position], int]) -> None:
        assert unit.source
        self._reserve, self._count = reserve, 0
        self._at = unit.body[0].at if unit.body else Position(unit.source.name)
        start, self._end, self._exits = Label(), Label(), list[Label]()
        self.code: list[Quad | Label] = [start]
        for symbol in unit.section(Section.LOCAL, Section.OUTPUT) if unit.kind is Kind.FUNCTION else ():
            if not symbol.address:  # a function remembers nothing
                value = default_of(symbol)
                self._assign(Access(value.type, symbol.at, symbol.name, symbol.operand), value)
        self._each(unit.body)
        self.code.append(self._end)
        self.code.append(
            Quad(self._at, Op.JMP_WA, target=start) if unit.kind is Kind.PROGRAM else Quad(self._at, Op.RET)
        )

    def _each(self, statements: Sequence[s.Statement[Value]]) -> None:
        for statement in statements:
            self._at = statement.at
            match statement:
                case s.Assign(_, target, value):
                    self._assign(target, value)
                case s.Evaluate(_, Invocation() as call):
                    result_of(self._invoke(replace(call, result=None)))
                case s.Evaluate(_, value):
                    self._kept(value)
                case s.If():
                    self._if(statement)
                case s.Case():
                    self._case(statement)
                case s.For():
                    self._for(statement)
                case s.While():
                    self._while(statement)
                case s.Repeat():
                    self._repeat(statement)
                case _:
                    self._jump(self._exits[-1] if isinstance(statement, s.Exit) else self._end)

    def _if(self, node: s.If[Value]) -> None:
        end = Label()
        for branch in node.branches:
            self._at, following = branch.at, Label()
            self._jump(following, unless=branch.condition)
            self._each(branch.body)
            if node.otherwise or branch is not node.branches[-1]:
                self._jump(end)
            self.code.append(following)
        self._each(node.otherwise)
        self.code.append(end)

    def _case(self, node: s.Case[Value]) -> None:
        selector, end, bodies = self._kept(node.selector), Label(), [Label() for _ in node.choices]
        for choice, body in zip(node.choices, bodies, strict=True):
            for low, high in choice.labels:
                assert isinstance(low, Constant) and isinstance(high, Constant)
                inside = _test(Op.AND, _test(Op.GE, selector, low), _test(Op.LE, selector, high))
                self._jump(body, when=_test(Op.EQ, selector, low) if low.value == high.value else inside)
        self._each(node.otherwise)
        for choice, body in zip(node.choices, bodies, strict=True):
            self._jump(end)
            self.code.append(body)
            self._each(choice.body)
        self.code.append(end)

    def _for(self, node: s.For[Value]) -> None:
        assert node.step
        counter, kind, top, end = node.counter, node.counter.type, Label(), Label()
        last, step = self._kept(node.last), self._kept(node.step)
        self._assign(counter, node.first)
        self.code.append(top)
        self._jump(end, unless=_by_direction(step, _test(Op.LE, counter, last), _test(Op.GE, counter, last)))
        self._loop_body(node.body, end)
        self._at = node.at
        self._assign(counter, Operation(kind, node.at, Op.ADD, [counter, step]))
        if isinstance(last, Constant) and isinstance(step, Constant) and kind.holds(last.value + step.value):
            self._jump(top)
        else:  # a counter that has wrapped lies less than a step from the other end of its range
            low, high = (
                Operation(kind, node.at, Op.ADD, [Constant(kind, node.at, edge), step])
                for edge in kind.limits
            )
            self._jump(top, when=_by_direction(step, _test(Op.GE, counter, low), _test(Op.LE, counter, high)))
        self.code.append(end)

    def _while(self, node: s.While[Value]) -> None:
        top, end = Label(), Label()
        self.code.append(top)
        self._jump(end, unless=node.condition)
        self._loop_body(node.body, end)
        self._jump(top)
        self.code.append(end)

    def _repeat(self, node: s.Repeat[Value]) -> None:
        top, end = Label(), Label()
        self.code.append(top)
        self._loop_body(node.body, end)
        self._at = node.until
        self._jump(top, when=node.condition)
        self.code.append(end)

    def _loop_body(self, body: Sequence[s.Statement[Value]], end: Label) -> None:
        self._exits.append(end)
        self._each(body)
        self._exits.pop()

    def _jump(self, label: Label, *, when: Value | None = None, unless: Value | None = None) -> None:
        op, condition = Op.JNZ_WA if when else Op.JZ_WA if unless else Op.JMP_WA, when or unless
        arguments = [result_of(self._value(condition))] if condition else []
        self.code.append(Quad(self._at, op, arguments=arguments, target=label))

    def _kept(self, value: Value) -> Value:
        """Worked out once, for use later. No unit runs within itself, so one place will do."""
        if isinstance(value, Constant):
            return value
        operand = Operand(Mode.DATA, self._reserve(value.type.size, value.at))
        place = Access(value.type, value.at, f"kept{operand.value}", operand)
        self._assign(place, value)
        return place

    def _assign(self, target: Value, value: Value) -> None:
        self._store(target, result_of(self._value(value)))

    def _store(self, target: Value, value: Value) -> None:
        assert isinstance(target, Access)
        self.code.append(Quad(self._at, Op.ST, target.type, [value], target))

    def _compute(self, action: Op | Function, kind: DataType, arguments: Sequence[Value]) -> Temporary:
        self._count += 1
        result = Temporary(kind, self._at, self._count)
        self.code.append(Quad(self._at, action, kind, arguments, result))
        return result

    def _value(self, value: Value, *, now: bool = False) -> Recursive[Value]:
        """A variable stands for itself, unless it must be read `now`."""
        if isinstance(value, Invocation):
            return (yield from self._invoke(value))
        if not isinstance(value, Operation):
            is_clocked = isinstance(value, Access) and value.is_clocked
            return (
                self._compute(Op.LDT if is_clocked else Op.LD, value.type, [value])
                if now or is_clocked
                else value
            )
        arguments = []
        for index, operand in enumerate(value.operands):
            # A function takes its arguments from the stack, and a later call might change a variable.
            early = isinstance(value.action, Function) or (index == 0 and value.operands[-1].has_call)
            arguments.append((yield self._value(operand, now=early)))
        return self._compute(value.action, value.type, arguments)

    def _invoke(self, call: Invocation) -> Recursive[Value]:
        # An argument may call the same function, which has only one place for its inputs.
        defers = any(value.has_call for _, value in call.inputs[1:])
        waiting = []
        for target, value in call.inputs:
            waiting.append((target, (yield self._value(value, now=defers))))
            if not defers:
                self._store(*waiting.pop())
        for target, value in reversed(waiting):
            self._store(target, value)
        if block := call.unit.standard:
            self.code.append(Quad(self._at, block.op, block.type, [call.instance]))
        else:
            frame = self._compute(Op.LEA, t.DWORD, [call.instance])
            self.code.append(Quad(self._at, Op.CALL_WA, arguments=[frame], target=call.unit))
        for target, value in call.outputs:
            self._store(target, (yield self._value(value)))
        return self._compute(Op.LD, call.type, [call.result]) if call.result else call


def _test(op: Op, left: Value, right: Value) -> Value:
    return Operation(t.BOOL, left.at, op, [left, right])


def _by_direction(step: Value, upward: Value, downward: Value) -> Value:
    if isinstance(step, Constant):
        return upward if step.value > 0 else downward
    zero = Constant(step.type, step.at, 0)
    rising, falling = _test(Op.GE, step, zero), _test(Op.LT, step, zero)
    return _test(Op.OR, _test(Op.AND, rising, upward), _test(Op.AND, falling, downward))
