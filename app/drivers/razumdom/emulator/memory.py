"""An emulated module's registers. They hold signed values, as scenes see them."""

import itertools
from abc import ABC, abstractmethod
from collections.abc import Callable
from functools import partial

from app.drivers.razumdom import protocol as p
from app.drivers.razumdom.modules import Module
from app.drivers.razumdom.protocol import Kind, Register
from app.drivers.razumdom.registers import register_map

Reader = Callable[[], int]
Writer = Callable[[int], None]

NEVER = 1 << 62
_LOWEST_COMMON = 82


class Memory:
    """Readers and writers are made once for each register, so that a scene pays for no look-up."""

    def __init__(self, module: Module) -> None:
        self.module = module
        self.coils = [0] * p.COILS
        self.inputs = [0] * p.DISCRETE_INPUTS
        self.holding = [0] * (p.RESTART + 2 * p.LOGIN_LENGTH)
        self.variables = [0] * len(p.VARIABLES_WINDOW)
        self.timers = [0] * len(p.TIMERS)
        self.information = dict.fromkeys(p.INFORMATION, 0)
        # The module's own time, which stands still while the debugger holds it.
        self.time = 0
        # It counts the changes to whatever the machine does not compare cell by cell.
        self.changes = 0
        self.scene_changes = 0
        # Peripherals take over the writes to some registers. Set them before any writer is made.
        self.hooks: dict[Register, Writer] = {}
        # A write has changed when a peripheral acts next.
        self.on_reschedule: Callable[[], None] = lambda: None
        self.on_scene_change: Callable[[int], None] = lambda number: None
        self._seed = 1
        self._readers: dict[tuple[int, int], Reader] = {}
        self._writers: dict[tuple[int, int], Writer] = {}

    def reader(self, kind: int, number: int) -> Reader:
        """Whatever does not exist reads as 0."""
        if (made := self._readers.get((kind, number))) is None:
            made = self._readers[kind, number] = self._make_reader(kind, number)
        return made

    def writer(self, kind: int, number: int) -> Writer:
        """Whatever cannot be written ignores it."""
        if (made := self._writers.get((kind, number))) is None:
            made = self._writers[kind, number] = self._make_writer(kind, number)
        return made

    def hold(self, address: int, value: int) -> bool:
        """Store in a holding register, past any hook. Returns whether that changed it."""
        if self.holding[address] == value:
            return False
        self.holding[address] = value
        self.changes += 1
        return True

    def scene(self, number: int) -> p.Scene:
        registers = p.scene_registers(number)
        return p.scene_of(*self.holding[registers.start : registers.stop])

    def _cells(self, register: Register) -> list[int]:
        return {
            Kind.COIL: self.coils,
            Kind.DI: self.inputs,
            Kind.HR: self.holding,
            Kind.IR: self.variables,
            Kind.TIMER: self.timers,
        }[register.kind]

    def _make_reader(self, kind: int, number: int) -> Reader:
        if kind not in p.REGISTER_KINDS:
            return itertools.repeat(p.signed(number) if kind == Kind.CONST else 0).__next__
        register = Register(Kind(kind), number).origin
        if register == (Kind.IR, p.RANDOM):
            return self._random
        if register.kind is Kind.IR and number in p.INFORMATION:
            return partial(self.information.__getitem__, number)
        cells = self._cells(register)
        return partial(cells.__getitem__, register.number) if register.number < len(cells) else int

    def _make_writer(self, kind: int, number: int) -> Writer:
        if kind not in p.REGISTER_KINDS or kind == Kind.DI:
            return _ignore
        register = Register(Kind(kind), number).origin
        cells, at = self._cells(register), register.number
        if hook := self.hooks.get(register):
            return hook
        if at >= len(cells):
            return _ignore
        if register.kind is Kind.COIL:
            return lambda value: cells.__setitem__(at, 1 if value else 0)
        if register.kind is not Kind.HR:
            return partial(cells.__setitem__, at)
        is_known = register in register_map(self.module) or (
            not self.module.is_mapped and at < _LOWEST_COMMON
        )
        return self._holding_writer(at) if is_known else _ignore

    def _holding_writer(self, address: int) -> Writer:
        place, holding = p.scene_at(address, self.module.scenes), self.holding

        def write(value: int) -> None:
            if self.hold(address, value) and place:
                self.scene_changes += 1
                # The data in a NOP scene are no code, so a change to them needs no new decoding.
                if place[1] == 0 or holding[address - place[1]]:
                    self.on_scene_change(place[0])

        return write

    def _random(self) -> int:
        self._seed = (self._seed * 1103515245 + 12345) & 0x7FFFFFFF
        self.changes += 1
        return p.signed(self._seed >> 8)


class Peripheral(ABC):
    """Something that acts by itself as time goes on."""

    @abstractmethod
    def power_on(self) -> None: ...

    @abstractmethod
    def next_event(self) -> int:
        """When it acts next. `NEVER` if it is idle."""

    @abstractmethod
    def act(self) -> None:
        """The time of its next event has come."""


def _ignore(value: int) -> None:
    pass
