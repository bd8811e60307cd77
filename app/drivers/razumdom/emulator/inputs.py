"""The terminals: discrete and analogue inputs, their scaling, and the debugger's hold on them."""

from functools import partial

from app.drivers.razumdom import protocol as p
from app.drivers.razumdom.emulator.memory import Memory
from app.drivers.razumdom.protocol import Kind, Register


class Inputs:
    def __init__(self, memory: Memory) -> None:
        self._memory = memory
        module = memory.module
        self._analogue = {*module.raw_inputs, *module.scaled_inputs}
        # What is on the terminals, which outlasts the module's power.
        self._applied: dict[Register, int] = {}
        self.forced: dict[Register, int] = {}
        for index in range(module.analogue):
            for address in module.coefficients(index):
                memory.hooks[Register(Kind.HR, address)] = partial(self._set_coefficient, index, address)

    def __contains__(self, register: Register) -> bool:
        if register.kind is Kind.DI:
            return register.number < p.DISCRETE_INPUTS
        return register.kind is Kind.IR and register.number in self._analogue

    def apply(self, register: Register, value: int) -> None:
        """A scaled value that is set outright stays until its raw value is set."""
        module = self._memory.module
        if register.kind is Kind.IR and register.number in module.raw_inputs:
            index = module.raw_inputs.index(register.number)
            self._applied.pop(Register(Kind.IR, module.scaled_inputs[index]), None)
        self._applied[register] = value
        self.refresh()

    def force(self, register: Register, value: int | None) -> None:
        if value is None:
            self.forced.pop(register, None)
        else:
            self.forced[register] = value
        self.refresh()

    def refresh(self) -> None:
        memory = self._memory
        memory.inputs[:] = [int(bool(self._given(Kind.DI, number))) for number in range(p.DISCRETE_INPUTS)]
        memory.information[p.BUTTON] = memory.inputs[0]
        for index in range(memory.module.analogue):
            self._measure(index)

    def _given(self, kind: Kind, number: int) -> int | None:
        register = Register(kind, number)
        return self.forced.get(register, self._applied.get(register))

    def _measure(self, index: int) -> None:
        memory, module = self._memory, self._memory.module
        raw = memory.variables[module.raw_inputs[index]] = self._given(Kind.IR, module.raw_inputs[index]) or 0
        k, n, b = (memory.holding[address] for address in module.coefficients(index))
        number = module.scaled_inputs[index]
        if (given := self._given(Kind.IR, number)) is not None:
            memory.variables[number] = given
        elif n:
            memory.variables[number] = p.signed(p.scaled(raw & 0xFFFF, k, n, b))

    def _set_coefficient(self, index: int, address: int, value: int) -> None:
        if self._memory.hold(address, value):
            self._measure(index)
