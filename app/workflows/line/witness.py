"""A device handle that notes what became of each request, the noise around it included."""

from dataclasses import dataclass, field, replace
from time import perf_counter

from app.core.plugins.device import Device
from app.link.request import Request
from app.link.traffic import Kind

# A second device on one address may be a little slower than the first.
_TWIN_WAIT = 0.02


@dataclass(frozen=True)
class Exchange:
    """`seconds` is None if no sound reply came. `stray` counts the bytes that were no frame."""

    seconds: float | None
    stray: int
    echoed: bool
    answered_twice: bool
    others_spoke: bool


@dataclass
class Witness(Device):
    exchanges: list[Exchange] = field(default_factory=list)

    def ask(self, request: Request) -> bytes:
        traffic, seconds = self.bus.traffic, None
        first = traffic.count
        self.bus.settle(self.job.cancelled)
        sent_at = perf_counter()
        try:
            # Any reply to this very frame will do, so a silent address costs no clearing read.
            reply = super().ask(replace(request, question=request.frame))
            seconds = perf_counter() - sent_at
            self.bus.listen(_TWIN_WAIT)
            return reply
        finally:
            entries = [entry for entry in traffic.since(first) if entry.port == self.bus.name.text]
            heard = [entry.data for entry in entries if entry.kind is Kind.HEARD]
            twins = [frame for frame in heard if request.find_reply and request.find_reply(frame, True)]
            stray = sum(len(entry.data) for entry in entries if entry.kind is Kind.NOISE)
            echoed = any(entry.kind is Kind.ECHO for entry in entries)
            is_twice = bool(twins) and seconds is not None
            self.exchanges.append(Exchange(seconds, stray, echoed, is_twice, len(heard) > len(twins)))
