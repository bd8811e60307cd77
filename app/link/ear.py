"""What a port hears beside replies: other people's frames, late replies and noise. All goes to the log."""

from collections.abc import Callable

from app.i18n import tr
from app.link.debts import Debts
from app.link.request import Dialect
from app.link.traffic import LONGEST_ENTRY, Kind, TrafficLog


class Ear:
    def __init__(
        self,
        port_name: str,
        traffic: TrafficLog,
        dialect: Dialect | None,
        debts: Debts,
        on_stray: Callable[[Kind, bytes], None],
    ) -> None:
        # Those of the latest request.
        self.dialect = dialect
        self.is_secret = False
        # Bytes that may yet become a frame.
        self.pending = b""
        # The latest bytes that were no reply and no echo. A failure describes them.
        self.strays = b""
        self._port_name = port_name
        self._traffic = traffic
        self._debts = debts
        self._on_stray = on_stray

    def hear(self, data: bytes) -> None:
        self.pending = self._take_frames(self.pending + data)

    def hear_last(self, data: bytes = b"") -> None:
        """Nothing will complete these bytes, so what is no frame is noise."""
        rest, self.pending = self._take_frames(self.pending + data) if data else self.pending, b""
        self.log_stray(Kind.NOISE, rest)

    def log(
        self, kind: Kind, data: bytes, dialect: Dialect | None = None, request: bytes | None = None
    ) -> None:
        if self.is_secret:
            self._traffic.add(self._port_name, kind, note=tr("hidden: it may hold a password"))
        else:
            self._traffic.add(self._port_name, kind, data, dialect=dialect, request=request)

    def log_stray(self, kind: Kind, data: bytes) -> None:
        if data:
            self.strays = (self.strays + data)[-LONGEST_ENTRY:]
            self.log(kind, data, self.dialect if kind is Kind.HEARD else None)
            self._on_stray(kind, data)

    def _take_frames(self, data: bytes) -> bytes:
        """Log and hand on the sound frames in `data`. Returns what follows the last one."""
        while data and self.dialect and (found := self.dialect.find_frame(data)):
            self.log_stray(Kind.NOISE, data[: found.start])
            self.log_stray(Kind.HEARD, data[found])
            self._debts.overhear(data[found])
            data = data[found.stop :]
        return data
