from pathlib import Path

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from app.core.files.source import Source
from app.core.files.units import MILLISECOND, SECOND
from app.core.language.editing import Place
from app.core.language.simulation import Assignment, run
from app.core.plugins.part import Context
from app.core.plugins.registry import installed
from app.drivers.razumdom.language.scene_types import TYPES


def started(text, model="drm88er"):
    part = installed().model(model).part("scenes")
    listing = part.check(Source.of(Path("x.scn"), text)).require()
    emulator = part.simulate(listing, Context())
    return emulator, part.debugger(listing, emulator)


def play(text, stimuli, expectations, model="drm88er"):
    """Each is a string of NAME=VALUE@TIME."""
    stimuli, expectations = (
        [Assignment.parse(item) for item in items.split()] for items in (stimuli, expectations)
    )
    end = max(item.time or MILLISECOND for item in expectations)
    assert run(started(text, model)[0], end, stimuli, expectations) == []


@pytest.mark.parametrize(
    ("scene", "result"),
    [
        ("MATH IR20 = -5", -5),
        ("MATH IR20 = ~5", -6),
        ("MATH IR20++", 78),
        ("MATH IR20--", 76),
        ("MATH IR20 = 32767 + 1", -32768),
        ("MATH IR20 = 3 - 5", -2),
        ("MATH IR20 = 300 * 300", 24464),
        ("MATH IR20 = -7 / 2", -3),
        ("MATH IR20 = 7 / IR21", 0),
        ("MATH IR20 = -7 % 2", -1),
        ("MATH IR20 += 3", 80),
        ("MATH IR20 -= 3", 74),
        ("MATH IR20 = 12 & 10", 8),
        ("MATH IR20 = 12 | 10", 14),
        ("MATH IR20 = 12 ^ 10", 6),
        ("MATH IR20 = 1 << 15", -32768),
        ("MATH IR20 = 1 << 30000", 0),
        ("MATH IR20 = -8 >> 1", -4),
        ("MATH IR20 = -3 POW 3", -27),
        ("MATH IR20 = 0 POW -1", -1),
        ("MATH IR20 = SQRT 99", 9),
        ("MATH IR20 = SQRT -1", 0),
        ("MATH IR20 = 3 MIN -4", -4),
        ("MATH IR20 = 30000 MED 30001", 30000),
        ("MATH IR20 = 3 MAX -4", 3),
        ("MATH IR20 = 10 LIMIT 50", 50),
        ("MATH IR20 = ABS -2", 2),
        ("FLOAT IR20 = SIN 1571", 1000),
        ("FLOAT IR20 = COS 3142", -999),
        ("FLOAT IR20 = TAN 785", 999),
        ("FLOAT IR20 = ASIN 1000", 1570),
        ("FLOAT IR20 = ACOS 2000", 0),
        ("FLOAT IR20 = ATAN -1000", -785),
        ("FLOAT IR20 = SINH 1000", 1175),
        ("FLOAT IR20 = COSH 1000", 1543),
        ("FLOAT IR20 = TANH 1000", 761),
        ("FLOAT IR20 = EXP 1000", 2718),
        ("FLOAT IR20 = LN 2000", 693),
        ("FLOAT IR20 = LOG 10000", 1000),
        ("FLOAT IR20 = 1500 POW 2000", 2250),
        ("FLOAT IR20 = SQRT 2000", 1414),
    ],
)
def test_arithmetic(scene, result):
    emulator = started(f"MATH IR20 = 77\n{scene}\nGOTO 2")[0]
    emulator.advance(MILLISECOND)
    assert emulator.get("IR20") == result


