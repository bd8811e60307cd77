"""The MB scenes, which give orders to the module's Modbus master."""

from collections.abc import Callable

from app.drivers.razumdom import protocol as p
from app.drivers.razumdom.emulator import master
from app.drivers.razumdom.emulator.memory import Reader
from app.drivers.razumdom.language.dialects import TENTH
from app.drivers.razumdom.language.frame import Action, Frame
from app.drivers.razumdom.language.scene_types import MB_IN
from app.drivers.razumdom.protocol import Kind, signed


def polling(frame: Frame) -> Action:
    memory, deadlines, number = frame.memory, frame.state.deadlines, frame.number
    send, period = _sender(frame), max(frame["period"], 1) * TENTH
    value = frame.reader("count" if frame.kind is MB_IN else "value")

    def act() -> None:
        if memory.time >= deadlines.get(number, 0) and send(value):
            deadlines[number] = memory.time + period

    return act


def trigger(frame: Frame) -> Action:
    """A press that finds the master busy waits its turn."""
    flags, kept, number = frame.state.flags, frame.state.kept, frame.number
    key, level, send = frame.reader("key"), frame["level"], _sender(frame)
    values = frame.reader("off"), frame.reader("on")

    def act() -> None:
        is_on, is_owed = kept.get(number, (False, False))
        if (is_pressed := key() >= level) and not flags[number]:
            is_on, is_owed = not is_on, True
        flags[number] = is_pressed
        kept[number] = is_on, is_owed and not send(values[is_on])

    return act


def _sender(frame: Frame) -> Callable[[Reader], bool]:
    """Does what the manual tells a master's user to do by hand. Returns False while the master is busy."""
    memory = frame.memory
    order = {
        p.MASTER_UNIT: frame["unit"],
        p.MASTER_FUNCTION: frame["function"],
        p.MASTER_REGISTER: frame["register"],
        p.MASTER_RESULT: frame["out"],
    }
    put = {at: memory.writer(Kind.HR, at) for at in (*order, p.MASTER_VALUE, p.MASTER_START)}

    def send(value: Reader) -> bool:
        if not master.is_ready(memory):
            return False
        for address, word in (*order.items(), (p.MASTER_VALUE, value()), (p.MASTER_START, 1)):
            put[address](signed(word))
        return True

    return send
