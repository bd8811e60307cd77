"""The switch: its variables, buttons, lamps and FLASH."""

import re
from collections.abc import Sequence

from app.core.emulation.emulator import Emulator
from app.core.files.units import MILLISECOND
from app.core.language.simulation import Look, Signal, Value
from app.core.plugins.model import Model
from app.drivers.kp32 import protocol
from app.drivers.kp32.language.machine import Machine
from app.drivers.kp32.protocol import BLANK, LINES, Code, Form, Line, Mode, Special, State, Status
from app.i18n import tr

_LONGEST_COMMAND = 1024
_BLINK = 500 * MILLISECOND
_WINK = 150 * MILLISECOND
_DATA_SIZES = {Form.HEX: 2, Form.BYTE: 3, Form.WORD: 4}
_LINE_SIZES = {"S": 15, "F": 6, "N": 2}
_STEPS = {"I": 1, "D": -1}


class _Refusal(Exception):
    def __init__(self, code: Code) -> None:
        self.code = code


class SwitchEmulator(Emulator):
    def __init__(self, model: Model, address: int | None = None) -> None:
        super().__init__(model, address)
        self.flash: list[Line] = [BLANK] * LINES
        self.machine = Machine([])
        self.power_cycle()

    def power_cycle(self) -> None:
        self.machine = Machine(list(self.flash), self.now, self.machine.breakpoints)
        self.machine.event = Code.RESTARTED
        self._one_shot: Line = BLANK
        self._stored: dict[int, int] = {}
        self._pointers = {"R": 0, "W": 0}
        self._heard = b""
        self._wink_until = 0

    def advance(self, time: int) -> None:
        self.machine.advance(time)
        self.now = time

    def next_event(self) -> int | None:
        times = [self._wink_until] if self._wink_until > self.now else []
        if self.machine.mode is Mode.RUNNING:
            times.append(self.machine.due)
        elif self.machine.mode is Mode.PAUSED:
            times.append((self.now // _BLINK + 1) * _BLINK)
        return min(times, default=None)

    def receive(self, data: bytes) -> bytes:
        *commands, rest = (self._heard + data).split(protocol.END_OF_FRAME)
        self._heard = rest[-_LONGEST_COMMAND:]
        return b"".join(self._answer(command).encode() + protocol.END_OF_FRAME for command in commands)

    @property
    def signals(self) -> Sequence[Signal]:
        controls, state = tr("Buttons and lamps"), tr("State")
        return [
            Signal("ON", "ON", group=controls),
            Signal("AUTO", "AUTO", group=controls),
            Signal("START", tr("Start/Stop"), Look.BUTTON, controls),
            Signal("PAUSE", tr("Pause"), Look.BUTTON, controls),
            *(Signal(f"OUT{number}", str(number), group=tr("Outputs")) for number in range(1, 33)),
            Signal("PC", tr("Current line"), Look.NUMBER, state),
            Signal("EVENT", tr("Event"), Look.NUMBER, state),
        ]

    def get(self, name: str) -> Value:
        machine = self.machine
        if found := re.fullmatch(r"OUT([1-9]|[12][0-9]|3[0-2])", name.upper()):
            return machine.outputs >> int(found[1]) - 1 & 1
        blinks_on = machine.mode is Mode.PAUSED and self.now // _BLINK % 2 == 0
        values = {
            "OUT": machine.outputs,
            "EVENT": int(machine.event),
            "PC": machine.pc,
            "ON": int(self.now >= self._wink_until),
            "AUTO": int(machine.mode is Mode.RUNNING or blinks_on),
            "START": 0,
            "PAUSE": 0,
            **{f"C{counter}": machine.counters[counter] for counter in protocol.COUNTERS},
        }
        if name.upper() not in values:
            raise self.unknown(name)
        return values[name.upper()]

    def set(self, name: str, value: Value) -> None:
        if name.upper() not in ("START", "PAUSE"):
            super().set(name, value)
        elif value:
            self._press(name.upper())

    def _press(self, button: str) -> None:
        machine = self.machine
        self._wink_until = self.now + _WINK
        if button == "PAUSE":
            (machine.resume if machine.mode is Mode.PAUSED else machine.pause)()
        elif machine.mode is Mode.STOPPED:
            machine.start(0)
        else:
            machine.stop(Code.STOPPED_BY_BUTTON)

    def _answer(self, command: bytes) -> str:
        try:
            return self._obey(protocol.text_of(command))
        except _Refusal as refusal:
            return f"E {refusal.code:03}"

    def _obey(self, text: str) -> str:
        if len(text) < 3:
            raise _Refusal(Code.TOO_SHORT)
        found = re.fullmatch(r"C([RW])([ID]|...)(.*)", text)
        if not found or (found[1] == "R") == bool(found[3]):
            raise _Refusal(Code.BAD_COMMAND)
        operation, address, data = found.groups()
        if address in _STEPS:
            variable = self._pointers[operation] + _STEPS[address]
        else:
            variable = int(address) if re.fullmatch("[0-9]{3}", address) else -1
        if variable not in protocol.VARIABLES:
            raise _Refusal(Code.BAD_ADDRESS)
        reply = self._read(variable) if operation == "R" else self._write(variable, data)
        self._pointers[operation] = variable
        return reply

    def _read(self, variable: int) -> str:
        machine = self.machine
        if variable <= protocol.ONE_SHOT:
            return str(self._line(variable))
        status = (
            Status.HAS_EVENT * bool(machine.event)
            | Status.STARTED * (machine.mode is not Mode.STOPPED)
            | Status.PAUSED * (machine.mode is Mode.PAUSED)
        )
        values = {
            **self._stored,
            protocol.STATUS: status,
            protocol.PC: machine.pc,
            protocol.EVENT: machine.event,
            **dict(zip(protocol.OUTPUT_BYTES, machine.outputs.to_bytes(4, "little"), strict=True)),
            **dict(zip(protocol.COUNTER_VARIABLES, machine.counters.values(), strict=True)),
        }
        if variable == protocol.EVENT:
            machine.event = 0
        return Form.of(variable).spell(values.get(variable, 0))

    def _write(self, variable: int, data: str) -> str:
        form = Form.of(variable)
        if len(data) != (_DATA_SIZES.get(form) or _LINE_SIZES.get(data[0], len(data))):
            raise _Refusal(Code.BAD_COMMAND)
        if not form.fits(data):
            raise _Refusal(Code.BAD_DATA)
        if variable == protocol.STATUS:
            raise _Refusal(Code.BAD_ADDRESS)
        if self.machine.mode is not Mode.STOPPED and variable not in (protocol.PARAMETER, protocol.SPECIAL):
            raise _Refusal(Code.BUSY)
        if variable < LINES:
            self.machine.lines[variable] = protocol.decode_line(data)
        elif variable == protocol.ONE_SHOT:
            self._one_shot = protocol.decode_line(data)
        else:
            self._write_number(variable, form.number(data))
        return "OK"

    def _write_number(self, variable: int, value: int) -> None:
        machine = self.machine
        if variable == protocol.SPECIAL:
            self._special(value)
        elif variable in protocol.OUTPUT_BYTES:
            shift = 8 * protocol.OUTPUT_BYTES.index(variable)
            machine.outputs = machine.outputs & ~(0xFF << shift) | value << shift
        elif variable in protocol.COUNTER_VARIABLES:
            machine.counters[protocol.COUNTER_VARIABLES.index(variable) + 1] = value
        elif variable == protocol.PC:
            machine.pc = value
        elif variable == protocol.EVENT:
            machine.event = value
        else:
            self._stored[variable] = value

    def _special(self, code: int) -> None:
        machine, parameter = self.machine, self._stored.get(protocol.PARAMETER, 0)
        if code not in list(Special):
            raise _Refusal(Code.BAD_DATA)
        if not Special(code).is_allowed(machine.mode):
            raise _Refusal(Code.BUSY)
        if parameter > {Special.START_FROM: LINES - 1, Special.RUN_LINE: LINES}.get(Special(code), 255):
            raise _Refusal(Code.BAD_ADDRESS)
        match code:
            case Special.STOP:
                machine.stop()
            case Special.PAUSE:
                machine.pause()
            case Special.RESUME:
                machine.resume()
            case Special.START | Special.START_FROM:
                machine.start(parameter if code == Special.START_FROM else 0)
            case Special.RUN_LINE if isinstance(line := self._line(parameter), State):
                machine.outputs = line.outputs
            case Special.FLASH_LOAD:
                machine.lines[:] = self.flash
            case Special.FLASH_SAVE:
                self.flash = list(machine.lines)

    def _line(self, variable: int) -> Line:
        return self._one_shot if variable == protocol.ONE_SHOT else self.machine.lines[variable]