STORIES = {
    "a scene takes 10 µs": ("MATH IR20++\nGOTO 0", "", "IR20=50@1ms IR20=5000@100ms"),
    "a full pass takes 1.28 ms": ("MATH IR20++", "", "IR20=100@128ms"),
    "a coil holds a truth value": ("MATH COIL9 = 256\nMATH IR20 = COIL9", "", "IR20=1"),
    "arrays": ("PTRW IR[IR20] = 5\nPTRR IR21 = HR[IR22]", "IR20=300 IR22=3300", "IR300=5 IR21=5"),
    "data in a NOP": ("MATH IR20 = HR122\nRAW 0 0 42", "", "IR20=42"),
    "a loop starts again": (
        "FOR (IR20 = 1 TO 3) GOTO 3\nMATH IR21++\nGOTO 0\n"
        "MATH IR22++\nIF (IR22 < 2) THEN GOTO 0 ALWAYS\nGOTO 5",
        "",
        "IR21=6",
    ),
    "select": (
        "IR20 = SELECT (IR21) 0:5; 1:6; 2:7; 3:8",
        "IR21=3@10ms IR21=9@20ms",
        "IR20=5@9ms IR20=8@30ms",
    ),
    "IF acts once": (
        "IF (DI1 == 1) THEN IR20 = 5",
        "DI1=1@10ms IR20=0@20ms DI1=0@30ms DI1=1@40ms",
        "IR20=5@15ms IR20=0@35ms IR20=5@45ms",
    ),
    "IF always": ("IF (DI1 == 1) THEN IR20 = 5 ALWAYS", "DI1=1 IR20=0@20ms", "IR20=5@25ms"),
    "IF with ELSE": ("IF (DI1 > 0) THEN IR20 = 5 ELSE IR20 = 6", "DI1=1@1s", "IR20=6@0.5s IR20=5@2s"),
    "AND": ("IF (DI1 == 1) AND (IR11 > 9) THEN COIL1 = 1", "DI1=1 IR1=10@1s", "COIL1=0@0.9s COIL1=1@1.1s"),
    "OR": ("IF (DI1 == 1) OR (IR11 > 9) THEN COIL1 = 1", "IR11=10@1s", "COIL1=0@0.9s COIL1=1@1.1s"),
    "nested calls": ("CALL 3\nMATH IR21 = IR20\nGOTO 2\nCALL 5\nRETURN\nMATH IR20 = 9\nRETURN", "", "IR21=9"),
    "a lone RETURN and a far GOTO go to 0": ("MATH IR20++\nRETURN\nGOTO 200", "", "IR20=50@1ms"),
    "threshold": (
        "THRS COIL1 = 0 or 1, In IR11 th 100 ± 10 inv 0",
        "IR11=100@1s IR11=101@2s IR11=90@3s IR11=89@4s",
        "COIL1=0@1.5s COIL1=1@2.5s COIL1=1@3.5s COIL1=0@4.5s",
    ),
    "inverse threshold": ("THRS COIL1 = 0 or 1, In IR11 th 9 ± 0 inv 1", "IR11=10 IR11=0@1s", "COIL1=1@2s"),
    "trigger": (
        "TRG COIL1 = 0 or 1, In DI1 th 1; t=5",
        "DI1=1 DI1=0@1s DI1=1@1.02s DI1=0@2s DI1=1@2.5s DI1=0@3s",
        "COIL1=0@1.5s COIL1=1@2.1s COIL1=1@2.9s COIL1=0@3.1s",
    ),
    "KDB": (
        "KDB DI2 = 10dsec -> COIL2 -> COIL3",
        "DI2=1 DI2=0@1s DI2=1@1.3s DI2=0@2s DI2=1@4s",
        "COIL2=1@1.4s COIL3=0@2.9s COIL3=1@3.1s COIL2=1@5s COIL3=1@5s",
    ),
    "KDO": (
        "KDO DI2 = 5dsec -> COIL2 -> HR82 &= ~15\nKDO DI3 = 5dsec -> COIL3 -> HR82 |= 3",
        "HR82=255 DI2=0 DI3=1 DI3=0@1s",
        "HR82=255@0.4s HR82=240@0.6s HR82=243@1.6s COIL2=0@2s",
    ),
    "timer": (
        "TIM 2 = 10 TO CALL 2\nGOTO 0\nMATH IR20++\nRETURN",
        "",
        "TIMER2=5@0.55s HR2982=5@0.55s IR20=11@10.5s",
    ),
    "weekly": (
        "RTC WEEKLY, D=65, H=0:0:30 TO CALL 2\nGOTO 0\nMATH IR20++\nRETURN",
        "HR94=7@40s HR98=0@70s HR94=2@100s HR98=0@130s",
        "IR20=0@35s IR20=1@95s IR20=1@160s",
    ),
    "every minute": ("RTC MINUTELY, D=0, H=9:9:5 TO CALL 2\nGOTO 0\nMATH IR20++\nRETURN", "", "IR20=3@3m"),
    "monthly, past a leap day": (
        "RTC MONTHLY, D=29, H=0:0:1 TO COIL1 = 1",
        "HR93=28 HR95=2 HR96=24 HR97=23 HR98=59 HR99=58",
        "COIL1=0@2.5s COIL1=1@3.5s IR9004=29@3.5s IR9006=2@3.5s",
    ),
    "blinds": (
        "JAL In DI1 Thr 1 Coil Open 4, Coil Close 5, t=30 dsec",
        "DI1=1@1s DI1=0@5s DI1=1@6s",
        "COIL5=0@0.5s COIL4=1@3.9s COIL4=0@4.1s COIL5=1@5.5s COIL5=0@6.1s COIL4=1@6.1s",
    ),
    "PID": (
        "PID COIL2, Meas IR11, Set 100 (KP=10, KI=1, KD=0, T=2) P=IR30, I=IR31, D=IR32, MV=IR33",
        "IR11=90 IR11=99@1.5s",
        "COIL2=1@1s IR30=100@1s IR31=20@1s IR33=120@1s COIL2=0@1.6s IR31=22@2.1s",
    ),
    "dimming": (
        "DIMM: KEY ON: DI1; KEY OFF: DI2, OUT: IR21",
        "IR21=400 DI2=1@1s DI2=0@1.2s DI1=1@2s DI1=0@2.2s DI1=1@3s DI1=0@3.2s DI2=1@4s",
        "IR21=0@1.5s IR21=400@2.5s IR21=1023@3.5s IR21=1023@4.9s IR21=971@5.515s IR21=0@20s",
    ),
    "a timer of an hour": ("TIM 0 = 36000 TO COIL1 = 1", "COIL1=0@1s", "TIMER0=35990@1.05s COIL1=0@2s"),
    "a timer above its period acts": ("TIM 0 = 10 TO COIL1 = 1", "TIMER0=500", "COIL1=1 TIMER0=10"),
    "ELSE stores on every pass": ("IF (DI1 > 0) THEN IR20 = 5 ELSE IR20 = 6", "IR20=9@1s", "IR20=6@2s"),
    "a rewritten constant counts at once": (
        "MATH IR20++\nMATH HR147 = IR20\nMATH IR21 = IR20 - 5\nMATH IR22 = IR22 | IR21\nGOTO 0",
        "",
        "IR22=0@200ms",
    ),
    "so does a register's number, plain or not": (
        "MATH HR124 = IR30\nMATH IR21 = IR22\nGOTO 0",
        "IR40=7 IR30=40@10ms IR30=5000@100ms IR30=40@200ms",
        "IR21=7@90ms IR21=-1@190ms IR21=7@290ms",
    ),
    "a word that was data may become a jump's target": (
        "MATH HR121 = IR30\nNOP\nGOTO 0\n5: MATH IR40 = 1\nGOTO 0\nMATH IR40 = 2\nGOTO 0",
        "IR30=5@10ms HR120=10@100ms IR30=7@200ms",
        "IR40=0@90ms IR40=1@190ms IR40=2@290ms",
    ),
    "a scene may restart the module": ("MATH IR20 = 1\nMATH HR5678 = 1", "", "IR20=0@1.05s"),
}


