"""Every byte format that the manual leaves out. They are our own, and go to the emulator only."""

import struct
import zlib
from collections.abc import Iterable, Iterator
from enum import IntEnum
from ipaddress import IPv4Address
from typing import Any, NamedTuple

from app.drivers.k3106.language.instructions import INSTRUCTIONS, Instruction
from app.drivers.k3106.language.operands import LARGEST_PROGRAM, Kind, Operand, Role
from app.drivers.k3106.language.program import Program, Statement
from app.drivers.k3106.protocol import TEXT_ENCODING, Hop, Way
from app.drivers.k3106.settings import PORTS, SPEEDS, Configuration, Lan, Serial, spell_ids
from app.errors import InputError, NaladkaError
from app.i18n import tr

# The reply to function 0x7A, by model.
IDENTIFIERS = {"k3106": b"K-3106 emulator v1.0", "k3102": b"K-3102 emulator v1.0"}

# The packet with which a master hands over the line: this address and function, and whose turn it is.
SYNC_ADDRESS, SYNC = 0xF8, 0x42

# Function 0x7D: a key, and after Set any text. The reply is a length and the menu item's text.
TERMINAL_KEYS = {"show": b"N?", "home": b"NH", "up": b"NU", "down": b"ND", "set": b"NS"}
TERMINAL_PROFILE = {
    "encoding": TEXT_ENCODING,
    "keys": {key: code.hex(" ").upper() for key, code in TERMINAL_KEYS.items()}
    | {"enter": TERMINAL_KEYS["set"].hex(" ").upper() + " {text}"},
    "reply": {"skip": 1, "trim": 0},
}


def terminal_reply(text: str) -> bytes:
    data = text.encode(TEXT_ENCODING)
    return bytes((len(data),)) + data


# The service protocol is a Modbus function from the range for users, so that any port can carry it.
SERVICE = 0x41
# A block leaves room for the longest transit path.
BLOCK = 216


class Service(IntEnum):
    """A request is SERVICE, one of these, and its arguments."""

    STATUS = 1  # → STATUS
    READ_SETTINGS = 2  # → the settings
    WRITE_SETTINGS = 3  # the settings
    READ_BLOCK = 4  # OFFSET → up to BLOCK bytes of the program
    BEGIN = 5  # the draft becomes a copy of the program
    WRITE_BLOCK = 6  # OFFSET, and bytes for the draft
    COMMIT = 7  # SEAL: if the draft matches, it becomes the program
    START = 8
    STOP = 9

    @property
    def reply_head(self) -> bytes:
        return bytes((SERVICE, self | 0x80))


class State(IntEnum):
    EMPTY = 0
    RUNNING = 1
    STOPPED = 2
    FAULT = 3
    DEFAULTS = 4
    HALTED = 5


class Status(NamedTuple):
    state: State
    size: int
    checksum: int


OFFSET, SEAL, STATUS = struct.Struct(">H"), struct.Struct(">HI"), struct.Struct(">BHI")


def seal(code: bytes) -> tuple[int, int]:
    return len(code), zlib.crc32(code)


_LAN = struct.Struct(">4s4s6sB32s32s")
_SERIAL_KEYS = tuple(Serial.model_fields)
SETTINGS_SIZE = 2 * (_LAN.size + len(_SERIAL_KEYS))


def encode_settings(configuration: Configuration) -> bytes:
    data = b"".join(map(_encode_lan, configuration.lans.values()))
    for port in configuration.serials.values():
        data += bytes((port.model_dump() | {"speed": SPEEDS.index(port.speed)}).values())
    return data


def decode_settings(data: bytes) -> Configuration:
    """Raises `ValueError`."""
    if len(data) != SETTINGS_SIZE:
        raise ValueError(len(data))
    sections: dict[str, Any] = {}
    for index, number in enumerate(PORTS):
        sections[f"lan{number}"] = _decode_lan(*_LAN.unpack_from(data, index * _LAN.size))
        port = dict(zip(_SERIAL_KEYS, data[2 * _LAN.size + index * len(_SERIAL_KEYS) :], strict=False))
        sections[f"serial{number}"] = port | {"speed": dict(enumerate(SPEEDS)).get(port["speed"])}
    return Configuration.model_validate(sections)


