"""A bounded log of everything that crosses the ports."""

import itertools
import threading
import time
from collections import deque
from datetime import datetime
from enum import Enum
from typing import Any, NamedTuple

from app.i18n import N_, tr
from app.link.request import Dialect

CAPACITY = 20_000
LONGEST_ENTRY = 512


class Kind(Enum):
    SENT = N_("sent")
    RECEIVED = N_("received")
    HEARD = N_("overheard")
    ECHO = N_("echo")
    NOISE = N_("noise")
    FAILURE = N_("failure")


class Entry(NamedTuple):
    number: int
    time: float
    port: str
    kind: Kind
    data: bytes
    dialect: Dialect | None
    request: bytes | None
    note: str

    @property
    def clock(self) -> str:
        return datetime.fromtimestamp(self.time).time().isoformat("milliseconds")

    @property
    def hex(self) -> str:
        return self.data.hex(" ").upper()

    @property
    def meaning(self) -> str:
        """Decoded on demand, so that logging costs the bus next to nothing."""
        return self.dialect.describe(self.data, self.request) if self.dialect else self.note

    def __str__(self) -> str:
        day = datetime.fromtimestamp(self.time).date()
        return "\t".join((f"{day} {self.clock}", self.port, tr(self.kind.value), self.hex, self.meaning))


class TrafficLog:
    """Any thread may add to it and read it. The oldest entries make room for new ones."""

    def __init__(self, capacity: int = CAPACITY) -> None:
        self.capacity = capacity
        # The fields of entries. Few are ever looked at, and a plain tuple is made faster.
        self._entries: deque[tuple[Any, ...]] = deque(maxlen=capacity)
        self._count = 0
        self._lock = threading.Lock()

    def add(
        self,
        port: str,
        kind: Kind,
        data: bytes = b"",
        *,
        dialect: Dialect | None = None,
        request: bytes | None = None,
        note: str = "",
        at: float | None = None,
    ) -> None:
        with self._lock:
            self._count += 1
            self._entries.append(
                (self._count, at or time.time(), port, kind, data[:LONGEST_ENTRY], dialect, request, note)
            )

    @property
    def count(self) -> int:
        """The number of the latest entry."""
        return self._count

    def since(self, number: int = 0) -> list[Entry]:
        """The entries after entry `number` that are still held, oldest first."""
        with self._lock:
            newest_first = list(itertools.islice(reversed(self._entries), self._count - number))
        return list(map(Entry._make, reversed(newest_first)))
