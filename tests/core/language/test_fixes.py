"""Quick fixes, in each of the four languages."""

import pytest

from app.core.files.diagnostics import Fix
from app.core.files.source import Source
from app.core.language.fixes import applied
from app.core.plugins.part import Context
from app.core.plugins.registry import installed

PARTS = {
    ".kp": ("kp32", "program", "OUTPUT 1 = Heater\n{}\nEND\n"),
    ".scn": ("drm88er", "scenes", "NAME Heater = COIL1\nagain: NOP\n{}\n"),
    ".asm": ("k3106", "program", "#include k3106.inc\nagain: incr 0\n{}\n jmp again\nend\n"),
    ".cst": ("mlk10", "program", "Heater := Relay1 & Valve_A & Valve_B;\n{}\n"),
}


def findings(folder, suffix, text):
    model, part, _ = PARTS[suffix]
    (folder / "a.h").write_text("PROGRAM P VAR Heater, Relay1, Valve_A, Valve_B : BOOL; END_VAR")
    source = Source.of(folder / f"a{suffix}", text)
    return installed().model(model).part(part).check(source, Context()).diagnostics


@pytest.mark.parametrize(
    ("suffix", "slip", "meant"),
    [
        (".kp", "  SЕТ 1 FOR 1s // ТЭН", "  SET 1 FOR 1s // ТЭН"),
        (".kp", "SET   Heatr FOR 1s", "SET   Heater FOR 1s"),
        (".kp", "SETT 1 FOR 1s", "SET 1 FOR 1s"),
        (".scn", "MАТН IR20 = 1", "MATH IR20 = 1"),
        (".scn", "1: MATH Heatr = 1", "1: MATH Heater = 1"),
        (".scn", "MATH СОIL2 = 1", "MATH COIL2 = 1"),
        (".scn", "GOTO agian", "GOTO again"),
        (".asm", " jmp agian", " jmp again"),
        (".asm", " jmр again", " jmp again"),
        (".asm", " movlr 1, 25", " movlr 1, d'25'"),
        (".asm", " movlr 1, 0x1А", " movlr 1, 0x1A"),
        (".asm", "#defin x 1", "#define x 1"),
        (".cst", "Heatr := TRUE;", "Heater := TRUE;"),
        (".cst", "(* 🔥 *) Неater := TRUE;", "(* 🔥 *) Heater := TRUE;"),
    ],
)
def test_a_slip_is_repaired(tmp_path, suffix, slip, meant):
    frame = PARTS[suffix][2]
    (fix,) = [one.fix for one in findings(tmp_path, suffix, frame.format(slip)) if one.fix]
    assert applied(fix, frame.format(slip)) == frame.format(meant)
    assert not any(one.is_error for one in findings(tmp_path, suffix, frame.format(meant)))


@pytest.mark.parametrize("name", ["Relay2", "Valve_C", "Pump"])
def test_a_guess_is_no_fix(tmp_path, name):
    (finding,) = findings(tmp_path, ".cst", PARTS[".cst"][2].format(f"{name} := TRUE;"))
    assert finding.fix is None


@pytest.mark.parametrize("fix", [Fix(1, 2, "old", "new"), Fix(3, 1, "", ";"), Fix(1, 9, "", ";")])
def test_a_fix_leaves_another_text_alone(fix):
    assert applied(fix, "old\ntext") is None
