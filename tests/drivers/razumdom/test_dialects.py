"""What the text form and the checker make of each model's dialect."""

from pathlib import Path

import pytest

from app.core.files.source import Source
from app.core.plugins.part import Context
from app.drivers.razumdom.language.listing import Listing
from app.drivers.razumdom.protocol import scene_of
from tests.drivers.razumdom.test_machine import play
from tests.drivers.razumdom.test_notation import check, findings, part

ER, DDL, DRM, DDM = "drm88er", "ddl84r", "drm88r", "ddm845r"
PID = "PID COIL1, Meas IR11, Set 200 (KP={}, KI=0, KD=0, T=1)"
TERMS = " P=IR40, I=IR41, D=IR42, MV=IR43"


def registers(text):
    return scene_of(*map(int, text.split()))


@pytest.mark.parametrize(
    ("model", "text", "encoded", "spelled"),
    [
        (ER, "MATH IR40 = 0 LIMIT 100", "1 4 40 0 100 22", "MATH IR40 = LIMIT(0, 100)"),
        (ER, "MATH IR40 = 100 LIMIT 0", "1 4 40 0 100 22", "MATH IR40 = LIMIT(0, 100)"),
        (DDL, "MATH IR40 = LIMIT(-5, IR41)", "1 4 40 4 41 22 0 -5", None),
        (ER, "RAW 1 4 40 0 0 22 0 100", "1 4 40 0 0 22 0 100", None),
        (ER, "FLOAT IR40 = IR41", "2 4 40 0 0 0 4 41", None),
        (DRM, "FLOAT IR40 = IR41", "2 4 40 4 41", None),
        (DDM, "FLOAT IR40 = IR41", "2 4 40 4 41", None),
        (DRM, "KDB DI2 = 1.5s -> COIL2 -> COIL3", "16 2 2 2 3 15", "KDB DI2 = 15dsec -> COIL2 -> COIL3"),
        (DDM, "KDB DI2 = 10dsec -> COIL2 -> COIL3", "16 2 2 2 3 1000", "KDB DI2 = 1000ms -> COIL2 -> COIL3"),
        (DDM, "KDO: DI2 = 650ms -> COIL2 -> COIL3 = 0", "15 2 2 2 1 3 0 650", None),
        (DDL, "DIMM: KEY ON: DI1; KEY OFF: DI2, OUT: HR5", "21 2 1 2 3 5", None),
        (DDL, "IF (DI1 == 1) THEN CALL 5 ALWAYS", "7 2 1 0 0 1 7 5 0 0 1", None),
        (DRM, PID.format(5) + TERMS, "20 1 11 0 200 5 0 0 1 40 41 42 43", None),
        (ER, "TIM 0 = 36000 TO TIMER1 = 40000", "17 0 0 36000 5 1 0 40000", None),
        (ER, "TIM 0 = -29536 TO COIL1 = 1", "17 0 0 36000 1 1 0 1", "TIM 0 = 36000 TO COIL1 = 1"),
        (ER, "MATH TIMER3 = 36000", "1 5 3 0 36000", None),
    ],
)
def test_the_text_encodes_what_it_says(model, text, encoded, spelled):
    listing = check(text, model).require()
    assert listing.scenes[0] == registers(encoded)
    dumped = part(model).dump(Listing.of(listing.module, listing.scenes), None, Context())
    assert dumped == f"00: {spelled or text}\n"


def test_a_hold_time_finer_than_the_models_unit_is_refused():
    assert "not a multiple" in check("KDB DI2 = 650ms -> COIL2 -> COIL3", DRM).diagnostics[0].message


@pytest.mark.parametrize(
    ("line", "held"),
    [
        ("MATH IR40 = HR83 LIMIT HR82", "1 4 40 3 83 22 3 82"),
        ("MATH IR40 = 0 LIMIT 100", "1 4 40 0 0 22 0 100"),
        ("KDB DI2 = 600dsec -> COIL2 -> COIL3", "16 2 2 2 3 600"),
    ],
)
def test_a_backup_of_the_first_release_gives_back_what_the_module_held(line, held):
    def restored(text):
        return part(DDM).check(Source.of(Path("2026-01-02_03-04-05.678_scenes.scn"), text)).require()

    assert restored(line).scenes[0] == registers(held)
    assert restored(part(DDM).dump(restored(line), None, Context())).scenes[0] == registers(held)


