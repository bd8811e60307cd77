"""An emulated module's registers. They hold signed values, as scenes see them."""

import itertools
from abc import ABC, abstractmethod
from collections.abc import Callable
from functools import partial

from app.drivers.razumdom import protocol as p
from app.drivers.razumdom.firmware import Bounds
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
        firmware = self._firmware = module.firmware
        self.scene_count = firmware.scenes if firmware else module.scenes
        # The holding registers of the scenes, with the gaps between them.
        self.scene_table = range(p.FIRST_SCENE, p.FIRST_SCENE + p.SCENE_STRIDE * self.scene_count)
        self.coils = [0] * p.COILS
        self.inputs = [0] * p.DISCRETE_INPUTS
        self.holding = [0] * (p.RESTART + 2 * p.LOGIN_LENGTH)
        self.variables = [0] * (firmware.variables if firmware else len(p.VARIABLES_WINDOW))
        self.timers = [0] * len(p.TIMERS)
        self.information = dict.fromkeys(p.INFORMATION, 0)
        # The module's own time, which stands still while the debugger holds it.
        self.time = 0
        # It counts the changes to whatever the machine does not compare cell by cell.
        self.changes = 0
        self.scene_changes = 0
        # Peripherals take over the writes to some registers. Set them before any writer is made.
        self.hooks: dict[Register, Writer] = {}
        # Likewise the reads of registers that only show something else.
        self.views: dict[Register, Reader] = {Register(Kind.IR, p.RANDOM): self._random}
        # A write has changed when a peripheral acts next.
        self.on_reschedule: Callable[[], None] = lambda: None
        self.on_scene_change: Callable[[int, int], None] = lambda number, place: None
        self.on_setting_change: Callable[[], None] = lambda: None
        self._seed = 1
        # Something other than a TIM scene uses a timer, so every tick of it can be noticed.
        self.timers_are_watched = False
        # Something may read the calendar clock, so every second of it can be noticed.
        self.clock_is_watched = False
        self._readers: dict[tuple[int, int], Reader] = {}
        self._writers: dict[tuple[int, int], Writer] = {}

    def reader(self, kind: int, number: int) -> Reader:
        """An operand as a scene reads it. An HR or IR that does not exist reads as -1."""
        if (made := self._readers.get((kind, number))) is None:
            made = self._readers[kind, number] = self._make_reader(kind, number)
        return made

    def writer(self, kind: int, number: int) -> Writer:
        """Whatever cannot be written ignores it."""
        if (made := self._writers.get((kind, number))) is None:
            made = self._writers[kind, number] = self._make_writer(kind, number)
        return made

    def value(self, register: Register) -> int:
        """As a master reads it, to whom a coil is only on or off."""
        value = self.reader(*register)()
        return int(bool(value)) if register.kind is Kind.COIL else value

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

    def _resolved(self, kind: int, number: int) -> Register:
        """The register that stands behind a window, a mirror or a timer's number past the last."""
        register, firmware = Register(Kind(kind), number).origin, self._firmware
        if firmware and register.kind is Kind.HR:
            return Register(Kind.HR, firmware.mirrors.get(number, number))
        if firmware and firmware.numbers_wrap and register.kind is Kind.TIMER:
            return Register(Kind.TIMER, register.number % len(self.timers))
        return register

    def _exists(self, register: Register) -> bool:
        module, number = self.module, register.number
        if register.kind is Kind.COIL:
            return number in module.coils
        if register.kind is Kind.DI and self._firmware:
            return number == 0 or number in module.inputs
        if register.kind is not Kind.HR:
            return number < len(self._cells(register))
        if p.scene_at(number, module.scenes):
            return number in self.scene_table
        return register in register_map(module) or (not module.is_mapped and number < _LOWEST_COMMON)

    def _absent_value(self, register: Register) -> int:
        if register.kind is Kind.DI and self._firmware:
            return self._firmware.unlisted_input
        if register.kind is Kind.HR and register.number in self.scene_table:
            return 0
        return -1 if register.kind in (Kind.HR, Kind.IR) else 0

    def _make_reader(self, kind: int, number: int) -> Reader:
        if kind not in p.REGISTER_KINDS:
            return _constant(p.signed(number) if kind == Kind.CONST else 0)
        register = self._resolved(kind, number)
        self.timers_are_watched |= register.kind is Kind.TIMER
        self.clock_is_watched |= register in self.views or number in self.information
        if view := self.views.get(register):
            return view
        if register.kind is Kind.IR and number in self.information:
            return partial(self.information.__getitem__, number)
        if not self._exists(register):
            return _constant(self._absent_value(register))
        return partial(self._cells(register).__getitem__, register.number)

    def _make_writer(self, kind: int, number: int) -> Writer:
        if kind not in p.REGISTER_KINDS or kind == Kind.DI:
            return ignore
        if kind == Kind.IR and self._firmware and self._firmware.numbers_wrap:
            number %= len(self.variables)
        register = self._resolved(kind, number)
        self.timers_are_watched |= register.kind is Kind.TIMER
        cells, at = self._cells(register), register.number
        if hook := self.hooks.get(register):
            return hook
        if not self._exists(register):
            return ignore
        if register.kind is Kind.COIL:
            return lambda value: cells.__setitem__(at, 1 if value else 0)
        if register.kind is not Kind.HR:
            return partial(cells.__setitem__, at)
        bounds = self._firmware.bounds.get(at) if self._firmware else None
        return partial(self._hold_within, at, bounds) if bounds else self._holding_writer(at)

    def _hold_within(self, address: int, bounds: Bounds, value: int) -> None:
        taken = value if value in bounds else bounds.otherwise
        if taken is not None and self.hold(address, taken):
            self.on_setting_change()

    def _holding_writer(self, address: int) -> Writer:
        place = p.scene_at(address, self.module.scenes)

        def write(value: int) -> None:
            if self.hold(address, value) and place:
                self.scene_changes += 1
                self.on_scene_change(*place)

        return write

    def _random(self) -> int:
        self._seed = (self._seed * 1103515245 + 12345) & 0x7FFFFFFF
        self.changes += 1
        return p.signed(self._seed >> 8)


class Peripheral(ABC):
    """Something that acts by itself as time goes on."""

    @abstractmethod
    def power_on(self) -> None: ...

    def restart(self) -> None:
        """The processor has started again, with the power on all along."""
        self.power_on()

    @abstractmethod
    def next_event(self) -> int:
        """When it acts next. `NEVER` if it is idle."""

    def is_noticed(self) -> bool:
        """Whether the scenes may see a difference after its next event."""
        return True

    @abstractmethod
    def act(self) -> None:
        """The time of its next event has come."""


def ignore(value: int) -> None:
    pass


def _constant(value: int) -> Reader:
    return itertools.repeat(value).__next__
