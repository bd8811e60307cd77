"""How an image is transferred and where the terminals are. The controller holds none of this: it is ours."""

from dataclasses import dataclass
from typing import Any, Self

from app.core.plugins.options import Option, Options
from app.drivers.mlk import (
    ANALOG,
    BLOCK,
    BYTE_ORDER,
    INPUTS,
    MOST_REGISTERS,
    RELAYS,
    REPEAT,
    SIZE,
    START_ADDRESS,
    ByteOrder,
    Repeat,
)
from app.link.modbus.tables import ADDRESS_SPACE

MANUALS_BLOCK = 32


@dataclass(frozen=True)
class Setup:
    start: int
    size: int | None
    block: int | None
    order: ByteOrder
    repeat: Repeat
    analog: int
    inputs: int
    relays: int

    @classmethod
    def of(cls, options: Options) -> Self:
        """Raises `UsageError`, for a project's options may have been typed into its file."""
        fields = (START_ADDRESS, SIZE, BLOCK, BYTE_ORDER, REPEAT, ANALOG, INPUTS, RELAYS)
        return cls(*(_value(option, options) for option in fields))

    @property
    def capacity(self) -> int:
        """In bytes."""
        return 2 * (ADDRESS_SPACE - self.start)

    @property
    def write_block(self) -> int:
        return self.block or MANUALS_BLOCK

    @property
    def read_block(self) -> int:
        return self.block or MOST_REGISTERS

    @property
    def input_bytes(self) -> frozenset[int]:
        return frozenset(2 * register + half for register in (self.analog, self.inputs) for half in (0, 1))


def _value(option: Option, options: Options) -> Any:
    given = options.get(option.name, option.default)
    return None if given is None else option.parse(str(given))
