"""The 25 scene types. This table drives the text form, the checks, the edit forms and the reference."""

from enum import IntEnum

from app.drivers.razumdom.language import operations
from app.drivers.razumdom.language.fields import (
    JUMPS,
    REGISTERS,
    SOURCES,
    TARGETS,
    UNSIGNED,
    Choice,
    Delay,
    Field,
    Form,
    Hold,
    Number,
    Operand,
    Period,
    SceneType,
    Shorthand,
)
from app.drivers.razumdom.protocol import RESULT_OFFSET, Kind, Scene
from app.i18n import N_


class Repeat(IntEnum):
    NEVER = 0
    MONTHLY = 1
    WEEKLY = 2
    DAILY = 3
    HOURLY = 4
    MINUTELY = 5


# The bits of IF's mode.
ALWAYS, WITH_ELSE = 1, 2
# The fields that name the registers in which PID keeps P, I, D and their sum.
PID_TERMS = ("p", "i", "d", "sum")
# By the operand that FLOAT's copy takes, which depends on the model.
FLOAT_COPIES = {key: Shorthand(f"FLOAT {{out}} = {{{key}}}", op=(0,)) for key in "ab"}
INFIX_LIMIT = Form("MATH {out} = {b} {op} {a}", op=(operations.LIMIT,))

_RESULT, _INPUT, _VALUE = N_("Result"), N_("Input register"), N_("Value")
_FIRST, _SECOND, _TEST = N_("Operand 1"), N_("Operand 2"), N_("Comparison")
_LEVEL, _TENTHS, _REPLY = N_("Switching level"), N_("× 0.1 s"), N_("Reply goes to")
_SHORT, _LONG, _HOLD = N_("A short press toggles"), N_("A long press changes"), N_("Hold time")
_BYTE = (0, 255)


def _source(title: str, kind_at: int, kinds: tuple[Kind, ...] = SOURCES) -> Operand:
    return Operand(title, kind_at + 1, kind_at, kinds)


def _target(kind_at: int, kinds: tuple[Kind, ...] = TARGETS, title: str = _RESULT) -> Operand:
    return Operand(title, kind_at + 1, kind_at, kinds, reads=False, writes=True)


def _action(kind_at: int) -> dict[str, Field]:
    return {"out": _target(kind_at, TARGETS + JUMPS, N_("What to do")), "value": _source(_VALUE, kind_at + 2)}


def _acting(head: str, tail: str = "", /, **conditions: tuple[int, ...]) -> tuple[Form, Form]:
    return (
        Form(f"{head} {{out}} = {{value}}{tail}", out=SOURCES, **conditions),
        Form(f"{head} {{out}}{tail}", out=JUMPS, **conditions),
    )


def _coil(title: str, at: int, *, bare: bool = False) -> Operand:
    return Operand(title, at, None, (Kind.COIL,), reads=False, writes=True, bare=bare, default=1)


def _jump(at: int, kind: Kind, title: str = N_("Scene to go to")) -> Operand:
    return Operand(title, at, None, (kind,), reads=False, bare=True)


def _reply(at: int) -> Operand:
    return Operand(_REPLY, at, None, (Kind.IR,), reads=False, writes=True, offset=RESULT_OFFSET)


def _term(title: str, at: int) -> Operand:
    return Operand(title, at, None, (Kind.IR,), reads=False, writes=True)


def _array(kinds: tuple[Kind, ...]) -> Choice:
    words = {kind.value: (kind.name, "Co") if kind is Kind.COIL else (kind.name,) for kind in kinds}
    return Choice(N_("Array"), 1, words, default=Kind.IR.value)


def _test(at: int) -> Choice:
    return operations.choice_of(_TEST, at, operations.TESTS)


def _slave(at: int, functions: dict[int, tuple[str, ...]]) -> dict[str, Field]:
    return {
        "unit": Number(N_("Slave address"), at, (1, 247), default=1),
        "function": Choice(N_("Slave's table"), at + 1, functions, default=min(functions)),
        "register": Number(N_("Slave's register"), at + 2, (0, 10000)),
    }


def _calculation(table: dict[int, operations.Operation], default: int) -> dict[str, Field]:
    return {
        "out": _target(1),
        "op": operations.choice_of(N_("Operation"), 5, table, default),
        "a": _source(_FIRST, 3),
        "b": _source(_SECOND, 6),
    }


