"""A TCP connection as a port."""

import select
import socket
import time

from app.errors import PortError
from app.i18n import tr
from app.link.port import PortName

_PATIENCE = 3.0


class HungUp(PortError):
    """The far end has closed the connection."""


class SocketPort:
    def __init__(self, name: PortName, connected: socket.socket) -> None:
        self._name = name
        self._take(connected)

    @classmethod
    def open(cls, name: PortName) -> "SocketPort":
        return cls(name, _connect(name))

    def dial(self) -> None:
        """Replace the connection with a new one."""
        self.close()
        self._take(_connect(self._name))

    def read(self, timeout: float) -> bytes:
        if self._is_closed:
            time.sleep(timeout)
            return b""
        try:
            if not select.select(self._watched, (), (), timeout if timeout > 0 else 0)[0]:
                return b""
            data = self._socket.recv(4096)
        except BlockingIOError:
            return b""
        except OSError as error:
            raise self._closed() from error
        if not data:
            raise self._closed()
        return data

    def write(self, data: bytes) -> None:
        try:
            while data := data[self._send(data) :]:
                if not select.select([], [self._socket], [], _PATIENCE)[1]:
                    raise TimeoutError  # a far end that never reads must not hold us for ever
        except OSError as error:
            raise self._closed() from error

    def close(self) -> None:
        self._socket.close()
        self._is_closed = True

    def _take(self, connected: socket.socket) -> None:
        self._socket, self._watched, self._is_closed = connected, (connected.fileno(),), False
        connected.setblocking(False)  # with a timeout, Python would poll once more before each call
        connected.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)

    def _send(self, data: bytes) -> int:
        try:
            return self._socket.send(data)
        except BlockingIOError:
            return 0

    def _closed(self) -> HungUp:
        return HungUp(tr("The far end closed the connection to {port}.", port=self._name))


def listen_at(name: PortName) -> tuple[socket.socket, str]:
    """A listening socket, and the name that its clients open. Port 0 picks a free one."""
    family, host = (socket.AF_INET6, f"[{name.host}]") if ":" in name.host else (socket.AF_INET, name.host)
    try:
        listener = socket.create_server((name.host, name.number), family=family)
    except (OSError, TypeError) as error:
        raise PortError(tr("Cannot listen at {where}: {cause}.", where=name, cause=_cause(error))) from None
    return listener, f"{name.scheme}://{host}:{listener.getsockname()[1]}"


def _connect(name: PortName) -> socket.socket:
    try:
        return socket.create_connection((name.host, name.number), _PATIENCE)
    except (OSError, UnicodeError) as error:
        raise PortError(
            tr(
                "Cannot connect to {port}: {cause}. Check the address, the cable and the power.",
                port=name,
                cause=_cause(error),
            )
        ) from error


def _cause(error: Exception) -> str:
    if isinstance(error, ConnectionRefusedError):
        return tr("nothing listens there")
    if isinstance(error, TimeoutError):
        return tr("no answer")
    if isinstance(error, socket.gaierror | UnicodeError):
        return tr("unknown host")
    return getattr(error, "strerror", None) or str(error)
