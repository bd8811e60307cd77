"""A module: its registers on Modbus, its peripherals and its scenes, on simulated time."""

import contextlib
import ipaddress
import re
from collections.abc import Mapping, Sequence
from functools import cached_property

from app.core.emulation.emulator import ModbusEmulator
from app.core.files.units import MILLISECOND, SECOND
from app.core.language.simulation import Look, Signal, Value
from app.core.plugins.model import Model
from app.drivers.razumdom import protocol as p
from app.drivers.razumdom import provisional
from app.drivers.razumdom.emulator import factory, logic
from app.drivers.razumdom.emulator.clock import Clock
from app.drivers.razumdom.emulator.counters import Counters
from app.drivers.razumdom.emulator.dimmer import Channels
from app.drivers.razumdom.emulator.flash import Flash
from app.drivers.razumdom.emulator.inputs import Inputs
from app.drivers.razumdom.emulator.master import Master
from app.drivers.razumdom.emulator.memory import NEVER, Memory, Peripheral
from app.drivers.razumdom.emulator.slave import Slave
from app.drivers.razumdom.language.machine import Machine
from app.drivers.razumdom.modules import module_of
from app.drivers.razumdom.protocol import Kind, Register, Scene
from app.drivers.razumdom.registers import register_map
from app.drivers.razumdom.settings import ModuleSettings, from_registers, slots_of, to_registers
from app.errors import UsageError
from app.i18n import tr
from app.link.modbus.tables import ExceptionCode, ModbusException, Table

ADC_TOP = 40950

# Long enough for the scenes to answer a change, and for the machine to see that they wait again.
_SETTLING = 10 * MILLISECOND
_FIRST_SCENE = slice(p.scene_registers(0).start, p.scene_registers(0).stop)
# The board's button under a name that is 1 while it is down, whatever DI0 then reads.
BUTTON = "BUTTON"