def _double(code: int, word: str, title: str, text: str) -> SceneType:
    tests = f"({{a}} {{test}} {{b}}) {word} ({{c}} {{test2}} {{d}})"
    fields = {
        "a": _source(_FIRST, 1),
        "test": _test(3),
        "b": Number(N_("Constant 1"), 4),
        "c": _source(_SECOND, 5),
        "test2": _test(7),
        "d": Number(N_("Constant 2"), 8),
        **_action(9),
    }
    return SceneType(
        code,
        f"IF{word}",
        title,
        text,
        f"IF (IR11 > 300) {word} (DI2 == 1) THEN COIL1 = 1",
        fields,
        (*_acting(f"IF {tests} THEN"), *_acting(f"IF ({tests}) THEN")),
    )


_IF, _NOT, _ELSE = "IF ({a} {test} {b}) THEN", "IF (!{a}) THEN", " ELSE {out} = {otherwise}"
_IF_MODES = {
    0: N_("once, as the test comes true"),
    1: N_("on every pass"),
    2: N_("once, with ELSE"),
    3: N_("on every pass, with ELSE"),
}
_SELECT = "{out} = SELECT ({key}) 0:{a}; 1:{b}"
_KDO = "KDO: {key} = {time} -> {short} -> {out}"
_JAL = "JAL In {key} Thr {level} Coil Open {open}, Coil Close {close}, t={time}"
_PID = "PID {out}, Meas {measured}, Set {wanted} (KP={kp}, KI={ki}, KD={kd}"
_MB_IN = (
    "MB IN: t:{period}; SlaveID:{unit}; Function:{function}; Register:{register}; Count:{count}; Result:{out}"
)
_SLAVE = "SlaveID:{unit}; Function:{function}; Register:{register}"
_REPEATS = {
    0: ("NEVER", "нет", "0"),
    1: ("MONTHLY", "Ежемесячно", "1"),
    2: ("WEEKLY", "Еженедельно", "2"),
    3: ("DAILY", "Ежедневно", "3"),
    4: ("HOURLY", "Каждый час", "4"),
    5: ("MINUTELY", "Каждую минуту", "5"),
}
_REPEAT_LABELS = {
    0: N_("not at all"),
    1: N_("every month"),
    2: N_("every week"),
    3: N_("every day"),
    4: N_("every hour"),
    5: N_("every minute"),
}
_READS: dict[int, tuple[str, ...]] = {1: ("COIL", "1"), 2: ("DI", "2"), 3: ("HR", "3"), 4: ("IR", "4")}
_WRITES: dict[int, tuple[str, ...]] = {5: ("COIL", "5"), 6: ("HR", "6")}
_PERIOD = Period(N_("Poll period"), 1, (1, 1000), _TENTHS, default=10)
_BUTTONS = (Kind.DI, Kind.HR, Kind.IR)
_PRESSED = (Kind.DI, Kind.COIL, Kind.HR, Kind.IR, Kind.TIMER)

