"""What the checker makes of the source: units, their variables, and expressions that have types."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

from app.core.files.source import Source
from app.core.language.findings import Position
from app.drivers.mlk.language import datatypes as t
from app.drivers.mlk.language.addresses import Address
from app.drivers.mlk.language.blocks import Block
from app.drivers.mlk.language.datatypes import DataType, Families
from app.drivers.mlk.language.functions import Function
from app.drivers.mlk.language.syntax import Kind, Section, Span, Statement
from app.drivers.mlk.provisional import Mode, Op, Operand


@dataclass(eq=False)
class Symbol:
    name: str
    section: Section
    type: "DataType | Unit"
    at: Position
    operand: Operand = field(default_factory=Operand)
    address: Address | None = None
    initial: Any = None
    is_constant: bool = False
    is_retained: bool = False
    # An output that counts time, so the machine keeps it apart.
    is_clocked: bool = False
    # It only names another variable's memory.
    is_alias: bool = False
    comment: str = ""


@dataclass(eq=False)
class Unit:
    """A program, function or block. A standard block has no files."""

    name: str
    kind: Kind
    at: Position
    # By name, in capitals. A function's result is among them, under the function's own.
    symbols: dict[str, Symbol] = field(default_factory=dict)
    size: int = 0
    # Where a function keeps its variables. With no recursion, one place serves every call.
    frame: int = 0
    standard: Block | None = None
    header: Source | None = None
    source: Source | None = None
    body: Sequence[Statement["Value"]] = ()
    # The units that it instantiates or calls, and where it first does.
    uses: dict["Unit", Position] = field(default_factory=dict)
    # As in `Header`.
    excused: set[str] = field(default_factory=set)

    def section(self, *sections: Section) -> list[Symbol]:
        return [symbol for symbol in self.symbols.values() if symbol.section in sections]


@dataclass(slots=True, eq=False)
class Value:
    type: DataType
    at: Position
    # Whether working it out calls a user's function, which may change variables.
    has_call: bool = field(default=False, kw_only=True)
    span: Span | None = field(default=None, kw_only=True)


@dataclass(slots=True, eq=False)
class Constant(Value):
    value: Any
    is_literal: bool = True


@dataclass(slots=True, eq=False)
class Access(Value):
    name: str
    operand: Operand
    is_clocked: bool = False


@dataclass(slots=True, eq=False)
class Operation(Value):
    """While its type is open, `families` says which it may take."""

    action: Op | Function
    operands: Sequence[Value]
    families: Families = t.ANYTHING
    # What it comes to if its operands are constants, with nothing cut off.
    exact: Any = None

    def __post_init__(self) -> None:
        self.has_call = any(operand.has_call for operand in self.operands)


@dataclass(slots=True, eq=False)
class Invocation(Value):
    """A call of a user's function or of any block. Each pair is a target and what goes into it."""

    unit: Unit
    instance: Access
    inputs: Sequence[tuple[Access, Value]]
    outputs: Sequence[tuple[Access, Value]]
    result: Access | None


def broken(at: Position) -> Access:
    return Access(t.BROKEN, at, "", Operand())


def repaired(kind: DataType, at: Position, span: Span, *, is_loose: bool = False) -> Value:
    """Stands for a wrong piece of text as it would be once repaired. No code is ever made of it."""
    return Operation(kind, at, Op.CVT, [], span=Span(span.start, span.end, is_loose=is_loose))


def is_repaired(value: Value) -> bool:
    return isinstance(value, Operation) and value.action is Op.CVT and not value.operands


def open_parts(value: Value) -> list[Value]:
    """The value and all within it that will take one type together, outermost first."""
    parts = [value] if value.type.is_open else []
    for part in parts:
        if isinstance(part, Operation):
            parts += [operand for operand in part.operands if operand.type.is_open]
    return parts


def within(instance: Operand, member: Operand) -> Operand:
    """A member's operand as the instance's owner sees it."""
    is_relative = member.mode in (Mode.FRAME, Mode.REFERENCE)
    return Operand(instance.mode, instance.value + member.value) if is_relative else member
