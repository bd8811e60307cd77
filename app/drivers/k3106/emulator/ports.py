"""A serial port as a master, with its queue and its turns among other masters, and transit through it."""

from collections import deque
from collections.abc import Callable
from typing import NamedTuple

from app.drivers.k3106.language.links import Done
from app.drivers.k3106.protocol import TransitCode
from app.drivers.k3106.provisional import SYNC, SYNC_ADDRESS
from app.drivers.k3106.settings import Mode, Serial
from app.link.modbus.framing import RTU
from app.link.modbus.pdu import LONGEST_PDU, exception_pdu
from app.link.modbus.slave import RequestReader
from app.link.modbus.tables import ExceptionCode

# In byte times: a frame's CRC, and the silence after it.
_FRAME_TAIL = 2 + 3.5


class Pending(NamedTuple):
    """An exchange that has been made. Its result is held back for as long as it would have taken."""

    ends: int
    reply: bytes
    done: Done


class SerialPort:
    def __init__(self, settings: Serial, transmit: Callable[[bytes], None], now: int) -> None:
        self._transmit = transmit
        self._reader = RequestReader()
        self._queue: deque[tuple[bytes, Done]] = deque()
        self._pending: Pending | None = None
        self._answer: bytes | None = None
        self.configure(settings, now)

    def configure(self, settings: Serial, now: int) -> None:
        self.settings = settings
        self.mode = settings.mode
        # Whose turn it is, and when we use it or give up waiting for them.
        self._cursor, self._has_turn = 0, False
        self._deadline = now + settings.duration(max(settings.sync_time, 1))

    @property
    def due(self) -> int | None:
        """When `tick` next has something to do."""
        if self._pending:
            return self._pending.ends
        return self._deadline if self.mode is Mode.MULTI_MASTER else None

    def ask(self, request: bytes, done: Done) -> None:
        self._queue.append((request, done))

    def exchange(self, request: bytes) -> bytes:
        """At once, ahead of the queue. Neither frame has its CRC."""
        self._answer = b""
        self._transmit(RTU.wrap(request[0], request[1:]))
        answer, self._answer = self._answer, None
        return answer[:-2] if RTU.is_sound(answer) and answer[0] == request[0] else b""

    def hear(self, data: bytes, units: set[int], now: int) -> list[tuple[int, bytes]]:
        """Returns the requests for `units` that the data completes."""
        if self._answer is not None:
            self._answer += data
            return []
        if self.mode is not Mode.MULTI_MASTER:
            return self._reader.feed(data, units)
        if not self._has_turn:
            # The master whose turn it is is alive, since there is talk on the line.
            self._deadline = max(self._deadline, now + self._patience) + self.settings.duration(len(data))
        requests = self._reader.feed(data, {*units, SYNC_ADDRESS})
        for unit, pdu in requests:
            if (unit, pdu[0], len(pdu)) == (SYNC_ADDRESS, SYNC, 2):
                self._hand_to(pdu[1], now)
        return [(unit, pdu) for unit, pdu in requests if unit in units and pdu[0] != SYNC]

    def tick(self, now: int) -> None:
        if pending := self._pending:
            if now < pending.ends:
                return
            self._pending = None
            pending.done(pending.reply)
            if self.mode is Mode.MULTI_MASTER:
                self._pass_turn(now)
        if self.mode is Mode.MULTI_MASTER:
            if now >= self._deadline:
                self._take_turn(now)
        elif self._queue:
            self._begin(now)

    @property
    def _patience(self) -> int:
        return self.settings.duration(max(self.settings.takeover_time, 1))

    def _begin(self, now: int) -> None:
        request, done = self._queue.popleft()
        reply = b"" if self.mode is Mode.SLAVE else self.exchange(request)
        wait = len(reply) + _FRAME_TAIL if reply else self.settings.reply_timeout
        self._pending = Pending(now + self.settings.duration(len(request) + _FRAME_TAIL + wait), reply, done)

    def _take_turn(self, now: int) -> None:
        if not self._has_turn:
            self._hand_to(self._cursor + 1, now)  # the silent master is passed over
        elif self._queue:
            self._begin(now)
        else:
            self._pass_turn(now)

    def _pass_turn(self, now: int) -> None:
        self._hand_to(self.settings.turn + 1, now)
        self.exchange(bytes((SYNC_ADDRESS, SYNC, self._cursor)))

    def _hand_to(self, turn: int, now: int) -> None:
        self._cursor = turn % self.settings.max_master
        self._has_turn = self._cursor == self.settings.turn
        packet = self.settings.duration(3 + _FRAME_TAIL)
        self._deadline = now + packet + (0 if self._has_turn else self._patience)


class Transit:
    """One request that came in on one connector and is being passed on. Its reply waits to be asked for."""

    def __init__(self) -> None:
        self._request = b""
        self._reply: bytes | None = None

    def serve(self, pdu: bytes, port: SerialPort) -> bytes:
        if len(pdu) < 3:
            return exception_pdu(pdu[0], ExceptionCode.ILLEGAL_VALUE)
        if port.mode is Mode.SLAVE:
            return exception_pdu(pdu[0], TransitCode.NOT_A_MASTER)
        if self._request and self._reply is None:
            return exception_pdu(pdu[0], TransitCode.ACCEPTED if pdu == self._request else TransitCode.BUSY)
        if pdu == self._request:
            reply, self._request, self._reply = self._reply, b"", None
            if not reply or len(reply) >= LONGEST_PDU:
                return exception_pdu(pdu[0], TransitCode.NO_ANSWER)
            return pdu[:1] + reply
        self._request, self._reply = pdu, None
        port.ask(pdu[1:], self._keep)
        return exception_pdu(pdu[0], TransitCode.ACCEPTED)

    def _keep(self, reply: bytes) -> None:
        self._reply = reply
