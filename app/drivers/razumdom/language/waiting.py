"""What the machine needs to see that a program waits, and to get through its passes cheaply."""

from collections.abc import Container
from typing import Any

from app.drivers.razumdom.emulator.memory import NEVER, Memory
from app.drivers.razumdom.language.frame import State
from app.drivers.razumdom.protocol import scene_registers

_LONG_PASS = 24


class Mark:
    """A state that the scenes may come back to, and the steps made since."""

    def __init__(self, memory: Memory, state: State, pc: int) -> None:
        self.pc, self.steps = pc, 0
        self._memory, self._deadlines = memory, state.deadlines
        self._time, self._changes = memory.time, memory.changes
        self._live: list[Any] = [
            memory.timers,
            memory.coils,
            state.flags,
            state.deadlines,
            state.kept,
            state.stack,
            memory.variables,
        ]
        self._copies = [cells.copy() for cells in self._live]

    def is_reached(self, pc: int) -> bool:
        return pc == self.pc and self._memory.changes == self._changes and self._live == self._copies

    def next_deadline(self) -> int:
        return min([time for time in self._deadlines.values() if time > self._time], default=NEVER)


def blank_runs(memory: Memory, breakpoints: Container[int], period: int) -> list[int]:
    """By scene, how many blank ones follow one another from there. A breakpoint ends a run.

    It is empty for a pass of so few steps that crossing blank scenes would not pay.
    """
    if period < _LONG_PASS:
        return []
    runs = [0] * (memory.scene_count + 1)
    for number in reversed(range(memory.scene_count)):
        if not memory.holding[scene_registers(number).start] and number not in breakpoints:
            runs[number] = runs[number + 1] + 1
    return runs[:-1]
