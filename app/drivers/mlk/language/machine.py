"""Runs an image. Its clock is its count of instructions, so it stands still while the program does."""

import struct
from collections.abc import Container
from typing import Any, NamedTuple

from app.drivers.mlk.language import datatypes as t
from app.drivers.mlk.language import sprint
from app.drivers.mlk.language.blocks import NEVER, Clock
from app.drivers.mlk.language.functions import NUMBERED
from app.drivers.mlk.language.translator import STEP, Run, Translator
from app.drivers.mlk.provisional import ENTRY, VARIABLES_AT, Cell, Image, Instruction, Op
from app.i18n import N_

# How many instructions to watch for a repeat, at first and at most.
_SHORTEST_WATCH, _LONGEST_WATCH = 64, 1 << 17
# Watching costs time, so after a failure the program runs this many times as long unwatched.
_REST, _SPRINTED_REST = 7, 31
# A timer that is due takes a few passes to be answered and started again. Watching them would be in vain.
_SETTLING_PASSES = 4
# Compiling a sprint costs about as much as running each instruction this many times.
_STEPS_WORTH_COMPILING = 500
# Entering a sprint and leaving it costs about as much as these steps do.
_SHORTEST_SPRINT = 4 * sprint.LONGEST_TRACE


class Fault(NamedTuple):
    code: str
    message: str
    address: int
    # The standard function or the conversion that failed.
    function: str = ""


class Memory:
    """The bytes that direct addresses name, and after them the running program's variables."""

    def __init__(self) -> None:
        self.data = bytearray(VARIABLES_AT)
        self.clock = Clock()
        self.forced: dict[Cell, Any] = {}

    def get(self, cell: Cell) -> Any:
        if cell.type is t.BOOL:
            return self.data[cell.address] >> cell.bit & 1
        return self.clock.moving.get(cell.address, cell.type.unpack(self.data, cell.address))

    def put(self, cell: Cell, value: Any) -> None:
        address, kind, bit = cell
        if kind is t.BOOL:
            self.data[address] = self.data[address] & ~(1 << bit) | value << bit
        else:
            self.data[address : address + kind.size] = kind.pack(value)

    def hold_forced(self) -> None:
        for cell, value in self.forced.items():
            self.put(cell, value)


