"""Our machine code and its image. The manual shows six opcodes and no more, so only the emulator runs it.

An instruction is a byte of addressing, a byte of opcode, and its argument. The six keep the manual's bytes.
"""

import struct
import zlib
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from enum import IntEnum
from typing import Any, NamedTuple

from app.drivers.mlk.language.datatypes import BOOL, TYPES, DataType

# Every image that Naladka makes, for any family, begins with MAKER.
MAKER = b"NALADKA"
MAGIC = MAKER + b"-EMU-MLK1"
_HEADER = struct.Struct("<16sIIII")  # magic, CRC-32 of the rest, then the sizes of code, cells and variables
_CELL = struct.Struct("<IBBB")  # address, type, bit, flags
_CHECKED_FROM = len(MAGIC) + 4
_RETAINED, _HAS_VALUE = 1, 2

ENTRY = _HEADER.size
# The machine's memory is the 64 KB that direct addresses name, and then the other variables.
VARIABLES_AT = 0x10000
VARIABLES_SIZE = 0x10000


class Op(IntEnum):
    # The argument is a word: an address in the image, or a function's number and its count of arguments.
    JZ_WA = 0x34
    JNZ_WA = 0x35
    JMP_WA = 0x36
    CALL_WA = 0x37
    FUN = 0x39
    # No argument.
    RET = 0x38
    PUSH = 0x40
    MOV = 0x41
    ALLCBR = 0x44
    NEG = 0x45
    NOT = 0x46
    LNOT = 0x47
    CVT = 0x48
    # The rest have an operand.
    ADD = 0x50
    SUB = 0x51
    MUL = 0x52
    DIV = 0x53
    MOD = 0x54
    AND = 0x55
    OR = 0x56
    XOR = 0x57
    EQ = 0x58
    NE = 0x59
    LT = 0x5A
    GT = 0x5B
    LE = 0x5C
    GE = 0x5D
    SR = 0x70
    RS = 0x71
    R_TRIG = 0x72
    F_TRIG = 0x73
    CTU = 0x74
    CTD = 0x75
    CTUD = 0x76
    RTC = 0x7C
    TON = 0x7D
    TOF = 0x7E
    TP = 0x7F
    LD = 0x80
    LDT = 0x81
    ST = 0x82
    STB = 0x83
    LEA = 0x84
    POP = 0x85


JUMPS = frozenset({Op.JZ_WA, Op.JNZ_WA, Op.JMP_WA, Op.CALL_WA})
WITH_WORD = JUMPS | {Op.FUN}
WITH_OPERAND = frozenset(op for op in Op if op >= Op.ADD)


class Mode(IntEnum):
    FRAME = 0  # from CX, where the running instance begins
    DATA = 1  # from the start of the variables
    DIRECT = 2
    REFERENCE = 3  # the frame holds the address, in bits
    IMMEDIATE = 4
    ACC0 = 5
    ACC1 = 6


class Operand(NamedTuple):
    mode: Mode = Mode.FRAME
    value: Any = 0
    bit: int = 0


class Instruction(NamedTuple):
    """A word argument is the operand's `value`."""

    op: Op
    type: DataType = BOOL
    operand: Operand = Operand()


class Cell(NamedTuple):
    """A value's place in the machine's memory."""

    address: int
    type: DataType
    bit: int = 0


class Preset(NamedTuple):
    """What a start does to a cell. With no `value`, a direct address is left as it is."""

    cell: Cell
    value: Any
    retained: bool


class Unrunnable(Exception):
    """The bytes are no sound image of ours."""


@dataclass(frozen=True)
class Image:
    code: dict[int, Instruction]
    presets: Sequence[Preset]
    variables_size: int


# The addressing byte is a mode and one of these. BOOL comes eight times, once for each bit of a byte.
_KINDS = [(BOOL, bit) for bit in range(8)] + [(kind, 0) for kind in TYPES[1:]]
_KIND_CODES = {kind: code for code, kind in enumerate(_KINDS)}