@pytest.mark.parametrize("story", STORIES)
def test_story(story):
    play(*STORIES[story])


def test_dimmers():
    play("", "COIL1=1 HR31=512 HR34=50", "HR30=1023 COIL2=1 OUT1=50.0 OUT2=25.0", "ddl04er")
    play("", "HR28=1 HR30=5000 COIL2=0", "HR30=1023 OUT1=0.0 OUT2=100.0", "ddl04er")
    play("", "HR39=2 HR35=1 HR36=3", "HR30=500@1s HR30=1023@3s HR31=546@3s", "ddl04er")
    play("MATH HR35 = 2", "HR39=1 HR30=100", "HR30=50@50.5ms COIL1=0@1s", "ddl04er")
    play("", "HR34=10 COIL0=1", "HR40=1024 OUT1=9.8@1s OUT1=100.0@11s", "ddm845r")
    play("", "HR15=30000 HR8=31000", "HR8=30000 COIL4=1", "ddl84r")


def test_scenes_can_be_switched_off():
    play("MATH IR20++\nGOTO 0", "HR2691=0 HR2691=1@1s", "IR20=0@1s IR20=63@1001ms", "ddm845r")


def test_an_input_is_scaled():
    play("", "IR1=40950 HR40=800 HR41=3121 HR42=-100", "IR1=-24586 ADC1=40950 IR11=10396")


