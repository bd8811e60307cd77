"""Where a device departs from the protocol: what the user has stated, and what has been found out."""

import math
import threading
from collections import deque
from collections.abc import Callable
from dataclasses import dataclass, replace
from time import perf_counter
from typing import TypeVar

from app.errors import Cancelled
from app.i18n import tr
from app.link.modbus.tables import Table

T = TypeVar("T")

_ASK_AGAIN_AFTER = 0.1


@dataclass(frozen=True)
class Habits:
    """Times are in seconds. None leaves a habit to be found out."""

    # The silence that it needs before a request.
    pause: float | None = None
    max_read: int | None = None
    # The only function by which it takes registers (6 or 16), and coils (5 or 15).
    write_function: int | None = None
    coil_function: int | None = None
    # Neighbouring registers may be one value, so a change to one is written with the others.
    write_neighbours: bool = False
    silent_writes: bool = False
    busy_wait: float = 5.0
    read_back_wait: float = 2.0
    connect_wait: float | None = None
    hangs_up: bool = False
    # Its Modbus TCP replies do not repeat the request's transaction number or unit.
    loose_header: bool = False


@dataclass(frozen=True)
class Notice:
    """Something to tell the user once. `habit` is the field of `Habits` that `value` would fix, if any."""

    device: str
    text: str
    habit: str = ""
    value: float | None = None


class Manner:
    """How one device is dealt with, for as long as its bus lives.

    Only one that `adapts` has its reads, writes and pauses changed unasked. A family's driver knows better.
    """

    def __init__(
        self, stated: Habits, *, adapts: bool = False, device: str = "", notices: deque[Notice] | None = None
    ) -> None:
        self.stated = self.habits = stated
        self.adapts = adapts
        self.notices = deque() if notices is None else notices
        # By table: the longest read that it has answered, and the longest that it will be asked.
        self.longest_read = dict.fromkeys(Table, 0)
        self.read_limit = {
            table: min(table.read_limit, stated.max_read or table.read_limit) for table in Table
        }
        # The shortest silence after which it has answered.
        self.shortest_gap = math.inf
        self.may_be_deaf = adapts and stated.pause is None
        # How often it has missed a request that closely followed a reply, and then answered the repeat.
        self.deaf_spells = 0
        self.may_wake_slowly = adapts and stated.connect_wait is None
        # Holding registers whose read it has met with silence, while it answered others.
        self.ignored_reads: set[int] = set()
        self.may_hang_up = adapts
        self._device = device
        self._told: set[str] = set()

    @property
    def needs_care(self) -> bool:
        """Whether a request may have to wait. On a clean line this soon ends, and requests go at once."""
        habits = self.habits
        return self.may_be_deaf or habits.hangs_up or habits.loose_header or bool(habits.pause)

    def adopt(self, habit: str, value: float | None) -> None:
        self.habits = replace(self.habits, **{habit: value})  # type: ignore[arg-type]

    def learn(self, habit: str, value: float, text: str) -> None:
        self.adopt(habit, value)
        self.tell(text, habit, value)

    def tell(self, text: str, habit: str = "", value: float | None = None) -> None:
        """Each habit is told once, and one that the user has stated never."""
        is_stated = habit and getattr(self.stated, habit) != getattr(Habits, habit)
        if (habit or text) not in self._told and not is_stated:
            self._told.add(habit or text)
            self.notices.append(Notice(self._device, text, habit if value else "", value))

    def until_settled(
        self, read: Callable[[], T], is_settled: Callable[[T], bool], cancelled: threading.Event
    ) -> T:
        """Read again until what was written shows, or the device's time for that is up."""
        if is_settled(held := read()):
            return held
        deadline = perf_counter() + self.habits.read_back_wait
        is_patient = self.adapts or self.stated.read_back_wait != Habits.read_back_wait
        while is_patient and waits(deadline, cancelled):
            if is_settled(held := read()):
                self.tell(tr("The device shows a written value only after a while, so it is read again."))
                break
        return held


def waits(deadline: float, cancelled: threading.Event) -> bool:
    """Pause before asking again. Returns False at once if the deadline has passed."""
    if perf_counter() >= deadline:
        return False
    if cancelled.wait(_ASK_AGAIN_AFTER):
        raise Cancelled(tr("Cancelled."))
    return True
