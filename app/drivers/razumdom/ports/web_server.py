"""The emulator's web server: the GET requests, behind the module's two logins."""

import contextlib
import socket
import threading
from http import HTTPStatus
from http.server import BaseHTTPRequestHandler
from typing import Any
from urllib.parse import parse_qs, urlsplit

from app.core.emulation.line import EmulatedLine
from app.drivers.razumdom.ports.bridge import served_module
from app.drivers.razumdom.ports.web import READS, WRITES, authorization
from app.drivers.razumdom.protocol import ADDRESS, signed
from app.link.modbus.tables import ADDRESS_SPACE, ModbusException, Table
from app.link.port import PortName
from app.link.socket_port import listen_at

_TABLES = {path: table for paths in (READS, WRITES) for table, path in paths.items()}
_POLL = 0.05


class WebServer:
    def __init__(self, line: EmulatedLine, name: PortName) -> None:
        self._line, self._emulator = line, served_module(line, name)
        self._listener, self.port_name = listen_at(
            name if name.number is not None else PortName.parse(f"http://{name.host}:80")
        )
        self._listener.settimeout(_POLL)
        self._stopping = threading.Event()
        self._thread = threading.Thread(target=self._accept, name="emulated web server", daemon=True)
        self._thread.start()

    def close(self) -> None:
        self._stopping.set()
        self._thread.join()
        self._listener.close()

    def respond(self, target: str, login: str | None) -> tuple[HTTPStatus, str]:
        with self._line.lock:
            held = vars(self._emulator.settings)
            logins = [(held[f"login{user}"], held[f"password{user}"] or "") for user in (1, 2)]
            if login not in [authorization(*pair) for pair in logins if pair[0]]:
                return HTTPStatus.UNAUTHORIZED, ""
            try:
                url = urlsplit(target)
                if url.path not in _TABLES:
                    return HTTPStatus.NOT_FOUND, ""
                query = parse_qs(url.query)
                return HTTPStatus.OK, self._serve(url.path, int(query["A"][0]), int(query["B"][0]))
            except (KeyError, ValueError, ModbusException):
                return HTTPStatus.BAD_REQUEST, ""

    def _serve(self, path: str, start: int, argument: int) -> str:
        emulator, table, is_write = self._emulator, _TABLES[path], path in WRITES.values()
        count = 1 if is_write else argument
        if not (0 <= start < start + count <= ADDRESS_SPACE and count <= table.read_limit):
            raise ValueError(path)
        if is_write:
            emulator.write(table, start, [argument & 0xFFFF])
        unit = emulator.read(Table.HR, ADDRESS, 1)[0]
        return ",".join(
            f'{{"id":"{unit}","{table.value}":{address},"value":{signed(value)}}}'
            for address, value in enumerate(emulator.read(table, start, count), start)
        )

    def _accept(self) -> None:
        while not self._stopping.is_set():
            with contextlib.suppress(OSError):
                client = self._listener.accept()
                threading.Thread(target=self._talk, args=client, daemon=True).start()

    def _talk(self, client: socket.socket, address: Any) -> None:
        with client, contextlib.suppress(OSError):
            _Handler(client, address, self)  # type: ignore[arg-type]


class _Handler(BaseHTTPRequestHandler):
    timeout = 5

    def do_GET(self) -> None:
        assert isinstance(self.server, WebServer)
        status, body = self.server.respond(self.path, self.headers.get("Authorization"))
        self.send_response(status)
        if status == HTTPStatus.UNAUTHORIZED:
            self.send_header("WWW-Authenticate", 'Basic realm="RazumDom"')
        self.send_header("Content-Type", "application/json")
        self.send_header("Content-Length", str(len(body)))
        self.end_headers()
        self.wfile.write(body.encode())

    def log_message(self, format: str, *args: Any) -> None:
        """The standard error is for the user."""