def is_ours(data: bytes) -> bool:
    return data.startswith(MAGIC)


def stated_size(data: bytes) -> int | None:
    """How long the image that begins so says it is."""
    return ENTRY + sum(_HEADER.unpack_from(data)[2:4]) if is_ours(data) and len(data) >= ENTRY else None


def encode(instruction: Instruction) -> bytes:
    op, kind, (mode, value, bit) = instruction
    head = bytes((mode << 5 | _KIND_CODES[kind, bit], op))
    if op not in WITH_WORD and (op not in WITH_OPERAND or mode > Mode.IMMEDIATE):
        return head
    return head + (_pack_value(kind, value) if mode is Mode.IMMEDIATE else int.to_bytes(value, 2, "big"))


def pack_image(code: bytes, presets: Sequence[Preset], variables_size: int) -> bytes:
    cells = b"".join(map(_pack_preset, presets))
    cells += bytes(len(cells) % 2)
    rest = _HEADER.pack(MAGIC, 0, len(code), len(cells), variables_size)[_CHECKED_FROM:] + code + cells
    return MAGIC + zlib.crc32(rest).to_bytes(4, "little") + rest


def unpack_image(data: bytes) -> Image:
    """Whatever follows the image is ignored."""
    size = stated_size(data)
    if size is None:
        raise Unrunnable
    _, checksum, code_size, _, variables_size = _HEADER.unpack_from(data)
    if zlib.crc32(data[_CHECKED_FROM:size]) != checksum or variables_size > VARIABLES_SIZE:
        raise Unrunnable
    try:
        presets = list(_presets(data[ENTRY + code_size : size], VARIABLES_AT + variables_size))
        return Image(dict(decode(data[: ENTRY + code_size], ENTRY)), presets, variables_size)
    except (ValueError, IndexError, struct.error):
        raise Unrunnable from None


def decode(code: bytes, at: int = 0) -> Iterator[tuple[int, Instruction]]:
    while at < len(code):
        (kind, bit), mode, op = _KINDS[code[at] & 0x1F], Mode(code[at] >> 5), Op(code[at + 1])
        value, end = 0, at + 2
        if op in WITH_OPERAND and mode is Mode.IMMEDIATE:
            value, end = _unpack_value(kind, code, end)
        elif op in WITH_WORD or (op in WITH_OPERAND and mode < Mode.IMMEDIATE):
            value, end = struct.unpack_from(">H", code, end)[0], end + 2
        yield at, Instruction(op, kind, Operand(mode, value, bit))
        at = end


def _pack_value(kind: DataType, value: Any) -> bytes:
    """A string is its length, and only so many bytes. Every value takes whole words."""
    data = kind.pack(value)
    if kind.encoding:
        data = bytes((len(data.rstrip(b"\0")),)) + data.rstrip(b"\0")
    return data + bytes(len(data) % 2)


def _unpack_value(kind: DataType, data: bytes, at: int) -> tuple[Any, int]:
    size = 1 + data[at] if kind.encoding else kind.size
    stored = data[at + 1 : at + size].ljust(kind.size, b"\0") if kind.encoding else data[at : at + size]
    return kind.unpack(stored), at + size + size % 2


def _pack_preset(preset: Preset) -> bytes:
    (address, kind, bit), value, retained = preset
    flags = _RETAINED * retained | _HAS_VALUE * (value is not None)
    head = _CELL.pack(address, TYPES.index(kind), bit, flags)
    return head if value is None else head + _pack_value(kind, value)


def _presets(data: bytes, memory_size: int) -> Iterator[Preset]:
    at = 0
    while at + _CELL.size <= len(data):
        address, code, bit, flags = _CELL.unpack_from(data, at)
        kind, value, at = TYPES[code], None, at + _CELL.size
        if address + kind.size > memory_size or bit > 7:
            raise Unrunnable
        if flags & _HAS_VALUE:
            value, at = _unpack_value(kind, data, at)
        yield Preset(Cell(address, kind, bit), value, bool(flags & _RETAINED))
