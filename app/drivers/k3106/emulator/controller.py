"""The controller: its machine, its four connectors, and what it keeps without power.

The line that it is put on is serial port 1, and `far_line` is port 2. A Modbus TCP listener is a LAN port.
"""

from collections.abc import Collection, Sequence

from app.core.emulation.emulator import Emulator
from app.core.emulation.line import EmulatedLine
from app.core.files.diagnostics import Diagnostic, printable
from app.core.files.units import MILLISECOND
from app.core.language.simulation import Signal, Value
from app.core.plugins.model import Model
from app.drivers.k3106 import provisional
from app.drivers.k3106.emulator import panel
from app.drivers.k3106.emulator.menu import Menu
from app.drivers.k3106.emulator.ports import Transit
from app.drivers.k3106.emulator.service import ServicePort
from app.drivers.k3106.emulator.wires import Wires
from app.drivers.k3106.language.board import Board
from app.drivers.k3106.language.machine import Machine
from app.drivers.k3106.language.places import located
from app.drivers.k3106.language.program import Program
from app.drivers.k3106.protocol import IDENTIFY, PING, REGISTERS, TERMINAL, TRANSIT, TRANSIT_TO_PORT
from app.drivers.k3106.provisional import SERVICE, State
from app.drivers.k3106.settings import PORTS, Configuration, Lan, Mode
from app.errors import UsageError
from app.i18n import tr
from app.link.modbus.framing import DIRECT_UNITS, RTU
from app.link.modbus.pdu import exception_pdu
from app.link.modbus.slave import answer
from app.link.modbus.tables import ExceptionCode, ModbusException, Table

_LAN = 0  # as a connector, beside the serial ports' numbers
_MOST_CLIENTS = {1: 4, 2: 6}
_WRITES = (0x06, 0x10)
_REGISTER_FUNCTIONS = (0x03, 0x04, *_WRITES)
_PORT_OF_FUNCTION = dict(zip(TRANSIT_TO_PORT, PORTS, strict=False))


class _SecondPort(Emulator):
    """The controller's place on its far line."""

    def __init__(self, controller: "Controller") -> None:
        super().__init__(controller.model, None)
        self._controller = controller

    def receive(self, data: bytes) -> bytes:
        return self._controller.hear(2, data) if self._controller.has_supply else b""


