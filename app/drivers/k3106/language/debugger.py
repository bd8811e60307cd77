"""The emulator's run, in terms of the source."""

from collections.abc import Collection, Mapping, Sequence
from pathlib import Path

from app.core.files.diagnostics import Diagnostic
from app.core.language import debugger
from app.core.language.debugger import Debugger, Variable
from app.core.language.editing import Place
from app.core.language.simulation import Value
from app.drivers.k3106.emulator.controller import Controller
from app.drivers.k3106.language.checks import task_title
from app.drivers.k3106.language.machine import NEVER
from app.drivers.k3106.language.operands import Role
from app.drivers.k3106.language.places import located, place_at
from app.drivers.k3106.language.program import Program
from app.drivers.k3106.language.task import Task
from app.drivers.k3106.protocol import REGISTERS
from app.i18n import tr

_PORTS = ("DI", "DO", "SW")


class ControllerDebugger(Debugger):
    def __init__(self, program: Program, controller: Controller) -> None:
        self._program = program
        self._controller = controller
        self._registers = {name: at for name, at in program.registers.items() if 0 <= at < REGISTERS}
        self._places: Collection[Place] | None = None
        self._compared: tuple[Program | None, bool] = (None, False)

    @property
    def loaded(self) -> bool:
        running = self._controller.machine.program
        if running is not self._compared[0]:
            self._compared = running, running.statements == self._program.statements
        return self._compared[1]

    @property
    def halted(self) -> bool:
        return self._controller.machine.halted

    def set_breakpoints(self, places: Collection[Place]) -> None:
        if places != self._places:
            self._places = set(places)
            addresses = {address for address, place in self._program.places.items() if place in places}
            self._controller.set_breakpoints(self._program, addresses)

    def halt(self) -> None:
        self._controller.machine.halted = True

    def resume(self) -> None:
        self._controller.machine.resume()

    def step(self) -> None:
        """The other tasks have their turns too, so the same task is next. A timer is waited out."""
        machine = self._controller.machine
        if not machine.tasks:
            return
        task = machine.tasks[0]
        statement = self._program.at.get(task.pc)
        due = 0
        if statement and statement.instruction.name == "SFWtTmr":
            due = machine.timers[statement.number("timer")][1]
        if machine.now < due < NEVER:
            self._controller.run_unwatched(due - machine.now - 1)
        while task in machine.tasks[1:] and not machine.fault:
            machine.step()
        machine.step()
        while task in machine.tasks[1:] and not machine.fault:
            machine.step()
        machine.halted = True

    def tasks(self) -> Sequence[debugger.Task]:
        """While the program runs, turns go by too fast to show, so the tasks keep their order."""
        machine = self._controller.machine
        is_still = machine.halted or machine.fault
        tasks = machine.tasks if is_still else sorted(machine.tasks, key=lambda task: task.number)
        return [
            debugger.Task(task_title(task.number), self._program.places.get(task.pc), self._detail(task))
            for task in tasks
        ]

    def variables(self) -> Sequence[Variable]:
        return [Variable(name, self.value(name)) for name in dict.fromkeys((*self._registers, *_PORTS))]

    def value(self, name: str) -> Value:
        if name in self._registers:
            return self._controller.machine.memory[self._registers[name]]
        return self._controller.get(name)

    def force(self, name: str, value: Value | None) -> None:
        if value is not None:
            self._controller.set(f"R{self._registers[name]}" if name in self._registers else name, value)

    def notes(self) -> Mapping[Place, str]:
        """The registers that each halted task is about to use."""
        machine = self._controller.machine
        names = {address: name for name, address in self._registers.items()}
        notes = {}
        for task in machine.tasks if machine.halted or machine.fault else ():
            if (statement := self._program.at.get(task.pc)) and task.pc in self._program.places:
                operands = zip(statement.instruction.operands, statement.instruction.kinds, strict=True)
                used = [statement.number(name) for name, kind in operands if kind.role is Role.REGISTER]
                values = [
                    f"{names.get(at, f'R{at}')} = {machine.memory[at]}" for at in used if at < REGISTERS
                ]
                notes[self._program.places[task.pc]] = ", ".join(
                    dict.fromkeys([f"← {task_title(task.number)}", *values])
                )
        return notes

    def fault(self) -> Diagnostic | None:
        fault = self._controller.machine.fault
        return located(fault, self._program) if fault else None

    def _detail(self, task: Task) -> str:
        flags = [name for name, on in (("Z", task.z), ("N", task.n), ("C", task.c), ("OV", task.ov)) if on]
        # A return address is just past its call.
        calls = "".join(f" ← {self._where(address - 1)}" for address in reversed(task.stack))
        return f"[{' '.join(flags) or '–'}] {tr('line {line}', line=self._where(task.pc))}{calls}"

    def _where(self, address: int) -> str:
        place = place_at(self._program, address)
        if place is None:
            return f"0x{address:04X}"
        is_main = place.file == self._program.sources[0].name
        return str(place.line) if is_main else f"{Path(place.file).name}:{place.line}"
