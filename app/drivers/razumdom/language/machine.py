"""Running the scenes: skipping ahead while a pass changes nothing, and in whole stretches while it does."""

from collections import deque
from collections.abc import Collection, Iterable
from functools import partial

from app.drivers.razumdom.emulator.memory import Memory
from app.drivers.razumdom.language.behaviour import code_of
from app.drivers.razumdom.language.code import Code, Step, Stretch, step_of, stretch_of
from app.drivers.razumdom.language.dialects import dialect_of
from app.drivers.razumdom.language.frame import Frame, State
from app.drivers.razumdom.language.rewriting import Rewriting, may_be_loose
from app.drivers.razumdom.language.waiting import Mark, blank_runs
from app.drivers.razumdom.protocol import scene_registers

_SHORTEST_PROBE, _LONG_PROBE = 128, 1024
# Looking for a period is slow, so a busy program runs up to this many steps between looks.
_MOST_UNPROBED = 256 * _LONG_PROBE
# A stretch is dear to compile. It pays once so many steps have gone by with no scene changed.
_CALM_STEPS = 4096


class _Interrupt(Exception):
    """Raised in place of a scene, so that the loop that runs them needs no test of its own."""


def _interrupt() -> int:
    raise _Interrupt


class Machine:
    """Call `disturb` after changing anything that the scenes see."""

    def __init__(self, memory: Memory) -> None:
        self.memory = memory
        self.pc = 0
        self.halted = False
        # With this off, every scene is run, one at a time. The results are the same.
        self.skips = True
        # Until this time the passes change nothing. None if that is not known.
        self.waits_until: int | None = None
        self._mark: Mark | None = None
        self.step_time = dialect_of(memory.module).step_time
        self._count = memory.scene_count
        self.state = State([0] * self._count, {}, {}, deque(maxlen=self._count))
        self._rewriting = Rewriting()
        self._compiled: list[Step] = [partial(self._compile, number) for number in range(self._count)]
        self._breakpoints: Collection[int] = ()
        # What the loop calls: the compiled scenes, with interrupts in place of some or all.
        self._code = list(self._compiled)
        self._is_interrupted = False
        self._passes_breakpoint = False
        self._probe = self._period = _SHORTEST_PROBE
        # The steps between the last two looks for a period, and those still to run before the next.
        self._busy, self._unprobed = _LONG_PROBE, 0
        self._stretches: dict[int, Stretch] = {}
        # By scene, how many blank ones begin there. It is worked out once the program is seen to wait.
        self._blanks: list[int] | None = None
        self._calm = 0
        # Anything in it makes a stretch return after the scene in hand.
        self._disturbances: list[None] = []
        memory.on_reschedule = self.interrupt
        memory.on_scene_change = self._follow_change

    @property
    def is_waiting(self) -> bool:
        return self.waits_until is not None

    def disturb(self) -> None:
        if self.waits_until is not None:
            # Whatever ended the wait is answered first, or the look for a period would be in vain.
            self._unprobed = self._period
        self.waits_until = self._mark = None
        self._probe = max(self._period, _SHORTEST_PROBE)

    def reset(self) -> None:
        self.pc = 0
        self.state.stack.clear()
        self._passes_breakpoint = False
        self._rewriting = Rewriting()
        for number in range(self._count):
            self._start_afresh(number)
        self._drop_code(range(self._count))
        self.disturb()

    def interrupt(self) -> None:
        """Make `run` return after the scene in hand."""
        self._is_interrupted = True
        self._disturbances[:] = [None]
        self._code[:] = [_interrupt] * self._count
        self.disturb()

    def set_breakpoints(self, numbers: Collection[int]) -> None:
        self._breakpoints, self._blanks = numbers, None
        self.disturb()
        self._restore_code()

    def resume(self) -> None:
        self._passes_breakpoint, self.halted = self.halted, False
        self.disturb()

    def run(self, until: int) -> bool:
        """Run the scenes that are due up to this time. Returns False if it stopped short."""
        if self._is_interrupted:
            self._restore_code()
        try:
            if self._passes_breakpoint and self._steps_left(until):
                self._passes_breakpoint = False
                self.memory.time += self.step_time - self.memory.time % self.step_time
                self.pc = self._compiled[self.pc]()
            self._run(until)
        except _Interrupt:
            self.memory.time -= self.step_time
            self.halted = not self._is_interrupted
        return not (self._is_interrupted or self.halted)

    def _follow_change(self, number: int, place: int) -> None:
        self._start_afresh(number)
        address, rewriting = scene_registers(number)[place], self._rewriting
        if not may_be_loose(self.memory.scene(number), place):
            self._drop_code([number, *rewriting.storers.pop(number, ())])
        elif address not in rewriting.loose:
            rewriting.loose.add(address)
            self._drop_code(range(self._count))

    def _start_afresh(self, number: int) -> None:
        self.state.flags[number] = 0
        self.state.deadlines.pop(number, None)
        self.state.kept.pop(number, None)

    def _drop_code(self, numbers: Iterable[int]) -> None:
        """These scenes are decoded when they next run."""
        for number in numbers:
            self._install(number, partial(self._compile, number))
        self._stretches.clear()
        self._calm, self._blanks = 0, None
        self._disturbances[:] = [None]

    def _code_of(self, number: int) -> Code:
        return code_of(Frame(self.memory, self.state, self._rewriting, number))

    def _run(self, until: int) -> None:
        if not self.skips:
            self._step(self._steps_left(until))
        while left := self._steps_left(until):
            if self.waits_until is not None:
                self._wait(left, self.waits_until, until)
            elif self._unprobed:
                steps = min(left, self._unprobed)
                self._unprobed -= steps
                (self._stride if steps <= self._period else self._hurry)(steps)
            else:
                self._look_for_period(left)

    def _wait(self, left: int, deadline: int, until: int) -> None:
        periods, rest = divmod(left if deadline > until else self._steps_left(deadline - 1), self._period)
        self.memory.time += periods * self._period * self.step_time
        if rest:
            self._stride(rest)
        if deadline <= until:
            self.disturb()

    def _look_for_period(self, most: int) -> None:
        memory = self.memory
        if self._mark is None:
            self._mark = Mark(memory, self.state, self.pc)
        mark = self._mark
        if self._blanks is not None and not mark.steps and most >= self._period:
            # Most likely it waits as it did before.
            self._stride(self._period)
            mark.steps = self._period
            is_back = mark.is_reached(self.pc)
        else:
            is_back = self._comes_back(mark, min(most, self._probe - mark.steps))
        if self._mark is None:  # the last scene has disturbed the machine
            return
        if is_back:
            self._busy, self._period = _LONG_PROBE, mark.steps
            self.waits_until = mark.next_deadline()
            if self._blanks is None:
                self._blanks = blank_runs(memory, self._breakpoints, self._period)
        elif mark.steps == self._probe:
            if self._probe >= max(_LONG_PROBE, 2 * self._period):
                # The longer it has been busy, the longer it is likely to stay so.
                self._unprobed = self._busy = min(4 * self._busy, _MOST_UNPROBED)
            self._mark, self._probe = None, min(2 * self._probe, _MOST_UNPROBED)

    def _hurry(self, steps: int) -> None:
        memory, step_time = self.memory, self.step_time
        end = (memory.time // step_time + steps) * step_time
        is_calm = self._calm >= _CALM_STEPS
        self._calm += steps
        if self.skips and is_calm and steps > self._count and not self._breakpoints:
            # Stretches begin only where a jump lands, so that there are few of them.
            while self.pc not in self._stretches:
                following = self.pc + 1
                self._step(1)
                if self.pc != following:
                    break
            self._run_stretches(end)
        self._step(self._steps_left(end))

    def _run_stretches(self, end: int) -> None:
        stretches, disturbances, pc = self._stretches, self._disturbances, self.pc
        time, before = self.memory.time - self.memory.time % self.step_time, -1
        disturbances.clear()
        while time != before and not (disturbances or self._is_interrupted):
            before = time
            pc, time = (stretches.get(pc) or self._compile_stretch(pc))(time, end)
        self.pc, self.memory.time = pc, max(time, self.memory.time)

    def _compile_stretch(self, start: int) -> Stretch:
        codes = []
        for number in range(start, self._count):
            codes.append(self._code_of(number))
            if codes[-1].always_jumps:
                break
        stretch = self._stretches[start] = stretch_of(codes, self._disturbances)
        return stretch

    def _steps_left(self, until: int) -> int:
        steps = until // self.step_time - self.memory.time // self.step_time
        return steps if steps > 0 else 0

    def _times(self, steps: int) -> range:
        first = self.memory.time - self.memory.time % self.step_time + self.step_time
        return range(first, first + steps * self.step_time, self.step_time)

    def _step(self, steps: int) -> None:
        code, memory, pc = self._code, self.memory, self.pc
        try:
            for memory.time in self._times(steps):
                pc = code[pc]()
        finally:
            self.pc = pc

    def _stride(self, steps: int) -> None:
        """As `_step`, but it crosses a run of blank scenes at once."""
        if not self._blanks:
            self._step(steps)
            return
        code, memory, step_time, pc = self._code, self.memory, self.step_time, self.pc
        time = memory.time - memory.time % step_time
        try:
            while steps:
                if self._blanks and self._blanks[pc] and not self._is_interrupted:
                    count = min(self._blanks[pc], steps)
                    memory.time = time = time + count * step_time
                    pc, steps = (pc + count) % self._count, steps - count
                else:
                    memory.time = time = time + step_time
                    pc, steps = code[pc](), steps - 1
        finally:
            self.pc = pc

    def _comes_back(self, mark: Mark, most: int) -> bool:
        """Run until everything is as it was at the mark. False if `most` steps are not enough."""
        code, memory, pc, start = self._code, self.memory, self.pc, mark.pc
        first = mark.steps + 1
        try:
            for mark.steps, memory.time in enumerate(self._times(most), first):
                pc = code[pc]()
                if pc == start and mark.is_reached(pc):
                    return True
        finally:
            self.pc = pc
        return False

    def _compile(self, number: int) -> int:
        step = step_of(self._code_of(number))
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
