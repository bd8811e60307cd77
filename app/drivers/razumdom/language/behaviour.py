"""What each type of scene does. A scene is decoded once, into a closure that the machine calls."""

import itertools
from collections.abc import Callable, Mapping
from functools import partial

from app.core.files.units import SECOND
from app.drivers.razumdom.emulator import clock
from app.drivers.razumdom.language import buttons, operations
from app.drivers.razumdom.language import scene_types as t
from app.drivers.razumdom.language.fields import SceneType
from app.drivers.razumdom.language.frame import Frame, Step
from app.drivers.razumdom.language.operations import Operation
from app.drivers.razumdom.protocol import quotient

_FALSE, _TRUE = 1, 2  # 0 is for a test that has not run yet


def compile_scene(frame: Frame) -> Step:
    is_known = frame.scene[0] <= frame.memory.module.last_type
    return _BEHAVIOURS[frame.kind if is_known else t.NOP](frame)


def _nothing(frame: Frame) -> Step:
    return itertools.repeat(frame.following).__next__


def _calculation(table: Mapping[int, Operation], frame: Frame) -> Step:
    if (operation := table.get(frame["op"])) is None:
        return _nothing(frame)
    compute, write, following = operation.compute, frame.writer("out"), frame.following
    first, *others = (frame.reader(key) for key in operation.takes)
    second = others[0] if others else None
    if len(others) > 1:
        compute = partial(_with_third, compute, others[1])

    def step() -> int:
        # This is the hottest code of all, so it wraps by itself, and only when it must.
        try:
            result = compute(first(), second()) if second else compute(first())
        except (ArithmeticError, ValueError):
            return following
        write(result if -0x8000 <= result <= 0x7FFF else (result + 0x8000 & 0xFFFF) - 0x8000)
        return following

    return step


def _with_third(compute: Callable[..., int], third: Callable[[], int], first: int, second: int) -> int:
    return compute(first, second, third())


def _array_write(frame: Frame) -> Step:
    writer, array, following = frame.memory.writer, frame["array"], frame.following
    pointer, value = frame.reader("pointer"), frame.reader("value")

    def step() -> int:
        writer(array, pointer() & 0xFFFF)(value())
        return following

    return step


def _array_read(frame: Frame) -> Step:
    reader, array, following = frame.memory.reader, frame["array"], frame.following
    pointer, write = frame.reader("pointer"), frame.writer("out")

    def step() -> int:
        write(reader(array, pointer() & 0xFFFF)())
        return following

    return step


def _loop(frame: Frame) -> Step:
    is_inside, number, following = frame.state.flags, frame.number, frame.following
    counter, first, last = map(frame.reader, ("counter", "first", "last"))
    write, leave = frame.writer("counter"), frame.jump("exit")

    def step() -> int:
        value = counter() + 1 if is_inside[number] else first()
        write(value if value < 0x8000 else -0x8000)
        is_inside[number] = value <= last()
        return following if is_inside[number] else leave()

    return step


def _selection(frame: Frame) -> Step:
    key, write, following = frame.reader("key"), frame.writer("out"), frame.following
    choices = [frame.reader(name) for name in "abcd"]

    def step() -> int:
        if 0 <= (chosen := key()) < len(choices):
            write(choices[chosen]())
        return following

    return step


def _test(frame: Frame, first: str, key: str, second: str) -> Callable[[], int]:
    if (operation := operations.TESTS.get(frame[key])) is None:
        return bool
    compute, a, b = operation.compute, frame.reader(first), frame.reader(second)
    return lambda: compute(a(), b())


def _on_change(frame: Frame, test: Callable[[], int], then: Step, otherwise: Step) -> Step:
    flags, number, following = frame.state.flags, frame.number, frame.following

    def step() -> int:
        outcome = _TRUE if test() else _FALSE
        if outcome == flags[number]:
            return following
        flags[number] = outcome
        return then() if outcome == _TRUE else otherwise()

    return step


def _condition(frame: Frame) -> Step:
    has_else, always = divmod(frame["mode"] % 4, 2)
    test, then = _test(frame, "a", "test", "b"), frame.action()
    otherwise = frame.action("otherwise") if has_else else _nothing(frame)
    if always:
        return lambda: then() if test() else otherwise()
    return _on_change(frame, test, then, otherwise)


