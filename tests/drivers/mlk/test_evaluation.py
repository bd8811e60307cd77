"""Random programs, compiled and run, against a plain evaluator that shares no code with the compiler."""

import contextlib
import itertools
import math
import operator
import random
import struct
from fractions import Fraction

import pytest

from tests.drivers.mlk.programs import after_one_pass

SIGNED = {"SINT": 8, "INT": 16, "DINT": 32, "LINT": 64}
UNSIGNED = {"BYTE": 8, "WORD": 16, "DWORD": 32, "LWORD": 64}
INTEGERS, REALS, TEXTS = [*SIGNED, *UNSIGNED], ["REAL", "LREAL"], ["STRING", "WSTRING"]
TYPES = ["BOOL", *INTEGERS, *REALS, *TEXTS, "TIME", "DATE", "TOD", "DT"]
DAY = 86_400_000
COMPARISONS = {"=": "eq", "<>": "ne", "<": "lt", ">": "gt", "<=": "le", ">=": "ge"}
LEVELS = ["||", "^^", "&&", "|", "^", "&", "= <>", "< > <= >=", "+ -", "* / %", "**"]
ATOM = len(LEVELS)


class Fault(Exception):
    pass


class Exit(Exception):
    pass


def fit(kind, value):
    if kind == "REAL":
        try:
            return struct.unpack("f", struct.pack("f", value))[0]
        except OverflowError:
            return math.copysign(math.inf, value)
    if kind in (*INTEGERS, "TIME"):
        if not math.isfinite(value):
            raise Fault
        size = {**SIGNED, **UNSIGNED, "TIME": 32}[kind] // 8
        data = round(value).to_bytes(200, "little", signed=True)[:size]
        return int.from_bytes(data, "little", signed=kind not in UNSIGNED)
    return value[:80] if kind in TEXTS else float(value) if kind == "LREAL" else int(value)


def divide(a, b):
    if not b:
        raise Fault
    return a / b if isinstance(a, float) else int(Fraction(a, b))


def bits(kind, value):
    width = (SIGNED | UNSIGNED)[kind]
    return format(value % 2**width, f"0{width}b")


def moment(milliseconds):
    return milliseconds // DAY % 2**32 * 2**32 + milliseconds % DAY


OPERATORS = {
    "+": operator.add,
    "-": operator.sub,
    "*": operator.mul,
    "/": divide,
    "%": lambda a, b: a - divide(a, b) * b,
    "&": operator.and_,
    "|": operator.or_,
    "^": operator.xor,
    "&&": lambda a, b: bool(a) and bool(b),
    "||": lambda a, b: bool(a) or bool(b),
    "^^": lambda a, b: bool(a) != bool(b),
    "**": operator.pow,
    **{sign: getattr(operator, name) for sign, name in COMPARISONS.items()},
}