class Machine:
    def __init__(self, image: Image, memory: Memory) -> None:
        self.image, self.memory = image, memory
        self.steps = 0
        # The return address and the caller's CX of each call in progress.
        self.calls: list[tuple[int, int]] = []
        self._stack: list[Any] = []
        self._translator = Translator(image.code, memory.data, self._stack, self.calls, memory.clock)
        self._runs: dict[int, Run] = {}
        self._singles: dict[int, Run] = {}
        self._translated_for: tuple[frozenset[int], bool] = (frozenset(), False)
        self._sprint: sprint.Sprint | None = None
        self._steps_until_compiling = _STEPS_WORTH_COMPILING * len(image.code)
        self.restart({})

    def retained(self) -> dict[Cell, Any]:
        return {preset.cell: self.memory.get(preset.cell) for preset in self.image.presets if preset.retained}

    def restart(self, retained: dict[Cell, Any]) -> None:
        self.pc, self.frame = ENTRY, VARIABLES_AT
        self.fault: Fault | None = None
        # Nothing has run yet, so a breakpoint on the first instruction is still to be met.
        self.is_fresh = True
        self._patience, self._period, self._repeats_until = _SHORTEST_WATCH, 1, 0
        self._settles_until = self._rests_until = 0
        self._accumulators: tuple[Any, Any] = (0, 0)
        self.calls.clear()
        self._stack.clear()
        self.memory.clock.moving.clear()
        self.memory.data[VARIABLES_AT:] = bytes(self.image.variables_size)
        initial = {cell: value for cell, value, _ in self.image.presets if value is not None}
        for cell, value in (initial | retained).items():
            self.memory.put(cell, value)
        self.memory.hold_forced()

    def disturb(self) -> None:
        """Something has changed from outside, so the pass that was repeating may repeat no more."""
        self._repeats_until = self._settles_until = self._rests_until = 0

    @property
    def idle_for(self) -> int:
        """For how many more instructions the program is known to do nothing new."""
        return max(0, self._repeats_until - self.steps)

    def step(self) -> None:
        self._prepare(self._translated_for[0])
        self._execute(self.steps + 1, ())

    def run(self, count: int, stops: frozenset[int] = frozenset()) -> bool:
        """Execute `count` instructions. Returns False at a fault, or on coming to one of `stops`.

        When the whole state comes round again, the same pass will follow until a timer is due. Such passes
        are counted rather than executed, all but the last, which brings the timers' outputs up to date.
        """
        self._prepare(stops)
        end, goes_on = self.steps + count, True
        while goes_on and self.steps < end:
            if self.idle_for:
                until = min(end, self._repeats_until)
                self.steps += max(0, (until - self.steps) // self._period - 1) * self._period
                goes_on = self._execute(until, stops)
            elif self.steps < self._settles_until:
                goes_on = self._execute(min(end, self._settles_until), stops)
            elif self.steps < self._rests_until:
                goes_on = self._rest(min(end, self._rests_until), stops)
            elif self.pc in self._translator.starts:  # only such an address is sure to be noticed again
                goes_on = self._watch(end, stops)
            else:
                goes_on = self._execute(self.steps + 1, stops)
        return goes_on

    def _watch(self, end: int, stops: Container[int]) -> bool:
        """Run for a while, and see whether the present state comes again."""
        start, state, clock = self.steps, self._state(copied=True), self.memory.clock
        clock.calm_until = NEVER
        longest = min(end - start, self._patience)
        if not self._execute(start + longest, stops, state):
            return False
        if clock.calm_until // STEP > self.steps and self._state() == state:
            self._period, self._repeats_until = self.steps - start, clock.calm_until // STEP
            self._patience = max(2 * self._period, _SHORTEST_WATCH)
            self._settles_until = self._repeats_until + _SETTLING_PASSES * self._period
            return True
        self._rests_until = self.steps + (_SPRINTED_REST if self._sprint else _REST) * longest
        self._patience = min(2 * self._patience, _LONGEST_WATCH)
        return True

    def _rest(self, end: int, stops: frozenset[int]) -> bool:
        """Run some of the way to step `end` unwatched. A sprint knows no breakpoints and no forced values."""
        if stops or self.memory.forced or end - self.steps < _SHORTEST_SPRINT or not sprint.IS_POSSIBLE:
            return self._execute(end, stops)
        if self._steps_until_compiling > 0:
            count = min(end - self.steps, self._steps_until_compiling)
            self._steps_until_compiling -= count
            return self._execute(self.steps + count, stops)
        self._sprint = self._sprint or sprint.Sprint(self.image.code, self._translator)
        if not self._sprint.begins_at(self.pc):
            return self._execute(self.steps + 1, stops)
        halt = self._sprint.run(self.pc, *self._accumulators, self.frame, self.steps, end)
        self.pc, self.frame, self.steps, self._accumulators = (
            halt.pc,
            halt.frame,
            halt.steps,
            (halt.a, halt.b),
        )
        if halt.failure:
            self._fail(halt.failure, halt.pc)
        return not halt.failure

    def _fail(self, failure: type[Exception], address: int) -> None:
        self.fault = Fault(*_cause_of(failure), address, _function_of(self.image.code.get(address)))

    def _state(self, *, copied: bool = False) -> tuple[Any, ...]:
        parts = (self._stack, self.calls, self.memory.data)
        return self.pc, self.frame, self._accumulators, *(part.copy() if copied else part for part in parts)

    def _prepare(self, stops: frozenset[int]) -> None:
        if self._translated_for != (stops, bool(self.memory.forced)):
            self._translated_for = stops, bool(self.memory.forced)
            self._runs, self._singles = {}, {}
            self.disturb()

    def _execute(self, end: int, stops: Container[int], watched: tuple[Any, ...] | None = None) -> bool:
        """Up to step `end`, or until the `watched` state comes again."""
        pc, frame, steps, (a, b) = self.pc, self.frame, self.steps, self._accumulators
        runs, anchor, last = self._runs, watched[0] if watched else None, pc
        self.is_fresh = False
        try:
            while steps < end:
                last = pc
                execute, length, last = runs.get(pc) or self._translate(pc, runs)
                if steps + length > end:
                    execute, length, last = self._singles.get(pc) or self._translate(pc, self._singles)
                pc, a, b, frame = execute(a, b, frame, steps * STEP)
                steps += length
                if pc in stops:
                    return False
                if pc == anchor and watched == (pc, frame, (a, b), self._stack, self.calls, self.memory.data):
                    break
        except (ArithmeticError, ValueError, LookupError, TypeError, AttributeError, struct.error) as error:
            pc, steps = last, steps + sum(pc <= address < last for address in self.image.code)
            self._fail(type(error), last)
            return False
        finally:
            self.pc, self.frame, self.steps, self._accumulators = pc, frame, steps, (a, b)
        return True

    def _translate(self, address: int, cache: dict[int, Run]) -> Run:
        stops, is_forcing = self._translated_for
        after_store = self.memory.hold_forced if is_forcing else None
        single = cache is self._singles or address not in self._translator.starts
        cache[address] = self._translator.translate(address, stops, after_store, single=single)
        return cache[address]


def _function_of(instruction: Instruction | None) -> str:
    if (
        instruction
        and instruction.op is Op.FUN
        and (number := instruction.operand.value >> 8) < len(NUMBERED)
    ):
        return NUMBERED[int(number)].name
    return f"…_TO_{instruction.type.name}" if instruction and instruction.op is Op.CVT else ""


def _cause_of(failure: type[Exception]) -> tuple[str, str]:
    if issubclass(failure, ZeroDivisionError):
        return "DIVISION_BY_ZERO", N_("The program divided by zero.")
    if issubclass(failure, ValueError | OverflowError):
        return "BAD_ARGUMENT", N_("{function} got an argument for which it has no result.")
    return "BAD_INSTRUCTION", N_("The program came to an instruction that makes no sense.")
