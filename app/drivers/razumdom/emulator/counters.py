"""The pulse counters, which count the closings of the inputs' contacts."""

from functools import partial

from app.core.files.units import MILLISECOND
from app.drivers.razumdom import protocol as p
from app.drivers.razumdom.emulator.memory import NEVER, Memory, Peripheral, ignore
from app.drivers.razumdom.protocol import Kind, Register


class Counters(Peripheral):
    def __init__(self, memory: Memory) -> None:
        self._memory = memory
        # The pulses of the present period, and when it ends. An input at rest has no periods.
        self._pulses, self._due = [0] * p.COUNTERS, [NEVER] * p.COUNTERS
        for number in (*p.COUNTS, *p.SCALED_COUNTS):
            memory.hooks[Register(Kind.IR, number)] = ignore
        for address in (*p.COUNT_DIVISORS, *p.COUNT_OFFSETS):
            memory.hooks[Register(Kind.HR, address)] = partial(self._set_scale, address)
        memory.hooks[Register(Kind.HR, p.CLEAR_COUNTERS)] = self._clear
        memory.views[Register(Kind.HR, p.CLEAR_COUNTERS)] = lambda: -1

    def power_on(self) -> None:
        self._pulses, self._due = [0] * p.COUNTERS, [NEVER] * p.COUNTERS
        self._scale()

    def next_event(self) -> int:
        return min(self._due)

    def act(self) -> None:
        memory = self._memory
        for index, due in enumerate(self._due):
            if due <= memory.time:
                pulses, self._pulses[index] = self._pulses[index], 0
                k, n = memory.holding[p.RATE_FACTORS[index]], memory.holding[p.RATE_DIVISORS[index]]
                memory.variables[p.PULSES[index]] = p.signed(pulses)
                memory.variables[p.RATES[index]] = p.signed(p.scaled(pulses, k, n, 0)) if n else 0
                self._due[index] = due + self._period(index) if pulses else NEVER

    def count(self, index: int) -> None:
        self._put(p.COUNTS, index, self._count(index) + 1)
        self._scale()
        self._pulses[index] += 1
        if self._due[index] == NEVER:
            period = self._period(index)
            self._due[index] = (self._memory.time // period + 1) * period
            self._memory.on_reschedule()

    def _period(self, index: int) -> int:
        return max(self._memory.holding[p.COUNTING_PERIODS[index]], 1) * MILLISECOND

    def _count(self, index: int) -> int:
        return p.decode_long([self._memory.variables[number] for number in p.long_at(p.COUNTS, index)])

    def _put(self, block: range, index: int, value: int) -> None:
        for number, word in zip(p.long_at(block, index), p.encode_long(value), strict=True):
            self._memory.variables[number] = p.signed(word)

    def _scale(self) -> None:
        holding = self._memory.holding
        for index in range(p.COUNTERS):
            offset = p.decode_long([holding[address] for address in p.long_at(p.COUNT_OFFSETS, index)])
            divisor = holding[p.COUNT_DIVISORS[index]]
            share = p.quotient(self._count(index), divisor) if divisor else 0
            self._put(p.SCALED_COUNTS, index, share + offset)

    def _set_scale(self, address: int, value: int) -> None:
        if self._memory.hold(address, value):
            self._scale()

    def _clear(self, value: int) -> None:
        if value == p.CLEAR_COUNTERS:
            for index in range(p.COUNTERS):
                self._put(p.COUNTS, index, 0)
            self._scale()