def forms(kind, other, number, whole, text):
    """Each way to get this type: an operator or a function, the types that it takes, and what it gives."""
    yield "SEL", ["BOOL", kind, kind], lambda g, a, b: b if g else a
    yield "MAX", [kind] * 3, max
    yield "LIMIT", [kind] * 3, lambda low, x, high: min(max(x, low), high)
    yield f"Second{kind}", [kind] * 2, lambda a, b: b
    signs = {"BOOL": "& | ^", "TIME": "+ -"}.get(
        kind, "+ - * /" if kind in REALS else "+ - * / % & | ^" * (kind in INTEGERS)
    )
    yield from ((sign, [kind, kind], OPERATORS[sign]) for sign in signs.split())
    if kind == "BOOL":
        yield from ((sign, [other, other], OPERATORS[sign]) for sign in COMPARISONS)
        yield from ((sign, [whole, "BOOL"], OPERATORS[sign]) for sign in ("&&", "||", "^^"))
        yield from [("!", [whole], operator.not_), ("~", [kind], operator.not_)]
        yield "GE", [other] * 3, lambda a, b, c: a >= b >= c
    if kind in (*INTEGERS, *REALS):
        yield f"{number}_TO_{kind}", [number], lambda value: value
        yield from [("ABS", [kind], abs), ("ADD", [kind] * 2, operator.add)]
    if kind in (*SIGNED, *REALS, "TIME"):
        yield "-", [kind], operator.neg
    if kind in INTEGERS:
        yield from [("~", [kind], operator.invert), ("**", [kind, "small"], operator.pow)]
        yield "SHL", [kind, "small"], lambda a, n: int(bits(kind, a) + "0" * n, 2)
        yield "SHR", [kind, "small"], lambda a, n: int(bits(kind, a), 2) // 2**n
        yield "ROL", [kind, "small"], lambda a, n: int(bits(kind, a)[n:] + bits(kind, a)[:n], 2)
        yield "ROR", [kind, "small"], lambda a, n: int(bits(kind, a)[-n:] + bits(kind, a)[:-n], 2)
    if kind == "DINT":
        yield from [("LEN", [text], len), ("FIND", [text] * 2, lambda a, b: a.find(b) + 1 if b else 0)]
    if kind in TEXTS:
        yield from [("CONCAT", [kind] * 2, operator.add), ("RIGHT", [kind, "small"], lambda a, n: a[-n:])]
        yield "MID", [kind, "small", "small"], lambda a, n, p: a[p - 1 : p - 1 + n]
        yield "REPLACE", [kind, kind, "small", "small"], lambda a, b, n, p: a[: p - 1] + b + a[p - 1 + n :]
    yield from {
        "TIME": [
            ("*", [kind, "INT"], operator.mul),
            ("/", [kind, "INT"], divide),
            ("-", ["TOD"] * 2, operator.sub),
        ],
        "TOD": [
            ("+", [kind, "TIME"], lambda a, b: (a + b) % DAY),
            ("DT_TO_TOD", ["DT"], lambda a: a % 2**32),
        ],
        "DATE": [("DT_TO_DATE", ["DT"], lambda a: a // 2**32)],
        "DT": [
            ("CONCAT_DATE_TOD", ["DATE", "TOD"], lambda a, b: a * 2**32 + b),
            ("SUB_DT_TIME", [kind, "TIME"], lambda a, b: moment(a // 2**32 * DAY + a % 2**32 - b)),
        ],
    }.get(kind, [])


class Writer:
    """Each piece of program comes as its text, and as a function of the variables."""

    def __init__(self, seed):
        self.chance = random.Random(seed)
        self.counters = []

    def literal(self, kind):
        pick = self.chance
        if kind in INTEGERS:
            value = fit(kind, pick.choice([pick.randint(1, 9), -pick.randint(1, 9), pick.getrandbits(64)]))
            return (f"{kind}#16#{value:X}" if value > 9 else f"{kind}#{value}"), value
        if kind in REALS:
            value = round(pick.uniform(-99, 99), 3)
            return f"{kind}#{value}", fit(kind, value)
        if kind in TEXTS:
            value = "".join(pick.choices("abЯ ", k=pick.randint(0, 9)))
            return (f"'{value}'" if kind == "STRING" else f'"{value}"'), value
        day, hour, count = pick.randint(1, 28), pick.randint(0, 23), pick.randint(1, 7)
        return {
            "small": (f"INT#{count}", count),
            "BOOL": (["FALSE", "TRUE"][count % 2], count % 2),
            "TIME": (f"T#{hour}h{count}ms", hour * 3_600_000 + count),
            "DATE": (f"D#2001-01-{day}", 365 + day),
            "TOD": (f"TOD#{hour}:0:{count}.5", hour * 3_600_000 + count * 1000 + 500),
            "DT": (f"DT#2001-01-{day}-{hour}:00:00", moment((365 + day) * DAY + hour * 3_600_000)),
        }[kind]

    def expression(self, kind, depth):
        """Also how tightly its text binds, so that it gets no brackets that precedence makes needless."""
        pick = self.chance
        if kind == "small" or (not depth and pick.random() < 0.4):
            text, value = self.literal(kind)
            return text, lambda variables: value, ATOM
        if not depth:
            name = f"{kind}{pick.randrange(2)}"
            return name, lambda variables: variables[name], ATOM
        return self.applied(kind, pick.choice(self.forms(kind)), depth)

    def forms(self, kind):
        groups = (TYPES, INTEGERS + REALS, INTEGERS, TEXTS)
        return list(forms(kind, *map(self.chance.choice, groups)))

    def applied(self, kind, form, depth):
        name, kinds, compute = form
        parts = [self.expression(part, self.chance.randrange(depth)) for part in kinds]
        level = next(
            (at for at, signs in enumerate(LEVELS) if name in signs.split() and len(parts) == 2), ATOM
        )
        texts = [
            f"({text})" if binds < level + index else text for index, (text, _, binds) in enumerate(parts)
        ]
        text = f" {name} ".join(texts) if level < ATOM else f"{name}({', '.join(part[0] for part in parts)})"
        text = f"LINT_TO_DINT({text})" if name in ("LEN", "FIND") else text
        return text, lambda variables: fit(kind, compute(*[part[1](variables) for part in parts])), level

    def statements(self, depth, in_loop=False):
        makers = [self.assignment] * 4 + [self.increment] + [self.branch, self.case, self.loop] * bool(depth)
        pieces = [self.chance.choice(makers)(depth - 1, in_loop) for _ in range(self.chance.randint(1, 4))]
        if in_loop and self.chance.random() < 0.15:
            pieces.append(("EXIT;", leave))
        return "\n".join(text for text, _ in pieces), lambda variables: [run(variables) for _, run in pieces]

    def assignment(self, depth, in_loop):
        kind = self.chance.choice(TYPES)
        name, (text, value, _) = f"{kind}{self.chance.randrange(2)}", self.expression(kind, 4)
        return f"{name} := {text};", lambda variables: variables.update({name: value(variables)})

    def increment(self, depth, in_loop):
        kind, (sign, step) = self.chance.choice(INTEGERS + REALS), self.chance.choice([("++", 1), ("--", -1)])
        return f"{kind}0{sign};", lambda v: v.update({f"{kind}0": fit(kind, v[f"{kind}0"] + step)})

    def branch(self, depth, in_loop):
        first, second = self.expression("BOOL", 3), self.expression(self.chance.choice(INTEGERS), 1)
        a, b, c = (self.statements(depth, in_loop) for _ in range(3))
        text = f"IF {first[0]} THEN {a[0]} ELSIF {second[0]} THEN {b[0]} ELSE {c[0]} END_IF;"
        return text, lambda v: (a if first[1](v) else b if second[1](v) else c)[1](v)

    def case(self, depth, in_loop):
        selector, value, _ = self.expression("SINT", 2)
        a, b, c = (self.statements(depth, in_loop) for _ in range(3))
        text = f"CASE {selector} OF -128..-3, 1: {a[0]} 2, 4..9: {b[0]} ELSE {c[0]} END_CASE;"
        bodies = dict.fromkeys([*range(-128, -2), 1], a) | dict.fromkeys([2, *range(4, 10)], b)
        return text, lambda v: bodies.get(value(v), c)[1](v)

    def loop(self, depth, in_loop):
        n, count = f"n{len(self.counters)}", self.chance.randint(0, 3)
        self.counters.append(n)
        body, run = self.statements(depth, True)
        text, passes = self.chance.choice(
            [
                (f"FOR {n} := 1 TO {count} DO {body} END_FOR;", count),
                (f"FOR {n} := {2 * count} TO 1 BY -2 DO {body} END_FOR;", count),
                (f"FOR {n} := {count} TO 1 BY 0 - 1 DO {body} END_FOR;", count),
                (f"{n} := {count}; WHILE {n} DO {n}--; {body} END_WHILE;", count),
                (f"{n} := 0; REPEAT {n}++; {body} UNTIL {n} < {count} END_REPEAT;", max(count, 1)),
            ]
        )

        def repeat(variables):
            with contextlib.suppress(Exit):
                for _ in range(passes):
                    run(variables)

        return text, repeat


def leave(variables):
    raise Exit


FUNCTIONS = {
    f"Second{kind}": (
        f"FUNCTION Second{kind} : {kind} VAR_INPUT a, b : {kind}; END_VAR",
        f"Second{kind} := b;",
    )
    for kind in TYPES
}


def declared(writer):
    """Two variables of each type: their values, and their declarations."""
    variables, declarations = {}, []
    for index, (kind, number) in enumerate(itertools.product(TYPES, range(2))):
        text, variables[f"{kind}{number}"] = writer.literal(kind)
        width = {"BOOL": "X", "SINT": "B", "WORD": "W", "REAL": "D", "LINT": "L", "WSTRING": "W"}.get(kind)
        address = f"AT %M{width}{20_002 + 200 * index}{'.5' * (kind == 'BOOL')}" if width and number else ""
        declarations.append(f"{kind}{number} {address} : {kind} := {text};")
    return variables, declarations


@pytest.mark.parametrize("kind", TYPES)
def test_each_operator_and_function_agrees_with_a_plain_evaluator(kind):
    writer, statements, expected = Writer(kind), [], {}
    variables, declarations = declared(writer)
    for index, form in enumerate(writer.forms(kind) * 2):
        text, value, _ = writer.applied(kind, form, 1)
        expected[f"x{index}"] = text, repr(value(variables))
        statements.append(f"x{index} := {text};")
    declarations.append(f"{', '.join(expected)} : {kind};")
    emulator = after_one_pass("\n".join(statements), "\n".join(declarations), **FUNCTIONS)
    for name, (text, value) in expected.items():
        assert repr(fit(kind, emulator.get(name))) == value, text


@pytest.mark.parametrize("seed", range(20))
def test_a_whole_program_agrees_with_a_plain_evaluator(seed):
    writer = Writer(seed)
    variables, declarations = declared(writer)
    pieces = [writer.statements(2) for _ in range(4)]
    declarations += [f"{counter} : INT;" for counter in writer.counters]
    emulator = after_one_pass("\n".join(text for text, _ in pieces), "\n".join(declarations), **FUNCTIONS)
    faults = False
    try:
        for _, run in pieces:
            run(variables)
    except Fault:
        faults = True
    assert (emulator.fault() is not None) == faults
    for name, expected in variables.items():
        actual = emulator.get(name)
        assert repr(fit(name[:-1], actual)) == repr(expected), name
