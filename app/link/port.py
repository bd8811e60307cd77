"""The byte interface that serial ports, sockets and emulators share, and the names of ports."""

import ipaddress
import os
import re
import sys
from dataclasses import dataclass, field, replace
from typing import Protocol
from urllib.parse import unquote, urlsplit

from app.errors import UsageError
from app.i18n import tr

SERIAL, SOCKET, MODBUS_TCP, EMULATOR = "", "socket", "tcp", "emu"
EMULATOR_PORT = "emu://"
MODBUS_TCP_PORT = 502


def without_passwords(text: str) -> str:
    """`scheme://user:password@host` becomes `scheme://user@host`, wherever it stands."""
    return re.sub(r"(://[^/:@\s]*):[^/\n]*@", r"\1@", text)


def with_host(text: str, host: str) -> str:
    """The same network port, login and path on another host."""
    return re.sub(r"(://(?:[^/]*@)?)[^/:]*", lambda found: found[1] + host, text, count=1)


class Port(Protocol):
    """An open port. Reading and writing raise `PortError` once it has gone away."""

    def read(self, timeout: float) -> bytes:
        """Whatever has arrived, as soon as anything has. Empty after `timeout` seconds."""

    def write(self, data: bytes) -> None: ...

    def close(self) -> None: ...


@dataclass(frozen=True)
class PortName:
    """`COM12`, `/dev/ttyUSB0`, `socket://HOST:PORT`, `tcp://HOST[:PORT]`, `emu://`, or a plugin's scheme."""

    text: str
    scheme: str = SERIAL
    host: str = ""
    number: int | None = None
    user: str = ""
    # It is taken out of `text`, which logs and messages show.
    password: str | None = field(default=None, repr=False)
    path: str = ""
    # Tells one of the program's own emulated lines from another of the same name.
    emulated_line: str = field(default="", repr=False, compare=False)

    def __str__(self) -> str:
        return self.text

    @classmethod
    def parse(cls, text: str) -> "PortName":
        text = text.strip()
        if not text:
            raise UsageError(tr("The port has no name."))
        if "://" not in text:
            return cls(text)
        typed, text = text, without_passwords(text)
        try:
            url = urlsplit(typed)
            number = url.port
            if "@" in url.path + url.query + url.fragment:
                raise ValueError(typed)
        except ValueError:
            text = re.sub(r"(://[^:]*):.*@", r"\1@", typed)  # the cause may be a slash in the password
            raise UsageError(tr("“{port}” has a bad host or port number.", port=text)) from None
        if not url.scheme or (url.scheme == SOCKET and number is None):
            raise UsageError(tr("“{port}” is incomplete. Write socket://HOST:PORT.", port=text))
        if url.scheme == MODBUS_TCP and number is None:
            number = MODBUS_TCP_PORT
        login = unquote(url.username or ""), None if url.password is None else unquote(url.password)
        return cls(text, url.scheme, url.hostname or "127.0.0.1", number, *login, unquote(url.path))

    def at_host(self, host: str) -> "PortName":
        return replace(self, text=with_host(self.text, host), host=host)

    @property
    def is_pseudo_terminal(self) -> bool:
        if self.scheme != SERIAL or sys.platform == "win32":  # there, resolving "COM3" would open the port
            return False
        return bool(re.fullmatch(r"/dev/(pts/\d+|ttys\d+)", os.path.realpath(self.text)))

    @property
    def is_real_serial(self) -> bool:
        return self.scheme == SERIAL and not self.is_pseudo_terminal

    @property
    def is_local(self) -> bool:
        """Whether the far end is a program on this computer."""
        if self.scheme == SERIAL:
            return self.is_pseudo_terminal
        try:
            return ipaddress.ip_address(self.host).is_loopback
        except ValueError:
            return self.host == "localhost"
