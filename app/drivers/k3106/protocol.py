"""The controller's own Modbus functions, and paths through controllers."""

import re
from dataclasses import dataclass
from enum import IntEnum
from ipaddress import IPv4Address
from typing import NamedTuple, Self

from app.core.files.diagnostics import find_lookalike, printable
from app.errors import InputError, UsageError
from app.i18n import tr
from app.link.modbus.pdu import EXCEPTION_FLAG

REGISTERS = 0x1000
TEXT_ENCODING = "cp1251"

PING, IDENTIFY, TERMINAL = 0x00, 0x7A, 0x7D
TRANSIT = 0x6D
# 0x50 leads to port 1 and 0x51 to port 2. The other two are for controllers with more ports.
TRANSIT_TO_PORT = range(0x50, 0x54)

MOST_HOPS = 16

_BYTE = "[0-9A-F]{2}"


class TransitCode(IntEnum):
    ACCEPTED = 0x05
    BUSY = 0x06
    NOT_A_MASTER = 0x82
    NO_ANSWER = 0x83


class Hop(NamedTuple):
    address: int
    function: int


class Refusal(NamedTuple):
    """A controller on the way has answered for itself, with an exception."""

    hop: Hop
    code: int

    @property
    def asks_to_repeat(self) -> bool:
        return self.code in (TransitCode.ACCEPTED, TransitCode.BUSY)


@dataclass(frozen=True)
class Way:
    """The controllers to go through, and the address of the device behind the last."""

    hops: tuple[Hop, ...]
    address: int

    @classmethod
    def parse(cls, text: str) -> Self:
        """The vendor's notation: `010315` is 01 6D 03 6D 15, and `01#20251` is 01 52 02 6D 51."""
        spelled = "".join(text.split()).upper()
        if not re.fullmatch(f"(?:{_BYTE}(?:#[0-3])?){{0,{MOST_HOPS}}}{_BYTE}", spelled):
            cause = tr(
                "“{text}” is not a transit path. Write up to 17 addresses of two hex digits each, "
                "with #0…#3 between two of them to pick a port: 010315, 01#115.",
                text=printable(text),
            )
            lookalike = find_lookalike(text)
            raise UsageError(f"{cause} {lookalike[1]}" if lookalike else cause)
        hops = tuple(
            Hop(int(address, 16), TRANSIT_TO_PORT[int(port)] if port else TRANSIT)
            for address, port in re.findall(f"({_BYTE})(?:#(.))?", spelled[:-2])
        )
        return cls(hops, int(spelled[-2:], 16))

    def __str__(self) -> str:
        marks = {function: f"#{port}" for port, function in enumerate(TRANSIT_TO_PORT)}
        hops = "".join(f"{address:02X}{marks.get(function, '')}" for address, function in self.hops)
        return f"{hops}{self.address:02X}"

    @property
    def head(self) -> bytes:
        """What goes before the far device's PDU, in a request and in its reply."""
        return bytes([*(byte for hop in self.hops for byte in hop), self.address])

    def unwrap(self, reply: bytes) -> bytes | Refusal | None:
        """The far device's PDU in a frame with no CRC. None if the frame came along another way."""
        for hop in self.hops:
            if len(reply) == 3 and reply[:2] == bytes((hop.address, hop.function | EXCEPTION_FLAG)):
                return Refusal(hop, reply[2])
            if reply[:2] != bytes(hop):
                return None
            reply = reply[2:]
        return reply[1:] if len(reply) > 1 and reply[0] == self.address else None


def parse_ip(text: str) -> IPv4Address:
    """Leading zeros are decimal, as in the manual's `192.168.23.06`."""
    found = re.fullmatch(r"\.".join(["([0-9]{1,3})"] * 4), text.strip())
    if not found or max(map(int, found.groups())) > 255:
        raise InputError(tr("“{text}” is not four numbers from 0 to 255 with dots.", text=printable(text)))
    return IPv4Address(bytes(map(int, found.groups())))
