"""An emulated line for other people's software: on TCP, or on a pseudo-terminal."""

import contextlib
import select
import socket
import threading
from collections.abc import Callable
from functools import partial
from time import perf_counter
from typing import Self

from app.core.emulation.line import EmulatedLine
from app.core.emulation.port import EmulatedPort
from app.core.plugins.plugin import Listener
from app.core.plugins.registry import installed
from app.errors import PortError, UsageError
from app.i18n import tr
from app.link.modbus.framing import DIRECT_UNITS, RTU, TCP
from app.link.port import MODBUS_TCP, SOCKET, Port, PortName
from app.link.pseudo_terminal import PSEUDO_TERMINAL, PseudoTerminal
from app.link.settings import Line
from app.link.socket_port import SocketPort, listen_at

_POLL = 0.02
_LONGEST_BACKLOG = 1024


def listen(line: EmulatedLine, where: str, wire: Line) -> Listener:
    """A `Server`, or a plugin's own for its kind of port."""
    name = PortName.parse(where)
    kind = installed().port_kinds.get(name.scheme)
    return kind.serve.load()(line, name) if kind and kind.serve else Server(line, where, wire)


class Server:
    """Listens at `socket://HOST:PORT`, `tcp://HOST:PORT` or `pty`. Clients open `port_name`."""

    def __init__(self, line: EmulatedLine, where: str, wire: Line) -> None:
        self._line = line
        self._wire = wire
        self._stopping = threading.Event()
        self._threads: list[threading.Thread] = []
        self._clients: set[socket.socket] = set()
        self.port_name = self._open_terminal() if where == PSEUDO_TERMINAL else self._listen(where)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()

    def close(self) -> None:
        self._stopping.set()
        while self._threads:
            self._threads.pop(0).join()

    def _spawn(self, work: Callable[[], None]) -> None:
        thread = threading.Thread(target=work, name="emulator server", daemon=True)
        thread.start()
        self._threads = [*filter(threading.Thread.is_alive, self._threads), thread]

    def _listen(self, where: str) -> str:
        name = PortName.parse(where)
        if name.scheme not in (SOCKET, MODBUS_TCP):
            raise UsageError(
                tr("Listen at socket://HOST:PORT, tcp://HOST:PORT or pty, not “{where}”.", where=where)
            )
        if name.scheme == MODBUS_TCP and not any(
            device.model.speaks_modbus for device in self._line.emulators
        ):
            raise UsageError(tr("This model does not speak Modbus TCP. Use socket://HOST:PORT."))
        listener, port_name = listen_at(name)
        self._spawn(partial(self._accept, listener, gateway=name.scheme == MODBUS_TCP))
        return port_name

    def _accept(self, listener: socket.socket, *, gateway: bool) -> None:
        with listener:
            while not self._stopping.is_set():
                if select.select([listener], [], [], _POLL)[0]:
                    with contextlib.suppress(OSError):
                        client, (host, *_) = listener.accept()
                        if gateway and not self._admits(host):
                            client.close()
                            continue
                        self._clients.add(client)
                        self._spawn(partial(self._serve_client, client, gateway=gateway))

    def _admits(self, host: str) -> bool:
        with self._line.lock:
            return all(device.admits(host, len(self._clients)) for device in self._line.emulators[:1])

    def _serve_client(self, client: socket.socket, *, gateway: bool) -> None:
        port = EmulatedPort(self._line, self._wire, _Gateway(self._line).exchange if gateway else None)
        with client, contextlib.closing(port), contextlib.suppress(OSError, PortError):
            self._pump(port, SocketPort(PortName(""), client))
        self._clients.discard(client)

    def _open_terminal(self) -> str:
        terminal = PseudoTerminal()

        def serve() -> None:
            with (
                contextlib.closing(terminal),
                contextlib.closing(EmulatedPort(self._line, self._wire)) as port,
            ):
                while not self._stopping.is_set():
                    with contextlib.suppress(PortError):
                        self._pump(port, terminal)

        self._spawn(serve)
        return terminal.name

    def _pump(self, port: EmulatedPort, client: Port) -> None:
        while not self._stopping.is_set():
            due = port.next_due
            if data := client.read(_POLL if due is None else min(max(due - perf_counter(), 0.0), _POLL)):
                port.write(data)
            if reply := port.read(0):
                client.write(reply)


class _Gateway:
    """Turns one client's Modbus TCP into RTU on the line, and back."""

    def __init__(self, line: EmulatedLine) -> None:
        self._line = line
        self._data = b""

    def exchange(self, data: bytes) -> bytes:
        self._data += data
        replies = b""
        while found := TCP.find_frame(self._data):
            frame, self._data = self._data[found], self._data[found.stop :]
            unit, pdu = TCP.unwrap(frame)
            if reply := self._ask(unit, pdu):
                replies += TCP.wrap(unit, reply, int.from_bytes(frame[:2]))
        self._data = self._data[-_LONGEST_BACKLOG:]
        return replies

    def _ask(self, unit: int, pdu: bytes) -> bytes:
        for device in self._line.emulators:
            if (own := device.receive_tcp(unit, pdu)) is not None:
                return own
        reply = self._line.exchange(RTU.wrap(self._address_of(unit), pdu))
        return RTU.unwrap(reply)[1] if RTU.is_sound(reply) else b""

    def _address_of(self, unit: int) -> int:
        addresses = [device.address or 0 for device in self._line.emulators if device.model.speaks_modbus]
        return addresses[0] if unit in DIRECT_UNITS and addresses and unit not in addresses else unit