NOP = SceneType(
    0,
    "NOP",
    N_("Empty scene"),
    N_("Does nothing. With RAW, its R1…R12 can hold your own data."),
    "NOP",
    {},
    (Form("NOP"),),
)
MATH = SceneType(
    1,
    "MATH",
    N_("Integer arithmetic"),
    N_("Computes in 16 signed bits, on every pass."),
    "MATH HR20 = IR10 + HR30",
    _calculation(operations.MATH, 0),
    (
        Form("MATH {out} = {a}", op=(0,)),
        Form("MATH {out}{op}", op=(2, 3)),
        Form("MATH {out} {op} {a}", op=(9, 10)),
        Form("MATH {out} = {op} {a}", op=(1, 18, 23)),
        Form("MATH {out} = {a} {op} {b}", op=[code for code in operations.MATH if code != operations.LIMIT]),
        # The text gives the lower bound first, and the scene holds the upper one first.
        Form("MATH {out} = {op}({b}, {a})", op=(operations.LIMIT,)),
        INFIX_LIMIT,
        Form("MATH {out} = {a} {op}", op=(1, 2, 3, 18, 23)),
        Form("MATH {out} = {op}({a})", op=(1, 18, 23)),
        Form("MATH {out} = {op}({a}, {b})", op=(17, 19, 20, 21)),
    ),
)
FLOAT = SceneType(
    2,
    "FLOAT",
    N_("Fractional functions"),
    N_("Values are in thousandths, and angles in radians."),
    "FLOAT IR20 = SIN IR10",
    _calculation(operations.FLOAT, 1),
    (
        *FLOAT_COPIES.values(),
        Form("FLOAT {out} = {op} {a}", op=(*range(1, 13), 14)),
        Form("FLOAT {out} = {a} {op} {b}"),
        Form("FLOAT {out} = {op}({a})", op=(*range(1, 13), 14)),
        Form("FLOAT {out} = {op}({a}, {b})", op=(13,)),
    ),
)
PTRW = SceneType(
    3,
    "PTRW",
    N_("Write to an array"),
    N_("Stores in the register whose number the pointer holds."),
    "PTRW IR[IR35] = IR55",
    {"array": _array(REGISTERS), "pointer": _source(N_("Pointer"), 2), "value": _source(_VALUE, 4)},
    (Form("PTRW {array}[{pointer}] = {value}"),),
)
PTRR = SceneType(
    4,
    "PTRR",
    N_("Read from an array"),
    N_("Copies the register whose number the pointer holds."),
    "PTRR IR55 = IR[IR35]",
    {"out": _target(4), "array": _array(REGISTERS), "pointer": _source(N_("Pointer"), 2)},
    (Form("PTRR {out} = {array}[{pointer}]"),),
)
FOR = SceneType(
    5,
    "FOR",
    N_("Counting loop"),
    N_("Counts up each time it is reached, and jumps once past the end. Close the loop with a GOTO to it."),
    "FOR (IR35 = 103 TO 107) GOTO 5",
    {
        "counter": Operand(N_("Loop register"), 1, None, (Kind.IR,), writes=True, default=20),
        "first": Operand(N_("First value"), 3, 2, SOURCES),
        "last": Operand(N_("Last value"), 4, 2, SOURCES),
        "exit": _jump(5, Kind.GOTO, N_("Scene after the loop")),
    },
    (
        Form("FOR ({counter} = {first} TO {last}) GOTO {exit}"),
        Form("FOR ({counter} = {first}; {counter} <= {last}; {counter}++) GOTO {exit}"),
    ),
)
SEL = SceneType(
    6,
    "SEL",
    N_("Multiplexer"),
    N_("Copies one of four values, as the selector says."),
    "IR20 = SELECT (DI1) 0:IR22; 1:IR23; 2:0; 3:0",
    {
        "out": _target(1, (Kind.IR, Kind.HR)),
        "key": _source(N_("Selector"), 3, _PRESSED[:-1]),
        "a": _source(N_("Value at 0"), 5),
        "b": _source(N_("Value at 1"), 7),
        "c": _source(N_("Value at 2"), 9),
        "d": _source(N_("Value at 3"), 11),
    },
    (
        Form(_SELECT + "; 2:{c}; 3:{d}"),
        Form(_SELECT + "; 2:{c}"),
        Form(_SELECT),
        Form("SEL " + _SELECT + "; 2:{c}; 3:{d}"),
    ),
)
IF = SceneType(
    7,
    "IF",
    N_("Single test"),
    N_("Acts once as the test comes true, or with ALWAYS on every pass. ELSE has the same target."),
    "IF (IR3 > HR82) THEN COIL1 = 1 ELSE COIL1 = 0",
    {
        "a": _source(_FIRST, 1),
        "test": _test(3),
        "b": _source(_SECOND, 4),
        **_action(6),
        "mode": Choice(N_("When it acts"), 10, {}, _IF_MODES),
        "otherwise": _source(N_("Value if false"), 11),
    },
    (
        *_acting(_IF, mode=(0,)),
        *_acting(_IF, " ALWAYS", mode=(1,)),
        _acting(_IF, _ELSE, mode=(2,))[0],
        _acting(_IF, _ELSE + " ALWAYS", mode=(3,))[0],
        *_acting(_NOT, test=(6,), mode=(0,)),
        *_acting(_NOT, " ALWAYS", test=(6,), mode=(1,)),
    ),
)
IFAND = _double(
    8, "AND", N_("Two tests with AND"), N_("Acts once as both come true. Each compares with a constant.")
)
IFOR = _double(
    9, "OR", N_("Two tests with OR"), N_("Acts once as either comes true. Each compares with a constant.")
)
GOTO = SceneType(
    10,
    "GOTO",
    N_("Jump to a scene"),
    N_("GOTO 0 after the last scene makes each pass shorter."),
    "GOTO 0",
    {"to": _jump(1, Kind.GOTO)},
    (Form("GOTO {to}"),),
)
CALL = SceneType(
    11,
    "CALL",
    N_("Call a subroutine"),
    N_("Jumps, and remembers where RETURN comes back to."),
    "CALL 100",
    {"to": _jump(1, Kind.CALL)},
    (Form("CALL {to}"),),
)
RETURN = SceneType(
    12,
    "RETURN",
    N_("Leave a subroutine"),
    N_("Goes to the scene after the CALL. In some models it goes to scene 1."),
    "RETURN",
    {},
    (Form("RETURN"),),
)
THRS = SceneType(
    13,
    "THRS",
    N_("Threshold relay"),
    N_("Switches on above the level and off below it, with the hysteresis between the two."),
    "THRS COIL1 = 0 or 1, In IR11 th HR82 ± 20 inv 0",
    {
        "out": _target(1),
        "key": _source(_INPUT, 3),
        "level": _source(_LEVEL, 5),
        "band": Number(N_("Hysteresis"), 7),
        "inverse": Number(N_("Inverse output"), 8, (0, 1)),
    },
    (Form("THRS {out} = 0 or 1, In {key} th {level} ± {band} inv {inverse}"),),
)
TRG = SceneType(
    14,
    "TRG",
    N_("Trigger"),
    N_("Toggles the output each time the input falls below the level. For a discrete input that is 1."),
    "TRG COIL1 = 0 or 1, In DI1 th 1; t=0",
    {
        "out": _target(1),
        "key": _source(_INPUT, 3, (*_PRESSED, Kind.CONST)),
        "level": Number(_LEVEL, 5, default=1),
        "delay": Delay(N_("Switching delay, raw"), 6, UNSIGNED),
    },
    (
        Form("TRG {out} = 0 or 1, In {key} th {level}; t={delay}"),
        Form("TRG {out} = 0 or 1, In {key} th {level}"),
        # As the module's web page lists it.
        Form("Триггер: {out} = 0 или 1, если вход {key} = {level}; t={delay}"),
        Form("Триггер: {out} = 0 или 1, если вход {key} = {level}"),
    ),
)
KDO = SceneType(
    15,
    "KDO",
    N_("Button: toggle, or hold to set"),
    N_(
        "A short press toggles a coil. A long one stores a value, or changes bits of an HR. "
        "Pressed is any value but 1."
    ),
    "KDO: DI2 = 10dsec -> COIL2 -> COIL3 = 0",
    {
        "key": _source(_INPUT, 1, _PRESSED),
        "time": Hold(_HOLD, 7, UNSIGNED, default=10),
        "short": _coil(_SHORT, 3),
        "out": _target(4, (*TARGETS, Kind.HR_CLEAR, Kind.HR_SET), _LONG),
        "value": Number(_VALUE, 6, _BYTE),
    },
    (
        Form(_KDO + " = {value}", out=SOURCES),
        Form(_KDO + " &= ~{value}", out=(Kind.HR_CLEAR,)),
        Form(_KDO + " |= {value}", out=(Kind.HR_SET,)),
        Form(_KDO, out=SOURCES),
    ),
)
KDB = SceneType(
    16,
    "KDB",
    N_("Button: toggle one of two"),
    N_("A short press toggles one coil, a long one another. Pressed is any value but 1."),
    "KDB DI2 = 10dsec -> COIL2 -> COIL3",
    {
        "key": _source(_INPUT, 1, _PRESSED),
        "time": Hold(_HOLD, 5, UNSIGNED, default=10),
        "short": _coil(_SHORT, 3),
        "long": _coil(_LONG, 4),
    },
    (Form("KDB {key} = {time} -> {short} -> {long}"),),
)
TIM = SceneType(
    17,
    "TIM",
    N_("Periodic timer"),
    N_("When the timer is at 0 or above the period, loads it again and acts."),
    "TIM 2 = 50 TO COIL4 = IR25",
    {
        "timer": Operand(N_("Timer number"), 1, None, (Kind.TIMER,), writes=True, bare=True),
        "period": Operand(N_("Period, × 0.1 s"), 3, 2, SOURCES, default=10),
        **_action(4),
    },
    _acting("TIM {timer} = {period} TO"),
)
RTC = SceneType(
    18,
    "RTC",
    N_("Clock and calendar"),
    N_("Acts at a time of day. D is the day of the month, or a sum of weekdays: Monday 1 … Sunday 64."),
    "RTC WEEKLY, D=31, H=7:30:0 TO COIL1 = 1",
    {
        "repeat": Choice(N_("How often"), 1, _REPEATS, _REPEAT_LABELS, default=3),
        "day": Number(N_("Day or weekdays"), 2, (0, 127)),
        "hour": Number(N_("At hour"), 3, (0, 23)),
        "minute": Number(N_("At minute"), 4, (0, 59)),
        "second": Number(N_("At second"), 5, (0, 59)),
        **_action(6),
    },
    _acting("RTC {repeat}, D={day}, H={hour}:{minute}:{second} TO"),
)
JAL = SceneType(
    19,
    "JAL",
    N_("Blinds drive"),
    N_("Runs one relay for a time as the input reaches the level, and the other as it drops."),
    "JAL In DI1 Thr 1 Coil Open 4, Coil Close 5, t=30 dsec",
    {
        "key": _source(_INPUT, 1, (*_PRESSED, Kind.CONST)),
        "level": Number(_LEVEL, 3, UNSIGNED, default=1),
        "open": _coil(N_("Relay that opens"), 4, bare=True),
        "close": _coil(N_("Relay that closes"), 5, bare=True),
        "time": Number(N_("Travel time"), 6, _BYTE, _TENTHS, default=30),
    },
    (
        Form(_JAL + " dsec"),
        Form(_JAL),
        Form(
            _JAL + " sec", N_("The manual writes “sec”, but the module counts this in tenths. Write “dsec”.")
        ),
    ),
)
PID = SceneType(
    20,
    "PID",
    N_("PID controller"),
    N_("Drives a heater's relay towards the set point."),
    "PID COIL2, Meas IR11, Set HR82 (KP=1, KI=2, KD=3, T=1)",
    {
        "out": _coil(N_("Heater relay"), 1),
        "measured": Operand(N_("Measured value"), 2, None, (Kind.IR,), default=11),
        "wanted": _source(N_("Set point"), 3),
        "kp": Number("KP", 5, default=1),
        "ki": Number("KI", 6),
        "kd": Number("KD", 7),
        "cycle": Number(N_("Control cycle"), 8, (1, 0x7FFF), N_("s"), default=1),
        "p": _term(N_("Register for P"), 9),
        "i": _term(N_("Register for I"), 10),
        "d": _term(N_("Register for D"), 11),
        "sum": _term(N_("Register for their sum"), 12),
    },
    (
        Shorthand(_PID + ", T={cycle})"),
        Form(_PID + ", T={cycle}) P={p}, I={i}, D={d}, MV={sum}"),
        Form(_PID + ")", cycle=(1,)),
        Form(_PID + "), T={cycle}"),
    ),
)
DIMM = SceneType(
    21,
    "DIMM",
    N_("Dimming buttons"),
    N_("Short presses switch a level on and off. Long ones move it."),
    "DIMM: KEY ON: DI1; KEY OFF: DI2, OUT: IR21",
    {
        "on": Operand(N_("ON button"), 2, 1, _BUTTONS, default=1),
        "off": Operand(N_("OFF button"), 3, 1, _BUTTONS, default=2),
        "out": _target(4, (Kind.HR, Kind.IR, Kind.COIL)),
    },
    (Form("DIMM: KEY ON: {on}; KEY OFF: {off}, OUT: {out}"),),
)
MB_IN = SceneType(
    22,
    "MB IN",
    N_("Poll another device"),
    N_("Reads a slave's registers into IR, again and again."),
    "MB IN: t:0.4s; SlaveID:5; Function:COIL; Register:6; Count:2; Result:IR31",
    {
        "period": _PERIOD,
        **_slave(2, _READS),
        "count": Number(N_("Count"), 5, (1, 16), default=1),
        "out": _reply(6),
    },
    (Form(_MB_IN),),
)
MB_OUT = SceneType(
    23,
    "MB OUT",
    N_("Write to another device"),
    N_("Sends a value to a slave, again and again."),
    "MB OUT: t:1.1s; SlaveID:5; Function:HR; Register:30; Value:IR23; Reply:IR60",
    {
        "period": _PERIOD,
        **_slave(2, _WRITES),
        "value": _source(_VALUE, 5, (*REGISTERS, Kind.CONST)),
        "out": _reply(7),
    },
    (Form("MB OUT: t:{period}; " + _SLAVE + "; Value:{value}; Reply:{out}"),),
)
MB_TRIGGER = SceneType(
    24,
    "MB TRIGGER",
    N_("Toggle another device"),
    N_("Each press sends a slave the ON value and the OFF value in turn."),
    "MB IF DI1 > 1, THEN: Modbus SlaveID:34; Function:HR; Register:30; On:1023; Off:0; Reply:IR98",
    {
        "key": _source(_INPUT, 1, _PRESSED),
        "level": Number(_LEVEL, 3, UNSIGNED, default=1),
        **_slave(4, _WRITES),
        "on": Number(N_("ON value"), 7, default=1),
        "off": Number(N_("OFF value"), 8),
        "out": _reply(9),
    },
    (
        Form(
            "MB IF {key} > {level}, THEN: Modbus SlaveID:{unit}; Function:{function}; Register:{register}; "
            "On:{on}; Off:{off}; Reply:{out}"
        ),
    ),
)

