"""The countdown timers, the calendar clock and the hour meter."""

import calendar
from collections.abc import Callable
from datetime import datetime, timedelta
from functools import partial

from app.core.files.units import HOUR, MILLISECOND, SECOND
from app.drivers.razumdom import protocol as p
from app.drivers.razumdom.emulator.memory import Memory, Peripheral
from app.drivers.razumdom.protocol import Kind, Register

TICK = 100 * MILLISECOND
DAY, WEEKDAY, MONTH, YEAR, HOURS, MINUTES, SECONDS = p.CLOCK

# There is no battery.
_AT_POWER_ON = datetime(2000, 1, 1)
_FIELD_VALUES = {
    DAY: range(1, 32),
    WEEKDAY: range(1, 8),
    MONTH: range(1, 13),
    HOURS: range(24),
    MINUTES: range(60),
    SECONDS: range(60),
}


class Clock(Peripheral):
    def __init__(self, memory: Memory) -> None:
        self._memory = memory
        self._firmware = firmware = memory.module.firmware
        self._started = self._due = 0
        self.on_minute: Callable[[], None] = lambda: None
        for address, field in zip(p.SET_CLOCK, p.CLOCK, strict=True):
            memory.hooks[Register(Kind.HR, address)] = partial(self._set, address, field)
            if firmware:
                memory.views[Register(Kind.HR, address)] = partial(memory.information.__getitem__, field)

    def power_on(self) -> None:
        fields = self._firmware.clock_at_power_on if self._firmware else p.encode_clock(_AT_POWER_ON)
        self._memory.information.update(zip(p.CLOCK, fields, strict=True))
        self._started = self._memory.time
        self._due = self._started + TICK

    def restart(self) -> None:
        """The firmware's clock runs on. Of the other models' nothing is known."""
        if not self._firmware:
            self.power_on()

    def next_event(self) -> int:
        return self._due

    def next_noticed(self) -> int:
        """The next tick that can make a difference: a second is over, or a timer runs out."""
        if self._memory.timers_are_watched:
            return self._due
        to_second = (self._started - self._due) % SECOND // TICK
        to_zeros = [(value & 0xFFFF) - 1 for value in self._memory.timers if value]
        return self._due + TICK * min([to_second, *to_zeros])

    def is_noticed(self) -> bool:
        memory = self._memory
        ends_second = (self._due - self._started) % SECOND == 0
        # The flash may be saved as a minute ends.
        is_seen = memory.clock_is_watched or memory.information[SECONDS] >= 59
        return (
            1 in memory.timers
            or (memory.timers_are_watched and any(memory.timers))
            or (ends_second and is_seen)
        )

    def pass_over(self, until: int) -> int:
        """Count at once the ticks before `until`, which nothing can notice. Returns the next one's time."""
        count = (until - self._due) // TICK
        if count > 0:
            self._count_down(count)
            self._due += count * TICK
        return self._due

    def act(self) -> None:
        information = self._memory.information
        self._count_down(1)
        elapsed = self._due - self._started
        if elapsed % SECOND == 0:
            self._count_second()
            if information[SECONDS] == 0:
                self.on_minute()
        if elapsed % HOUR == 0:
            information[p.HOURS] = p.signed(information[p.HOURS] + 1)
        self._due += TICK

    def _count_down(self, ticks: int) -> None:
        if any(timers := self._memory.timers):
            timers[:] = [value and p.signed(value - ticks) for value in timers]

    def _set(self, address: int, field: int, value: int) -> None:
        now, firmware = self._memory.information, self._firmware
        self._memory.hold(address, value)
        if firmware and field == YEAR:
            value = value if firmware.normalises_date else p.full_year(value)
            if not p.CENTURY <= value <= firmware.last_year:
                return
        elif firmware and value not in _FIELD_VALUES[field]:
            return
        if now[field] != value:
            now[field] = value
            self._memory.changes += 1
        if firmware and firmware.normalises_date:
            date = datetime(now[YEAR], now[MONTH], 1) + timedelta(days=now[DAY] - 1)
            now.update({DAY: date.day, WEEKDAY: date.isoweekday(), MONTH: date.month, YEAR: date.year})

    def _count_second(self) -> None:
        """Field by field, since a master may set them one at a time, through dates that do not exist."""
        now = self._memory.information
        if not (
            self._carries(SECONDS, 0, 59) and self._carries(MINUTES, 0, 59) and self._carries(HOURS, 0, 23)
        ):
            return
        self._carries(WEEKDAY, 1, 7)
        days = calendar.monthrange(2000 + now[YEAR] % 400, (now[MONTH] - 1) % 12 + 1)[1]
        if self._carries(DAY, 1, days) and self._carries(MONTH, 1, 12):
            self._carries(YEAR, *((p.CENTURY, 2099) if self._firmware else (0, 118)))

    def _carries(self, field: int, first: int, last: int) -> bool:
        now = self._memory.information
        is_last = now[field] >= last
        now[field] = first if is_last else now[field] + 1
        return is_last
