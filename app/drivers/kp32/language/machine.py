"""Runs the 200 lines on simulated time. Only a state takes time."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass

from app.core.files.units import MILLISECOND
from app.drivers.kp32.language.listing import TENTH
from app.drivers.kp32.protocol import COUNTERS, LINES, Code, For, Line, Mode, Next, State

# Crossed loops can spin without a state in them. After so many lines, each further one takes a millisecond.
_MOST_INSTANT_LINES = 1000
_MOST_DRY_LINES = 100_000


@dataclass
class _Loop:
    body: int
    # When its present pass began, and how the other loops stood then.
    began: int
    others: object


class Machine:
    def __init__(self, lines: list[Line], now: int = 0, breakpoints: Collection[int] = ()) -> None:
        self.lines = lines
        self.breakpoints = breakpoints
        self.mode = Mode.STOPPED
        self.outputs = self.pc = self.event = 0
        self.counters = dict.fromkeys(COUNTERS, 0)
        # `following` runs at the time `due`, while `pc` shows the line whose state is being held.
        self.following = 0
        self.now = self.due = now
        self._loops: dict[int, _Loop] = {}
        self._left = 0
        self._passes_breakpoint = False

    def start(self, line: int) -> None:
        self.stop()
        self.mode, self.following, self.due = Mode.RUNNING, line, self.now
        self.advance(self.now)

    def stop(self, event: Code | None = None) -> None:
        self.mode, self.event = Mode.STOPPED, event or self.event
        self._loops.clear()
        self.counters = dict.fromkeys(COUNTERS, 0)

    def pause(self) -> None:
        if self.mode is Mode.RUNNING:
            self.mode, self._left = Mode.PAUSED, max(0, self.due - self.now)

    def resume(self) -> None:
        if self.mode is Mode.PAUSED:
            self.mode, self.due = Mode.RUNNING, self.now + self._left
            self._passes_breakpoint = not self._left
            self.advance(self.now)

    def step(self) -> None:
        """While paused, run the following line at once."""
        if self.mode is Mode.PAUSED:
            self.mode, self.due = Mode.RUNNING, self.now
            self.execute()
            self.pause()

    def advance(self, time: int) -> None:
        instant = 0
        while self.mode is Mode.RUNNING and self.due <= time:
            self.now = self.due
            if self.following in self.breakpoints and not self._passes_breakpoint:
                self.pause()
                break
            self._passes_breakpoint = False
            self.execute()
            instant = instant + 1 if self.due == self.now else 0
            if instant >= _MOST_INSTANT_LINES:
                self.due += MILLISECOND
        self.now = time

    def execute(self, *, skip_repeats: bool = False) -> None:
        if self.following >= LINES:
            self.stop(Code.PAST_THE_END)
            return
        self.pc = self.following
        self.following += 1
        match self.lines[self.pc]:
            case State(outputs, tenths):
                self.outputs = outputs
                self.due += tenths * TENTH
                if not tenths:
                    self.stop(Code.FINISHED)
            case For(counter, repeats):
                self._open_loop(counter, repeats)
            case Next(counter):
                self._close_loop(counter, skip_repeats)

    def _open_loop(self, counter: int, repeats: int) -> None:
        if counter in self._loops:
            self.stop(Code.COUNTER_IN_USE)
        elif Next(counter) not in self.lines[self.following :]:
            self.stop(Code.NO_NEXT)
        else:
            self.counters[counter] = repeats
            self._loops[counter] = _Loop(self.following, self.due, self._others(counter))

    def _close_loop(self, counter: int, skip_repeats: bool) -> None:
        loop = self._loops.get(counter)
        if loop is None:
            self.stop(Code.NO_FOR)
            return
        left, took, others = max(0, self.counters[counter] - 1), self.due - loop.began, self._others(counter)
        if others == loop.others and (skip_repeats or not took):
            self.due, left = self.due + left * took, 0  # every further pass would be the same
        self.counters[counter] = left
        if left:
            self.following, loop.began, loop.others = loop.body, self.due, others
        else:
            del self._loops[counter]

    def _others(self, counter: int) -> object:
        return {at: (loop.body, self.counters[at]) for at, loop in self._loops.items() if at != counter}


@dataclass(frozen=True)
class Outcome:
    """`time` is None unless the run finishes."""

    event: int
    last_line: int
    time: int | None


def dry_run(lines: Sequence[Line], first: int = 0) -> Outcome:
    """How a run ends, worked out without waiting for its loops."""
    machine = Machine(list(lines))
    machine.mode, machine.following = Mode.RUNNING, first
    for _ in range(_MOST_DRY_LINES):
        machine.execute(skip_repeats=True)
        if machine.mode is not Mode.RUNNING:
            break
    return Outcome(machine.event, machine.pc, machine.due if machine.event == Code.FINISHED else None)
