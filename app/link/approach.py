"""When a device may be asked: not too soon after a reply or after connecting, and on a live connection."""

import math
from collections.abc import Hashable
from time import perf_counter

from app.i18n import tr
from app.link.habits import Manner
from app.link.port import MODBUS_TCP, Port, PortName
from app.link.request import Request
from app.link.socket_port import SocketPort

WAKING_TIME = 1.2  # a little over the second that such devices are known to need

_PAUSES = (0.05, 0.1, 0.2, 0.5)
_SPELLS_TO_BE_SURE = 2  # one may be noise
_PROMPT = 0.01  # a device that answers so soon after a reply needs no pause
_CLEARLY_SHORTER = 0.7
_BEFORE_A_FIRST_WRITE = 0.1
_RIGHT_AFTER_A_REPLY = 1.0  # a connection that is closed later than this was only idle for too long


class Approach:
    """It finds out three habits: deafness after a reply, muteness after connecting, and hanging up."""

    def __init__(self, port: Port, name: PortName) -> None:
        # On this connection.
        self.replies = 0
        self.is_hung_up = False
        self._socket = port if isinstance(port, SocketPort) else None
        self._is_tcp = name.scheme == MODBUS_TCP
        self._opened_at = perf_counter()
        self._gap = math.inf
        self._is_early = False
        self._missed_promptly: Hashable = None
        self._missed_early = False

    def earliest(self, request: Request, manner: Manner, last_byte: float) -> float:
        """When the request may go. A device that hangs up is dialled anew first."""
        habits = manner.habits
        if self.is_hung_up or (self._socket and habits.hangs_up and self.replies):
            self._dial()
        pause = habits.pause or 0.0
        if manner.may_be_deaf and not request.repeatable:
            # A write gets no second chance, so it follows a silence that is known to do, or a long one.
            long = _PAUSES[-1] if manner.deaf_spells else _BEFORE_A_FIRST_WRITE
            pause = max(pause, min(manner.shortest_gap, long))
        return max(last_byte + pause, self._opened_at + (habits.connect_wait or 0.0))

    def note_sending(self, last_byte: float) -> None:
        now = perf_counter()
        self._gap = now - last_byte if self.replies else math.inf
        self._is_early = not self.replies and now - self._opened_at < WAKING_TIME

    def note_silence(self, question: Hashable, manner: Manner) -> None:
        is_prompt = self._gap < min(_PAUSES[-1], _CLEARLY_SHORTER * manner.shortest_gap)
        self._missed_promptly = question if is_prompt else None
        self._missed_early |= self._is_early

    def note_reply(self, question: Hashable, manner: Manner, least_gap: float) -> None:
        if self._missed_early and manner.may_wake_slowly and perf_counter() - self._opened_at > 1:
            text = tr("The device is mute just after connecting, so the first request waits.")
            manner.learn("connect_wait", WAKING_TIME, text)
        manner.may_wake_slowly = False
        missed, self._missed_promptly, self._missed_early = self._missed_promptly, None, False
        if not manner.may_be_deaf:
            return
        manner.shortest_gap = min(manner.shortest_gap, self._gap)
        pause = manner.habits.pause or 0.0
        if missed == question:
            manner.deaf_spells += 1
            if manner.deaf_spells >= _SPELLS_TO_BE_SURE:
                manner.adopt("pause", next((longer for longer in _PAUSES if longer > pause), pause))
        elif self._gap < max(pause / _CLEARLY_SHORTER, least_gap + _PROMPT):
            manner.may_be_deaf = False
            if pause:
                text = tr(
                    "The device is deaf for a moment after each reply, so requests wait {time} ms.",
                    time=round(1000 * pause),
                )
                manner.tell(text, "pause", pause)

    def dials_to_wait(self, manner: Manner) -> bool:
        """After silence on a new connection, prepare one try on another that is left alone at first."""
        if not (self._socket and self._missed_early and manner.may_wake_slowly and not self.replies):
            return False
        self._dial()
        return True

    def excuses_hanging_up(self, manner: Manner, last_byte: float) -> bool:
        """Whether the far end's closing was its habit, and no failure. The next request then dials anew."""
        is_after_one_reply = self.replies == 1 and perf_counter() - last_byte < _RIGHT_AFTER_A_REPLY
        if is_after_one_reply and (manner.may_hang_up or self._is_tcp):
            text = tr("The device hangs up after each reply, so each request gets a new connection.")
            manner.learn("hangs_up", True, text)
        if not (self._socket and self.replies and manner.habits.hangs_up):
            return False
        self.hang_up()
        return True

    def hang_up(self) -> None:
        assert self._socket
        self._socket.close()
        self.replies, self.is_hung_up = 0, True

    def _dial(self) -> None:
        assert self._socket
        self._socket.dial()
        self._opened_at, self.replies, self.is_hung_up = perf_counter(), 0, False
