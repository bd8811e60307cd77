"""A TCP connection as a port."""

import select
import socket

from app.errors import PortError
from app.i18n import tr
from app.link.port import PortName

_CONNECT_TIMEOUT = 3.0


class SocketPort:
    def __init__(self, name: PortName) -> None:
        self._name = name
        try:
            self._socket = socket.create_connection((name.host, name.number), _CONNECT_TIMEOUT)
        except (OSError, UnicodeError) as error:
            raise PortError(
                tr(
                    "Cannot connect to {port}: {cause}. Check the address, the cable and the power.",
                    port=name,
                    cause=_cause(error),
                )
            ) from error
        self._socket.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)

    def read(self, timeout: float) -> bytes:
        try:
            if not select.select([self._socket], [], [], max(timeout, 0.0))[0]:
                return b""
            data = self._socket.recv(4096)
        except OSError as error:
            raise self._closed() from error
        if not data:
            raise self._closed()
        return data

    def write(self, data: bytes) -> None:
        try:
            self._socket.sendall(data)
        except OSError as error:
            raise self._closed() from error

    def close(self) -> None:
        self._socket.close()

    def _closed(self) -> PortError:
        return PortError(tr("The far end closed the connection to {port}.", port=self._name))


def _cause(error: Exception) -> str:
    if isinstance(error, ConnectionRefusedError):
        return tr("nothing listens there")
    if isinstance(error, TimeoutError):
        return tr("no answer")
    if isinstance(error, socket.gaierror | UnicodeError):
        return tr("unknown host")
    return str(error)
