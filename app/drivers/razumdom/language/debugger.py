"""The emulator's run, in terms of the `.scn` text. While it is halted, the module's time stands still too."""

from collections.abc import Collection, Mapping, Sequence

from app.core.language.debugger import Debugger, Task, Variable
from app.core.language.editing import Place
from app.core.language.simulation import Value
from app.drivers.razumdom.emulator.module import ModuleEmulator, word_of
from app.drivers.razumdom.language.listing import Listing
from app.drivers.razumdom.language.references import Operands, cross_reference, shown
from app.drivers.razumdom.protocol import Kind, Register, scene_at
from app.i18n import tr


class SceneDebugger(Debugger):
    def __init__(self, listing: Listing, emulator: ModuleEmulator) -> None:
        self._listing, self._emulator, self._machine = listing, emulator, emulator.machine
        used = cross_reference(listing.scenes)
        self._registers = {listing.name_of.get(register, str(register)): register for register in used}
        # Scenes that keep data in the table change it as they run.
        written = (register for register, users in used.items() if users.writers and register.kind is Kind.HR)
        self._changing = {place[0] for r in written if (place := scene_at(r.number, len(listing.rows)))}
        self._operands = Operands(listing)
        self._last_check: tuple[int, bool] | None = None

    @property
    def loaded(self) -> bool:
        memory, module = self._emulator.memory, self._listing.module
        if self._last_check is None or self._last_check[0] != memory.scene_changes:
            is_same = all(
                module.as_written(memory.scene(number)) == module.as_written(scene)
                or number in self._changing
                for number, scene in enumerate(self._listing.scenes)
            )
            self._last_check = memory.scene_changes, is_same
        return self._last_check[1]

    @property
    def halted(self) -> bool:
        return self._machine.halted

    def set_breakpoints(self, places: Collection[Place]) -> None:
        rows = range(len(self._listing.rows)) if places and self.loaded else ()
        self._machine.set_breakpoints({number for number in rows if self._place(number) in places})

    def halt(self) -> None:
        self._machine.halted = True
        self._pass_unwritten()

    def resume(self) -> None:
        self._machine.resume()

    def step(self) -> None:
        self._emulator.step()
        self._pass_unwritten()

    def tasks(self) -> Sequence[Task]:
        machine = self._machine
        if not machine.halted:
            return [Task(tr("Scenes"), None, tr("are running"))]
        stack = ", ".join(map(str, reversed(machine.state.stack)))
        detail = tr("returns to {scenes}", scenes=stack) if stack else tr("is next")
        return [Task(tr("Scene {number}", number=machine.pc), self._place(machine.pc), detail)]

    def variables(self) -> Sequence[Variable]:
        forced = self._emulator.inputs.forced
        return [
            Variable(name, self.value(name), register in forced) for name, register in self._registers.items()
        ]

    def value(self, name: str) -> Value:
        return self._read(self._registers[name])

    def force(self, name: str, value: Value | None) -> None:
        register = self._registers.get(name) or self._emulator.register(name)
        if register in self._emulator.inputs:
            self._emulator.inputs.force(register, None if value is None else word_of(name, value))
        elif value is not None:
            self._emulator.set(str(register), value)

    def notes(self) -> Mapping[Place, str]:
        lines = ((self._place(number), text) for number, text in self._operands.values(self._read).items())
        return {place: text for place, text in lines if place}

    def _read(self, register: Register) -> int:
        return shown(register, self._emulator.memory.reader(*register)())

    def _place(self, number: int) -> Place | None:
        line = self._listing.rows[number].line
        return Place(self._listing.file, line) if line else None

    def _pass_unwritten(self) -> None:
        """The blank scenes that the text leaves out have no line to stop at."""
        for _ in self._listing.rows:
            if self._place(self._machine.pc):
                return
            self._emulator.step()
