"""The syntax tree. Statements are generic in their expressions, since the typed tree has the same ones."""

from collections.abc import Sequence, Set
from dataclasses import dataclass, field
from enum import StrEnum
from typing import Generic, NamedTuple, TypeVar

from app.core.language.findings import Position
from app.drivers.mlk.language.addresses import Address
from app.drivers.mlk.language.numerals import Literal

E = TypeVar("E")


class Kind(StrEnum):
    PROGRAM = "PROGRAM"
    FUNCTION = "FUNCTION"
    BLOCK = "FUNCTION_BLOCK"


class Section(StrEnum):
    LOCAL = "VAR"
    INPUT = "VAR_INPUT"
    OUTPUT = "VAR_OUTPUT"
    IN_OUT = "VAR_IN_OUT"
    EXTERNAL = "VAR_EXTERNAL"
    GLOBAL = "VAR_GLOBAL"
    ACCESS = "VAR_ACCESS"


class Span(NamedTuple):
    """An expression's piece of the text, by offsets. It takes in the brackets around the expression."""

    start: int
    end: int
    is_bracketed: bool = False
    # It has an operator outside any brackets.
    is_loose: bool = False


@dataclass(slots=True, eq=False)
class Node:
    at: Position
    span: Span | None = field(default=None, kw_only=True)


@dataclass(slots=True, eq=False)
class Written(Node):
    """A literal or a direct address. None stands for whatever could not be read."""

    value: Literal | Address | None


@dataclass(slots=True, eq=False)
class Name(Node):
    """`variable`, or `instance.member`."""

    path: Sequence[str]
    # These are only read in order to say that the dialect lacks them: `word.3` and `table[i]`.
    bit: int | None = None
    has_index: bool = False


@dataclass(slots=True, eq=False)
class Operator(Node):
    sign: str
    operands: Sequence["Expression"]
    # Where the sign is spelt as in the standard, such as AND.
    foreign: Span | None = None


@dataclass(slots=True, eq=False)
class Argument(Node):
    """`value`, `name := value`, or for an output `name => value`."""

    name: str
    value: "Expression"
    is_output: bool = False


@dataclass(slots=True, eq=False)
class Call(Node):
    name: str
    arguments: Sequence[Argument]


Expression = Written | Name | Operator | Call


@dataclass(slots=True, eq=False)
class Statement(Node, Generic[E]):
    pass


@dataclass(slots=True, eq=False)
class Assign(Statement[E]):
    target: E
    value: E


@dataclass(slots=True, eq=False)
class Increment(Statement[E]):
    target: E
    amount: int


@dataclass(slots=True, eq=False)
class Evaluate(Statement[E]):
    call: E


@dataclass(slots=True, eq=False)
class Branch(Node, Generic[E]):
    condition: E
    body: Sequence[Statement[E]]


@dataclass(slots=True, eq=False)
class If(Statement[E]):
    branches: Sequence[Branch[E]]
    otherwise: Sequence[Statement[E]]


@dataclass(slots=True, eq=False)
class Choice(Node, Generic[E]):
    """Each label is a range, from and to. A single value is both."""

    labels: Sequence[tuple[E, E]]
    body: Sequence[Statement[E]]


@dataclass(slots=True, eq=False)
class Case(Statement[E]):
    selector: E
    choices: Sequence[Choice[E]]
    otherwise: Sequence[Statement[E]]


@dataclass(slots=True, eq=False)
class For(Statement[E]):
    counter: E
    first: E
    last: E
    step: E | None
    body: Sequence[Statement[E]]


@dataclass(slots=True, eq=False)
class While(Statement[E]):
    condition: E
    body: Sequence[Statement[E]]


@dataclass(slots=True, eq=False)
class Repeat(Statement[E]):
    body: Sequence[Statement[E]]
    until: Position
    condition: E


@dataclass(slots=True, eq=False)
class Exit(Statement[E]):
    pass


@dataclass(slots=True, eq=False)
class Return(Statement[E]):
    pass


@dataclass(slots=True, eq=False)
class Declaration(Node):
    name: str
    section: Section
    qualifiers: frozenset[str]
    # None if it could not be read.
    type: Name | None
    address: Written | None = None
    initial: Expression | None = None
    # In VAR_ACCESS: the variable that this is another name for.
    alias_of: Name | None = None
    comment: str = ""


@dataclass(slots=True, eq=False)
class Header(Node):
    kind: Kind
    name: str
    result: Name | None
    declarations: Sequence[Declaration]
    # In capitals: the names in what had to be skipped. That has been reported, so their uses are not.
    excused: Set[str] = frozenset()
