"""Following the compiler's advice builds, and gives the value that was meant."""

import random
import re

import pytest

from app.core.language.fixes import applied
from tests.drivers.mlk.programs import after_one_pass, check

VARIABLES = """
    s : SINT := -7; i : INT := -300; d : DINT := 70000; y : BYTE := 16#A5; w : WORD := WORD#40001;
    u : DWORD := DWORD#100000; r : REAL := 2.75; l : LREAL := -0.125; yes : BOOL := TRUE; no : BOOL;
    t : TIME := T#2s;
"""
VALUES = {"s": -7, "i": -300, "d": 70000, "y": 0xA5, "w": 40001, "u": 100000, "r": 2.75, "l": -0.125}
LITERALS = {"2": 2, "7": 7, "-3": -3, "1000": 1000, "16#10": 16, "2.5": 2.5, "2.0": 2.0, "0.1": 0.1}


def declarations(statement, kind):
    """Only those that it needs, since reading the rest would take most of a test's time."""
    words = re.findall(r"\w+", statement)
    needed = [line for line in VARIABLES.split(";")[:-1] if line.split()[0] in words]
    return ";".join([*needed, f"x : {kind};"])


def found_in(statement, kind):
    return [one for one in check(statement, declarations(statement, kind)).diagnostics if one.is_error]


def advised(finding):
    return re.search(r"Write it as (.*?)\.(?: [A-Z]|$)", finding.message)[1]


def value_of(statement, kind):
    return after_one_pass(statement, declarations(statement, kind)).get("x")


@pytest.mark.parametrize(
    ("kind", "written", "advice", "meant"),
    [
        ("REAL", "w / 2.5", "WORD_TO_REAL(w) / 2.5", 16000.4),
        ("REAL", "w / 2.0", "WORD_TO_REAL(w) / 2.0", 20000.5),
        ("REAL", "d * r", "DINT_TO_REAL(d) * r", 192500),
        ("LREAL", "(i % 7) * 0.5", "INT_TO_LREAL(i % 7) * 0.5", -3),
        ("REAL", "SQRT(y)", "SQRT(BYTE_TO_REAL(y))", 165**0.5),
        ("DINT", "w * 1000", "WORD_TO_DINT(w) * 1000", 40001000),
        ("BOOL", "w > i", "WORD_TO_DINT(w) > INT_TO_DINT(i)", 1),
        ("BOOL", "w > -1", "WORD_TO_DINT(w) > -1", 1),
        ("WORD", "w + 1", "w + WORD#1", 40002),
        ("INT", "16#FF", "INT#16#FF", 255),
        ("BYTE", "NOT y", "~y", 0x5A),
        ("BOOL", "NOT no AND (yes OR no) XOR no", "!no & (yes | no) ^ no", 1),
        ("BOOL", "yes AND NOT %MX10.0", "yes & !%MX10.0", 1),
        ("WORD", "w AND 255", "w & WORD#255", 40001 & 255),
        ("BOOL", "d MOD 7 == 0", "d % 7 = 0", 1),
        ("BOOL", "y.2 AND NOT y.1", "((y & 16#4) <> 16#0) & !((y & 16#2) <> 16#0)", 1),
        ("BOOL", "i.15", "((i & -32768) <> 0)", 1),
        ("BOOL", "w & 16#2", "(w & 16#2) <> WORD#0", 0),
        ("INT", "BOOL_TO_INT(yes) + 1", "SEL(yes, INT#0, INT#1) + 1", 2),
        ("BOOL", "!INT_TO_BOOL(i)", "!(i <> INT#0)", 0),
        ("TIME", "t + DINT_TO_TIME(d + 1)", "t + (T#1ms * (d + 1))", 72001),
        ("REAL", "UINT_TO_REAL(w)", "WORD_TO_REAL(w)", 40001),
        ("REAL", "TO_REAL(i) / 8", "INT_TO_REAL(i) / REAL#8.0", -37.5),
        ("INT", "TRUNC_INT(r)", "TRUNC(r)", 2),
        ("REAL", "LIMIT(0, r, 2)", "LIMIT(REAL#0.0, r, REAL#2.0)", 2),
        ("REAL", "INT_TO_REAL(w)", "WORD_TO_REAL(w)", 40001),
        ("REAL", "i ** 2", "INT_TO_REAL(i) ** 2", 90000),
        ("DINT", "-w", "-WORD_TO_DINT(w)", -40001),
        ("BOOL", "w * 2 > 70000", "WORD_TO_DINT(w) * 2 > 70000", 1),
        ("BOOL", "y.%X0", "((y & 16#1) <> 16#0)", 1),
        ("DINT", "USINT_TO_INT(16#10)", "INT_TO_DINT(INT#16#10)", 16),
        ("BOOL", "INT_TO_BOOL(2)", "(2 <> 0)", 1),
        ("WORD", "UINT#5", "WORD#5", 5),
        ("BYTE", "0x1F", "16#1F", 31),
        ("REAL", "1e3", "1.0e3", 1000),
    ],
)
def test_the_advice_and_its_quick_fix(kind, written, advice, meant):
    (finding,) = found_in(f"x := {written};", kind)
    assert advised(finding) == advice
    assert applied(finding.fix, f"x := {written};") == f"x := {advice};"
    assert value_of(f"x := {advice};", kind) == pytest.approx(meant)