_SCENES = [kind.example for kind in TYPES if kind.name not in ("CALL", "FOR")] + [
    "FOR (IR35 = 1 TO 3) GOTO 6",
    "GOTO 2",
    "CALL 5",
    "TIM 1 = 1 TO CALL 4",
    "IF (TIMER1 == 0) THEN HR35 = 3",
    "MATH IR22 = IR9020",
    "MATH IR23 = HR30",
    "MATH IR11 ++",
    "MATH IR35++",
    "MATH IR36++",
    "IF (IR36 > 200) THEN HR104 = IR35",
    "IF (IR35 > 0) THEN GOTO 0 ALWAYS",
    "TRG IR25 = 0 or 1, In DI1 th 1; t=20",
    "MATH HR202 = DI1",
    "MATH HR124 = IR36 & 63",
    "MATH COIL1 = DI2",
    "JAL In DI2 Thr 1 Coil Open 2, Coil Close 3, t=1",
    "KDB DI1 = 1dsec -> COIL1 -> COIL4",
    "TRG IR24 = 0 or 1, In COIL1 th 1; t=3",
    "MB OUT: t:0.1s; SlaveID:5; Function:HR; Register:30; Value:IR23; Reply:IR60",
    "MATH IR26 = IR9010",
]
_MOVES = st.tuples(
    st.integers(0, 130_000), st.sampled_from(["DI1", "DI2", "IR3", "HR2908"]), st.integers(0, 1)
)


@pytest.mark.parametrize(("model", "pace"), [("ddl04er", 1), ("ddm845r", 1), ("drm88r", 15)])
@settings(max_examples=30)
@given(st.lists(st.sampled_from(_SCENES), max_size=8), st.lists(_MOVES, min_size=3, max_size=5))
def test_skipping_ahead_and_stretches_change_nothing(model, pace, scenes, moves):
    def history(skips):
        text = "\n".join(scene for scene in scenes if model == "ddl04er" or not scene.startswith("MB"))
        emulator = started(text, model)[0]
        emulator.machine.skips, memory = skips, emulator.memory
        for pause, name, value in moves:
            emulator.set(name, value)
            emulator.advance(emulator.now + pause * pace)
            yield repr((emulator.machine.pc, emulator.machine.state, memory.coils, memory.timers))
            yield memory.variables.copy(), memory.holding.copy()

    assert list(history(True)) == list(history(False))


PROGRAM = (
    "NAME Count = IR20\nMATH Count++\nCALL 9\nTIM 0 = 50 TO COIL1 = DI1\nGOTO 0\n9: MATH IR21 = IR11\nRETURN"
)


def test_breakpoints_and_steps():
    emulator, debugger = started(PROGRAM)
    debugger.set_breakpoints({Place("x.scn", 6)})
    emulator.advance(SECOND)
    assert debugger.halted
    assert (debugger.tasks()[0].place.line, debugger.tasks()[0].detail) == (6, "returns to 2")
    lines = []
    for _ in range(4):
        debugger.step()
        lines.append(debugger.tasks()[0].place.line)
    assert lines == [7, 4, 5, 2]
    emulator.advance(9 * SECOND)
    assert debugger.notes()[Place("x.scn", 4)] == "TIMER0=50  COIL1=0  DI1=0"
    debugger.resume()
    emulator.advance(10 * SECOND)
    assert (debugger.halted, debugger.value("Count")) == (True, 2)
    debugger.set_breakpoints(())
    debugger.resume()
    emulator.advance(11 * SECOND)
    assert (debugger.halted, debugger.value("TIMER0")) == (False, 40)


def test_a_step_passes_the_scenes_that_the_text_leaves_out():
    _, debugger = started("MATH IR20++")
    debugger.halt()
    debugger.step()
    debugger.step()
    assert (debugger.tasks()[0].place.line, debugger.value("IR20")) == (1, 2)


def test_a_forced_input_outranks_the_terminals():
    emulator, debugger = started(PROGRAM)
    debugger.force("IR11", 300)
    emulator.set("IR1", 7)
    emulator.advance(MILLISECOND)
    assert debugger.value("IR21") == 300
    assert [variable.name for variable in debugger.variables() if variable.forced] == ["IR11"]
    debugger.force("IR11", None)
    emulator.advance(2 * MILLISECOND)
    assert debugger.value("IR21") == 7


def test_the_debugger_knows_another_program():
    emulator, debugger = started("MATH HR121++\nNOP")
    emulator.advance(SECOND)
    assert debugger.loaded
    emulator.set("HR102", 5)
    assert not debugger.loaded
