"""Counting a monitor's requests and errors."""

import contextlib
from collections.abc import Iterator
from dataclasses import dataclass

from app.link.bus import Bus
from app.link.modbus.framing import Framing
from app.link.modbus.pdu import EXCEPTION_FLAG
from app.link.traffic import Entry, Kind

# Exception 05 says that the answer is on its way, which a relaying controller says to every request.
_ACCEPTED = b"\x05"


@dataclass
class Tally:
    """They are counted from the traffic log, so a request that a retry has made good is an error too."""

    requests: int = 0
    errors: int = 0

    @contextlib.contextmanager
    def counting(self, bus: Bus) -> Iterator[None]:
        """For a job on the bus's thread, which has the port to itself."""
        before = bus.traffic.count
        try:
            yield
        finally:
            entries = [entry for entry in bus.traffic.since(before) if entry.port == bus.name.text]
            self.requests += sum(entry.kind is Kind.SENT for entry in entries)
            self.errors += sum(map(_is_error, entries))


def _is_error(entry: Entry) -> bool:
    if entry.kind is Kind.RECEIVED and entry.data and isinstance(entry.dialect, Framing):
        pdu = entry.dialect.unwrap(entry.data)[1]
        return bool(pdu[0] & EXCEPTION_FLAG) and pdu[1:] != _ACCEPTED
    return entry.kind is Kind.FAILURE
