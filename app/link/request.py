"""What the bus needs to know of a protocol, and of one request in it."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass


class Dialect(ABC):
    """A wire protocol, as far as the bus needs it."""

    # Whether a request must follow 3.5 byte times of silence, in which an RS-485 line also turns round.
    needs_gap = True

    @abstractmethod
    def find_frame(self, data: bytes) -> slice | None:
        """Where the first sound frame lies in `data`, whoever sent it."""

    @abstractmethod
    def describe(self, frame: bytes, request: bytes | None) -> str:
        """A frame's meaning in the user's language. `request` is the frame that it answers, if any."""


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
    # Who is asked, for error messages.
    address: int | None = None
