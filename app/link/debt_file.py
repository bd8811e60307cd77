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
from app.link.port import EMULATOR, PortName

_KEPT_FOR = 24 * 3600  # seconds, so that files of ports long gone do not pile up


def inherit(port: PortName) -> Debts:
    if _outlives_connection(port):
        with contextlib.suppress(OSError, ValueError, TypeError, AttributeError):
            return Debts(json.loads(_path(port).read_bytes()))
    return Debts()


def hand_on(port: PortName, debts: Debts) -> None:
    if not _outlives_connection(port):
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


def _outlives_connection(port: PortName) -> bool:
    """A built-in emulator ends with its connection. A device behind a plugin's port may be as late as any."""
    return port.scheme != EMULATOR


def _path(port: PortName) -> Path:
    return home() / "owed" / f"{zlib.crc32(ascii(port.text.lower()).encode()):08x}.json"
