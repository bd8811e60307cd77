"""A port onto an emulated line. The line's faults happen here."""

import threading
from collections import deque
from collections.abc import Callable
from time import perf_counter

from app.core.emulation.line import EmulatedLine
from app.errors import PortError
from app.i18n import tr
from app.link.settings import Line

_FRAGMENT_GAP = 0.002
_ADAPTER_BATCH = 16
_MOST_PENDING = 4096


class EmulatedPort:
    """`translate` stands between the port and the line, and then the line's unasked talk is not heard."""

    def __init__(
        self, line: EmulatedLine, wire: Line, translate: Callable[[bytes], bytes] | None = None
    ) -> None:
        self._line = line
        self._wire = wire
        self._exchange = translate or line.exchange
        self._pending: deque[tuple[float, bytes]] = deque(maxlen=_MOST_PENDING)
        self._arrival = threading.Condition()
        if translate is None:
            with line.lock:
                line.listeners.append(self._deliver)

    @property
    def next_due(self) -> float | None:
        """When, by `perf_counter`, there will be something to read."""
        with self._arrival:
            return self._pending[0][0] if self._pending else None

    def read(self, timeout: float) -> bytes:
        deadline = perf_counter() + timeout
        with self._arrival:
            while True:
                now = perf_counter()
                data = b""
                while self._pending and self._pending[0][0] <= now:
                    data += self._pending.popleft()[1]
                if data or now >= deadline:
                    return data
                self._arrival.wait(min(deadline, self.next_due or deadline) - now)

    def write(self, data: bytes) -> None:
        line = self._line
        with line.lock:
            line.requests += 1
            if line.requests == line.faults.cut_at:
                raise PortError(tr("The emulated link is cut."))
            if line.faults.echo:
                self._schedule(data, 0.0)
            if self._happens(line.faults.power_loss):
                line.power_cycle()
            elif reply := self._exchange(data):
                self._deliver(reply, len(data) * self._wire.byte_time if line.faults.pacing else 0.0)

    def close(self) -> None:
        with self._line.lock:
            if self._deliver in self._line.listeners:
                self._line.listeners.remove(self._deliver)

    def _deliver(self, data: bytes, wait: float = 0.0) -> None:
        faults, chance = self._line.faults, self._line.chance
        if self._happens(faults.silence):
            return
        if self._happens(faults.corruption):
            spoilt = bytearray(data)
            spoilt[chance.randrange(len(data))] ^= 1 << chance.randrange(8)
            data = bytes(spoilt)
        if self._happens(faults.noise):
            data = chance.randbytes(chance.randint(1, 4)) + data + chance.randbytes(chance.randint(0, 3))
        wait += (faults.delay + faults.late_by * self._happens(faults.late)) / 1000
        while data:
            size = _ADAPTER_BATCH if faults.pacing else len(data)
            if faults.fragments:
                size = chance.randint(1, max(2, len(data) // 2))
            piece, data = data[:size], data[size:]
            wait += len(piece) * self._wire.byte_time if faults.pacing else 0.0
            self._schedule(piece, wait)
            wait += _FRAGMENT_GAP if faults.fragments else 0.0

    def _schedule(self, data: bytes, wait: float) -> None:
        with self._arrival:
            self._pending.append((perf_counter() + wait, data))
            self._arrival.notify()

    def _happens(self, percent: float) -> bool:
        return percent > 0 and self._line.chance.uniform(0, 100) <= percent
