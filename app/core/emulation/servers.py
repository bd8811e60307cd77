"""An emulated line for other people's software: on TCP, or on a pseudo-terminal."""

import contextlib
import select
import socket
import threading
from collections.abc import Callable
from functools import partial
from time import perf_counter
from typing import Self

from app.core.emulation.gateways import AsciiGateway, TcpGateway
from app.core.emulation.line import EmulatedLine
from app.core.emulation.port import EmulatedPort
from app.core.plugins.plugin import Listener
from app.core.plugins.registry import installed
from app.errors import PortError, UsageError
from app.i18n import tr
from app.link.port import MODBUS_TCP, SOCKET, Port, PortName
from app.link.pseudo_terminal import PSEUDO_TERMINAL, PseudoTerminal
from app.link.settings import Line
from app.link.socket_port import SocketPort, listen_at

_POLL = 0.02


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
        port, habits = self._port(gateway=gateway), self._line.habits
        with client, contextlib.closing(port), contextlib.suppress(OSError, PortError):
            connection = SocketPort(PortName(""), client)
            if habits.connect_wait and connection.read(habits.connect_wait):
                while not self._stopping.is_set():  # asked too soon, it is mute until the client goes
                    connection.read(_POLL)
            self._pump(port, connection, once=habits.hangs_up)
        self._clients.discard(client)

    def _port(self, *, gateway: bool = False) -> EmulatedPort:
        kind = TcpGateway if gateway else AsciiGateway if self._line.habits.ascii else None
        return EmulatedPort(self._line, self._wire, kind(self._line).exchange if kind else None)

    def _open_terminal(self) -> str:
        terminal = PseudoTerminal()

        def serve() -> None:
            with (
                contextlib.closing(terminal),
                contextlib.closing(self._port()) as port,
            ):
                while not self._stopping.is_set():
                    with contextlib.suppress(PortError):
                        self._pump(port, terminal)

        self._spawn(serve)
        return terminal.name

    def _pump(self, port: EmulatedPort, client: Port, *, once: bool = False) -> None:
        while not self._stopping.is_set():
            due = port.next_due
            if data := client.read(_POLL if due is None else min(max(due - perf_counter(), 0.0), _POLL)):
                port.write(data)
            if reply := port.read(0):
                client.write(reply)
                if once and port.next_due is None:
                    return
