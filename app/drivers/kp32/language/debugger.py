"""The emulator's run, in terms of the `.kp` text. Halting is the switch's own pause."""

from collections.abc import Callable, Collection, Sequence

from app.core.files.diagnostics import Diagnostic
from app.core.language.debugger import Debugger, Task, Variable
from app.core.language.editing import Place
from app.drivers.kp32.language.listing import Listing
from app.drivers.kp32.language.machine import Machine
from app.drivers.kp32.protocol import LINES, Code, Mode, meaning
from app.i18n import tr


class SwitchDebugger(Debugger):
    def __init__(self, listing: Listing, machine: Callable[[], Machine]) -> None:
        self._listing = listing
        self._machine = machine  # a power cycle makes a new one
        self._outputs = {listing.names.get(number, f"OUT{number}"): number for number in listing.used_outputs}

    @property
    def loaded(self) -> bool:
        return tuple(self._machine().lines) == self._listing.lines

    @property
    def halted(self) -> bool:
        return self._machine().mode is Mode.PAUSED

    def set_breakpoints(self, places: Collection[Place]) -> None:
        first_rows = {self._place(number): number for number in reversed(range(LINES))}
        self._machine().breakpoints = {first_rows[place] for place in places if place in first_rows}

    def halt(self) -> None:
        self._machine().pause()

    def resume(self) -> None:
        self._machine().resume()

    def step(self) -> None:
        self._machine().step()

    def tasks(self) -> Sequence[Task]:
        machine = self._machine()
        number = min(machine.following, LINES - 1) if self.halted else machine.pc
        place = None if machine.mode is Mode.STOPPED else self._place(number)
        return [Task(tr("Line {number:03}", number=number), place, tr(machine.mode.value))]

    def variables(self) -> Sequence[Variable]:
        machine = self._machine()
        return [
            *(Variable(name, machine.outputs >> number - 1 & 1) for name, number in self._outputs.items()),
            *(Variable(f"C{counter}", value) for counter, value in machine.counters.items()),
        ]

    def fault(self) -> Diagnostic | None:
        machine = self._machine()
        if not Code.COUNTER_IN_USE <= machine.event <= Code.PAST_THE_END or machine.mode is not Mode.STOPPED:
            return None
        text_line = self._listing.rows[min(machine.pc, LINES - 1)].text_line or 1
        return Diagnostic(f"E{machine.event:03}", meaning(machine.event), self._listing.file, text_line)

    def _place(self, number: int) -> Place | None:
        text_line = self._listing.rows[number].text_line
        return Place(self._listing.file, text_line) if text_line else None
