"""Telling an adapter's echo of a request from the reply."""

from app.link.ear import Ear
from app.link.request import Request
from app.link.traffic import Kind


class Echo:
    def __init__(self, ear: Ear, *, is_possible: bool) -> None:
        # None until an exchange has shown it.
        self.is_present: bool | None = None if is_possible else False
        self._ear = ear
        self._is_possible = is_possible

    def may_be_all_of(self, data: bytes, request: Request) -> bool:
        return self.is_present is not False and request.frame.startswith(data)

    def split(self, data: bytes, request: Request) -> tuple[bytes, bytes, bytes]:
        """What came before the echo, the echo, and the rest."""
        # The reply to a short Modbus write repeats the request.
        is_the_reply = not self._is_possible or (request.echo_probe is not None and self.is_present is False)
        if is_the_reply or request.frame not in data:
            return b"", b"", data
        return data.partition(request.frame)

    def note(self, before: bytes, echo: bytes, *, unexplained: bool) -> None:
        if echo:
            self.is_present = True
            self._ear.hear_last(before)
            self._ear.log(Kind.ECHO, echo)
        elif self.is_present is None and not unexplained:  # stray bytes might be a spoilt echo
            self.is_present = False
