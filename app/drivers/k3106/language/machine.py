"""Runs a program: the tasks take turns, an instruction each, and every instruction takes 10 µs.

A program that waits goes round and round through the same states. Once it is seen to be back in a state that
it was in, whole rounds are skipped up to the next thing that could change its course. The result is exactly
that of stepping. A program that is never back in a state is compiled, and sprints.
"""

import bisect
import itertools
import operator
from collections.abc import Collection
from dataclasses import dataclass
from typing import NamedTuple

from app.core.files.units import MILLISECOND
from app.drivers.k3106.language.board import Board
from app.drivers.k3106.language.checks import SYSTEM_TASK
from app.drivers.k3106.language.links import Links, Network
from app.drivers.k3106.language.operands import KINDS
from app.drivers.k3106.language.operations import Operation, factory
from app.drivers.k3106.language.program import Program
from app.drivers.k3106.language.sprint import Sprint, compile_sprint
from app.drivers.k3106.language.task import Crash, Reschedule, Task
from app.drivers.k3106.protocol import REGISTERS
from app.i18n import N_

STEP = 10
NEVER = 2**62

# After a disturbance the tasks get so many turns, so many times, to come to a stand before a mark is set.
_SETTLING_TURNS, _SETTLING_TRIES = 6, 3
# How many steps one mark is watched for. It doubles until a round fits into it.
_SHORTEST_WATCH, _LONGEST_WATCH = 32, 2**17
# Comparing the memory is dear, and a program that counts would have us do it at every pass.
_MOST_COMPARISONS = 4
_NOWHERE = -1
_NUMBER = operator.attrgetter("number")
# A longer round is not looked for: the rest of the watch is sprinted.
_LONGEST_ROUND = 2**12
# Compiling a statement costs about as much as running it this many times.
_STEPS_WORTH_COMPILING = 1000
# Entering a sprint and leaving it costs about as much as these steps do.
_SHORTEST_SPRINT = 48

_WILD_ADDRESS = ("ADDRESS", N_("The address is past the data memory, 0x0000…0x0FFF."))
_NO_INSTRUCTION = ("RUNOFF", N_("The task has run to where there is no instruction."))


class Fault(NamedTuple):
    code: str
    message: str
    task: Task


class _Breakpoint(Exception):
    pass


@dataclass
class _Mark:
    """A state that the program may come back to."""

    time: int
    expires: int
    tasks: list[Task]
    memory: list[int]
    driven: tuple[int, ...]
    timers: dict[int, tuple[int, int]]
    comparisons_left: int = _MOST_COMPARISONS


class _Round(NamedTuple):
    """The program repeats itself every `length` µs until `ends`. It restarts `timers` as it goes."""

    length: int
    ends: int
    timers: list[int]
    # Every task stays where it is.
    stands: bool = False


