"""What each operand may be. Instructions name their operands, and the name says the kind."""

from collections.abc import Sequence
from dataclasses import dataclass
from enum import Enum, auto
from ipaddress import IPv4Address

from app.drivers.k3106.protocol import Way
from app.i18n import N_

Operand = int | Way | IPv4Address

# The manual gives two sizes for the program memory, and two for the data memory.
SURE_PROGRAM_SIZE, LARGEST_PROGRAM = 0x4000, 0x4FFF
HIGHEST_REGISTER_OPERAND = 0x2000
STACK_DEPTH = 32
# As a count of registers: all that the buffer holds.
ALL = 0xFF


class Role(Enum):
    NUMBER = auto()
    LITERAL = auto()  # it may be written negative
    REGISTER = auto()
    LABEL = auto()
    PATH = auto()
    IP = auto()


@dataclass(frozen=True)
class Kind:
    meaning: str
    values: Sequence[int] = ()
    role: Role = Role.NUMBER

    @property
    def is_text(self) -> bool:
        return self.role in (Role.PATH, Role.IP)

    @property
    def span(self) -> str:
        """The values, as messages and help show them."""
        if self.is_text:
            return '"75", "010315"' if self.role is Role.PATH else '"192.168.23.6"'
        numbers = [value for value in self.values if value != ALL] if self is COUNT else self.values
        low, high = (f"{n}" if numbers[-1] <= 16 else f"0x{n:02X}" for n in (numbers[0], numbers[-1]))
        return (low if low == high else f"{low}…{high}") + (", all" if self is COUNT else "")


_BYTE, _WORD = range(0x100), range(0x10000)
_MOST_REGISTERS = 0x7E

COUNT = Kind(N_("number of registers"), (*range(1, _MOST_REGISTERS + 1), ALL))

_KINDS = {
    "reg reg1 reg2 reg3": Kind(N_("register"), range(HIGHEST_REGISTER_OPERAND + 1), Role.REGISTER),
    "source target": Kind(N_("first register"), range(HIGHEST_REGISTER_OPERAND + 1), Role.REGISTER),
    "status": Kind(N_("register for the status"), range(HIGHEST_REGISTER_OPERAND + 1), Role.REGISTER),
    "literal": Kind(N_("constant"), _WORD, Role.LITERAL),
    "byte": Kind(N_("constant"), _BYTE),
    "label busy timeout exception done": Kind(N_("label"), range(LARGEST_PROGRAM + 1), Role.LABEL),
    "bit bit1 bit2": Kind(N_("bit number"), range(16)),
    "n": Kind(N_("number of shifts"), range(16)),
    "task": Kind(N_("task number"), range(1, 6)),
    "timer": Kind(N_("timer number"), range(1, 17)),
    "time": Kind(N_("time in milliseconds"), _WORD),
    "led": Kind(N_("LED number"), range(1, 3)),
    "output": Kind(N_("output number"), range(8)),
    "state": Kind("CLEAR, SET, TOGGLE", range(3)),
    "din": Kind(N_("input number"), range(8)),
    "switch": Kind(N_("switch number"), range(8)),
    "loop": Kind(N_("alarm loop number"), range(4)),
    "power": Kind("CLEAR, SET", range(2)),
    "port": Kind("UART1, UART2", range(1, 3)),
    "buf": Kind("BUF1…BUF16", range(1, 17)),
    "spath": Kind(N_("size of the path in bytes"), range(1, 0x100)),
    "path": Kind(N_("address or transit path, in hex"), role=Role.PATH),
    "func": Kind(N_("Modbus function"), (3, 4)),
    "write_func": Kind(N_("Modbus function"), (0x10,)),
    "offset": Kind(N_("first register in the other device"), _WORD),
    "nreg": Kind(N_("number of registers"), range(1, _MOST_REGISTERS + 1)),
    "nbyte": Kind(N_("number of bytes"), range(1, 0x100)),
    "skip": Kind(N_("registers to skip"), range(_MOST_REGISTERS + 1)),
    "count": COUNT,
    "lan": Kind("SOCKET1, SOCKET2", range(2)),
    "socket": Kind("IP1, IP2", range(2)),
    "ip": Kind(N_("the server's IP address"), role=Role.IP),
    "tcp_port": Kind(N_("the server's TCP port"), _WORD),
    "unit": Kind(N_("the server's Modbus ID"), range(1, 0x100)),
}

KINDS = {name: kind for names, kind in _KINDS.items() for name in names.split()}
