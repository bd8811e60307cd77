"""The standard blocks against IEC 61131-3, and skipping idle time against plain stepping."""

import random

import pytest

from app.core.files.units import HOUR, MILLISECOND, SECOND
from tests.drivers.mlk.programs import after_one_pass, started

# A column is 100 ms, looked at 60 ms in. PT is 250 ms, and ET is in hundreds of milliseconds, rounded up.
TIMING = {
    "IN": ("_####__#_____#_#__####",),
    "TON": ("___##_______________##", "0123300100000101001233"),
    "TOF": ("_#########___#########", "0000012012333010120000"),
    "TP": ("_##____##____##___##__", "0123300120000123001233"),
}


@pytest.mark.parametrize("timer", ["TON", "TOF", "TP"])
def test_timers(timer):
    emulator, output, elapsed = started("t(IN := x, PT := T#250ms);", f"t : {timer}; x : BOOL;"), "", ""
    for index, level in enumerate(TIMING["IN"][0]):
        emulator.set("x", int(level == "#"))
        emulator.advance((100 * index + 60) * MILLISECOND)
        output += "_#"[emulator.get("t.Q")]
        elapsed += str(-(-emulator.get("t.ET") // 100))
        emulator.advance(100 * (index + 1) * MILLISECOND)
    assert (output, elapsed) == TIMING[timer]


def calls(block, inputs, output, kind="BOOL", fixed=""):
    """Call it once for each column of `inputs`, and give the output after each call."""
    columns = list(zip(*inputs.values(), strict=True))
    body = ""
    for index, levels in enumerate(columns):
        arguments = ", ".join(f"{name} := {level}" for name, level in zip(inputs, levels, strict=True))
        body += f"b({arguments}{fixed}); out{index} := b.{output};"
    emulator = after_one_pass(
        body, f"b : {block};" + "".join(f"out{n} : {kind};" for n in range(len(columns)))
    )
    return "".join(str(emulator.get(f"out{n}")) for n in range(len(columns)))


def test_latches_and_edges():
    assert calls("SR", {"S1": "010100", "R": "000110"}, "Q1") == "011100"
    assert calls("RS", {"S": "010110", "R1": "000100"}, "Q1") == "011011"
    assert calls("R_TRIG", {"CLK": "110011"}, "Q") == "100010"
    assert calls("F_TRIG", {"CLK": "001100"}, "Q") == "100010"


@pytest.mark.parametrize("kind", ["INT", "DINT", "LINT", "WORD", "DWORD", "LWORD"])
def test_counters(kind):
    suffix, preset = "" if kind == "INT" else f"_{kind}", f", PV := {kind}#2"
    up, down = {"CU": "1101011", "R": "0000001"}, {"CD": "0101010", "LD": "1000000"}
    both = {"CU": "010100100", "CD": "000101000", "R": "000000010", "LD": "100000011"}
    assert calls(f"CTU{suffix}", up, "CV", kind, preset) == "1112230"
    assert calls(f"CTU{suffix}", up, "Q", fixed=preset) == "0001110"
    assert calls(f"CTD{suffix}", down, "CV", kind, preset) == ("2110000" if "WORD" in kind else "21100-1-1")
    assert calls(f"CTD{suffix}", down, "Q", fixed=preset) == "0001111"
    assert calls(f"CTUD{suffix}", both, "CV", kind, preset) == "233332302"
    assert calls(f"CTUD{suffix}", both, "QU", fixed=preset) == "111111101"
    assert calls(f"CTUD{suffix}", both, "QD", fixed=preset) == "000000010"


def test_a_counter_stops_at_its_types_limit():
    assert calls("CTUD", {"LD": "10", "CU": "01"}, "CV", "INT", ", PV := 32767") == "3276732767"


def test_the_clock_runs_past_midnight():
    emulator = started("c(IN := TRUE, PDT := DT#2000-01-01-23:30:00);", "c : RTC;")
    emulator.advance(HOUR + 500)
    assert (emulator.get("c.Q"), emulator.get("c.CDT")) == (1, 1 << 32 | 30 * 60_000)


PIECES = [
    "on(IN := x, PT := T#{n}ms); y := on.Q;",
    "off(IN := x ^ y, PT := T#{n}ms);",
    "pulse(IN := !pulse.Q, PT := T#{n}ms); count(CU := pulse.Q);",
    "IF x THEN seen := off.ET; END_IF;",
    "IF on.ET > T#{n}ms THEN z := TRUE; ELSE z := FALSE; END_IF;",
    "wait(T#{n}ms); y := !y;",
    "WHILE x DO z := !z; END_WHILE;",
    "FOR i := 1 TO {n} / 8 DO z := y; END_FOR;",
    "IF off.Q THEN i++; END_IF;",
    "clock(IN := x); IF y THEN now := clock.CDT; END_IF;",
]
VARIABLES = """x, y, z : BOOL; on : TON; off : TOF; pulse : TP; count : CTU; seen : TIME;
    wait : Wait; i : INT; clock : RTC; now : DT;"""
WAIT = (
    "FUNCTION_BLOCK Wait VAR_INPUT span : TIME; END_VAR VAR t : TON; END_VAR",
    "t(FALSE, span); WHILE !t.Q DO t(IN := TRUE); END_WHILE;",
)


@pytest.mark.parametrize("seed", range(30))
def test_skipping_changes_nothing(seed):
    chance = random.Random(seed)
    body = "\n".join(piece.format(n=chance.randint(1, 60)) for piece in chance.sample(PIECES, 4))
    quick, plain = (started(body, VARIABLES, Wait=WAIT) for _ in range(2))
    for _ in range(6):
        quick.advance(quick.now + chance.randint(1, 60_000))
        while plain.machine.steps < quick.now // 10 + 1:
            plain.machine.step()
        assert (quick.machine.pc, quick.machine.steps) == (plain.machine.pc, plain.machine.steps)
        assert quick.memory.data == plain.memory.data
        assert quick.memory.clock.moving == plain.memory.clock.moving
        level = chance.randint(0, 1)
        for emulator in (quick, plain):
            emulator.set("x", level)


def test_days_of_waiting_are_skipped():
    emulator = started("wait(T#1d); i++;", VARIABLES, Wait=WAIT)
    emulator.advance(20 * 24 * HOUR + SECOND)  # too many steps to take one by one
    assert emulator.get("i") == 20
