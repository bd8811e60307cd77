"""Sitting between another program and a device, or only listening, and saving all that passes."""

import contextlib
import itertools
import queue
import select
import socket
import threading
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from pathlib import Path
from time import perf_counter

from app.core.connect import opener
from app.errors import NaladkaError, PortError, UsageError
from app.i18n import tr
from app.link.port import MODBUS_TCP, SERIAL, SOCKET, Port, PortName
from app.link.pseudo_terminal import PSEUDO_TERMINAL, PseudoTerminal
from app.link.settings import PortSettings
from app.link.socket_port import SocketPort, listen_at
from app.link.traffic import Kind, TrafficLog
from app.workflows.captures.capture import CaptureWriter, Piece, Side
from app.workflows.captures.decoding import Decoder

_POLL = 0.05


class Tap:
    """Bytes pass unchanged, on threads of their own. With no `listen`, nothing is ever sent to `port`.

    Call `collect` a few times a second: it saves and decodes, so that neither delays the bytes.
    """

    def __init__(self, port: str, listen: str, settings: PortSettings, path: Path, log: TrafficLog) -> None:
        self._device, self._settings, self._log = _plain_port(port), settings, log
        self._pieces: queue.SimpleQueue[Piece | PortError] = queue.SimpleQueue()
        self._stopping = threading.Event()
        self._threads: list[threading.Thread] = []
        self.byte_count = 0
        # Why the device could not be reached for the latest client.
        self.failure = ""
        with contextlib.ExitStack() as stack:
            self.port_name, work = self._open(listen, stack)
            self._file = CaptureWriter(path, self._device.text, str(settings.line))
            self._ports = stack.pop_all()
        self._began = perf_counter()
        self._decoder = Decoder(log, self._device.text, self._file.started.timestamp())
        self._spawn(work)

    def collect(self) -> None:
        """Raises `PortError` once a port has gone away."""
        now = perf_counter() - self._began
        while not self._pieces.empty():
            if isinstance(piece := self._pieces.get(), PortError):
                raise piece
            self.byte_count += len(piece.data)
            self._file.add(piece)
            self._decoder.add(piece)
        self._decoder.pass_time(now)

    def close(self) -> None:
        self._stopping.set()
        while self._threads:
            self._threads.pop(0).join()
        with self._ports, contextlib.closing(self._file), contextlib.suppress(NaladkaError):
            self.collect()
        self._decoder.flush()

    def _open(self, listen: str, stack: contextlib.ExitStack) -> tuple[str, Callable[[], None]]:
        """What the other program opens, and the work to do."""

        def opened(name: PortName) -> Port:
            return stack.enter_context(contextlib.closing(opener(name)(self._settings)))

        if not listen:
            return "", partial(self._carry, opened(self._device), None, Side.LINE, 1, threading.Event())
        if listen == PSEUDO_TERMINAL:
            terminal = stack.enter_context(contextlib.closing(PseudoTerminal()))
            return terminal.name, partial(self._join, terminal, opened(self._device), 1)
        name = _plain_port(listen)
        if name.scheme == SERIAL:
            return name.text, partial(self._join, opened(name), opened(self._device), 1)
        listener, port_name = listen_at(name)
        stack.enter_context(listener)
        return port_name, partial(self._accept, listener, replace(name, text=port_name))

    def _spawn(self, work: Callable[[], None]) -> None:
        def guarded() -> None:
            try:
                work()
            except PortError as error:
                self._pieces.put(error)

        thread = threading.Thread(target=guarded, name="tap", daemon=True)
        thread.start()
        self._threads.append(thread)

    def _accept(self, listener: socket.socket, name: PortName) -> None:
        numbers = itertools.count(1)
        while not self._stopping.is_set():
            if select.select([listener], [], [], _POLL)[0]:
                with contextlib.suppress(OSError):
                    self._spawn(partial(self._serve, SocketPort(name, listener.accept()[0]), next(numbers)))

    def _serve(self, program: Port, client: int) -> None:
        """Each client gets a connection of its own to the device. Its end is no end of the capture."""
        with contextlib.closing(program):
            try:
                device = opener(self._device)(self._settings)
            except PortError as error:
                self.failure = error.reason
                self._log.add(self._device.text, Kind.FAILURE, note=str(error))
                return
            with contextlib.closing(device), contextlib.suppress(PortError):
                self._join(program, device, client)

    def _join(self, program: Port, device: Port, client: int) -> None:
        over, failures = threading.Event(), []

        def carry_back() -> None:
            try:
                self._carry(device, program, Side.DEVICE, client, over)
            except PortError as error:
                failures.append(error)

        back = threading.Thread(target=carry_back, name="tap", daemon=True)
        back.start()
        try:
            self._carry(program, device, Side.PROGRAM, client, over)
        finally:
            back.join()
        if failures:
            raise failures[0]

    def _carry(self, source: Port, sink: Port | None, side: Side, client: int, over: threading.Event) -> None:
        try:
            while not (over.is_set() or self._stopping.is_set()):
                if data := source.read(_POLL):
                    self._pieces.put(Piece(perf_counter() - self._began, side, data, client))
                    if sink:
                        sink.write(data)
        finally:
            over.set()


def _plain_port(text: str) -> PortName:
    name = PortName.parse(text)
    if name.scheme not in (SERIAL, SOCKET, MODBUS_TCP):
        raise UsageError(tr("A tap takes a serial port, socket:// or tcp://, not {port}.", port=name))
    return name
