"""A controller: its registers, its program memory, and the machine that runs what is written there."""

import contextlib
from collections.abc import Sequence
from typing import Any

from app.core.emulation.emulator import ModbusEmulator
from app.core.files.diagnostics import Diagnostic
from app.core.files.units import MILLISECOND
from app.core.language.simulation import Look, Signal, Value
from app.core.plugins.model import Model
from app.drivers.mlk import TERMINALS, protocol, provisional
from app.drivers.mlk.language import values
from app.drivers.mlk.language.datatypes import WORD
from app.drivers.mlk.language.linker import Build
from app.drivers.mlk.language.machine import Machine, Memory
from app.drivers.mlk.language.translator import STEP
from app.drivers.mlk.protocol import DEBUG, IDENTITY, IMAGE, SCLP, SCLP_AT_POWER_ON, Control, Mode, Nameplate
from app.drivers.mlk.provisional import Cell
from app.drivers.mlk.settings import Setup
from app.errors import UsageError
from app.i18n import tr
from app.link.modbus.tables import ExceptionCode, ModbusException, Table

# Registers from here on keep their values without power. The manual's example has its setpoint here.
SETPOINTS = 0x2000
RUNNING_LAMP, FAULT_LAMP = "cpu:run", "cpu:fault"

_SLIDER_TOP = 1000


