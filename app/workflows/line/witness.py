"""A device handle that notes what became of each request, the noise around it included."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from time import perf_counter

from app.core.plugins.device import Device
from app.core.plugins.habits import habits_in
from app.link.failures import likely_cause
from app.link.habits import Manner
from app.link.port import MODBUS_TCP
from app.link.request import Request
from app.link.traffic import Entry, Kind

# A second device on one address may be a little slower than the first.
_TWIN_WAIT = 0.02
_TRANSACTION_SIZE = 2  # its number differs at each try


@dataclass(frozen=True)
class Exchange:
    """`seconds` is None if no sound reply came. `stray` counts the bytes that were no frame."""

    request: Request
    seconds: float | None
    stray: int
    echoed: bool
    answered_twice: bool
    others_spoke: bool
    # Where something came in place of the reply: those bytes, and the likely cause.
    came: bytes = b""
    cause: str = ""
    # Whether the device answered anything meanwhile, be it only a clearing read.
    is_alive: bool = False


@dataclass
class Witness(Device):
    exchanges: list[Exchange] = field(default_factory=list)
    # Seconds to wait for each reply beyond the timeout.
    extra_time: float = 0.0

    @property
    def manner(self) -> Manner:
        """One for the whole line, which neither waits for a busy device nor hides a habit by adapting."""
        manner = self.bus.manner(replace(habits_in(self.options), busy_wait=0))
        manner.may_hang_up = True  # or nothing more could be asked
        return manner

    def ask(self, request: Request) -> bytes:
        traffic, seconds = self.bus.traffic, None
        first = traffic.count
        self.bus.settle(self.job.cancelled)
        asked = traffic.count
        # Any reply to this very frame will do, so a silent address costs no clearing read.
        question = request.frame[_TRANSACTION_SIZE:] if self.bus.name.scheme == MODBUS_TCP else request.frame
        try:
            extra_time = request.extra_time + self.extra_time
            reply = super().ask(replace(request, question=question, extra_time=extra_time))
            seconds = perf_counter() - self.bus.written_at
            self.bus.listen(_TWIN_WAIT)
            return reply
        finally:
            entries = [entry for entry in traffic.since(first) if entry.port == self.bus.name.text]
            self.exchanges.append(_exchange(request, seconds, entries, asked))


def _exchange(request: Request, seconds: float | None, entries: Sequence[Entry], asked: int) -> Exchange:
    """The entries whose numbers are above `asked` came after the request."""
    heard = [entry.data for entry in entries if entry.kind is Kind.HEARD]
    twins = [frame for frame in heard if request.find_reply and request.find_reply(frame, True)]
    instead = (one for one in entries if one.number > asked and one.kind in (Kind.HEARD, Kind.NOISE))
    came = b"".join(entry.data for entry in instead) if seconds is None else b""
    return Exchange(
        request,
        seconds,
        stray=sum(len(entry.data) for entry in entries if entry.kind is Kind.NOISE),
        echoed=any(entry.kind is Kind.ECHO for entry in entries),
        answered_twice=bool(twins) and seconds is not None,
        others_spoke=len(heard) > len(twins),
        came=came,
        cause=likely_cause(request, came) if came else "",
        is_alive=any(entry.kind is Kind.RECEIVED for entry in entries),
    )
