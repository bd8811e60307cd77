"""The worker thread that owns a port. Devices on one line share it."""

import queue
import threading
from collections import deque
from collections.abc import Callable
from concurrent.futures import Future
from dataclasses import replace
from typing import Any, TypeVar

from app.errors import PORT_SETTINGS, Command, PortError, Refused, WayOn
from app.i18n import N_, tr
from app.link import debt_file
from app.link.ear import Ear
from app.link.habits import Habits, Manner, Notice
from app.link.port import EMULATOR, MODBUS_TCP, Port, PortName
from app.link.request import Dialect, Request
from app.link.serial_port import SerialPort
from app.link.settings import Line, PortSettings
from app.link.traffic import Kind, TrafficLog
from app.link.transceiver import Transceiver

T = TypeVar("T")

_IDLE_LISTEN = 0.05


class Bus:
    """Runs jobs in order, and listens to the line between them.

    The port opens on first use. When it fails, the job in hand fails, and the next one opens it anew.
    """

    def __init__(
        self,
        name: PortName,
        open_port: Callable[[PortSettings], Port],
        settings: PortSettings,
        traffic: TrafficLog | None = None,
        dialect: Dialect | None = None,
    ) -> None:
        self.name = name
        self.settings = settings
        self.traffic = traffic or TrafficLog()
        self.exchanges_allowed = True
        self.debts = debt_file.inherit(name)
        # Called on the worker thread with each sound frame that was no reply to us.
        self.listeners: list[Callable[[bytes], None]] = []
        # The same for bytes that made no frame.
        self.noise_listeners: list[Callable[[bytes], None]] = []
        self._notices: deque[Notice] = deque()
        self._manners: dict[tuple[str, int | None, bool], Manner] = {}
        self._plain = self.manner(Habits())
        self._open_port = open_port
        self._dialect = dialect
        self._transceiver: Transceiver | None = None
        self._jobs: queue.SimpleQueue[tuple[Callable[[], Any], Future[Any]] | None] = queue.SimpleQueue()
        self._closing = threading.Event()
        self._submitting = threading.Lock()
        self._worker = threading.Thread(target=self._work, name=f"bus {name}", daemon=True)
        self._worker.start()
        self._worker_id = self._worker.ident

    @property
    def written_at(self) -> float:
        """When, by `perf_counter`, the latest request was handed to the port."""
        return self._transceiver.written_at if self._transceiver else 0.0

    def submit(self, job: Callable[[], T]) -> Future[T]:
        """Run `job` on the worker thread. No other job's requests come between its own."""
        future: Future[T] = Future()
        with self._submitting:
            if self._closing.is_set():
                future.set_exception(self._closed())
            else:
                self._jobs.put((job, future))
        return future

    def open(self) -> None:
        self._on_worker(self._opened)

    def transact(
        self, request: Request, cancel: threading.Event | None = None, manner: Manner | None = None
    ) -> bytes:
        """Send a request and wait for its reply. Any thread may call this."""
        if threading.get_ident() == self._worker_id:
            return self._transact(request, cancel, manner)
        return self.submit(lambda: self._transact(request, cancel, manner)).result()

    def manner(
        self, stated: Habits, device: str = "", address: int | None = None, *, adapts: bool = False
    ) -> Manner:
        """What has been found out about a device is kept, until the user states other habits."""
        key = (device, address, adapts)
        if key not in self._manners or self._manners[key].stated != stated:
            manner = self._manners[key] = Manner(stated, adapts=adapts, device=device, notices=self._notices)
            manner.may_wake_slowly &= self.name.scheme == MODBUS_TCP
        return self._manners[key]

    def tell(self, text: str) -> None:
        """Have the user told this, once."""
        self._plain.tell(text)

    def take_notices(self, device: str | None = None) -> list[Notice]:
        """What the user has not been told yet: of the line, and of that device or of all."""
        taken = [one for one in tuple(self._notices) if device is None or one.device in ("", device)]
        for notice in taken:
            self._notices.remove(notice)
        return taken

    def listen(self, seconds: float) -> bool:
        """Send nothing for up to `seconds`. Returns whether anyone spoke."""
        return self._on_worker(lambda: self._with_port(lambda port: port.overhear(seconds)))

    def settle(self, cancel: threading.Event) -> None:
        """Wait out the pause that follows a failure, so that the next request can be timed."""
        self._on_worker(lambda: self._with_port(lambda port: port.wait_for_quiet(cancel)))

    def skip_pause(self) -> None:
        """Let the next request go without that pause. The reply stays owed, so it cannot be mistaken."""
        self._on_worker(lambda: self._with_port(Transceiver.skip_hold))

    def change_line(self, line: Line) -> None:
        def change() -> None:
            self.settings = replace(self.settings, line=line)
            if self.name.scheme == EMULATOR:
                self._drop_port()
            elif self._transceiver:
                self._with_port(set_anew)

        def set_anew(transceiver: Transceiver) -> None:
            # The port stays open: a CH340's driver often fails when it is closed and opened at once.
            if isinstance(transceiver.port, SerialPort):  # a network connection has no line of its own
                transceiver.port.use(self.settings)
            transceiver.use(self.settings)

        if line != self.settings.line:
            self._on_worker(change)

    def change_port(self, name: PortName, open_port: Callable[[PortSettings], Port]) -> None:
        """Lead to the same devices by another name, such as their new IP address."""

        def change() -> None:
            self._drop_port()
            self.name, self._open_port = name, open_port

        self._on_worker(change)

    def reopen(self) -> None:
        """Release the port. The next request opens it anew."""
        self._on_worker(self._drop_port)

    def close(self) -> None:
        """Fail the waiting jobs, and release the port once the request in hand is over."""
        with self._submitting:
            self._closing.set()
            self._jobs.put(None)
        if threading.current_thread() is not self._worker:
            self._worker.join()

    def _on_worker(self, job: Callable[[], T]) -> T:
        return job() if threading.current_thread() is self._worker else self.submit(job).result()

    def _transact(self, request: Request, cancel: threading.Event | None, manner: Manner | None) -> bytes:
        if not self.exchanges_allowed:
            raise Refused(tr("Exchanges are forbidden. Allow them to talk to devices.")).offering(
                WayOn(N_("Allow exchanges"), command=Command.ALLOW_EXCHANGES)
            )
        if self.settings.listen_only:
            raise Refused(tr("{port} is set to listen only, so nothing is sent.", port=self.name)).offering(
                PORT_SETTINGS
            )
        try:
            return self._opened().transact(
                request, cancel or self._closing, self.settings.retries, manner or self._plain
            )
        except PortError as error:
            self._fail(error)
            raise

    def _with_port(self, use: Callable[[Transceiver], T]) -> T:
        try:
            return use(self._opened())
        except PortError as error:
            self._fail(error)
            raise

    def _opened(self) -> Transceiver:
        if self._closing.is_set():
            raise self._closed()
        if self._transceiver is None:
            port = self._open_port(self.settings)
            ear = Ear(self.name.text, self.traffic, self._dialect, self.debts, self._tell_listeners)
            self._transceiver = Transceiver(port, self.name, self.settings, self.traffic, self.debts, ear)
            if isinstance(port, SerialPort) and (sharers := port.sharers()):
                self.tell(sharers)
        return self._transceiver

    def _work(self) -> None:
        while True:
            try:
                task = self._jobs.get(timeout=_IDLE_LISTEN)
            except queue.Empty:
                self._overhear()
                continue
            if task is None:
                debt_file.hand_on(self.name, self.debts)
                self._drop_port()
                return
            job, future = task
            if future.set_running_or_notify_cancel():
                try:
                    future.set_result(job())
                except Exception as error:
                    future.set_exception(error)

    def _overhear(self) -> None:
        try:
            if self._transceiver:
                self._transceiver.overhear()
            elif self.settings.listen_only:
                self._opened()  # no request will ever come to open it again
        except Exception as error:  # a plugin's bug too: with this thread gone, every job would wait for ever
            if self._transceiver:
                self._fail(error)

    def _tell_listeners(self, kind: Kind, data: bytes) -> None:
        for listener in tuple(self.listeners if kind is Kind.HEARD else self.noise_listeners):
            listener(data)

    def _fail(self, error: Exception) -> None:
        self.traffic.add(self.name.text, Kind.FAILURE, note=str(error))
        self._drop_port()

    def _drop_port(self) -> None:
        if self._transceiver:
            self._transceiver.port.close()
            self._transceiver = None

    def _closed(self) -> PortError:
        return PortError(tr("{port} is closed.", port=self.name))
