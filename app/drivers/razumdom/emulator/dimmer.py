"""A dimmer's channels: levels, the coils that mirror them, run modes and ramps."""

from dataclasses import dataclass
from enum import IntEnum
from functools import partial

from app.core.files.units import MILLISECOND
from app.drivers.razumdom.emulator.memory import NEVER, Memory, Peripheral
from app.drivers.razumdom.modules import FULL_LEVEL, Dimmer
from app.drivers.razumdom.protocol import Kind, Register, signed

# The level that a coil gives: a DDL84R's that has no earlier one to bring back, and a DDM845R's.
_FIRST_LEVEL, _SWITCHED_LEVEL = 1000, 1024


class RunMode(IntEnum):
    NORMAL = 0
    UP = 1
    DOWN = 2
    TO_AND_FRO = 3


@dataclass
class _Channel:
    # The output left this level at this time, on its way to the register's.
    ramp_from: int = 0
    ramp_since: int = 0
    direction: int = 1
    due: int = NEVER
    last_lit: int = _FIRST_LEVEL


class Channels(Peripheral):
    def __init__(self, memory: Memory, dimmer: Dimmer) -> None:
        self._memory, self._dimmer = memory, dimmer
        self._channels = [_Channel() for _ in dimmer.levels]
        firmware = memory.module.firmware
        self._recalls_level = bool(firmware and firmware.coil_reads_level)
        # The coil and the level are two registers, and only the coil moves the other.
        self._has_own_coils = bool(firmware and not firmware.coil_reads_level)
        for index, (coil, level) in enumerate(zip(memory.module.outputs, dimmer.levels, strict=True)):
            memory.hooks[Register(Kind.COIL, coil)] = partial(self._switch, index)
            memory.hooks[Register(Kind.HR, level)] = partial(self._set_level, index)
            if self._recalls_level:
                memory.views[Register(Kind.COIL, coil)] = partial(memory.holding.__getitem__, level)
        for index, address in enumerate(dimmer.run_modes):
            memory.hooks[Register(Kind.HR, address)] = partial(self._set_mode, index)

    def power_on(self) -> None:
        self._channels = [_Channel() for _ in self._channels]
        self._memory.holding[self._dimmer.master] = 100

    def restart(self) -> None:
        """The levels stay."""
        for channel in self._channels:
            channel.due = NEVER

    def next_event(self) -> int:
        return min([channel.due for channel in self._channels])

    def act(self) -> None:
        for index, channel in enumerate(self._channels):
            if channel.due <= self._memory.time:
                self._set_level(index, self._level(index) + channel.direction)
                self._schedule(index)

    def output(self, index: int) -> float:
        """What the load gets, in per cent."""
        master = min(max(self._memory.holding[self._dimmer.master], 0), 100)
        share = master * min(self._ramped(index) / self._full, 1)
        return round(100 - share if self._setting("polarity") else share, 1)

    @property
    def _full(self) -> int:
        return self._setting("full_scale") or FULL_LEVEL

    def _setting(self, key: str) -> int:
        address = self._memory.module.settings.get(key)
        return 0 if address is None else self._memory.holding[address] & 0xFFFF

    def _level(self, index: int) -> int:
        return self._memory.holding[self._dimmer.levels[index]] & 0xFFFF

    def _ramped(self, index: int) -> int:
        channel, level, step_time = (
            self._channels[index],
            self._level(index),
            self._setting(f"ramp{index + 1}"),
        )
        if not step_time:
            return level
        steps = (self._memory.time - channel.ramp_since) // (step_time * MILLISECOND)
        return min(max(level, channel.ramp_from - steps), channel.ramp_from + steps)

    def _switch(self, index: int, value: int) -> None:
        if self._has_own_coils:
            self._memory.coils[self._memory.module.outputs[index]] = int(bool(value))
            self._move(index, _SWITCHED_LEVEL if value else 0)
        else:
            lit = self._channels[index].last_lit if self._recalls_level else self._full
            self._set_level(index, lit if value else 0)

    def _set_level(self, index: int, value: int) -> None:
        self._move(index, min(value & 0xFFFF if self._full > 0x7FFF else max(value, 0), self._full))

    def _move(self, index: int, level: int) -> None:
        if level == self._level(index):
            return
        memory, channel = self._memory, self._channels[index]
        channel.ramp_from, channel.ramp_since = self._ramped(index), memory.time
        memory.hold(self._dimmer.levels[index], signed(level))
        channel.last_lit = level or channel.last_lit
        if not self._has_own_coils:
            memory.coils[memory.module.outputs[index]] = int(level > 0)
        if channel.due == NEVER:
            self._schedule(index)

    def _set_mode(self, index: int, mode: int) -> None:
        if self._memory.hold(self._dimmer.run_modes[index], mode):
            self._channels[index].direction = -1 if mode == RunMode.DOWN else 1
            self._schedule(index)

    def _schedule(self, index: int) -> None:
        channel, modes = self._channels[index], self._dimmer.run_modes
        mode = self._memory.holding[modes[index]] if modes else RunMode.NORMAL
        at_the_end = self._level(index) >= self._full if channel.direction > 0 else not self._level(index)
        if at_the_end and mode == RunMode.TO_AND_FRO:
            channel.direction = -channel.direction
        elif at_the_end or mode not in (RunMode.UP, RunMode.DOWN, RunMode.TO_AND_FRO):
            channel.due = NEVER
            return
        channel.due = self._memory.time + max(self._setting("run_ramp"), 1) * MILLISECOND
        self._memory.on_reschedule()