class ControllerEmulator(ModbusEmulator):
    def __init__(self, model: Model, address: int | None = 1, setup: Setup | None = None) -> None:
        super().__init__(model, address)
        self.memory = Memory()
        self.flash = bytearray(protocol.ERASED * protocol.IMAGE_SIZE)
        # The source's names and lines. They count only while the flash holds its image.
        self.build: Build | None = None
        # A debugger's: the addresses to halt at, and whether the program is halted. SCLP shows neither.
        self.breakpoints = frozenset[int]()
        self.is_held = False
        self._setup = setup or Setup.of({})
        self._machine: Machine | None = None
        self._is_decoded = False
        self._slots = 0
        self.power_cycle()

    @property
    def machine(self) -> Machine | None:
        """None while the flash holds nothing that we can run."""
        if not self._is_decoded:
            self._is_decoded = True
            with contextlib.suppress(provisional.Unrunnable):
                self._machine = Machine(provisional.unpack_image(bytes(self.flash)), self.memory)
        return self._machine

    @property
    def source(self) -> Build | None:
        return self.build if self.build and self.flash.startswith(self.build.image) else None

    @property
    def is_running(self) -> bool:
        if Mode.of(self._register(SCLP)) is not Mode.RUNNING or self.is_held:
            return False
        return bool(self.machine and not self.machine.fault)

    def read(self, table: Table, start: int, count: int) -> Sequence[int]:
        _require_registers(table)
        low, high = self.memory.data[2 * start : 2 * min(start + count, IMAGE)], max(start - IMAGE, 0)
        return protocol.to_registers(bytes(low + self.flash[2 * high : 2 * max(start + count - IMAGE, 0)]))

    def write(self, table: Table, start: int, values: Sequence[int]) -> None:
        _require_registers(table)
        end, data = start + len(values), protocol.to_bytes(values)
        if start < IMAGE < end or (start < IDENTITY + protocol.IDENTITY_SIZE and end > IDENTITY):
            raise ModbusException(ExceptionCode.ILLEGAL_ADDRESS)
        if start >= IMAGE:
            self.flash[2 * (start - IMAGE) : 2 * (end - IMAGE)] = data
            self._machine, self._is_decoded, self.is_held = None, False, False
            self.memory.forced.clear()
            self._change_sclp(Control.REWRITTEN, Control.RUN)
            return
        self.memory.data[2 * start : 2 * end] = data
        self.disturb()
        if start <= SCLP < end:
            self._obey()

    def power_cycle(self) -> None:
        machine, setup = self._machine, self._setup
        retained = machine.retained() if machine else {}
        kept = {at: self._register(at) for at in (setup.analog, setup.inputs, SCLP_AT_POWER_ON)}
        self.memory.data[: 2 * SETPOINTS] = bytes(2 * SETPOINTS)
        plate = Nameplate("emu-1", "emu-1", f"MLK {self.model.id[3:]}").encode()
        self.memory.data[2 * IDENTITY : 2 * IDENTITY + len(plate)] = plate
        for register, value in (kept | {SCLP: kept[SCLP_AT_POWER_ON]}).items():
            self.memory.put(Cell(2 * register, WORD), value)
        self.is_held = False
        if machine:
            machine.restart(retained)
        self._obey()

    def advance(self, time: int) -> None:
        slots, self._slots, self.now = time // STEP + 1 - self._slots, time // STEP + 1, time
        machine = self.machine if self.is_running else None
        if machine is None or slots <= 0:
            return
        debug = self._register(DEBUG) if self._register(SCLP) & Control.DEBUGGING else 0
        stops = self.breakpoints if self.source else frozenset()
        if machine.is_fresh and machine.pc in stops:
            machine.is_fresh, self.is_held = False, True
        elif not machine.run(slots, stops | {debug} if debug else stops):
            self.is_held = machine.pc in stops and not machine.fault
            if machine.fault:
                self._show_fault()
            elif machine.pc == debug:
                self._change_sclp(0, Control.RUN | Control.TO_BREAKPOINT)

    def next_event(self) -> int | None:
        if not (self.is_running and self.machine):
            return None
        return self.now + max(self.machine.idle_for * STEP, 10 * MILLISECOND)

    @property
    def signals(self) -> Sequence[Signal]:
        terminals, setup = TERMINALS[self.model.id], self._setup

        def bits(register: int, count: int, look: Look, group: str) -> list[Signal]:
            return [
                Signal(f"%MX{2 * register + n // 8}.{n % 8}", str(n + 1), look, group) for n in range(count)
            ]

        return [
            Signal(RUNNING_LAMP, tr("OPERATING"), group=tr("Controller")),
            Signal(FAULT_LAMP, tr("FAILURE"), group=tr("Controller"), alarm=True),
            *bits(setup.inputs, terminals.inputs, Look.SWITCH, tr("Discrete inputs")),
            *bits(setup.relays, terminals.relays, Look.LAMP, tr("Relays")),
            Signal(
                f"%MW{2 * setup.analog}", tr("Raw value"), Look.SLIDER, tr("Analogue input"), (0, _SLIDER_TOP)
            ),
        ]

    def get(self, name: str) -> Value:
        if name.lower() in (RUNNING_LAMP, FAULT_LAMP):
            return int(self.is_running if name.lower() == RUNNING_LAMP else self.fault() is not None)
        cell = self.cell(name)
        return values.plain(cell.type, self.memory.get(cell))

    def set(self, name: str, value: Value) -> None:
        cell = self.cell(name)
        self.memory.put(cell, self.checked(name, value))
        self.disturb()

    def cell(self, name: str) -> Cell:
        if name.startswith("%"):
            return values.cell_at(name)
        source = self.source if self.machine else None
        if source and (variable := source.by_name.get(name.upper())):
            return variable.cell
        raise values.unknown(name, source)

    def checked(self, name: str, value: Value) -> Any:
        variable = self.build.by_name.get(name.upper()) if self.build else None
        if variable and (
            variable.symbol.is_clocked or (variable.symbol.is_constant and not variable.symbol.address)
        ):
            raise UsageError(tr("{name} cannot be set.", name=name))
        return values.accepted(name, self.cell(name).type, value)

    def disturb(self) -> None:
        """Memory has been changed from outside."""
        self.memory.hold_forced()
        if self._machine:
            self._machine.disturb()

    def fault(self) -> Diagnostic | None:
        if Mode.of(self._register(SCLP)) is Mode.RUNNING and not self.machine:
            return Diagnostic(
                "FOREIGN_IMAGE", tr("The emulator cannot run this image: it runs only what Naladka compiled.")
            )
        fault = self._machine.fault if self._machine else None
        if fault is None:
            return None
        message, source = tr(fault.message, function=fault.function), self.source
        if fault.function and fault.function not in message:
            message = f"{fault.function}: {message}"
        if not source or fault.address not in source.lines:
            return Diagnostic(fault.code, message, f"@{fault.address}")
        at = source.lines[fault.address].at
        for unit in source.units[1:]:
            if unit.source and unit.source.name == at.file:
                message += " " + tr("It happened in {kind} {name}.", kind=unit.kind, name=unit.name)
        return Diagnostic(fault.code, message, *at)

    def _obey(self) -> None:
        sclp = self._register(SCLP)
        if not sclp & Control.ENABLED:
            self.is_held = False
            return
        machine = self.machine
        if sclp & Control.RESTART:
            self._change_sclp(0 if sclp & Control.DEBUGGING else Control.RUN, Control.RESTART)
            self.is_held = False
            if machine:
                machine.restart(machine.retained())
        if machine and machine.fault:  # only a restart gets past it
            self._show_fault()
        if sclp & Control.DEBUGGING and sclp & Control.STEP:
            self._change_sclp(0, Control.STEP)
            if machine and not machine.fault:
                machine.step()

    def _show_fault(self) -> None:
        self._change_sclp(0, Control.RUN | Control.TO_BREAKPOINT)
        if self._register(DEBUG):  # or it would look like the arrival at that breakpoint
            self._change_sclp(0, Control.DEBUGGING)

    def _register(self, register: int) -> int:
        return int(WORD.unpack(self.memory.data, 2 * register))

    def _change_sclp(self, on: int, off: int) -> None:
        self.memory.put(Cell(2 * SCLP, WORD), self._register(SCLP) & ~int(off) | int(on))


def _require_registers(table: Table) -> None:
    if table.holds_bits:
        raise ModbusException(ExceptionCode.ILLEGAL_FUNCTION)