def _two_conditions(frame: Frame) -> Step:
    one, other = _test(frame, "a", "test", "b"), _test(frame, "c", "test2", "d")
    test = (lambda: one() and other()) if frame.kind is t.IFAND else (lambda: one() or other())
    return _on_change(frame, test, frame.action(), _nothing(frame))


def _return(frame: Frame) -> Step:
    stack = frame.state.stack
    return lambda: stack.pop() if stack else 0


def _threshold(frame: Frame) -> Step:
    flags, number, following = frame.state.flags, frame.number, frame.following
    key, level, write = frame.reader("key"), frame.reader("level"), frame.writer("out")
    band, is_inverse = frame["band"], bool(frame["inverse"])

    def step() -> int:
        if key() < level() - band if flags[number] else key() > level():
            flags[number] ^= 1
            write(flags[number] ^ is_inverse)
        return following

    return step


def _timer(frame: Frame) -> Step:
    left, load, period = frame.reader("timer"), frame.writer("timer"), frame.reader("period")
    act, following = frame.action(), frame.following

    def step() -> int:
        if left():
            return following
        load(period())
        return act()

    return step


def _schedule(frame: Frame) -> Step:
    now, repeat, day = frame.memory.information, frame["repeat"], frame["day"]
    hour, minute, second = frame["hour"], frame["minute"], frame["second"]
    if not t.Repeat.MONTHLY <= repeat <= t.Repeat.MINUTELY:
        return _nothing(frame)

    def is_time() -> int:
        return (
            now[clock.SECONDS] == second
            and (repeat == t.Repeat.MINUTELY or now[clock.MINUTES] == minute)
            and (repeat >= t.Repeat.HOURLY or now[clock.HOURS] == hour)
            and (repeat != t.Repeat.MONTHLY or now[clock.DAY] == day)
            and (repeat != t.Repeat.WEEKLY or day >> (now[clock.WEEKDAY] - 1) % 7 & 1)
        )

    return _on_change(frame, is_time, frame.action(), _nothing(frame))


def _controller(frame: Frame) -> Step:
    """The manual does not say how the power becomes a relay's state. Here it is on while that is positive."""
    memory, deadlines, kept, number = frame.memory, frame.state.deadlines, frame.state.kept, frame.number
    measured, wanted, write = frame.reader("measured"), frame.reader("wanted"), frame.writer("out")
    cycle, following = max(frame["cycle"], 1), frame.following

    def step() -> int:
        if memory.time >= deadlines.get(number, 0):
            deadlines[number] = memory.time + cycle * SECOND
            error, (integral, last_error) = wanted() - measured(), kept.get(number, (0, 0))
            integral = min(max(integral + frame["ki"] * error * cycle, -0x8000), 0x7FFF)
            kept[number] = integral, error
            write(frame["kp"] * error + integral + quotient(frame["kd"] * (error - last_error), cycle) > 0)
        return following

    return step


def _polling(frame: Frame) -> Step:
    memory, deadlines, number, following = frame.memory, frame.state.deadlines, frame.number, frame.following
    send, period = buttons.sender(frame), max(frame["period"], 1) * clock.TICK
    value = frame.reader("count" if frame.kind is t.MB_IN else "value")

    def step() -> int:
        if memory.time >= deadlines.get(number, 0) and send(value):
            deadlines[number] = memory.time + period
        return following

    return step


_BEHAVIOURS: dict[SceneType, Callable[[Frame], Step]] = {
    t.NOP: _nothing,
    t.MATH: partial(_calculation, operations.MATH),
    t.FLOAT: partial(_calculation, operations.FLOAT),
    t.PTRW: _array_write,
    t.PTRR: _array_read,
    t.FOR: _loop,
    t.SEL: _selection,
    t.IF: _condition,
    t.IFAND: _two_conditions,
    t.IFOR: _two_conditions,
    t.GOTO: partial(Frame.jump, key="to"),
    t.CALL: partial(Frame.jump, key="to"),
    t.RETURN: _return,
    t.THRS: _threshold,
    t.TRG: buttons.trigger,
    t.KDO: buttons.toggle_or_set,
    t.KDB: buttons.toggle_either,
    t.TIM: _timer,
    t.RTC: _schedule,
    t.JAL: buttons.blinds,
    t.PID: _controller,
    t.DIMM: buttons.dimming,
    t.MB_IN: _polling,
    t.MB_OUT: _polling,
    t.MB_TRIGGER: buttons.remote_trigger,
}