class Controller(Emulator):
    def __init__(self, model: Model, address: int | None = None) -> None:
        super().__init__(model, address or 0)
        serial, unit = {"slave_address": address or 0}, address or Lan().modbus_id
        self.stored = Configuration().changed(
            serial1=serial,
            serial2=serial,
            **{f"lan{n}": {"modbus_id": unit, "mac": f"02:00:31:06:{address or 0:02X}:0{n}"} for n in PORTS},
        )
        self.is_configured = False
        self.program, self.code = Program(), b""
        self.def_switch = self.is_cable_in_lan2 = False
        self.far_line, self._second_port = EmulatedLine(), _SecondPort(self)
        self.far_line.wire(self._second_port)
        # Devices that only answer may fall this far behind the controller, until it speaks to them.
        self._far_lag = 0
        self._board = Board()
        self._breakpoints: tuple[Program, Collection[int]] = self.program, ()
        self.machine: Machine
        self.power_cycle()

    def power_cycle(self) -> None:
        self.is_stopped = False
        self._has_defaults = bool(self.def_switch)
        lines = {1: lambda data: self.transmit(data), 2: self._say_on_far_line}
        self._wires = Wires(self.settings, lines, self.now)
        self._transits = {connector: Transit() for connector in (_LAN, *PORTS)}
        self._service = ServicePort(self)
        self.menu = Menu(lambda: self.stored, self.configure)
        self._restart()

    @property
    def settings(self) -> Configuration:
        """Those in force."""
        return Configuration() if self._has_defaults else self.stored

    @property
    def state(self) -> State:
        if self._has_defaults:
            return State.DEFAULTS
        if not self.code:
            return State.EMPTY
        if self.machine.fault:
            return State.FAULT
        return State.STOPPED if self.is_stopped else State.HALTED if self.machine.halted else State.RUNNING

    def configure(self, settings: Configuration) -> None:
        self.stored, self.is_configured = settings, True
        self.address = settings.reached_at(self.address or 0)
        self._wires.configure(self.settings, self.now)

    def load(self, program: Program) -> None:
        self.program, self.code = program, provisional.encode(program.statements)
        self._restart()

    def set_breakpoints(self, program: Program, addresses: Collection[int]) -> None:
        """They outlast restarts, and hold whenever `program` is the one that runs."""
        self._breakpoints = program, addresses
        self.machine.set_breakpoints(
            addresses if program.statements == self.machine.program.statements else ()
        )

    def _restart(self) -> None:
        self._board = self._board.restarted()
        self.machine = Machine(Program() if self._has_defaults else self.program, self._board, self._wires)
        self._points: dict[str, panel.Point] = {}
        self._asks_over_tcp = any("TCP" in one.instruction.name.upper() for one in self.program.statements)
        self.set_breakpoints(*self._breakpoints)

    def advance(self, time: int) -> None:
        """The machine runs up to the next thing that happens on a line, and then the lines catch up."""
        self._wires.tick(self.now)
        while self.now < time:
            quiet, due = self.far_line.quiet_for(), self._wires.due
            span = min(time, time if due is None else due) - self.now
            span = max(span if quiet is None else min(span, quiet), 1)
            passed = span if self.is_stopped else self.machine.run(span)
            self.now += passed
            self._far_lag += passed
            if quiet is not None or self.now >= time:
                self._catch_up_far_line()
            self._wires.tick(self.now)

    def _catch_up_far_line(self) -> None:
        lag, self._far_lag = self._far_lag, 0
        self.far_line.advance(lag)

    def _say_on_far_line(self, data: bytes) -> None:
        if self._far_lag:
            self._catch_up_far_line()
        self._second_port.transmit(data)

    def run_unwatched(self, duration: int) -> None:
        """For the debugger: let time pass with no halt at breakpoints."""
        self.machine.set_breakpoints(())
        self.machine.resume()
        self.advance(self.now + duration)
        self.set_breakpoints(*self._breakpoints)

    def speaks_at(self) -> int | None:
        port = self._wires.ports[1]
        return port.due if port.mode is Mode.MULTI_MASTER else None

    @property
    def leads(self) -> bool:
        return bool(self.code) and (self._asks_over_tcp or self._wires.ports[1].mode is Mode.MASTER)

    def lie_idle(self, duration: int) -> None:
        self.far_line.advance(duration)

    def next_event(self) -> int | None:
        """While the program is at work, that is every millisecond."""
        times = [] if self._wires.due is None else [max(self._wires.due, self.now + 1)]
        if not self.is_stopped and (calm := self.machine.calm_for) is not None:
            times.append(self.now + calm + MILLISECOND)
        return min(times, default=None)

    def receive(self, data: bytes) -> bytes:
        return self.hear(1, data)

    def hear(self, number: int, data: bytes) -> bytes:
        port = self._wires.ports[number]
        units = set() if port.mode is Mode.MASTER else {port.settings.slave_address}
        if number == 1 and not self._has_defaults:
            units.add(self.address or 0)
        replies = b""
        for unit, pdu in port.hear(data, {*units, 0}, self.now):
            if unit in units:
                replies += RTU.wrap(unit, self._serve(pdu, number))
            elif pdu[0] in _WRITES:
                self._serve(pdu, number)
        return replies

    def admits(self, host: str, clients: int) -> bool:
        return clients < _MOST_CLIENTS[self._cabled_lan]

    def receive_tcp(self, unit: int, pdu: bytes) -> bytes:
        """What the gateway blocks, or nobody answers, gets no reply."""
        lan = self.settings.lans[self._cabled_lan]
        port = next((self._wires.ports[n] for n in PORTS if unit in lan.transit_ids(n)), None)
        if unit == lan.modbus_id or (port is None and unit in DIRECT_UNITS):
            return self._serve(pdu, _LAN)
        return port.exchange(bytes((unit,)) + pdu)[1:] if port and port.mode is not Mode.SLAVE else b""

    @property
    def _cabled_lan(self) -> int:
        return 2 if self.is_cable_in_lan2 else 1

    def _serve(self, pdu: bytes, connector: int) -> bytes:
        function, data = pdu[0], pdu[1:]
        try:
            if function in _REGISTER_FUNCTIONS:
                return answer(pdu, self._read, self._write)
            if function in (PING, IDENTIFY):
                return pdu[:1] + (provisional.IDENTIFIERS[self.model.id] if function == IDENTIFY else b"")
            if function == TERMINAL:
                return pdu[:1] + self.menu.serve(data)
            if function == SERVICE:
                return self._service.serve(data, may_load=connector != _LAN or self._cabled_lan == 1)
            if function == TRANSIT or function in _PORT_OF_FUNCTION:
                port = _PORT_OF_FUNCTION.get(function) or self.settings.serials[connector or 1].transit_port
                return self._transits[connector].serve(pdu, self._wires.ports[port])
            raise ModbusException(ExceptionCode.ILLEGAL_FUNCTION)
        except ModbusException as error:
            return exception_pdu(function, error.code)

    def _read(self, table: Table, start: int, count: int) -> Sequence[int]:
        return self.machine.memory[_cells(start, count)]

    def _write(self, table: Table, start: int, values: Sequence[int]) -> None:
        self.machine.memory[_cells(start, len(values))] = values
        self.machine.disturb()

    @property
    def signals(self) -> Sequence[Signal]:
        return list(panel.signals())

    def get(self, name: str) -> Value:
        return int(self._point(name).get())

    def set(self, name: str, value: Value) -> None:
        point = self._point(name)
        if point.set is None:
            raise UsageError(tr("{name} cannot be set.", name=name))
        low, high = point.limits
        if isinstance(value, str) or value != int(value) or not low <= value <= high:
            raise UsageError(tr("{name} takes a whole number, {low}…{high}.", name=name, low=low, high=high))
        point.set(int(value) & 0xFFFF)
        self.machine.disturb()

    def fault(self) -> Diagnostic | None:
        return located(self.machine.fault, self.program) if self.machine.fault else None

    def _point(self, name: str) -> panel.Point:
        if point := self._points.get(name) or panel.find(self, name):
            self._points[name] = point
            return point
        known = ", ".join([*list(self.program.registers)[:12], "R16", "DI", "DO", "SW", "LED1", "LOOP0"])
        raise UsageError(tr("Unknown name “{name}”. Try: {known}.", name=printable(name), known=known))


def _cells(start: int, count: int) -> slice:
    if start + count > REGISTERS:
        raise ModbusException(ExceptionCode.ILLEGAL_ADDRESS)
    return slice(start, start + count)
