"""The scenes that follow buttons, and so tell a short press from a long one."""

from collections.abc import Callable
from enum import IntEnum

from app.core.files.units import MILLISECOND, SECOND
from app.drivers.razumdom.language.dialects import TENTH, TRIGGER_LEVEL_AT, USUAL_TRIGGER_UNIT, Trigger
from app.drivers.razumdom.language.frame import Action, Frame
from app.drivers.razumdom.modules import FULL_LEVEL
from app.drivers.razumdom.protocol import Kind, scene_registers, signed

_ON, _OFF = 1, 2
# A held button moves the level by 1, this often.
_DIMMING_INTERVAL, _TRIGGER_INTERVAL = 10 * MILLISECOND, 13 * MILLISECOND


class _Press(IntEnum):
    NONE = 0
    SHORT = 1
    LONG = 2


def trigger(frame: Frame) -> Action:
    """It toggles as its input falls below the level, or once that has lasted for the delay."""
    dialect = frame.dialect
    if dialect.trigger is Trigger.FADING:
        return _fading_trigger(frame)
    memory, state, number = frame.memory, frame.state, frame.number
    key, level, write = frame.reader("key"), frame["level"], frame.writer("out")
    delay = frame["delay"] * USUAL_TRIGGER_UNIT if dialect.trigger is Trigger.DELAYED else 0

    def act() -> None:
        if key() >= level:
            state.flags[number] = True
            state.deadlines.pop(number, None)
        elif state.flags[number] and memory.time >= state.deadlines.setdefault(number, memory.time + delay):
            state.flags[number] = False
            state.kept[number] = (1 - state.kept.get(number, (0,))[0],)
            write(state.kept[number][0])

    return act


def _fading_trigger(frame: Frame) -> Action:
    memory, kept, number = frame.memory, frame.state.kept, frame.number
    key, level, output, write = frame.reader("key"), frame["level"], frame.reader("out"), frame.writer("out")
    is_coil, full = frame.operand("out")[0] == Kind.COIL, signed(frame.scene[TRIGGER_LEVEL_AT])
    if not full:
        # That changes the scene, so the machine decodes it again.
        write_full = memory.writer(Kind.HR, scene_registers(number)[TRIGGER_LEVEL_AT])
        return lambda: write_full(FULL_LEVEL)

    # It keeps the way of its last move, and whether it is fading that way.
    def toggle() -> None:
        if is_coil:
            write(int(not output()))
        else:
            kept[number] = -1 if output() else 1, True

    def begin_dimming() -> None:
        turned = -kept.get(number, (-1,))[0]
        kept[number] = 1 if output() <= 0 else -1 if output() >= FULL_LEVEL else turned, False

    def dim() -> None:
        write(min(max(output() + kept[number][0], 0), FULL_LEVEL))

    hold = frame["delay"] * (frame.dialect.trigger_unit or USUAL_TRIGGER_UNIT)
    follow = _button(frame, lambda: key() >= level, hold, toggle, begin_dimming, (_TRIGGER_INTERVAL, dim))

    def act() -> None:
        follow()
        way, is_fading = kept.get(number, (0, False))
        if is_fading and (output() < full if way > 0 else output() > 0):
            write(output() + way)
        elif is_fading:
            kept[number] = way, False

    return act


def toggle_either(frame: Frame) -> Action:
    return _key(frame, frame.reader("key"), _toggler(frame, "long"))


def toggle_or_set(frame: Frame) -> Action:
    memory, key = frame.memory, frame.reader("key")
    read, write, value = frame.reader("out"), frame.writer("out"), signed(frame["value"])
    kind = frame.kind.fields["out"].selector(frame.scene)
    if frame.dialect.garbles_kdo:
        key_kind = frame.operand("key")[0]
        key = memory.reader(key_kind, key_kind)
        if kind in (Kind.HR_CLEAR, Kind.HR_SET):
            kind, write = Kind.IR, memory.writer(Kind.IR, frame["out"])

    def store() -> None:
        write(read() & ~value if kind == Kind.HR_CLEAR else read() | value if kind == Kind.HR_SET else value)

    return _key(frame, key, store)


def blinds(frame: Frame) -> Action:
    memory, flags, deadlines, number = frame.memory, frame.state.flags, frame.state.deadlines, frame.number
    key, level = frame.reader("key"), max(frame["level"], frame.dialect.lowest_blinds_level)
    relays = frame.writer("close"), frame.writer("open")

    def act() -> None:
        if (wanted := key() >= level) != flags[number]:
            relays[flags[number]](0)  # never both at once
            relays[wanted](1)
            flags[number], deadlines[number] = wanted, memory.time + frame["time"] * TENTH
        elif number in deadlines and memory.time >= deadlines[number]:
            relays[wanted](0)
            del deadlines[number]

    return act


def dimming(frame: Frame) -> Action:
    memory, state, number, dialect = frame.memory, frame.state, frame.number, frame.dialect
    on, off, level, write = frame.reader("on"), frame.reader("off"), frame.reader("out"), frame.writer("out")
    at_rest = dialect.dims_at_zero

    # It keeps the level that OFF took away, whether the last press was a short ON, and whether this is long.
    def release(button: int) -> None:
        earlier, was_on, is_held = state.kept.get(number, (0, False, False))
        if not is_held and button == _ON:
            write(FULL_LEVEL if was_on or not earlier else earlier)
        elif not is_held:
            earlier = level()
            write(0)
        state.kept[number] = earlier, button == _ON and not is_held, False
        del state.deadlines[number]

    def act() -> None:
        button = _ON if bool(on()) != at_rest else _OFF if bool(off()) != at_rest else 0
        if button != (before := state.flags[number]):
            state.flags[number] = button
            if before:
                release(before)
            if button:
                state.deadlines[number] = memory.time + SECOND
        elif button and memory.time >= state.deadlines[number]:
            state.kept[number] = state.kept.get(number, (0,))[0], False, True
            state.deadlines[number] = max(state.deadlines[number] + _DIMMING_INTERVAL, memory.time + 1)
            write(min(max(level() + (1 if button == _ON else -1), 0), dialect.dimming_top))

    return act


def _toggler(frame: Frame, key: str) -> Action:
    read, write = frame.reader(key), frame.writer(key)
    return lambda: write(int(not read()))


def _key(frame: Frame, key: Callable[[], int], long: Action) -> Action:
    """KDO and KDB take any value but 1 for a press."""
    hold = frame["time"] * frame.dialect.hold_unit
    return _button(frame, lambda: key() != 1, hold, _toggler(frame, "short"), long)


def _button(
    frame: Frame,
    is_down: Callable[[], bool],
    hold: int,
    short: Action,
    long: Action,
    repeat: tuple[int, Action] | None = None,
) -> Action:
    """`long` comes once the button has been down for `hold`, and `short` if it is let go sooner.

    `repeat` is an interval, and what is done at that interval after `long`.
    """
    memory, flags, deadlines, number = frame.memory, frame.state.flags, frame.state.deadlines, frame.number

    def act() -> None:
        press = flags[number]
        if not is_down():
            flags[number] = _Press.NONE
            if press == _Press.SHORT:
                short()
            return
        if not press:
            flags[number], deadlines[number] = _Press.SHORT, memory.time + hold
        if flags[number] == _Press.SHORT and memory.time >= deadlines[number]:
            flags[number] = _Press.LONG
            long()
        if repeat and flags[number] == _Press.LONG and memory.time >= deadlines[number]:
            deadlines[number] = max(deadlines[number] + repeat[0], memory.time + 1)
            repeat[1]()

    return act
