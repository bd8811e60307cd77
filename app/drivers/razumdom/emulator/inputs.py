"""The terminals: discrete and analogue inputs, their scaling, and the debugger's hold on them."""

import contextlib
from collections.abc import Callable
from functools import partial

from app.drivers.razumdom import protocol as p
from app.drivers.razumdom.calibration import Point, calibrate
from app.drivers.razumdom.emulator.memory import Memory
from app.drivers.razumdom.protocol import Kind, Register
from app.errors import InputError


class Inputs:
    def __init__(self, memory: Memory) -> None:
        self._memory = memory
        module = memory.module
        self._analogue = {*module.raw_inputs, *module.scaled_inputs}
        # What is on the terminals, which outlasts the module's power.
        self._applied: dict[Register, int] = {}
        self.forced: dict[Register, int] = {}
        # What a DI reads while its contact is open.
        self.at_rest = module.firmware.open_input if module.firmware else 0
        memory.inputs[:] = [self.at_rest] * p.DISCRETE_INPUTS
        # It is told the input, counted from 0, and whether its contact has closed or opened.
        self.on_contact: Callable[[int, bool], None] = lambda index, is_closed: None
        self.on_change: Callable[[], None] = lambda: None
        if module.recalibrate is not None:
            memory.hooks[Register(Kind.HR, module.recalibrate)] = self._calibrate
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
        memory, module = self._memory, self._memory.module
        for number, before in enumerate(memory.inputs):
            given = self._given(Kind.DI, number)
            value = memory.inputs[number] = self.at_rest if given is None else int(bool(given))
            if value != before and number in module.inputs:
                self.on_contact(number - 1, value != self.at_rest)
        is_down = memory.inputs[0] != self.at_rest
        memory.information[p.BUTTON] = int(is_down == (module.firmware.button_down if module.firmware else 1))
        if module.input_mask is not None:
            memory.variables[module.input_mask] = p.mask_of(memory.inputs[1:9])
        for index in range(module.analogue):
            self._measure(index)
        self.on_change()

    def _setting(self, key: str) -> int:
        address = self._memory.module.settings.get(key)
        return 0 if address is None else self._memory.holding[address]

    def _given(self, kind: Kind, number: int) -> int | None:
        register = Register(kind, number)
        return self.forced.get(register, self._applied.get(register))

    def _measure(self, index: int) -> None:
        memory, module = self._memory, self._memory.module
        is_discrete = self._setting("discrete") >> index & 1
        raw = 0 if is_discrete else self._given(Kind.IR, module.raw_inputs[index]) or 0
        memory.variables[module.raw_inputs[index]] = raw
        if "threshold" in module.settings:
            threshold = self._setting("threshold")
            memory.variables[module.comparators[index]] = int(
                (raw & 0xFFFF >= abs(threshold)) == (threshold >= 0)
            )
        k, n, b = (memory.holding[address] for address in module.coefficients(index))
        number = module.scaled_inputs[index]
        if (given := self._given(Kind.IR, number)) is not None:
            memory.variables[number] = given
        elif n:
            memory.variables[number] = p.signed(p.scaled(raw & 0xFFFF, k, n, b))

    def _calibrate(self, second_value: int) -> None:
        """The firmware's own K, N and B for two points are not known. These give the same line."""
        memory, module = self._memory, self._memory.module
        memory.hold(p.CALIBRATION[2], second_value)
        number, *values, first_raw, second_raw = (memory.holding[address] for address in p.CALIBRATION)
        if number not in module.raw_inputs:
            return
        with contextlib.suppress(InputError):
            found = calibrate(Point(first_raw & 0xFFFF, values[0]), Point(second_raw & 0xFFFF, values[1]))
            for address, value in zip(module.coefficients(number - 1), found[:3], strict=True):
                self._set_coefficient(number - 1, address, value)

    def _set_coefficient(self, index: int, address: int, value: int) -> None:
        if self._memory.hold(address, value):
            self._measure(index)
