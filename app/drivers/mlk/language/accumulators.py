"""From three-address code to code for two accumulators and a stack.

The newest temporary stays in ACC0. It is pushed only when ACC0 is needed before it has been used.
"""

from collections.abc import Sequence
from typing import NamedTuple

from app.core.language.findings import Position
from app.drivers.mlk.language import datatypes as t
from app.drivers.mlk.language.datatypes import DataType
from app.drivers.mlk.language.functions import NUMBERED, Function
from app.drivers.mlk.language.three_address import Label, Quad, Temporary
from app.drivers.mlk.language.typed import Access, Constant, Unit, Value
from app.drivers.mlk.provisional import JUMPS, Instruction, Mode, Op, Operand

_ACC0, _ACC1, _NOTHING = Operand(Mode.ACC0), Operand(Mode.ACC1), Operand()
# What gives the same result with the arguments exchanged.
_MIRRORS = {op: op for op in (Op.ADD, Op.MUL, Op.AND, Op.OR, Op.XOR, Op.EQ, Op.NE)}
_MIRRORS |= {Op.LT: Op.GT, Op.GT: Op.LT, Op.LE: Op.GE, Op.GE: Op.LE}
_NUMBERS = {function: number for number, function in enumerate(NUMBERED)}


class Line(NamedTuple):
    """An instruction before linking. `name` is that of its variable."""

    instruction: Instruction
    at: Position
    name: str = ""
    target: Label | Unit | None = None


def allocate(code: Sequence[Quad | Label]) -> list[Line | Label]:
    allocation = _Allocation()
    for item in code:
        if isinstance(item, Label):
            allocation.lines.append(item)
        else:
            allocation.take(item)
    return allocation.lines


class _Allocation:
    def __init__(self) -> None:
        self.lines: list[Line | Label] = []
        self._held: Temporary | None = None
        self._at = Position("")

    def take(self, quad: Quad) -> None:
        self._at, action, kind, arguments, result, target = quad
        if isinstance(action, Function):
            self._load(arguments[-1])
            self._emit(Op.FUN, kind, Operand(value=_NUMBERS[action] << 8 | len(arguments)))
        elif len(arguments) == 2:
            self._binary(action, *arguments)
        elif action in (Op.LDT, Op.LEA) or Op.SR <= action <= Op.TP:
            self._spill()
            self._on(action, arguments[0], arguments[0].type if result else kind)
        else:
            for argument in arguments:
                self._load(argument)
            if isinstance(result, Access):
                self._on(Op.STB if kind is t.BOOL else Op.ST, result, kind)
            elif action in JUMPS:
                self.lines.append(Line(Instruction(action), self._at, target=target))
            elif action is not Op.LD:
                self._emit(action, kind)
        self._held = result if isinstance(result, Temporary) else None

    def _binary(self, op: Op, left: Value, right: Value) -> None:
        kind = left.type
        if not isinstance(right, Temporary):
            self._load(left)
            self._on(op, right, kind)
            return
        self._load(right)
        self._held = None
        if op not in _MIRRORS:
            self._emit(Op.MOV, kind)
            self._load(left)
            self._emit(op, kind, _ACC1)
        elif isinstance(left, Temporary):
            self._emit(Op.POP, kind, _ACC1)
            self._emit(_MIRRORS[op], kind, _ACC1)
        else:
            self._on(_MIRRORS[op], left, kind)

    def _load(self, value: Value) -> None:
        if value is self._held:
            return
        if isinstance(value, Temporary):
            self._emit(Op.POP, value.type, _ACC0)
            return
        self._spill()
        if isinstance(value, Constant) and value.value == 0 and isinstance(value.value, int):
            self._emit(Op.ALLCBR)
        else:
            self._on(Op.LD, value, value.type)

    def _spill(self) -> None:
        if self._held:
            self._emit(Op.PUSH, self._held.type)
            self._held = None

    def _on(self, op: Op, value: Value, kind: DataType) -> None:
        if isinstance(value, Constant):
            self._emit(op, kind, Operand(Mode.IMMEDIATE, value.value))
        else:
            assert isinstance(value, Access)
            self.lines.append(Line(Instruction(op, kind, value.operand), self._at, value.name))

    def _emit(self, op: Op, kind: DataType = t.BOOL, operand: Operand = _NOTHING) -> None:
        self.lines.append(Line(Instruction(op, kind, operand), self._at))
