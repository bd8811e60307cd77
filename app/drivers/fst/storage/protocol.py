"""The storage block's data: its state, its clock, its memory and the records in it."""

import struct
from datetime import datetime
from enum import StrEnum
from typing import NamedTuple

from app.drivers.fst.protocol import ANALYSER_STATUS, RECORD_SIZES, Code, Packet, checksum
from app.drivers.fst.status import MODEL_BY_CODE, WORD_SIZE, AnalyserStatus, RelayStatus, Trouble
from app.i18n import N_, tr

YEARS = range(2000, 2064)
# The time, the address and code, a zero, and the checksum.
RECORD_OVERHEAD = 7
# The count less one, and the address.
MEMORY_REQUEST = struct.Struct("<BI")
MEMORY_STATE = struct.Struct("<BIBII")

NOT_CONFIGURED = 0x04
ERRORS = {
    0: Trouble("clock", N_("the real-time clock has failed")),
    1: Trouble("memory", N_("the memory cannot be reached")),
    2: Trouble("not_configured", N_("the type of the devices is not set")),
}

# The manual calls the flag D1, which is 0x02 in most of its tables and 0x01 in one. It defines no other bit.
_OVERFLOWED, _EITHER_OVERFLOWED = 0x02, 0x03
# Year, month, day, hour, minute and second: each field's lowest bit, and its width.
_TIME_FIELDS = ((26, 6), (22, 4), (17, 5), (12, 5), (6, 6), (0, 6))


class TimeOrder(StrEnum):
    """The byte of a record's time that comes first."""

    HIGH = "high"
    LOW = "low"


def spell_time(time: datetime | None) -> str:
    return f"{time:%Y-%m-%d %H:%M:%S}" if time else tr("no valid time")


class Clock(NamedTuple):
    """`time` is None if the block's clock shows no real date."""

    time: datetime | None
    summer_time: bool

    @classmethod
    def decode(cls, data: bytes) -> "Clock":
        try:
            day, month, year, hour, minute, second = (int(f"{byte:02x}") for byte in data[:6])
            time = datetime(YEARS[0] + year, month, day, hour, minute, second)
        except ValueError:
            time = None
        return cls(time, data[6] == 1)

    def encode(self, padding: int = 0) -> bytes:
        """The manual gives a length of eight, and names seven bytes."""
        return bytes.fromhex(f"{self.time:%d%m%y%H%M%S}") + bytes([self.summer_time, padding])


class MemoryState(NamedTuple):
    overflowed: bool
    records: int
    record_size: int
    write_at: int
    read_at: int

    @classmethod
    def decode(cls, data: bytes) -> "MemoryState":
        flags, *numbers = MEMORY_STATE.unpack(data)
        return cls(bool(flags & _EITHER_OVERFLOWED), *numbers)

    def encode(self) -> bytes:
        return MEMORY_STATE.pack(self.overflowed * _OVERFLOWED, *self[1:])

    def spans(self, last: int) -> list[range]:
        """Where the newest `last` waiting records lie: in one piece, or in two if the ring has wrapped."""
        waiting, wanted = (count * self.record_size for count in (self.records, min(last, self.records)))
        wrapped = min(self.write_at, waiting) if self.write_at <= self.read_at else 0
        end = self.read_at + waiting - wrapped
        spans = [range(end - max(wanted - wrapped, 0), end), range(max(wrapped - wanted, 0), wrapped)]
        return [span for span in spans if span]


class Record(NamedTuple):
    """Only the bytes are kept, so that nothing is lost by a wrong reading of them."""

    raw: bytes
    order: TimeOrder = TimeOrder.HIGH

    @classmethod
    def of(cls, time: datetime, packet: Packet) -> "Record":
        fields = (
            (time.year - YEARS[0]) % len(YEARS),
            time.month,
            time.day,
            time.hour,
            time.minute,
            time.second,
        )
        stamp = sum(field << shift for field, (shift, _) in zip(fields, _TIME_FIELDS, strict=True))
        raw = stamp.to_bytes(4) + bytes([packet.sender << 4 | packet.code, 0]) + packet.data
        return cls(raw + bytes([checksum(raw)]))

    def read(self, order: TimeOrder) -> "Record":
        return Record(self.raw, order)

    @property
    def stamp(self) -> int:
        return int.from_bytes(self.raw[:4], "big" if self.order is TimeOrder.HIGH else "little")

    @property
    def time(self) -> datetime | None:
        """By the block's clock, which knows no time zone."""
        stamp = self.stamp
        year, month, day, hour, minute, second = (
            stamp >> low & (1 << bits) - 1 for low, bits in _TIME_FIELDS
        )
        try:
            return datetime(YEARS[0] + year, month, day, hour, minute, second)
        except ValueError:
            return None

    @property
    def address(self) -> int:
        return self.raw[4] >> 4

    @property
    def is_damaged(self) -> bool:
        return bool(checksum(self.raw))

    @property
    def status(self) -> AnalyserStatus | RelayStatus | None:
        """None for a code that we do not know."""
        code, word = self.raw[4] & 0x0F, self.raw[6:-1]
        if code in ANALYSER_STATUS:
            return AnalyserStatus.decode(word, MODEL_BY_CODE[code])
        return RelayStatus.decode(word) if code == Code.RELAY_STATUS and len(word) == WORD_SIZE else None


def is_block(data: bytes) -> bool:
    return bool(data) and any(len(data) == 1 + data[0] * size for size in RECORD_SIZES)


def split_records(data: bytes, size: int) -> list[Record]:
    return [Record(data[start : start + size]) for start in range(0, len(data), size)]
