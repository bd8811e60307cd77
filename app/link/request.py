"""What the bus needs to know of a protocol, and of one request in it."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass

from app.errors import LinkError


class Dialect(ABC):
    """A wire protocol, as far as the bus needs it."""

    # Whether a request must follow 3.5 byte times of silence, in which an RS-485 line also turns round.
    needs_gap = True
    # Whether the protocol also has a form for TCP, so that a silent socket may be of the wrong kind.
    has_tcp_form = False

    @abstractmethod
    def find_frame(self, data: bytes) -> slice | None:
        """Where the first sound frame lies in `data`, whoever sent it."""

    @abstractmethod
    def describe(self, frame: bytes, request: bytes | None) -> str:
        """A frame's meaning in the user's language. `request` is the frame that it answers, if any."""

    def explain(self, came: bytes, request: "Request") -> str:
        """Why these bytes are no reply to the request, if the protocol can tell."""
        return ""


@dataclass(frozen=True)
class Request:
    """One frame to send, and how to know its reply.

    `find_reply(data, quiet)` says where the reply lies in what has arrived, or None. `quiet` tells
    that the line has gone silent, which only a reply of unknown length should need. A request with no
    `find_reply` expects no reply.
    """

    frame: bytes
    dialect: Dialect
    find_reply: Callable[[bytes, bool], slice | None] | None
    repeatable: bool = False
    # Whether bytes that hold no reply look like a spoilt one, rather than like mere noise.
    looks_damaged: Callable[[bytes], bool] = bool
    # For a request whose reply is its own copy: a harmless read that shows whether the adapter echoes.
    echo_probe: "Request | None" = None
    # The request or its reply holds a password, so the traffic log gets neither.
    secret: bool = False
    # Seconds that the device needs for this request, beyond the reply timeout.
    extra_time: float = 0.0
    # Who is asked.
    address: int | None = None
    # Equal for requests whose replies look alike. None is for a reply that may look like any other.
    shape: str | None = None
    # Harmless reads of other shapes, the best first. An answer to one shows that no older reply is on its
    # way. With an empty list the request fails while such a reply is owed; with None no debt is kept.
    clearing_reads: "Callable[[], Sequence[Request]] | None" = None
    # Requests with one question may take each other's replies. It is for a driver that does its own
    # repeating, and for an answer that never changes. Without it, only the bus's own retries may.
    question: Hashable = None
    # Whether a sound frame holds the device's answer, whatever number a gateway has put on it.
    holds_answer: Callable[[bytes], bool] | None = None
    # The failure in a reply by which a gateway gives up on the device. The device's own reply stays owed.
    gateway_failure: Callable[[bytes], LinkError | None] = lambda frame: None
    # In place of the port's number of retries, if it is smaller.
    retries: int | None = None
    # For Modbus TCP: the answer under a header that is not the request's. It is given what has arrived,
    # the frame, whether any transaction number will do, and whether nobody else on the line owes a reply.
    find_loosely: Callable[[bytes, bytes, bool, bool], slice | None] | None = None

    def renumbered(self, frame: bytes, find_reply: Callable[[bytes, bool], slice | None]) -> "Request":
        """The same as `dataclasses.replace`, in a tenth of its time."""
        copy = object.__new__(Request)
        fields = copy.__dict__
        fields.update(self.__dict__)
        fields["frame"], fields["find_reply"] = frame, find_reply
        return copy

    def could_get(self, frame: bytes) -> bool:
        """Whether a sound frame could be the device's own reply."""
        if self.holds_answer:
            fits = self.holds_answer(frame)
        else:
            fits = self.find_reply is not None and self.find_reply(frame, True) is not None
        return fits and not self.gateway_failure(frame)

    def would_take(self, frame: bytes) -> bool:
        """Whether the frame would have served, had it come in time."""
        if self.find_loosely:
            return self.find_loosely(frame, self.frame, False, True) is not None
        return self.could_get(frame)