TYPES = (
    NOP,
    MATH,
    FLOAT,
    PTRW,
    PTRR,
    FOR,
    SEL,
    IF,
    IFAND,
    IFOR,
    GOTO,
    CALL,
    RETURN,
    THRS,
    TRG,
    KDO,
    KDB,
    TIM,
    RTC,
    JAL,
    PID,
    DIMM,
    MB_IN,
    MB_OUT,
    MB_TRIGGER,
)
MASTER_TYPES = (MB_IN, MB_OUT, MB_TRIGGER)

# Other spellings of the forms' words, mostly the manual's own. An empty one lets the word be left out.
SYNONYMS = {
    "MATH": ("MOV", "BITS", ""),
    "PTRW": ("PTR", ""),
    "PTRR": ("PTRS", "PTR", ""),
    "IF": ("IFAND", "IFOR", "TRIGGER"),
    "THEN": ("",),
    "TIM": ("TIME", "TIMG", "TIMER"),
    "±": ("+/-", "+-", "+", "*"),
    "Thr": ("threshold", "th"),
    "sec": ("сек", "s"),
    "Modbus": ("",),
    "Function": ("Funct", "Функция"),
    "Register": ("Reg", "Регистр"),
    "Count": ("Кол-во", "Количество"),
    "Result": ("Результат в",),
    "Value": ("Значение из",),
    "Reply": ("Ответ в",),
}


def counts_time(scene: Scene, key: str) -> bool:
    """Whether this operand's value goes into a timer, which counts up to 65535 and has no sign."""
    kind = type_of(scene)
    if kind is TIM and key == "period":
        return True
    target = kind.fields.get("array" if kind is PTRW else "out")
    if target is None or target.selector(scene) != Kind.TIMER or kind is PTRR:
        return False
    is_copied = kind is MATH and key == "a" and scene[kind.fields["op"].at] == operations.COPY
    return is_copied or (key in ("value", "otherwise") and isinstance(kind.fields[key], Operand))


def jumps_once(scene: Scene) -> bool:
    """Whether it is a test that jumps or calls only on the pass when it comes true."""
    kind = type_of(scene)
    if kind not in (IF, IFAND, IFOR) or kind.fields["out"].selector(scene) not in JUMPS:
        return False
    return kind is not IF or not scene[kind.fields["mode"].at] & ALWAYS


def type_of(scene: Scene) -> SceneType:
    """A module takes a type that it does not know for NOP."""
    return TYPES[scene[0]] if scene[0] < len(TYPES) else NOP
