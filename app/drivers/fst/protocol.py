"""The packets that all three devices speak."""

from collections.abc import Callable, Container, Iterator
from enum import IntEnum
from functools import reduce
from operator import xor
from typing import NamedTuple

from app.i18n import N_, tr
from app.link.request import Dialect

START = b"\r\n"
HEADER_SIZE = 6
# The storage block has this address too.
COMPUTER = 0
ADDRESSES = range(1, 16)
REFUSAL = b"\xff"
RECORD_SIZES = (32, 24)
MOST_RECORDS = 10
LONGEST_PACKET = HEADER_SIZE + 1 + MOST_RECORDS * max(RECORD_SIZES) + 1

# What a link check answers.
MODEL_CODES = {"fst03v": 1, "fst03m": 2, "brr": 3}


class Code(IntEnum):
    LINK_CHECK = 0x00
    STATUS = 0x01
    STATUS_M = 0x02
    RELAY_STATUS = 0x03
    REINITIALISE = 0x04
    PROGRAMMING = 0x05
    RELAY_ON = 0x21
    RELAY_OFF = 0x22
    ALL_RELAYS = 0x23
    STORAGE_STATE = 0x80
    CONFIGURATION = 0x81
    CLOCK = 0x82
    NEXT_BLOCK = 0x83
    BLOCK = 0x84
    ACKNOWLEDGE = 0x85
    ACKNOWLEDGED = 0x86
    ASK_MEMORY_STATE = 0x87
    MEMORY_STATE = 0x88
    READ_MEMORY = 0x89
    MEMORY = 0x8A


ANALYSER_STATUS = (Code.STATUS, Code.STATUS_M)

_MEANINGS: dict[int, str] = {
    Code.LINK_CHECK: N_("link check"),
    **dict.fromkeys((*ANALYSER_STATUS, Code.RELAY_STATUS), N_("device status")),
    Code.REINITIALISE: N_("reinitialise"),
    Code.PROGRAMMING: N_("programming mode"),
    Code.RELAY_ON: N_("turn on relay"),
    Code.RELAY_OFF: N_("turn off relay"),
    Code.ALL_RELAYS: N_("set all relays"),
    Code.STORAGE_STATE: N_("storage block's state"),
    Code.CONFIGURATION: N_("storage block's configuration"),
    Code.CLOCK: N_("storage block's clock"),
    **dict.fromkeys((Code.NEXT_BLOCK, Code.BLOCK), N_("next block of records")),
    **dict.fromkeys((Code.ACKNOWLEDGE, Code.ACKNOWLEDGED), N_("block acknowledged")),
    **dict.fromkeys((Code.ASK_MEMORY_STATE, Code.MEMORY_STATE), N_("memory state")),
    **dict.fromkeys((Code.READ_MEMORY, Code.MEMORY), N_("raw memory")),
}
_NUMBERED = (Code.REINITIALISE, Code.RELAY_ON, Code.RELAY_OFF, Code.BLOCK)


def checksum(data: bytes) -> int:
    return reduce(xor, data, 0)


class Packet(NamedTuple):
    sender: int
    receiver: int
    code: int
    data: bytes = b""

    @classmethod
    def of(cls, frame: bytes) -> "Packet":
        """`frame` must be sound."""
        return cls(frame[2] >> 4, frame[2] & 0x0F, frame[3], frame[HEADER_SIZE:-1])

    def frame(self, *, bare: bool = False) -> bytes:
        """A `bare` packet with no data ends with its header, and has no checksum of nothing."""
        header = START + bytes([self.sender << 4 | self.receiver, self.code, len(self.data) % 256])
        header += bytes([checksum(header)])
        return header if bare and not self.data else header + self.data + bytes([checksum(self.data)])

    def reply(self, code: int, data: bytes = b"") -> bytes:
        return Packet(self.receiver, self.sender, code, data).frame()


def frames(data: bytes) -> Iterator[slice]:
    """Where the sound packets lie. After a damaged one the search goes on from its second byte."""
    start = data.find(START)
    while start >= 0:
        stop = _end_of_packet(data, start)
        if stop:
            yield slice(start, stop)
        start = data.find(START, stop or start + 1)


def reply_finder(
    request: Packet, codes: Container[int], fits: Callable[[bytes], bool]
) -> Callable[[bytes, bool], slice | None]:
    """Others talk on the line too, so a reply is known by its addresses, its code and its data."""

    def find(data: bytes, quiet: bool) -> slice | None:
        for place in frames(data):
            packet = Packet.of(data[place])
            is_ours = (packet.sender, packet.receiver) == (request.receiver, request.sender)
            if is_ours and packet.code in codes and fits(packet.data):
                return place
        return None

    return find


def damaged_packets(noise: bytes) -> int:
    """How many packets some bytes that hold no sound one have been. A few stray bytes are none."""
    return noise.count(START) or int(len(noise) >= HEADER_SIZE)


def holds_damage(data: bytes) -> bool:
    position = 0
    for place in frames(data):
        if damaged_packets(data[position : place.start]):
            return True
        position = place.stop
    return bool(damaged_packets(data[position:]))


def _has_header(data: bytes, start: int) -> bool:
    header = data[start : start + HEADER_SIZE]
    return len(header) == HEADER_SIZE and header.startswith(START) and not checksum(header)


def _end_of_packet(data: bytes, start: int) -> int | None:
    if not _has_header(data, start):
        return None
    code, size, body = data[start + 3], data[start + 4], start + HEADER_SIZE
    if code == Code.BLOCK and body < len(data):
        # Ten long records overflow the length byte, so their count has the last word.
        sizes = (1 + data[body] * each for each in RECORD_SIZES)
        size = next((whole for whole in sizes if whole % 256 == size), size)
    if not size:
        return body + (data[body : body + 1] == b"\0")
    stop = body + size + 1
    if stop > len(data) or checksum(data[body:stop]):
        return None
    # A status that was cut short runs into the next packet, and with so many zeros XOR often agrees.
    if code in ANALYSER_STATUS and any(_has_header(data, inner) for inner in range(body, stop)):
        return None
    return stop


class _Packets(Dialect):
    def find_frame(self, data: bytes) -> slice | None:
        return next(frames(data), None)

    def describe(self, frame: bytes, request: bytes | None) -> str:
        packet = Packet.of(frame)
        meaning = tr(_MEANINGS.get(packet.code, "")) or tr("unknown code 0x{code:02X}", code=packet.code)
        if packet.code in _NUMBERED and packet.data:
            meaning += f" ({tr('refused') if packet.data == REFUSAL else packet.data[0]})"
        return f"{packet.sender} → {packet.receiver}: {meaning}"


DIALECT = _Packets()
