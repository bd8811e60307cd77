"""The scenes that follow buttons, and so tell a short press from a long one."""

from collections.abc import Callable
from enum import IntEnum

from app.core.files.units import SECOND
from app.drivers.razumdom import protocol as p
from app.drivers.razumdom import provisional
from app.drivers.razumdom.emulator import master
from app.drivers.razumdom.emulator.clock import TICK
from app.drivers.razumdom.emulator.memory import Reader
from app.drivers.razumdom.language.frame import Frame, Step
from app.drivers.razumdom.modules import FULL_LEVEL, USUAL_TRIGGER_UNIT
from app.drivers.razumdom.protocol import Kind, signed

_ON, _OFF = 1, 2


class _Press(IntEnum):
    NONE = 0
    SHORT = 1
    LONG = 2


def trigger(frame: Frame) -> Step:
    kept, number, write = frame.state.kept, frame.number, frame.writer("out")
    unit = frame.memory.module.trigger_unit or USUAL_TRIGGER_UNIT

    def toggle() -> None:
        kept[number] = (1 - kept.get(number, (0,))[0],)
        write(kept[number][0])

    return _button(frame, _reaches(frame, frame["level"]), frame["delay"] * unit, lambda: None, toggle)


def toggle_either(frame: Frame) -> Step:
    short, long = _toggler(frame, "short"), _toggler(frame, "long")
    return _button(frame, frame.reader("key"), frame["time"] * TICK, short, long)


def toggle_or_set(frame: Frame) -> Step:
    read, write, value = frame.reader("out"), frame.writer("out"), signed(frame["value"])
    kind = frame.kind.fields["out"].selector(frame.scene)

    def store() -> None:
        write(read() & ~value if kind == Kind.HR_CLEAR else read() | value if kind == Kind.HR_SET else value)

    return _button(frame, frame.reader("key"), frame["time"] * TICK, _toggler(frame, "short"), store)


def blinds(frame: Frame) -> Step:
    memory, flags, deadlines, number = frame.memory, frame.state.flags, frame.state.deadlines, frame.number
    is_up, following = _reaches(frame, max(frame["level"], 1)), frame.following
    relays = frame.writer("close"), frame.writer("open")

    def step() -> int:
        if (wanted := is_up()) != flags[number]:
            relays[flags[number]](0)  # never both at once
            relays[wanted](1)
            flags[number], deadlines[number] = wanted, memory.time + frame["time"] * TICK
        elif number in deadlines and memory.time >= deadlines[number]:
            relays[wanted](0)
            del deadlines[number]
        return following

    return step


def dimming(frame: Frame) -> Step:
    memory, state, number, following = frame.memory, frame.state, frame.number, frame.following
    on, off, level, write = frame.reader("on"), frame.reader("off"), frame.reader("out"), frame.writer("out")

    def release(button: int) -> None:
        earlier, is_held = state.kept[number]
        if not is_held and button == _ON:
            write(FULL_LEVEL if level() else earlier)
        elif not is_held:
            state.kept[number] = level() or earlier, False
            write(0)
        del state.deadlines[number]

    def step() -> int:
        button, before = _ON if on() else _OFF if off() else 0, state.flags[number]
        if button != before:
            state.flags[number] = button
            if before:
                release(before)
            if button:
                state.kept[number] = state.kept.get(number, (FULL_LEVEL,))[0], False
                state.deadlines[number] = memory.time + SECOND
        elif button and memory.time >= state.deadlines[number]:
            state.kept[number] = state.kept[number][0], True
            state.deadlines[number] = memory.time + provisional.DIMMING_INTERVAL
            change = provisional.DIMMING_STEP if button == _ON else -provisional.DIMMING_STEP
            write(min(max(level() + change, 0), FULL_LEVEL))
        return following

    return step


def remote_trigger(frame: Frame) -> Step:
    """A press that finds the master busy waits its turn."""
    flags, kept, number, following = frame.state.flags, frame.state.kept, frame.number, frame.following
    is_pressed, send = _reaches(frame, frame["level"]), sender(frame)
    values = frame.reader("off"), frame.reader("on")
    kept[number] = False, False

    def step() -> int:
        if (pressed := is_pressed()) and not flags[number]:
            kept[number] = not kept[number][0], True
        flags[number] = pressed
        is_on, is_owed = kept[number]
        if is_owed and send(values[is_on]):
            kept[number] = is_on, False
        return following

    return step


def sender(frame: Frame) -> Callable[[Reader], bool]:
    """Does what the manual tells a master's user to do by hand. Returns False while the master is busy."""
    memory = frame.memory
    order = {
        p.MASTER_UNIT: frame["unit"],
        p.MASTER_FUNCTION: frame["function"],
        p.MASTER_REGISTER: frame["register"],
        p.MASTER_RESULT: frame["out"],
    }

    def send(value: Reader) -> bool:
        if not master.is_ready(memory):
            return False
        for address, word in (*order.items(), (p.MASTER_VALUE, value()), (p.MASTER_START, 1)):
            memory.writer(Kind.HR, address)(signed(word))
        return True

    return send


def _reaches(frame: Frame, level: int) -> Callable[[], int]:
    read = frame.reader("key")
    return lambda: read() >= level


def _toggler(frame: Frame, key: str) -> Callable[[], None]:
    read, write = frame.reader(key), frame.writer(key)
    return lambda: write(not read())


def _button(
    frame: Frame, is_down: Reader, hold: int, short: Callable[[], None], long: Callable[[], None]
) -> Step:
    """`long` comes once the button has been down for `hold`, and `short` if it is let go sooner."""
    memory, flags, deadlines, number = frame.memory, frame.state.flags, frame.state.deadlines, frame.number
    following = frame.following

    def step() -> int:
        press = flags[number]
        if is_down():
            if not press:
                flags[number], deadlines[number] = _Press.SHORT, memory.time + hold
            if flags[number] == _Press.SHORT and memory.time >= deadlines[number]:
                flags[number] = _Press.LONG
                long()
        elif press:
            flags[number] = _Press.NONE
            if press == _Press.SHORT:
                short()
        return following

    return step
