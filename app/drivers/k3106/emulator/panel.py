"""What can be seen and set on an emulated controller, by name: for the front panel and for `sim`."""

import re
from collections.abc import Callable, Iterator
from typing import NamedTuple, Protocol

from app.core.language.simulation import Look, Signal
from app.drivers.k3106.language.board import HIGHEST_CURRENT, LOOPS, OVERLOAD
from app.drivers.k3106.language.machine import Machine
from app.drivers.k3106.language.program import Program
from app.drivers.k3106.protocol import REGISTERS
from app.drivers.k3106.provisional import State
from app.i18n import tr

_BYTES = {"DI": "inputs", "DO": "outputs", "SW": "switches"}
_SWITCHES = {"DEF": "def_switch", "LAN2": "is_cable_in_lan2"}
_LAMPS = {"RUN": State.RUNNING, "FAULT": State.FAULT}


class Shown(Protocol):
    """What the panel needs of a controller."""

    program: Program
    machine: Machine
    def_switch: bool
    is_cable_in_lan2: bool

    @property
    def state(self) -> State: ...


class Point(NamedTuple):
    get: Callable[[], int]
    set: Callable[[int], None] | None = None
    limits: tuple[int, int] = (0, 1)


def signals() -> Iterator[Signal]:
    yield from (Signal(f"DI{n}", str(n), Look.SWITCH, tr("Discrete inputs")) for n in range(8))
    yield from (Signal(f"DO{n}", str(n), group=tr("Discrete outputs")) for n in range(8))
    yield from (Signal(f"SW{n}", str(n), Look.SWITCH, tr("DIP switches")) for n in range(8))
    own, loops = tr("Controller"), tr("Alarm loops")
    yield from (Signal(f"LED{n}", f"Led{n}", group=own) for n in (1, 2))
    yield Signal("RUN", "Run", group=own)
    yield Signal("FAULT", "Fault", group=own, alarm=True)
    yield Signal("DEF", "def", Look.SWITCH, own)
    yield Signal("LAN2", "LAN 2", Look.SWITCH, own)
    yield from (Signal(f"POWER{n}", str(n), group=tr("Loop power")) for n in LOOPS)
    yield from (Signal(f"OVERLOAD{n}", str(n), group=tr("Loop overload"), alarm=True) for n in LOOPS)
    for n in LOOPS:
        yield Signal(f"LOOP{n}", str(n), Look.SLIDER, loops, (0, HIGHEST_CURRENT), unit=tr("× 0.1 mA"))


def find(controller: Shown, name: str) -> Point | None:
    if (address := register_named(controller, name)) is None:
        return _fixed(controller, name.upper())
    memory = controller.machine.memory
    return Point(lambda: memory[address], lambda value: memory.__setitem__(address, value), (-0x8000, 0xFFFF))


def register_named(controller: Shown, name: str) -> int | None:
    """Where a register is named like a signal, capitals mean the signal."""
    program = controller.program
    if name in program.registers and not name.isupper():
        return _in_memory(program.registers[name])
    if _fixed(controller, name.upper()):
        return None
    for symbol in program.symbols:
        if symbol.name.casefold() == name.casefold() and symbol.place and not symbol.is_label:
            return _in_memory(symbol.value)
    found = re.fullmatch("R(?:0X([0-9A-F]{1,4})|([0-9]{1,4}))", name.upper())
    return _in_memory(int(found[1], 16) if found[1] else int(found[2])) if found else None


def _in_memory(address: int | str) -> int | None:
    return address if isinstance(address, int) and 0 <= address < REGISTERS else None


def _fixed(controller: Shown, name: str) -> Point | None:
    machine, board = controller.machine, controller.machine.board
    if name in _BYTES:
        return _attribute(board, _BYTES[name], 0xFF)
    if name in _SWITCHES:
        return _attribute(controller, _SWITCHES[name], 1)
    if name in _LAMPS:
        return Point(lambda: controller.state is _LAMPS[name])
    if not re.fullmatch("(DI|DO|SW)[0-7]|LED[12]|(LOOP|POWER|OVERLOAD)[0-3]", name):
        return None
    kind, number = name[:-1], int(name[-1])
    if kind in _BYTES:
        return _bit(_attribute(board, _BYTES[kind], 0xFF), number)
    return {
        "LED": Point(lambda: board.leds >> number & 1),
        "LOOP": Point(
            lambda: board.loads[number], lambda load: board.set_load(number, load, machine.now), (0, 0xFFFF)
        ),
        "POWER": Point(
            lambda: board.powered >> number & 1 and board.current(number, machine.now) != OVERLOAD
        ),
        "OVERLOAD": Point(lambda: board.current(number, machine.now) == OVERLOAD),
    }[kind]


def _attribute(holder: object, name: str, highest: int) -> Point:
    return Point(lambda: getattr(holder, name), lambda value: setattr(holder, name, value), (0, highest))


def _bit(byte: Point, number: int) -> Point:
    def set_bit(value: int) -> None:
        assert byte.set
        byte.set(byte.get() & ~(1 << number) | value << number)

    return Point(lambda: byte.get() >> number & 1, set_bit)