@pytest.mark.parametrize(
    ("kind", "written", "meant", "caveat"),
    [
        ("WORD", "w / 2.5", 16000, "rounds"),
        ("INT", "y * r", 454, "rounds"),
        ("INT", "u - 99000", 1000, "wraps"),
        ("WORD", "w * 100 / 4095", 976, "wraps"),
        ("BYTE", "MAX(y - 200, 0)", 0, "wraps"),
        ("INT", "ABS(w - 40006)", 5, "wraps"),
        ("BOOL", "NOT i > 5", 1, "inverts each bit"),
        ("REAL", "s * s", 49, "may overflow"),
        ("TIME", "t + 500", 2500, "milliseconds"),
        ("REAL", "1 / 4", 0.25, "fraction"),
        ("BOOL", "yes AND_THEN no", 0, "Both sides"),
    ],
)
def test_advice_that_may_change_the_meaning_says_so_and_is_no_quick_fix(kind, written, meant, caveat):
    (finding,) = found_in(f"x := {written};", kind)
    assert (caveat in finding.message, finding.fix) == (True, None)
    assert value_of(f"x := {advised(finding)};", kind) == meant


@pytest.mark.parametrize(("kind", "written"), [("WORD", "2.5"), ("WORD", "-1"), ("BYTE", "20 * 20")])
def test_a_number_that_does_not_fit_gets_no_advice(kind, written):
    (finding,) = found_in(f"x := {written};", kind)
    assert ("does not fit" in finding.message, "Write it" in finding.message) == (True, False)


@pytest.mark.parametrize(("kind", "bit"), [("WORD", 3), ("SINT", 7), ("INT", 0), ("LWORD", 63)])
def test_writing_a_bit(kind, bit):
    def repaired(statement):
        return applied(found_in(statement, kind)[0].fix, statement)

    on, off = repaired(f"x.{bit} := yes OR no;"), repaired(f"x.{bit} := no;")
    assert abs(value_of(on, kind)) == 1 << bit
    assert value_of(on + off, kind) == 0


def test_types_and_lists_that_were_declared_elsewhere_are_named_as_lacking():
    body = "CASE i OF State.Idle: i := 1; State.Run, State.Stop: i := GVL.Speed; END_CASE;"
    found = [one for one in check(body, "i : INT; m : ST_Motor;").diagnostics if one.is_error]
    assert {one.code for one in found} == {"NAME_UNKNOWN", "UNIT_NOT_FOUND"}
    assert all("enumeration" in one.message for one in found)


def mixed_pairs(count):
    """Two operands that differ in kind, and what they come to as plain numbers."""
    chance, numbers = random.Random(1), VALUES | LITERALS
    for _ in range(count):
        left, right = chance.sample([chance.choice(list(VALUES)), chance.choice(list(numbers))], 2)
        a, b = numbers[left], numbers[right]
        forms = [("LREAL", "+", a + b), ("LREAL", "-", a - b), ("LREAL", "*", a * b), ("BOOL", "<", a < b)]
        if isinstance(a + b, float):
            forms += [("REAL", "/", a / b), ("REAL", "*", a * b)]
        else:
            forms += [("LINT", "*", a * b), ("LINT", "-", a - b)]
        kind, sign, meant = chance.choice(forms)
        yield kind, f"{left} {sign} {right}", meant, (left, right)


def test_following_the_advice_builds_and_keeps_the_meaning():
    followed = 0
    for kind, written, meant, operands in mixed_pairs(300):
        # Operands that agree are worked out in their own type, as the standard says, and may wrap there.
        if found_in("x := {} = {};".format(*operands), "BOOL"):
            (finding,) = found_in(f"x := {written};", kind)
            assert value_of(f"x := {advised(finding)};", kind) == pytest.approx(+meant, rel=1e-6), written
            followed += 1
    assert followed > 150


def test_any_advice_builds_at_once():
    chance = random.Random(2)
    leaves = [*VALUES, *LITERALS, "yes", "t", "w.3", "LEN('ab')"]
    forms = [
        f"{{}} {sign} {{}}" for sign in ["+", "-", "*", "/", "MOD", "AND", "OR", "XOR", "<", "=", "**", "&&"]
    ]
    forms += [
        "({})",
        "NOT {}",
        "ABS({})",
        "SQRT({})",
        "MAX({}, {})",
        "TO_INT({})",
        "USINT_TO_INT({})",
        "INT_TO_BOOL({})",
        "SEL({}, {}, {})",
        "-({})",
    ]

    def expression(depth):
        form = chance.choice(forms if depth else leaves)
        return form.format(*(expression(chance.randrange(depth)) for _ in range(form.count("{}"))))

    kinds, followed = ["BOOL", "INT", "WORD", "DINT", "REAL", "LREAL", "TIME"], 0
    for _ in range(500):
        kind, written = chance.choice(kinds), expression(3)
        found = found_in(f"x := {written};", kind)
        if found and "Write it as" in found[0].message:
            assert found_in(f"x := {advised(found[0])};", kind) == [], (written, found)
            followed += 1
    assert followed > 150
