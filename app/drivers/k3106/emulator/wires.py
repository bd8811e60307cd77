"""All that leaves the controller. It goes to other emulators, and never to a real socket."""

from collections.abc import Callable, Mapping

from app.core.files.units import MILLISECOND, SECOND
from app.drivers.k3106.emulator.ports import Pending, SerialPort
from app.drivers.k3106.language.links import Done
from app.drivers.k3106.settings import Configuration

_TCP_EXCHANGE, _TCP_TIMEOUT = 5 * MILLISECOND, SECOND


class Wires:
    """Emulators have no IP address, so a Modbus TCP request goes by its ID to a device on either line."""

    def __init__(
        self, settings: Configuration, lines: Mapping[int, Callable[[bytes], None]], now: int
    ) -> None:
        self.ports = {
            number: SerialPort(port, lines[number], now) for number, port in settings.serials.items()
        }
        self._asked: list[tuple[bytes, Done]] = []
        self._pending: list[Pending] = []

    @property
    def due(self) -> int | None:
        times = [due for port in self.ports.values() if (due := port.due) is not None]
        if self._pending:
            times += [pending.ends for pending in self._pending]
        return min(times) if times else None

    def configure(self, settings: Configuration, now: int) -> None:
        for number, port in self.ports.items():
            if port.settings != settings.serials[number]:
                port.configure(settings.serials[number], now)

    def ask_serial(self, port: int, request: bytes, done: Done) -> None:
        self.ports[port].ask(request, done)

    def ask_tcp(self, request: bytes, done: Done) -> None:
        self._asked.append((request, done))

    def tick(self, now: int) -> None:
        for port in self.ports.values():
            port.tick(now)
        while self._asked:
            request, done = self._asked.pop(0)
            reply = self.ports[2].exchange(request) or self.ports[1].exchange(request)
            self._pending.append(Pending(now + (_TCP_EXCHANGE if reply else _TCP_TIMEOUT), reply, done))
        for pending in [pending for pending in self._pending if pending.ends <= now]:
            self._pending.remove(pending)
            pending.done(pending.reply)
