"""A program that never waits is compiled as a whole. It must do exactly what stepping does."""

import random

import pytest

from app.drivers.mlk.language.translator import STEP
from tests.drivers.mlk.programs import started

UNITS = {
    "B": (
        "FUNCTION_BLOCK B VAR_IN_OUT n : INT; END_VAR VAR t : TP; END_VAR VAR_OUTPUT q : TIME; END_VAR",
        "t(IN := !t.Q, PT := T#7ms); q := t.ET; n := n * 3 - 1;",
    ),
    "F": ("FUNCTION F : DINT VAR_INPUT a : DINT; END_VAR", "F := a / -7 + a % 5;"),
}
VARIABLES = """
    b : BOOL; i, k : INT; d : DINT; y : BYTE; r : REAL := 1.5; l : LREAL; s : STRING; u : B; t : TIME;
    w AT %MW8194 : WORD; same AT %MD8194 : DWORD; bit AT %MX8195.1 : BOOL; n : DINT;
    v : B; on : TON; off : TOF; edge : R_TRIG; count : CTU;
"""
STATEMENTS = [
    "u(n := i, q => t); v(n := i);",
    "on(IN := n % 50 > 9, PT := T#20ms); off(IN := on.Q, PT := T#5ms); t := t + on.ET + off.ET;",
    "edge(CLK := n % 8 > 3); count(CU := edge.Q, R := count.Q, PV := 5); i := i + count.CV;",
    "d := F(d * 1103515245 + 12345);",
    "r := r * 1.7 + DINT_TO_REAL(d);",
    "l := l / 3.0 + INT_TO_LREAL(-i);",
    "y := INT_TO_BYTE(i) ^ ROL(y, 3); w := w - BYTE_TO_WORD(y);",
    "same := same * 16#9 + 16#1; bit := !bit;",
    "FOR k := 1 TO i & 3 DO i := i - k; END_FOR;",
    "CASE n % 3 OF 0: s := CONCAT('a', s); 1: s := RIGHT(s, 5); ELSE b := s > 'aa'; END_CASE;",
    "IF bit | b THEN i := MAX(i, 7) + LREAL_TO_INT(l); END_IF;",
]


def state(machine):
    """Without SCLP, which is the emulator's business."""
    return machine.pc, machine.steps, machine.fault, machine.memory.data[8192:], machine.memory.clock.moving


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("ending", ["", "d := d / (n - 150);", "l := SQRT(DINT_TO_LREAL(150 - n));"])
def test_sprinting_equals_stepping(seed, ending):
    chance = random.Random(seed)
    body = f"n++; {' '.join(chance.sample(STATEMENTS, 8))} {ending}"
    quick, slow = (started(body, VARIABLES, **UNITS) for _ in range(2))
    quick.machine._steps_until_compiling = 0
    for steps in (777, 9_001, 25_000):
        quick.advance(steps * STEP)
        while slow.machine.steps <= steps and not slow.machine.fault:
            slow.machine.step()
        assert state(quick.machine) == state(slow.machine)
    assert quick.machine._sprint
    assert bool(quick.fault()) == bool(ending)
