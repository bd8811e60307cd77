"""Running the scenes: 10 µs each, and skipping ahead whenever a pass changes nothing."""

from collections import deque
from collections.abc import Collection
from functools import partial

from app.drivers.razumdom.emulator.memory import NEVER, Memory
from app.drivers.razumdom.language.behaviour import compile_scene
from app.drivers.razumdom.language.frame import Frame, State, Step

STEP_TIME = 10

_SHORTEST_PROBE, _LONG_PROBE = 128, 1024
_PLAIN_STEPS_PER_PROBED = 16


class _Interrupt(Exception):
    """Raised in place of a scene, so that the loop that runs them needs no test of its own."""


def _interrupt() -> int:
    raise _Interrupt


class Machine:
    def __init__(self, memory: Memory) -> None:
        self.memory = memory
        self.pc = 0
        self.halted = False
        # With this off, every scene is run. The results are the same.
        self.skips = True
        # The last run ended among passes that change nothing.
        self.is_waiting = False
        self._count = memory.module.scenes
        self.state = State([0] * self._count, {}, {}, deque(maxlen=self._count))
        self._compiled: list[Step] = [partial(self._compile, number) for number in range(self._count)]
        self._breakpoints: Collection[int] = ()
        # What the loop calls: the compiled scenes, with interrupts in place of some or all.
        self._code = list(self._compiled)
        self._is_interrupted = False
        self._passes_breakpoint = False
        self._probe = _SHORTEST_PROBE
        memory.on_reschedule = self.interrupt
        memory.on_scene_change = self.forget

    def reset(self) -> None:
        self.pc = 0
        self.state.stack.clear()
        self._passes_breakpoint = False
        for number in range(self._count):
            self.forget(number)

    def forget(self, number: int) -> None:
        """The scene has changed. It starts afresh, and is decoded when it next runs."""
        self.state.flags[number] = 0
        self.state.deadlines.pop(number, None)
        self.state.kept.pop(number, None)
        self._install(number, partial(self._compile, number))

    def interrupt(self) -> None:
        """Make `run` return after the scene in hand."""
        self._is_interrupted = True
        self._code[:] = [_interrupt] * self._count

    def set_breakpoints(self, numbers: Collection[int]) -> None:
        self._breakpoints = numbers
        self._restore_code()

    def resume(self) -> None:
        self._passes_breakpoint, self.halted = self.halted, False

    def run(self, until: int) -> bool:
        """Run the scenes that are due up to this time. Returns False if it stopped short."""
        if self._is_interrupted:
            self._restore_code()
        try:
            if self._passes_breakpoint and self._steps_left(until):
                self._passes_breakpoint = False
                self.memory.time += STEP_TIME - self.memory.time % STEP_TIME
                self.pc = self._compiled[self.pc]()
            self._run(until)
        except _Interrupt:
            self.memory.time -= STEP_TIME
            self.halted = not self._is_interrupted
        return not (self._is_interrupted or self.halted)

    def _run(self, until: int) -> None:
        probe, self.is_waiting = self._probe, False
        while self.skips and self._steps_left(until) > probe:
            since = self.memory.time
            if period := self._find_period(probe):
                self._probe = max(period, _SHORTEST_PROBE)
                deadline = min(
                    (time for time in self.state.deadlines.values() if time > since), default=NEVER
                )
                self.memory.time += self._steps_left(min(until, deadline - 1)) // period * period * STEP_TIME
                probe = self._probe
                if deadline > until:
                    self.is_waiting = True
                    break
                self._step(min(self._steps_left(until), period))
            else:
                if probe >= max(_LONG_PROBE, 2 * self._probe):  # it is busy, and looking costs time too
                    self._step(min(self._steps_left(until), probe * _PLAIN_STEPS_PER_PROBED))
                probe *= 2
        self._step(self._steps_left(until))

    def _steps_left(self, until: int) -> int:
        return max(until // STEP_TIME - self.memory.time // STEP_TIME, 0)

    def _times(self, steps: int) -> range:
        first = self.memory.time - self.memory.time % STEP_TIME + STEP_TIME
        return range(first, first + steps * STEP_TIME, STEP_TIME)

    def _step(self, steps: int) -> None:
        code, memory, pc = self._code, self.memory, self.pc
        try:
            for memory.time in self._times(steps):
                pc = code[pc]()
        finally:
            self.pc = pc

    def _find_period(self, most: int) -> int:
        """Run until everything is as it was, and return the number of steps. 0 if `most` are not enough."""
        code, memory, state, pc = self._code, self.memory, self.state, self.pc
        live = (
            memory.timers,
            memory.coils,
            state.flags,
            state.deadlines,
            state.kept,
            state.stack,
            memory.variables,
        )
        start, changes, before = pc, memory.changes, tuple(cells.copy() for cells in live)
        try:
            for steps, memory.time in enumerate(self._times(most), 1):
                pc = code[pc]()
                if pc == start and memory.changes == changes and live == before:
                    return steps
        finally:
            self.pc = pc
        return 0

    def _compile(self, number: int) -> int:
        step = compile_scene(Frame(self.memory, self.state, number))
        self._install(number, step)
        return step()

    def _install(self, number: int, step: Step) -> None:
        self._compiled[number] = step
        if not self._is_interrupted and number not in self._breakpoints:
            self._code[number] = step

    def _restore_code(self) -> None:
        self._is_interrupted = False
        self._code[:] = self._compiled
        for number in self._breakpoints:
            self._code[number] = _interrupt