class Machine:
    """Its clock stands while it is halted. Call `disturb` after changing anything that the program sees."""

    def __init__(self, program: Program, board: Board, network: Network) -> None:
        self.program = program
        self.board = board
        self.memory = [0] * REGISTERS
        self.links = Links(self.memory, network, self.disturb)
        # When each was started, and when it runs out.
        self.timers = dict.fromkeys(KINDS["timer"].values, (0, NEVER))
        # The one whose turn it is comes first.
        self.tasks = [Task(SYSTEM_TASK, 0)] if program.statements else []
        self.now = 0
        self.halted = False
        self.fault: Fault | None = None
        self._breakpoints: frozenset[int] = frozenset()
        self._plain = {
            statement.address: factory(statement.instruction)(
                *(self, self.memory, board, self.links, statement.following, program.beyond(statement)),
                *statement.operands,
            )
            for statement in program.statements
        }
        self._operations = self._plain
        self._jumps = {one.address for one in program.statements if one.instruction.only_jumps}
        # By the numbers of the tasks that run.
        self._sprints: dict[tuple[int, ...], Sprint] = {}
        self._steps_until_compiling = _STEPS_WORTH_COMPILING * len(program.statements)
        self.disturb()

    def disturb(self) -> None:
        self._round: _Round | None = None
        self._mark: _Mark | None = None
        self._watch = _SHORTEST_WATCH
        self._tries_left = _SETTLING_TRIES

    @property
    def calm_for(self) -> int | None:
        """For how long the program is known to do nothing new. None if it does not run."""
        if not self.tasks or self.halted or self.fault:
            return None
        is_waiting = self._round and self._round.length <= MILLISECOND
        return max(self._round.ends - self.now, 0) if self._round and is_waiting else 0

    def run(self, duration: int) -> int:
        """Returns the time that has passed, which is less if the program has given the ports work."""
        start, end = self.now, self.now + duration
        while self.tasks and not (self.halted or self.fault) and (count := end // STEP - self.now // STEP):
            if not (self._repeat(self._round, count) if self._round else self._look_for_round(count)):
                return self.now - start
        if not self.halted:
            self.now = end
        return duration

    def step(self) -> None:
        """Run one instruction, whether it has a breakpoint or not."""
        if self.tasks and not self.fault:
            self.tasks[0].is_excused = False
            self._execute(1, self._plain)
            self.disturb()

    def resume(self) -> None:
        if self.halted and self.tasks:
            self.tasks[0].is_excused = self.tasks[0].pc in self._breakpoints
        self.halted = False
        self.disturb()

    def set_breakpoints(self, addresses: Collection[int]) -> None:
        if frozenset(addresses) != self._breakpoints:
            self._breakpoints = frozenset(addresses)
            self._operations = self._plain | {at: _trap(at, self._plain[at]) for at in addresses}
            self._sprints.clear()
            self.disturb()

    def start_task(self, number: int, address: int) -> None:
        others = [task for task in self.tasks if task.number != number]
        self.tasks = [*others, Task(number, address)]
        raise Reschedule

    def end_main_task(self) -> None:
        self.tasks = [task for task in self.tasks if task.number != SYSTEM_TASK]
        raise Reschedule

    def start_timer(self, timer: int, milliseconds: int, now: int) -> None:
        self.timers[timer] = now, now + milliseconds * MILLISECOND

    def _look_for_round(self, count: int) -> bool:
        if self._all_stand(now := (self.now // STEP + 1) * STEP):
            self._round = _Round(len(self.tasks) * STEP, self._next_due(now, ()), [], stands=True)
            return True
        if self._tries_left:
            self._tries_left -= 1
            return self._execute(min(count, _SETTLING_TURNS * len(self.tasks)), self._operations)
        if self._mark is None or self.now >= self._mark.expires:
            time = self.now // STEP * STEP
            tasks = [task.copy() for task in self.tasks]
            self._mark = _Mark(
                time, time + self._watch * STEP, tasks, self.memory[:], self.board.driven, dict(self.timers)
            )
            self._watch = min(2 * self._watch, _LONGEST_WATCH)
        count = min(count, self._mark.expires // STEP - self.now // STEP)
        watched_steps = _LONGEST_ROUND - (self.now - self._mark.time) // STEP
        if self._mark.comparisons_left and watched_steps > 0:
            return self._execute(min(count, watched_steps), self._operations, self._mark)
        return self._sprint(count)

    def _all_stand(self, now: int) -> bool:
        """Each task jumps to where it is. That is the usual way to wait, and it is seen without a mark."""
        for task in self.tasks:
            pc = task.pc
            if pc not in self._jumps or pc in self._breakpoints or self._plain[pc](task, now) != pc:
                return False
        return True

    def _next_due(self, after: int, restarted: Collection[int]) -> int:
        dues = [due for number, (_, due) in self.timers.items() if due > after and number not in restarted]
        return min([NEVER, *dues, *[due for due in self.board.cut_until if due > after]])

    def _sprint(self, count: int) -> bool:
        """Makes some of the steps. A sprint begins with the lowest task, and is made of whole turns."""
        numbers = tuple(task.number for task in self.tasks)
        if count < _SHORTEST_SPRINT or self._steps_until_compiling > 0:
            count = min(count, _LONGEST_ROUND)
            self._steps_until_compiling -= count
            return self._execute(count, self._operations)
        if before_lowest := numbers.index(min(numbers)):
            return self._execute(before_lowest, self._operations)
        if numbers not in self._sprints:
            seen = {"io": self, "m": self.memory, "board": self.board, "links": self.links}
            self._sprints[numbers] = compile_sprint(self.program, numbers, self._breakpoints, STEP, seen)
        if made := self._sprints[numbers](self.tasks, (self.now // STEP + 1) * STEP, count // len(numbers)):
            self.now = (self.now // STEP + made) * STEP
            self.tasks = self._after(self.tasks[(made - 1) % len(numbers)])
        return made == count or self._execute(min(count - made, _SHORTEST_SPRINT), self._operations)

    def _is_back_at(self, mark: _Mark, now: int) -> bool:
        """The tasks are as they were at the mark. If all else is too, a round has been found."""
        mark.comparisons_left -= 1
        length = now - mark.time
        restarted = [number for number, timer in self.timers.items() if timer != mark.timers[number]]
        if (
            any(self.timers[number][1] != mark.timers[number][1] + length for number in restarted)
            or self.board.driven != mark.driven
            or self.memory != mark.memory
        ):
            return False
        self._round = _Round(length, self._next_due(mark.time, restarted), restarted)
        return True

    def _repeat(self, known: _Round, count: int) -> bool:
        quiet_steps = (known.ends - 1) // STEP - self.now // STEP
        if quiet_steps <= 0:
            self.disturb()
            return True
        rounds, rest = divmod(min(count, quiet_steps), known.length // STEP)
        skipped = rounds * known.length
        self.now = self.now // STEP * STEP + skipped
        for number in known.timers:
            started, due = self.timers[number]
            self.timers[number] = started + skipped, due + skipped
        if known.stands:
            self.now += rest * STEP
            self.tasks = self._after(self.tasks[rest - 1]) if rest else self.tasks
            return True
        return not rest or self._execute(rest, self._operations)

    def _execute(self, count: int, operations: dict[int, Operation], mark: _Mark | None = None) -> bool:
        """Returns False if it broke off for the rest of the controller to catch up."""
        first = (self.now // STEP + 1) * STEP
        now, task = first, self.tasks[0]
        watched = mark.tasks[-1].pc if mark else _NOWHERE
        try:
            for now, task in zip(range(first, first + count * STEP, STEP), itertools.cycle(self.tasks)):
                task.pc = pc = operations[task.pc](task, now)
                if pc != watched or not mark or task != mark.tasks[-1] or self._after(task) != mark.tasks:
                    continue
                if self._is_back_at(mark, now) or not mark.comparisons_left:
                    break
        except Reschedule:
            task.pc = self.program.at[task.pc].following
            self.now, self.tasks = now, self._after(task)
            self.disturb()
            return False
        except (_Breakpoint, Crash, IndexError, KeyError) as stop:
            self.now, self.tasks = now - STEP, self._after(task, including=True)
            self._stop(stop, task)
            return True
        self.now, self.tasks = now, self._after(task)
        return True

    def _after(self, last: Task, *, including: bool = False) -> list[Task]:
        first, tasks = last.number + (not including), sorted(self.tasks, key=_NUMBER)
        cut = bisect.bisect_left(tasks, first, key=_NUMBER)
        return tasks[cut:] + tasks[:cut]

    def _stop(self, cause: Exception, task: Task) -> None:
        if isinstance(cause, _Breakpoint):
            self.halted = True
        elif isinstance(cause, Crash):
            self.fault = Fault(cause.args[0], cause.args[1], task)
        else:
            self.fault = Fault(*(_WILD_ADDRESS if isinstance(cause, IndexError) else _NO_INSTRUCTION), task)


def _trap(address: int, operation: Operation) -> Operation:
    """A task that waits on the line with the breakpoint halts only as it comes to it."""

    def run(task: Task, now: int) -> int:
        if not task.is_excused:
            raise _Breakpoint
        task.is_excused = False
        following = operation(task, now)
        task.is_excused = following == address
        return following

    return run
