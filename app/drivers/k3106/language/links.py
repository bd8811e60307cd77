"""A program's side of its exchanges: the 16 buffers and the two Modbus TCP sockets."""

import struct
from collections.abc import Callable, Sequence
from typing import Protocol

from app.drivers.k3106.language.operands import ALL, KINDS
from app.drivers.k3106.language.task import Reschedule
from app.drivers.k3106.protocol import REGISTERS, Refusal, Way
from app.link.modbus.pdu import EXCEPTION_FLAG

UNUSED, NOT_COMPLETE, NO_ANSWER_TIMEOUT, ERROR_ANSWER, CONNECT = 0, 0xFFFF, 0xAAAA, 0xCCCC, 0x5555

_BRANCHES = {NOT_COMPLETE: 0, NO_ANSWER_TIMEOUT: 1, ERROR_ANSWER: 2, CONNECT: 3}
_MOST_REPEATS = 500
_WRITE_MANY = 0x10

# It gets the reply with no CRC, or nothing if none came.
Done = Callable[[bytes], None]


class Network(Protocol):
    """Requests have an address and no CRC. `done` is called later, never from within these."""

    def ask_serial(self, port: int, request: bytes, done: Done) -> None: ...

    def ask_tcp(self, request: bytes, done: Done) -> None: ...


class Links:
    """A request on a buffer or socket that is busy is dropped: the manual only forbids it."""

    def __init__(self, memory: list[int], network: Network, on_change: Callable[[], None]) -> None:
        self.statuses = dict.fromkeys(KINDS["buf"].values, UNUSED)
        self._memory = memory
        self._network = network
        self._on_change = on_change
        self._received: dict[int, Sequence[int]] = {}
        self._busy_sockets: set[int] = set()

    def read(self, port: int, buffer: int, way: Way, function: int, offset: int, count: int) -> None:
        self._request(port, buffer, way, struct.pack(">BHH", function, offset, count))

    def write(self, port: int, buffer: int, way: Way, offset: int, source: int, count: int) -> None:
        self._request(port, buffer, way, self._write_pdu(offset, source, count))

    def send(self, port: int, buffer: int, source: int, size: int) -> None:
        frame = self._fetch(source, (size + 1) // 2)[:size]
        self._request(port, buffer, Way((), frame[0]), frame[1:])

    def store(self, buffer: int, target: int, skip: int, count: int) -> None:
        words = self._received.get(buffer, ())[skip : None if count == ALL else skip + count]
        self._memory[_span(target, len(words))] = words

    def branch(self, buffer: int, labels: Sequence[int], following: int) -> int:
        status = self.statuses[buffer]
        return following if status == UNUSED else labels[_BRANCHES[status]]

    def read_tcp(
        self, socket: int, status: int, unit: int, function: int, offset: int, count: int, target: int
    ) -> None:
        request = struct.pack(">BBHH", unit, function, offset, count)
        self._request_tcp(socket, status, request, _span(target, count))

    def write_tcp(self, socket: int, status: int, unit: int, offset: int, count: int, source: int) -> None:
        self._request_tcp(socket, status, bytes((unit,)) + self._write_pdu(offset, source, count), None)

    def _request(self, port: int, buffer: int, way: Way, pdu: bytes) -> None:
        repeats = iter(range(_MOST_REPEATS))

        def done(reply: bytes) -> None:
            answer = way.unwrap(reply)
            if isinstance(answer, Refusal) and answer.asks_to_repeat:
                if next(repeats, None) is not None:
                    self._network.ask_serial(port, way.head + pdu, done)
                    return
                answer = None
            self.statuses[buffer], self._received[buffer] = _outcome(answer)
            self._on_change()

        if self.statuses[buffer] != NOT_COMPLETE:
            self.statuses[buffer], self._received[buffer] = NOT_COMPLETE, ()
            self._network.ask_serial(port, way.head + pdu, done)
            raise Reschedule

    def _request_tcp(self, socket: int, status: int, request: bytes, target: slice | None) -> None:
        def done(reply: bytes) -> None:
            self._memory[status], words = _outcome(reply[1:])
            if target and len(words) == target.stop - target.start:
                self._memory[target] = words
            self._busy_sockets.remove(socket)
            self._on_change()

        if socket not in self._busy_sockets:
            self._memory[status] = NOT_COMPLETE
            self._busy_sockets.add(socket)
            self._network.ask_tcp(request, done)
            raise Reschedule

    def _write_pdu(self, offset: int, source: int, count: int) -> bytes:
        return struct.pack(">BHHB", _WRITE_MANY, offset, count, 2 * count) + self._fetch(source, count)

    def _fetch(self, first: int, count: int) -> bytes:
        return struct.pack(f">{count}H", *self._memory[_span(first, count)])


def _span(first: int, count: int) -> slice:
    if first + count > REGISTERS:
        raise IndexError(first)
    return slice(first, first + count)


def _outcome(pdu: bytes | Refusal | None) -> tuple[int, Sequence[int]]:
    """The status, and the reply's data as words: a read's registers, or all after the function code."""
    if not pdu:
        return NO_ANSWER_TIMEOUT, ()
    if isinstance(pdu, Refusal) or pdu[0] & EXCEPTION_FLAG:
        return ERROR_ANSWER, ()
    data = pdu[2:] if pdu[0] in (3, 4) else pdu[1:]
    data += bytes(len(data) % 2)
    return CONNECT, struct.unpack(f">{len(data) // 2}H", data)
