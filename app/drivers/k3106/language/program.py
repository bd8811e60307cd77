"""An assembled program, and what its source adds to it."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Literal, NamedTuple

from app.core.files.source import Source
from app.core.language.editing import Place
from app.core.language.findings import Position
from app.drivers.k3106.language.instructions import Instruction
from app.drivers.k3106.language.operands import Operand


class Statement(NamedTuple):
    address: int
    size: int
    instruction: Instruction
    operands: tuple[Operand, ...]

    @property
    def following(self) -> int:
        return self.address + self.size

    def number(self, operand: str) -> int:
        value = self.operands[self.instruction.operands.index(operand)]
        assert isinstance(value, int)
        return value

    @property
    def targets(self) -> list[int]:
        return [self.number(label) for label in self.instruction.labels]


class Symbol(NamedTuple):
    name: str
    value: int | str
    # None for the names of our own k3106.inc.
    place: Place | None
    is_label: bool = False
    # Some instruction takes it for a register.
    is_register: bool = False


class Rewrite(NamedTuple):
    """For the vendor's compiler, `length` characters of the source give way to `text`."""

    spot: Position
    length: int
    text: str


class Row(NamedTuple):
    """A line of the source, and its use once the includes are joined into one file.

    "standard" includes k3106.inc. "spent" is another include, or a repeated definition.
    """

    place: Place
    use: Literal["kept", "standard", "spent"]


@dataclass(frozen=True)
class Program:
    """One that comes from a device or an image has only its statements."""

    statements: Sequence[Statement] = ()
    symbols: Sequence[Symbol] = ()
    places: Mapping[int, Place] = field(default_factory=dict)
    # The user's files, the main one first.
    sources: Sequence[Source] = ()
    # The lines in the order in which they were read, without those of k3106.inc.
    rows: Sequence[Row] = ()
    rewrites: Sequence[Rewrite] = ()
    vendors_include: Source | None = None

    @property
    def includes_standard(self) -> bool:
        return any(row.use == "standard" for row in self.rows)

    @property
    def size(self) -> int:
        return self.statements[-1].following if self.statements else 0

    @cached_property
    def at(self) -> Mapping[int, Statement]:
        return {statement.address: statement for statement in self.statements}

    @cached_property
    def registers(self) -> Mapping[str, int]:
        """The names of registers, in the order of their addresses."""
        named = [(int(symbol.value), symbol.name) for symbol in self.symbols if symbol.is_register]
        return {name: address for address, name in sorted(named, key=lambda item: item[0])}

    @cached_property
    def labels(self) -> Mapping[int, str]:
        return {int(symbol.value): symbol.name for symbol in reversed(self.symbols) if symbol.is_label}

    def beyond(self, statement: Statement) -> int:
        """Where a skip lands."""
        return self.at.get(statement.following, statement).following