def _encode_lan(lan: Lan) -> bytes:
    tables = (sum(1 << unit for unit in lan.transit_ids(port)).to_bytes(32, "little") for port in PORTS)
    addresses = IPv4Address(lan.ip).packed, IPv4Address(lan.mask).packed
    return _LAN.pack(*addresses, bytes.fromhex(lan.mac.replace(":", "")), lan.modbus_id, *tables)


def _decode_lan(ip: bytes, mask: bytes, mac: bytes, unit: int, *tables: bytes) -> dict[str, Any]:
    lan = {"ip": str(IPv4Address(ip)), "mask": str(IPv4Address(mask)), "mac": mac.hex(), "modbus_id": unit}
    for port, table in zip(PORTS, tables, strict=True):
        bits = int.from_bytes(table, "little")
        lan[f"transit{port}"] = spell_ids([other for other in range(0x100) if bits >> other & 1])
    return lan


# An instruction is its opcode and its operands, high byte first. A path is a length and the bytes as sent.
OPCODES = {instruction: opcode for opcode, instruction in enumerate(INSTRUCTIONS, 1)}


def size_of(instruction: Instruction, hops: int = 0) -> int:
    return 1 + sum(map(_width, instruction.kinds)) + 2 * hops


def encode(statements: Iterable[Statement]) -> bytes:
    code = bytearray()
    for statement in statements:
        code.append(OPCODES[statement.instruction])
        for kind, value in zip(statement.instruction.kinds, statement.operands, strict=True):
            if isinstance(value, Way):
                code += bytes((len(value.head),)) + value.head
            else:
                code += int(value).to_bytes(_width(kind))
    return bytes(code)


def decode(code: bytes) -> Program:
    """Takes only what the assembler could have made."""
    statements: list[Statement] = []
    stream, address = iter(code), 0
    for opcode in stream:
        try:
            if not 1 <= opcode <= len(INSTRUCTIONS):
                raise ValueError(opcode)
            instruction = INSTRUCTIONS[opcode - 1]
            operands = tuple(_decode_operand(kind, stream) for kind in instruction.kinds)
            hops = sum(len(value.hops) for value in operands if isinstance(value, Way))
            statements.append(Statement(address, size_of(instruction, hops), instruction, operands))
            if statements[-1].following > LARGEST_PROGRAM:
                raise ValueError(address)
        except (ValueError, NaladkaError):
            raise InputError(tr("The code at 0x{address:04X} is no instruction.", address=address)) from None
        address = statements[-1].following
    return Program(statements)


def _width(kind: Kind) -> int:
    if kind.is_text:
        return 2 if kind.role is Role.PATH else 4
    return 2 if kind.values[-1] > 0xFF else 1


def _decode_operand(kind: Kind, stream: Iterator[int]) -> Operand:
    def take(count: int) -> bytes:
        return bytes(next(stream, -1) for _ in range(count))  # past the end, -1 makes the ValueError

    if kind.role is Role.IP:
        return IPv4Address(take(4))
    if kind.role is Role.PATH:
        *pairs, address = head = take(take(1)[0])
        way = Way.parse(str(Way(tuple(map(Hop, pairs[::2], pairs[1::2])), address)))
        if way.head != head:
            raise ValueError(head)
        return way
    if (value := int.from_bytes(take(_width(kind)))) not in kind.values:
        raise ValueError(value)
    return value


# An image is this mark, a SEAL and the code. Another instruction table would need another mark.
IMAGE_MARK = b"NALADKA K3106 PROVISIONAL 1\0"


def to_image(program: Program) -> bytes:
    code = encode(program.statements)
    return IMAGE_MARK + SEAL.pack(*seal(code)) + code


def from_image(image: bytes) -> Program:
    start = len(IMAGE_MARK) + SEAL.size
    if not IMAGE_MARK.startswith(image[: len(IMAGE_MARK)]):
        raise InputError(
            tr("This is not Naladka's image for a K-3106. The vendor's format is not published.")
        )
    size, checksum = SEAL.unpack_from(image, len(IMAGE_MARK)) if len(image) >= start else (0, 0)
    if len(image) < start + size:
        raise InputError(
            tr(
                "The image is truncated: {size} bytes of at least {whole}.",
                size=len(image),
                whole=start + size,
            )
        )
    if seal(image[start:]) != (size, checksum):
        raise InputError(tr("The image is damaged: its checksum does not match."))
    return decode(image[start:])
