"""What each type of scene does. Those that compute or jump are lines of Python; the rest are called."""

from collections.abc import Callable
from functools import partial

from app.drivers.razumdom.emulator import clock
from app.drivers.razumdom.language import buttons, operations, regulator, remote
from app.drivers.razumdom.language import scene_types as t
from app.drivers.razumdom.language.code import Code, Lines, when, wrapped
from app.drivers.razumdom.language.fields import JUMPS, SceneType
from app.drivers.razumdom.language.frame import Action, Frame
from app.drivers.razumdom.language.operations import Operation
from app.drivers.razumdom.protocol import Kind, quotient


def code_of(frame: Frame) -> Code:
    code = Code(frame)
    if frame.dialect.runs(frame.scene):
        code.lines = _BEHAVIOURS[frame.kind](code)
    return code


def _expression(code: Code, operation: Operation, **keys: str) -> str:
    """`keys` gives the field of an operand, where that has another name."""
    values = {name: code.read(keys.get(name, name)) for name in operation.takes}
    if isinstance(operation.compute, str):
        return operation.compute.format_map(values)
    return f"{code.name(operation.compute)}({', '.join(values.values())})"


def _calculation(code: Code) -> Lines:
    frame = code.frame
    if (operation := frame.dialect.operation(frame.kind, frame["op"])) is None:
        return []
    return [*wrapped(_expression(code, operation)), *code.store("out", "value")]


def _array_write(code: Code) -> Lines:
    return code.store_cell(code.frame["array"], code.read("pointer"), code.read("value"))


def _array_read(code: Code) -> Lines:
    return [*code.read_cell(code.frame["array"], code.read("pointer")), *code.store("out", "value")]


def _loop(code: Code) -> Lines:
    """It keeps no state: the counter alone tells whether the loop has begun."""
    leave = [*wrapped("value + 1"), *code.store("counter", "value"), *_jump(code, "exit")]
    return [
        f"value, first, final = {code.read('counter')}, {code.read('first')}, {code.read('last')}",
        "value = value + 1 if first <= value <= final else first",
        *when("value > final", leave),
        *code.store("counter", "value"),
    ]


def _selection(code: Code) -> Lines:
    dialect = code.frame.dialect
    choices = {f"== {at}": key for at, key in enumerate("abcd")}
    beyond = {"< 0": dialect.select_below, "> 3": dialect.select_above}
    lines = [f"value = {code.read('key')}"]
    for test, key in (choices | beyond).items():
        lines += when(f"value {test}", code.store("out", code.read(key))) if key else []
    return lines


def _jump(code: Code, key: str = "to") -> Lines:
    frame = code.frame
    kind, target = frame.operand(key)
    remember = [f"stack.append({frame.following})"] if kind == Kind.CALL and frame.dialect.returns else []
    return [*remember, f"return {frame.dialect.landing(target, frame.count)}"]


def _return(code: Code) -> Lines:
    return [f"return (stack.pop() if stack else {code.frame.dialect.stray_target})"]


def _action(code: Code) -> Lines:
    """What IF, TIM and RTC do: store a value, or jump."""
    jumps = code.frame.operand("out")[0] in JUMPS
    return _jump(code, "out") if jumps else code.store("out", code.read("value"))


def _test(code: Code, a: str, key: str, b: str) -> str:
    operation = operations.TESTS.get(code.frame[key])
    return f"({_expression(code, operation, a=a, b=b)})" if operation else "False"


def _once(code: Code, test: str, otherwise: Lines) -> Lines:
    """Acts on the pass when the test comes true. `otherwise` is done on every pass while it is false."""
    flag = f"flags[{code.frame.number}]"
    return when(test, when(f"not {flag}", [f"{flag} = 1", *_action(code)]), [f"{flag} = 0", *otherwise])


def _condition(code: Code) -> Lines:
    mode, test = code.frame["mode"], _test(code, "a", "test", "b")
    has_else = mode & t.WITH_ELSE and code.frame.operand("out")[0] not in JUMPS
    otherwise = code.store("out", code.read("otherwise")) if has_else else []
    return when(test, _action(code), otherwise) if mode & t.ALWAYS else _once(code, test, otherwise)


def _two_conditions(joint: str, code: Code) -> Lines:
    test = _test(code, "a", "test", "b")
    if code.frame.dialect.has_second_test:
        test += f" {joint} {_test(code, 'c', 'test2', 'd')}"
    return _once(code, test, [])


def _threshold(code: Code) -> Lines:
    frame = code.frame
    above = quotient(frame["band"], 2) if frame.dialect.is_band_centred else 0
    key, level, flag = code.read("key"), code.read("level"), f"flags[{frame.number}]"
    rises = f"{key} {'>=' if frame.dialect.is_on_at_level else '>'} {level} + {above}"
    falls = f"{key} < {level} - {frame['band'] - above}"
    output = f"1 - {flag}" if frame["inverse"] else flag
    return when(f"{falls} if {flag} else {rises}", [f"{flag} ^= 1", *code.store("out", output)])


def _timer(code: Code) -> Lines:
    is_due = f"not 0 < {code.read('timer')} & 0xFFFF <= value & 0xFFFF"
    return [f"value = {code.read('period')}", *when(is_due, [*code.store("timer", "value"), *_action(code)])]


def _schedule(code: Code) -> Lines:
    frame = code.frame
    frame.memory.clock_is_watched = True
    now, repeat = code.name(frame.memory.information), frame["repeat"]
    second, minute, hour, day = (
        f"{now}[{field}] == {frame[key]}"
        for field, key in (
            (clock.SECONDS, "second"),
            (clock.MINUTES, "minute"),
            (clock.HOURS, "hour"),
            (clock.DAY, "day"),
        )
    )
    weekdays = tuple(bit + 1 for bit in range(7) if frame["day"] >> bit & 1)
    tests: dict[int, list[str]] = {
        t.Repeat.MONTHLY: [second, minute, hour, day],
        t.Repeat.WEEKLY: [second, minute, hour, f"{now}[{clock.WEEKDAY}] in {weekdays}"],
        t.Repeat.DAILY: [second, minute, hour],
        t.Repeat.HOURLY: [second, minute],
        t.Repeat.MINUTELY: [second],
    }
    return _once(code, " and ".join(tests[repeat]), []) if repeat in tests else []


def _calling(make: Callable[[Frame], Action]) -> Callable[[Code], Lines]:
    return lambda code: [f"{code.name(make(code.frame), is_plain=False)}()"]


_BEHAVIOURS: dict[SceneType, Callable[[Code], Lines]] = {
    t.NOP: lambda code: [],
    t.MATH: _calculation,
    t.FLOAT: _calculation,
    t.PTRW: _array_write,
    t.PTRR: _array_read,
    t.FOR: _loop,
    t.SEL: _selection,
    t.IF: _condition,
    t.IFAND: partial(_two_conditions, "and"),
    t.IFOR: partial(_two_conditions, "or"),
    t.GOTO: _jump,
    t.CALL: _jump,
    t.RETURN: _return,
    t.THRS: _threshold,
    t.TRG: _calling(buttons.trigger),
    t.KDO: _calling(buttons.toggle_or_set),
    t.KDB: _calling(buttons.toggle_either),
    t.TIM: _timer,
    t.RTC: _schedule,
    t.JAL: _calling(buttons.blinds),
    t.PID: _calling(regulator.controller),
    t.DIMM: _calling(buttons.dimming),
    t.MB_IN: _calling(remote.polling),
    t.MB_OUT: _calling(remote.polling),
    t.MB_TRIGGER: _calling(remote.trigger),
}
