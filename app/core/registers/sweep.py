"""Finding out about a device that has no list: which registers answer, and which of them change."""

import time
from collections.abc import Sequence
from dataclasses import dataclass, field

from app.core.plugins.device import Device
from app.core.registers.poller import Span
from app.core.registers.watch import Cell, View, Watch
from app.errors import Cancelled, DamagedReply, LinkError, NoReply
from app.i18n import tr
from app.link.modbus import reads
from app.link.modbus.tables import ExceptionCode, ModbusException, Table

# A refused piece is tried again in pieces of the next size. Pairs come before single registers, since
# some meters refuse to give half of a 32-bit value.
_PIECES = (32, 8, 2, 1)
_MOST_SILENCES = 8
_MOST_LANDMARKS = 6
_LOOK_EVERY = 0.5


@dataclass
class Sweep:
    """What was found. It is filled in as the work goes, so a sweep that is cut short keeps its part."""

    values: dict[Cell, int] = field(default_factory=dict)
    changing: set[Cell] = field(default_factory=set)
    # The tables whose read function the device does not have.
    absent: list[Table] = field(default_factory=list)

    def watches(self) -> Sequence[Watch]:
        """Neighbours of one kind make one entry."""
        groups = {True: tr("Changing"), False: tr("Steady")}
        rows = [
            Watch(table=cell[0], address=cell[1], group=groups[cell in self.changing]) for cell in self.values
        ]
        return View().with_rows(rows).watches


def sweep(device: Device, found: Sweep, tables: Sequence[Table], addresses: range, seconds: float) -> None:
    """Only reads. What answers is then watched for `seconds`, and at least once."""
    prober = _Prober(device, found, _landmarks(tables, addresses))
    device.job.begin(tr("Sweeping"))
    pieces = [
        piece for table in tables for piece in _cut(Span(table, addresses.start, len(addresses)), _PIECES[0])
    ]
    for piece in device.job.each(pieces):
        prober.probe(piece, _PIECES[1:])
    prober.require_life()
    device.job.begin(tr("Looking for changes"))
    end = time.monotonic() + seconds
    while prober.answering:
        if device.job.cancelled.wait(min(_LOOK_EVERY, seconds)):
            raise Cancelled(tr("Cancelled."))
        for piece in device.job.each(prober.answering):
            prober.read(piece)
        if time.monotonic() >= end:
            break


class _Prober:
    """Some devices meet a register that they lack with silence. That is told from a dead line by asking
    again for something that was answered before."""

    def __init__(self, device: Device, found: Sweep, landmarks: Sequence[Span]) -> None:
        self._client, self._found, self._landmarks = device.modbus, found, landmarks
        self.answering: list[Span] = []
        self._last_answered: Span | None = None
        self._silences: list[LinkError] = []

    def probe(self, piece: Span, smaller: Sequence[int]) -> None:
        if piece.table in self._found.absent:
            return
        if self.read(piece):
            self.answering.append(piece)
        elif sizes := [size for size in smaller if size < piece.size]:
            for part in _cut(piece, sizes[0]):
                self.probe(part, sizes[1:])

    def read(self, piece: Span) -> bool:
        try:
            values = self._client.read_at_once(*piece)
        except (ModbusException, NoReply, DamagedReply) as error:
            if reads.is_silence(error):
                self._silences.append(error)
                if len(self._silences) >= _MOST_SILENCES:
                    self.require_life()
                return False
            if not isinstance(error, ModbusException) or error.from_gateway:
                raise
            values = []
            if error.code == ExceptionCode.ILLEGAL_FUNCTION and piece.table not in self._found.absent:
                self._found.absent.append(piece.table)
        self._last_answered, self._silences = piece, []
        for address, value in enumerate(values, piece.start):
            if self._found.values.get(cell := (piece.table, address), value) != value:
                self._found.changing.add(cell)
            self._found.values[cell] = value
        return bool(values)

    def require_life(self) -> None:
        if not self._silences:
            return
        answering = (span for span in self._landmarks if reads.answers(self._client, *span))
        self._last_answered = self._last_answered or next(answering, None)
        if self._last_answered is None:
            raise self._silences[-1]
        try:
            self._client.read_at_once(*self._last_answered)
        except ModbusException as error:
            if error.from_gateway:
                raise
        self._silences = []


def _landmarks(tables: Sequence[Table], addresses: range) -> list[Span]:
    """Where a device's registers most likely begin, in case it ignores those that are asked first."""
    round_ones = [at for at in addresses if at == addresses.start or not at % 100 or not at % 256]
    return [Span(table, at, 1) for at in round_ones[:_MOST_LANDMARKS] for table in tables]


def _cut(span: Span, size: int) -> list[Span]:
    """At multiples of `size`, so that a pair begins at an even address."""
    end = span.start + span.size
    starts = [span.start, *range(span.start - span.start % size + size, end, size)]
    return [
        Span(span.table, start, stop - start) for start, stop in zip(starts, [*starts[1:], end], strict=True)
    ]