@pytest.mark.parametrize(
    ("text", "warned", "code"),
    [
        ("NOP\nCALL 3\nGOTO 0\nRETURN", (DDL, DRM), "RETURN"),
        ("IF (DI1 == 0) AND (DI2 == 0) THEN COIL1 = 1", (DRM,), "DIFFERS"),
        ("IF (DI1 == 0) OR (DI2 == 0) THEN COIL1 = 1", (DRM,), "DIFFERS"),
        ("FLOAT IR40 = SIN IR41", (DDL,), "IDLE"),
        ("FLOAT IR40 = IR41", (ER,), "SIBLING"),
        ("FLOAT IR40 = IR41 POW 2000", (DRM, DDM), "DIFFERS"),
        ("MATH IR40 = SQRT IR41", (DDL, DDM), "DIFFERS"),
        ("MATH IR40 = IR41 ~= IR42", (DDM,), "DIFFERS"),
        ("RAW 1 4 40 0 0 22 0 100", (ER, DDL, DRM, DDM), "BOUNDS"),
        ("RTC DAILY, D=0, H=7:0:0 TO COIL1 = 1", (DDM,), "IDLE"),
        ("IF (COIL1 == 1) THEN IR40 = 1", (DDL,), "LEVEL"),
        ("MATH COIL2 = COIL1 ^ 1", (DDL,), "LEVEL"),
        ("PTRR IR40 = COIL[IR41]", (DDL,), "LEVEL"),
        ("IF (COIL1 != 0) THEN COIL2 = COIL3", (), "LEVEL"),
        ("MATH IR100 = 1", (DDL, DRM), "INPUT"),
        ("MATH HR3331 = 1", (DDL, DRM), "INPUT"),
        ("FOR (IR40 = 90 TO 107) GOTO 0\nPTRW IR[IR40] = 1\nGOTO 0", (DDL, DRM), "INPUT"),
        ("MATH COIL9 = 1", (DDL,), "REGISTER"),
        ("MATH COIL0 = 1", (DDL, DRM), "REGISTER"),
        ("PTRW COIL[9] = 1", (DDL,), "REGISTER"),
        ("MATH IR1010 = 1", (ER, DDM), "REGISTER"),
        ("MATH IR40 = HR82", (DDL, DRM), "REGISTER"),
        ("MATH HR121++", (ER, DDL, DRM, DDM), "WEAR"),
        ("PTRW HR[121] = IR40", (ER, DDL, DRM, DDM), "WEAR"),
        ("IF (DI1 == 1) THEN HR121 = 1 ELSE HR121 = IR40", (ER, DDL, DRM, DDM), "WEAR"),
        ("GOTO 120", (DDL, DRM), "RANGE"),
        ("70: MATH IR40++", (DDL,), "CAPACITY"),
        ("FOR (IR40 = 0 TO 4) GOTO 0\nGOTO 0", (ER, DDL, DRM, DDM), "LOOP"),
        ("MATH IR40 = -1\nFOR (IR40 = 0 TO 4) GOTO 0\nGOTO 1", (), "LOOP"),
        ("TRG COIL1 = 0 or 1, In DI1 th 1; t=5", (DDL, DRM), "IDLE"),
        ("TRG COIL1 = 0 or 1, In DI1 th 1; t=600", (ER,), "SIBLING"),
        ("TRG COIL1 = 0 or 1, In DI1 th 1", (DDM,), "DIFFERS"),
        ("KDB DI2 = 10dsec -> COIL2 -> COIL3", (DDM,), "DIFFERS"),
        ("KDO IR40 = 10dsec -> COIL2 -> COIL3", (DDM,), "DIFFERS"),
        ("DIMM: KEY ON: DI1; KEY OFF: DI2, OUT: IR40", (ER,), "SIBLING"),
        ("If (IR2 > 30) GOTO 5", (ER, DDL, DRM, DDM), "ONCE"),
        ("IF (IR2 > 30) OR (IR3 > 30) THEN CALL 5", (ER, DDL, DRM, DDM), "ONCE"),
        ("If (IR2 > 30) GOTO 5 ALWAYS", (), "ONCE"),
        ("If (IR2 > 30) GOTO 5 once", (), "ONCE"),
        ("TIM 0 = 36000 TO COIL1 = 1", (), "RANGE"),
    ],
)
def test_who_is_warned(text, warned, code):
    found = {
        model: [(kind, what) for _, kind, what in findings(text, model)] for model in (ER, DDL, DRM, DDM)
    }
    assert tuple(model for model in found if ("warning", code) in found[model]) == warned
    assert not any(kind == "error" for items in found.values() for kind, _ in items)


