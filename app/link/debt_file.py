"""Handing a port's debts on to its next connection, which may be another run of the program.

A file that cannot be read or written is passed over: it must never keep the user from a device.
"""

import contextlib
import json
import time
import zlib
from pathlib import Path

from app.folders import home
from app.link.debts import Debts
from app.link.port import MODBUS_TCP, SERIAL, SOCKET, PortName

# An emulator ends with its connection, and a plugin's port answers at once or never.
_LASTING = (SERIAL, SOCKET, MODBUS_TCP)
_KEPT_FOR = 24 * 3600  # seconds, so that files of ports long gone do not pile up


def inherit(port: PortName) -> Debts:
    if port.scheme in _LASTING:
        with contextlib.suppress(OSError, ValueError, TypeError, AttributeError):
            return Debts(json.loads(_path(port).read_bytes()))
    return Debts()


def hand_on(port: PortName, debts: Debts) -> None:
    if port.scheme not in _LASTING:
        return
    path = _path(port)
    with contextlib.suppress(OSError):
        if not (statement := debts.statement()):
            path.unlink(missing_ok=True)
            return
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text(json.dumps(statement), "ascii")
        for other in path.parent.glob("*.json"):
            if other.stat().st_mtime < time.time() - _KEPT_FOR:
                other.unlink()


def _path(port: PortName) -> Path:
    return home() / "owed" / f"{zlib.crc32(ascii(port.text.lower()).encode()):08x}.json"