class ModuleEmulator(ModbusEmulator):
    def __init__(self, model: Model, address: int | None) -> None:
        super().__init__(model, address)
        module = self.module = module_of(model)
        memory = self.memory = Memory(module)
        # Some modules refuse long reads.
        self.longest_read = Table.HR.read_limit
        # The user's names for registers, in lower case, for `get` and `set`.
        self.names: Mapping[str, Register] = {}
        self.inputs = Inputs(memory)
        # The raw inputs under names whose values are unsigned, as a slider needs.
        self._converters = {f"ADC{number}": Register(Kind.IR, number) for number in module.raw_inputs}
        self._channels = Channels(memory, module.dimmer) if module.dimmer else None
        self._counters = Counters(memory) if module.has_counters else None
        clock = self._clock = Clock(memory)
        self._peripherals: list[Peripheral] = [clock, *filter(None, [self._channels, self._counters])]
        self._stored = {r.number for r, entry in register_map(module).items() if entry.is_stored}
        self._slave = Slave(memory, self._stored)
        self._flash = None if module.save is None else Flash(memory, module.save, self._stored)
        if self._flash:
            clock.on_minute = self._flash.autosave
        if module.relay_mask is not None:
            logic.wire_relay_mask(memory, module.relay_mask)
        self.inputs.on_contact, memory.on_setting_change = self._follow_contact, self._follow_settings
        if module.has_master:
            self._peripherals.append(Master(memory, self._ask, lambda: round(self.line.byte_time * SECOND)))
            memory.hooks[Register(Kind.HR, p.RESET_LOGINS)] = lambda value: factory.reset_logins(memory)
        memory.hooks[Register(Kind.HR, p.RESTART)] = self._order_restart
        self.machine = Machine(memory)
        self.inputs.on_change = self.machine.disturb
        self._heard: bytes | None = None
        self._must_restart = False
        # How far `now` is ahead of the module's own time, which the debugger can hold.
        self._held_for = 0
        factory.fill(memory, model.id, self.address)
        self.load((), None)

    def load(self, scenes: Sequence[Scene], settings: ModuleSettings | None) -> None:
        """As if these had been written long ago, and the module had this moment finished starting."""
        for address, value in (to_registers(settings) if settings else {}).items():
            self.memory.holding[address] = p.signed(value)
        for number, scene in enumerate(scenes[: self.memory.scene_count]):
            registers = p.scene_registers(number)
            self.memory.holding[registers.start : registers.stop] = map(p.signed, scene)
        if self._flash:
            self._flash.fill()
        self.power_cycle()
        self._booted_at = self.memory.time

    def power_cycle(self) -> None:
        self._lose_ram()
        for peripheral in self._peripherals:
            peripheral.power_on()
        self._start()

    def _restart(self) -> None:
        """The outputs stay as they are."""
        memory, module = self.memory, self.module
        coils = {coil: memory.coils[coil] for coil in module.outputs}
        levels = [*module.dimmer.levels, module.dimmer.master] if module.dimmer else []
        holding = {address: memory.holding[address] for address in levels}
        self._lose_ram()
        for cells, kept in ((memory.coils, coils), (memory.holding, holding)):
            for number, value in kept.items():
                cells[number] = value
        for peripheral in self._peripherals:
            peripheral.restart()
        self._start()

    def _lose_ram(self) -> None:
        memory, flash = self.memory, self._flash
        kept = flash.holding if flash else list(memory.holding)
        for cells in (memory.coils, memory.holding, memory.variables, memory.timers):
            cells[:] = [0] * len(cells)
        for address in (*self._stored, *filter(None, [self.module.save])):
            memory.holding[address] = kept[address]
        if flash and self._counters:
            for number in p.COUNTS:
                memory.variables[number] = flash.variables[number]
        if self.module.recalibrate is not None:
            memory.holding[p.CALIBRATION.start] = 1

    def _start(self) -> None:
        memory = self.memory
        self.inputs.refresh()
        self.machine.reset()
        memory.scene_changes += 1
        self._must_restart, self._booted_at = False, memory.time + provisional.BOOT_TIME
        # What takes effect only now.
        self._started_with = list(memory.holding[: p.FIRST_SCENE])
        self.address = memory.holding[p.ADDRESS] & 0xFF
        self.line = p.LINES.get(memory.holding[p.LINE], self.model.line)

    @property
    def settings(self) -> ModuleSettings:
        holding = self.memory.holding
        registers = {at: holding[at] & 0xFFFF for slot in slots_of(self.module) for at in slot.registers}
        return from_registers(self.module, registers)

    def admits(self, host: str, clients: int) -> bool:
        """A client on this computer counts as one in the module's own subnet."""
        if not self.module.has_ethernet:
            return True
        own, first = (self.module.settings[key] for key in ("ip", "allowed"))
        allowed = [
            p.decode_ip(self._started_with[at : at + 2])
            for at in range(first, first + 2 * p.ALLOWED_COUNT, 2)
        ]
        own_ip = self._started_with[own : own + 2]
        subnets = [p.decode_ip(own_ip).rpartition(".")[0] + ".255"] if any(own_ip) else allowed
        with contextlib.suppress(ValueError):
            if ipaddress.ip_address(host).is_loopback and any(
                s.endswith(".255") and s in allowed for s in subnets
            ):
                return True
        return p.is_allowed(host, allowed)

    def receive(self, data: bytes) -> bytes:
        if self._heard is not None:
            self._heard += data
            return b""
        return super().receive(data)

    def serve(self, pdu: bytes) -> bytes:
        reply = super().serve(pdu)
        if not self._must_restart:
            return reply
        self._restart()
        # Each firmware that was observed restarts before it replies.
        return b"" if self.module.firmware else reply

    def read(self, table: Table, start: int, count: int) -> list[int]:
        if count > self.longest_read and not table.holds_bits:
            raise ModbusException(ExceptionCode.ILLEGAL_VALUE)
        return self._slave.read(table, range(start, start + count))

    def write(self, table: Table, start: int, values: Sequence[int]) -> None:
        before = self.memory.holding[_FIRST_SCENE]
        self.machine.disturb()
        self._slave.write(table, start, values)
        after = self.memory.holding[_FIRST_SCENE]
        if before != after and (before[0] or after[0]):
            # Otherwise a new program would go on from wherever the old one happened to be.
            self.machine.pc = 0
            self.machine.state.stack.clear()

    def advance(self, time: int) -> None:
        if not self.machine.halted:
            self._run(self.memory.time + time - self.now)
        self.now = time

    @property
    def leads(self) -> bool:
        return not self.machine.halted and bool(self.memory.holding[p.MASTER_MODE])

    def next_event(self) -> int:
        calm = self._calm_until() - self.memory.time if self.machine.is_waiting else 0
        return self.now + calm + _SETTLING

    def step(self) -> None:
        """Run one scene, and stay halted."""
        self.machine.resume()
        start = max(self.memory.time, self._booted_at)
        self._run((start // self.machine.step_time + 1) * self.machine.step_time)
        self.machine.halted = True

    @cached_property
    def signals(self) -> Sequence[Signal]:
        module = self.module
        outputs = tr("Module outputs")
        signals = [Signal(f"COIL{n}", str(index), group=outputs) for index, n in enumerate(module.outputs, 1)]
        if module.dimmer:
            numbers = range(1, len(module.outputs) + 1)
            signals += [
                Signal(f"OUT{n}", f"OUT{n}", Look.NUMBER, tr("Power to the loads"), unit="%") for n in numbers
            ]
        inputs = module.inputs if module.is_mapped else range(1, 9)
        signals += [Signal(f"DI{n}", str(n), Look.SWITCH, tr("Discrete inputs")) for n in inputs]
        signals += [
            Signal(f"ADC{n}", f"IR{n}", Look.SLIDER, tr("ADC counts"), (0, ADC_TOP), 10)
            for n in module.raw_inputs
        ]
        signals += [Signal(f"COIL{n}", str(n), group=tr("Flag coils")) for n in module.flags]
        button = BUTTON if self.inputs.at_rest else "DI0"
        return [*signals, Signal(button, tr("Button on the board"), Look.BUTTON, tr("Module board"))]

    def get(self, name: str) -> Value:
        word = name.upper() if name.lower() not in self.names else ""
        if self._channels and (output := re.fullmatch("OUT([1-4])", word)):
            return self._channels.output(int(output[1]) - 1)
        if word == BUTTON:
            return self.memory.inputs[0] ^ self.inputs.at_rest
        register = self.register(name)
        value = self.memory.value(register)
        return value & 0xFFFF if word in self._converters or register.kind is Kind.TIMER else value

    def set(self, name: str, value: Value) -> None:
        if name.upper() == BUTTON and name.lower() not in self.names:
            name, value = "DI0", bool(word_of(name, value)) ^ self.inputs.at_rest
        register = self.register(name)
        word = word_of(name, value)
        self.machine.disturb()
        if register in self.inputs:
            self.inputs.apply(register, word)
        elif register.kind is Kind.IR and register.number in p.INFORMATION:
            self.memory.information[register.number] = word
        else:
            self.memory.writer(*register)(word)

    def register(self, name: str) -> Register:
        register = self.names.get(name.lower()) or self._converters.get(name.upper()) or Register.parse(name)
        if register is None:
            raise self.unknown(name)
        last = {Kind.COIL: p.COILS, Kind.DI: p.DISCRETE_INPUTS, Kind.TIMER: len(p.TIMERS)}.get(
            register.kind, 0x10000
        )
        if register.number >= last:
            raise self.unknown(name)
        return register.origin

    def _run(self, until: int) -> None:
        memory, machine = self.memory, self.machine
        is_switched, self._held_for = "logic" in self.module.settings, self.now - memory.time
        while not machine.halted:
            if self._must_restart:
                self._restart()
            dues = [one.next_event() for one in self._peripherals]
            due = min(dues)
            peripheral = self._peripherals[dues.index(due)]
            runs_scenes = not is_switched or memory.holding[p.LOGIC] == p.Logic.SCENES
            may_skip = peripheral is self._clock and due <= until and not memory.timers_are_watched
            if may_skip and (machine.is_waiting or not runs_scenes):
                due = self._clock.pass_over(min(until, self._calm_until()))
            # A peripheral acts just before the scene of the same microsecond.
            stop = min(due - 1, until)
            memory.time = max(memory.time, min(stop, self._booted_at))
            if runs_scenes and not machine.run(stop):
                continue
            memory.time = stop
            if due > until:
                return
            if not machine.is_waiting or peripheral.is_noticed():
                machine.disturb()
            memory.time = due
            peripheral.act()
            memory.time = due - 1

    def _calm_until(self) -> int:
        """By the module's own time, when scenes that wait may next have something to do."""
        others = [one.next_event() for one in self._peripherals if one is not self._clock]
        return min(self._clock.next_noticed(), self.machine.waits_until or NEVER, *others)

    def _ask(self, frame: bytes) -> bytes:
        self._heard, self.now = b"", self.memory.time + self._held_for
        try:
            self.transmit(frame)
            return self._heard
        finally:
            self._heard = None

    def _order_restart(self, value: int) -> None:
        self._must_restart = True
        self.memory.changes += 1
        self.machine.interrupt()

    def _follow_contact(self, index: int, is_closed: bool) -> None:
        if self._counters and is_closed and index < p.COUNTERS:
            self._counters.count(index)
        logic.follow_contact(self.memory, index, is_closed)

    def _follow_settings(self) -> None:
        self.inputs.refresh()
        self.machine.interrupt()  # the scenes may have been switched off


def word_of(name: str, value: Value) -> int:
    if isinstance(value, str) or value != int(value) or not -0x8000 <= value <= 0xFFFF:
        raise UsageError(tr("{name} takes whole numbers -32768…65535.", name=name))
    return p.signed(int(value))