def test_a_call_from_scene_0_comes_back_in_any_model():
    assert findings("TIM 0 = 10 TO CALL 2\nGOTO 0\nMATH IR40++\nRETURN", DRM) == []


@pytest.mark.parametrize("text", ["GOTO 200", "MATH IR40++\nRETURN"])
def test_the_er_models_are_told_where_their_siblings_jump(text):
    (finding,) = check(text).diagnostics
    assert "goes to scene 0. The firmware of sibling models goes to scene 1." in finding.message


def test_what_a_pid_is_told():
    def told(text, model):
        return " ".join(finding.message for finding in check(text, model).diagnostics)

    assert "share a register" in told(PID.format(5), DRM)
    assert "share a register" not in told(PID.format(5) + TERMS, DRM)
    assert "divides KP by 1000" in told(PID.format(5) + TERMS, DDM)
    assert "above the set point too" in told(PID.format(5), ER)


@pytest.mark.parametrize("model", [ER, DDL, DRM, DDM])
def test_the_manuals_if_else_with_always(model):
    text = "If (IR40 > 30) GOTO 3 ALWAYS\nMATH IR41 = 1\nGOTO 0\nMATH IR41 = 2\nGOTO 0"
    play(text, "IR40=31 IR40=0@1s", "IR41=2@0.9s IR41=1@2s", model)


@pytest.mark.parametrize(
    ("model", "text", "stimuli", "expected"),
    [
        (DRM, "IR40 = SELECT (IR41) 0:5; 1:6; 2:7; 3:8", "IR41=9", "IR40=8@1s"),
        (DDM, "IR40 = SELECT (IR41) 0:5; 1:6; 2:7; 3:8", "IR41=-1", "IR40=5@1s"),
        (DRM, "MATH IR40 = 0 POW 0", "", "IR40=1@1s"),
        (DDM, "FLOAT IR40 = -2000 POW 3001", "IR40=7", "IR40=0@1s"),
        (DDM, "THRS COIL1 = 0 or 1, In IR40 th 100 ± 10 inv 0", "IR40=100", "COIL1=1@1s"),
        (DRM, "THRS COIL1 = 0 or 1, In IR40 th 100 ± 10 inv 0", "IR40=105", "COIL1=0@1s"),
        (DDM, "KDO DI5 = 1s -> COIL1 -> COIL2", "DI2=1 DI2=0@1s DI2=1@1.2s", "COIL1=1@2s"),
        (DDM, "TRG COIL1 = 0 or 1, In DI1 th 1; t=600", "", "HR108=1023@1s COIL1=0@1s"),
        (DRM, "KDB IR40 = 1s -> COIL1 -> COIL2", "", "COIL1=0@2s COIL2=1@2s"),
        (DRM, "TIM 18 = 10 TO COIL1 = 1", "", "TIMER2=5@0.55s"),
        (DRM, PID.format(5), "IR11=100", "COIL1=0@0.1s COIL1=1@0.3s COIL1=0@0.5s"),
        (DDL, "MATH IR40++", "", "IR40=100@0.995s"),
    ],
)
def test_rules_that_no_recorded_case_covers(model, text, stimuli, expected):
    play(text, stimuli, expected, model)
