"""The emulator's run, in terms of the source."""

from collections.abc import Collection, Mapping, Sequence
from pathlib import Path

from app.core.files.diagnostics import Diagnostic
from app.core.language.debugger import Debugger, Task, Variable
from app.core.language.editing import Place
from app.core.language.simulation import Value
from app.drivers.mlk.emulator import ControllerEmulator
from app.drivers.mlk.language import values
from app.drivers.mlk.language.linker import Build, address_of
from app.drivers.mlk.language.listing import public
from app.drivers.mlk.language.machine import Machine
from app.drivers.mlk.language.typed import Access, Unit
from app.drivers.mlk.language.units import REFERENCE
from app.drivers.mlk.provisional import VARIABLES_AT, Cell, Mode
from app.i18n import tr

# A line may hold a whole loop that waits for an input, and a step must still end.
_LONGEST_STEP = 10_000


class SourceDebugger(Debugger):
    def __init__(self, build: Build, emulator: ControllerEmulator) -> None:
        self._build, self._emulator, self._memory = build, emulator, emulator.memory
        self._units = {unit.source.name: unit for unit in build.units if unit.source}
        self._first_frames = {unit: frame for frame, unit in reversed(build.instances)}
        self._variables = public(build.variables)
        self._places: Collection[Place] | None = None
        self._notes: tuple[object, Mapping[Place, str]] = None, {}
        emulator.build = build

    @property
    def loaded(self) -> bool:
        return self._emulator.flash.startswith(self._build.image) and self._emulator.machine is not None

    @property
    def halted(self) -> bool:
        return self._emulator.is_held

    def set_breakpoints(self, places: Collection[Place]) -> None:
        if places != self._places:
            self._places, starts = set(places), self._build.line_starts
            self._emulator.breakpoints = frozenset(at for at, place in starts.items() if place in places)

    def halt(self) -> None:
        if self._emulator.is_running:
            self._emulator.is_held = True
            self._finish_line()

    def resume(self) -> None:
        self._emulator.is_held = False

    def step(self) -> None:
        self._emulator.is_held = True
        if not self._machine.fault:
            self._machine.step()
            self._finish_line()

    def tasks(self) -> Sequence[Task]:
        """The call stack, innermost first. A running program is at no line long enough to show it."""
        if self._emulator.is_running:
            return [Task(self._build.units[0].name, None, tr("in progress"))]
        tasks = []
        for place, unit, frame in self._stack():
            title = self._build.instances.get((frame, unit), unit.name)
            tasks.append(Task(title, place, f"{Path(place.file).name}:{place.line}"))
        return tasks

    def variables(self) -> Sequence[Variable]:
        memory = self._memory
        return [
            Variable(name, values.plain(cell.type, memory.get(cell)), cell in memory.forced)
            for name, cell, _, _ in self._variables
        ]

    def value(self, name: str) -> Value:
        return self._emulator.get(name)

    def force(self, name: str, value: Value | None) -> None:
        """A variable with a direct address is held at the value. Any other just gets it."""
        emulator, cell = self._emulator, self._emulator.cell(name)
        if value is None:
            self._memory.forced.pop(cell, None)
        elif cell.address < VARIABLES_AT:
            self._memory.forced[cell] = emulator.checked(name, value)
        else:
            emulator.set(name, value)
        emulator.disturb()

    def notes(self) -> Mapping[Place, str]:
        """A block's lines show the instance in which the program is halted, or else its first."""
        stack = [] if self._emulator.is_running else self._stack()
        frames = self._first_frames | {unit: frame for _, unit, frame in stack}
        state = frames, bytes(self._memory.data), dict(self._memory.clock.moving)
        if state != self._notes[0]:
            notes = {
                place: "  ".join(
                    self._note(access, frames[self._units[place.file]]) for access in accesses.values()
                )
                for place, accesses in self._build.mentions.items()
            }
            self._notes = state, notes
        return self._notes[1]

    def fault(self) -> Diagnostic | None:
        return self._emulator.fault()

    @property
    def _machine(self) -> Machine:
        assert self._emulator.machine
        return self._emulator.machine

    def _finish_line(self) -> None:
        machine = self._machine
        for _ in range(_LONGEST_STEP):
            if machine.pc in self._build.line_starts or machine.fault:
                return
            machine.step()

    def _stack(self) -> list[tuple[Place, Unit, int]]:
        machine, lines = self._machine, self._build.lines
        callers = [
            (max(at for at in range(back - 4, back) if at in lines), frame) for back, frame in machine.calls
        ]
        places = [
            (lines[at].at.place, frame) for at, frame in reversed([*callers, (machine.pc, machine.frame)])
        ]
        return [(place, self._units[place.file], frame) for place, frame in places]

    def _note(self, access: Access, frame: int) -> str:
        address, bit = address_of(access.operand, frame), access.operand.bit
        if access.operand.mode is Mode.REFERENCE:
            pointer = self._memory.get(Cell(address, REFERENCE))
            address, bit = divmod(pointer, 8)
            if not pointer or address + access.type.size > len(self._memory.data):
                return f"{access.name} = ?"
        return (
            f"{access.name} = {values.spell(access.type, self._memory.get(Cell(address, access.type, bit)))}"
        )
