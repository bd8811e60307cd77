"""The flash of a module that keeps its changes in RAM until they are saved."""

from collections.abc import Collection

from app.drivers.razumdom import protocol as p
from app.drivers.razumdom.emulator.memory import Memory
from app.drivers.razumdom.protocol import Kind, Register


class Flash:
    def __init__(self, memory: Memory, register: int, stored: Collection[int]) -> None:
        self._memory, self._register = memory, register
        firmware = memory.module.firmware
        self._watched = sorted(set(stored) - set(firmware.never_autosaved if firmware else ()))
        self.holding, self.variables = list(memory.holding), list(memory.variables)
        memory.hooks[Register(Kind.HR, register)] = lambda value: self.save()
        memory.hooks[Register(Kind.HR, p.ADDRESS)] = self._set_address
        memory.views[Register(Kind.IR, p.UNSAVED)] = lambda: int(self._has_changed())

    def fill(self) -> None:
        self.holding, self.variables = list(self._memory.holding), list(self._memory.variables)

    def save(self) -> None:
        """The count of saves is itself saved before it goes up, so it comes back one less."""
        self.fill()
        self._memory.hold(self._register, p.signed(self._memory.holding[self._register] + 1))

    def autosave(self) -> None:
        if self._has_changed():
            self.save()

    def _has_changed(self) -> bool:
        now, saved = self._memory.holding, self.holding
        return any(now[address] != saved[address] for address in self._watched)

    def _set_address(self, value: int) -> None:
        self._memory.hold(p.ADDRESS, value)
        self.save()
