"""The storage block. It stands between the computer and the line, records the statuses and passes them on."""

import math
from collections.abc import Sequence
from datetime import datetime, timedelta

from app.core.language.simulation import Look, Signal, Value
from app.core.plugins.model import Model
from app.drivers.fst.emulator.station import Station
from app.drivers.fst.protocol import ANALYSER_STATUS, COMPUTER, Code, Packet, frames
from app.drivers.fst.sensors import BY_KEY, CHANNELS
from app.drivers.fst.status import ChannelStatus, State
from app.drivers.fst.storage.protocol import (
    MEMORY_REQUEST,
    NOT_CONFIGURED,
    RECORD_OVERHEAD,
    Clock,
    MemoryState,
    Record,
)
from app.drivers.fst.storage.settings import Configuration
from app.i18n import tr

# The manual gives no size. Records of both lengths fill this one exactly.
MEMORY_SIZE = 96 * 10_000
# More would overflow the length byte.
_RECORDS_IN_A_BLOCK = 7
_HISTORY = 120  # minutes


class StorageBlockEmulator(Station):
    """It starts with a made-up leak in its memory, so that there is something to drain."""

    def __init__(self, model: Model, address: int | None) -> None:
        super().__init__(model, COMPUTER)
        self.memory = bytearray(b"\xff" * MEMORY_SIZE)
        self._set_clock(Clock(datetime.now().replace(microsecond=0), False))
        self._configure(Configuration().encode())
        self.erase()
        for minute in range(_HISTORY):
            self.keep(Record.of(self.time - timedelta(minutes=_HISTORY - minute), _made_up(minute)).raw)

    @property
    def time(self) -> datetime:
        return self._time_at_zero + timedelta(microseconds=self.now)

    @property
    def signals(self) -> Sequence[Signal]:
        return [
            Signal("RECORDS", tr("Records waiting"), Look.NUMBER, tr("Memory")),
            Signal("OVERFLOW", tr("Overflowed"), group=tr("Memory"), alarm=True),
        ]

    def get(self, name: str) -> Value:
        values = {"RECORDS": self._count, "OVERFLOW": int(self._overflowed)}
        if name.upper() not in values:
            raise self.unknown(name)
        return values[name.upper()]

    def next_event(self) -> None:
        return None

    def power_cycle(self) -> None:
        self._offered = 0

    def erase(self) -> None:
        self._read_at = self._count = self._offered = 0
        self._overflowed = False

    def keep(self, record: bytes) -> None:
        """In a full memory it takes the place of the oldest."""
        if len(record) != self._record_size:
            return
        if self._count * len(record) == MEMORY_SIZE:
            self._drop(1)
            self._overflowed = True
        at = self._write_at
        self.memory[at : at + len(record)] = record
        self._count += 1

    def pass_on(self, data: bytes) -> bytes:
        passed = b""
        for place in frames(data):
            packet = Packet.of(data[place])
            is_status = packet.code in (*ANALYSER_STATUS, Code.RELAY_STATUS)
            if packet.receiver == COMPUTER:
                if is_status and len(packet.data) + RECORD_OVERHEAD == self._record_size:
                    self.keep(Record.of(self.time, packet).raw)
                if self._configuration.pass_status or not is_status:
                    passed += data[place]
        return passed

    def serve(self, packet: Packet) -> bytes:
        if packet.sender != COMPUTER:
            return b""
        match packet.code, len(packet.data):
            case Code.STORAGE_STATE, 0:
                return packet.reply(Code.STORAGE_STATE, bytes([0 if self._record_size else NOT_CONFIGURED]))
            case Code.CONFIGURATION, 0 | 1:
                size = self._record_size
                self._configure(packet.data[0] if packet.data else self._word)
                if size != self._record_size:
                    self.erase()
                return packet.reply(Code.CONFIGURATION, bytes([self._word]))
            case Code.CLOCK, 0 | 7 | 8:
                if packet.data:
                    self._set_clock(Clock.decode(packet.data))
                return packet.reply(Code.CLOCK, Clock(self.time, self._summer_time).encode())
        return self._serve_memory(packet)

    def _serve_memory(self, packet: Packet) -> bytes:
        match packet.code, len(packet.data):
            case Code.NEXT_BLOCK, 0:
                self._offered = min(self._count, _RECORDS_IN_A_BLOCK)
                records = self._read(self._read_at, self._offered * self._record_size)
                return packet.reply(Code.BLOCK, bytes([self._offered]) + records)
            case Code.ACKNOWLEDGE, 0:
                self._drop(self._offered)
                self._overflowed &= bool(self._count)
                return packet.reply(Code.ACKNOWLEDGED)
            case Code.ASK_MEMORY_STATE, 0:
                state = MemoryState(
                    self._overflowed, self._count, self._record_size, self._write_at, self._read_at
                )
                return packet.reply(Code.MEMORY_STATE, state.encode())
            case Code.READ_MEMORY, MEMORY_REQUEST.size:
                last, start = MEMORY_REQUEST.unpack(packet.data)
                return packet.reply(Code.MEMORY, self._read(start, last + 1))
        return b""

    @property
    def _write_at(self) -> int:
        return (self._read_at + self._count * self._record_size) % MEMORY_SIZE

    def _configure(self, word: int) -> None:
        self._word, self._configuration = word, Configuration.decode(word)
        self._record_size: int = self._configuration.record_size

    def _set_clock(self, clock: Clock) -> None:
        if clock.time:
            self._time_at_zero: datetime = clock.time - timedelta(microseconds=self.now)
            self._summer_time = clock.summer_time

    def _drop(self, count: int) -> None:
        self._read_at = (self._read_at + count * self._record_size) % MEMORY_SIZE
        self._count -= count
        self._offered = max(self._offered - count, 0)

    def _read(self, start: int, size: int) -> bytes:
        start %= MEMORY_SIZE
        return bytes(self.memory[start : start + size] + self.memory[: max(start + size - MEMORY_SIZE, 0)])


def _made_up(minute: int) -> Packet:
    leak = math.exp(-(((minute - 70) / 12) ** 2))
    channels = [ChannelStatus(number) for number in CHANNELS]
    for index, (gas, amount) in enumerate(
        (("CH4", leak + 0.02), ("CH4", leak * 0.4), ("CO", 3 + minute % 3))
    ):
        sensor = BY_KEY[gas]
        over = (amount > level for level in sensor.examples)
        channels[index] = ChannelStatus(
            index + 1, sensor, State.MEASURING, sensor.count(amount), next(over), next(over)
        )
    return Packet(1, COMPUTER, Code.STATUS, b"\0" + b"".join(channel.encode() for channel in channels))
