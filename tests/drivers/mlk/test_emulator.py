from pathlib import Path

import pytest

from app.core.files.units import MILLISECOND, SECOND
from app.core.language.editing import Place
from app.core.language.simulation import Look
from app.core.plugins.part import Context
from app.link.modbus.tables import Table
from tests.drivers.mlk.programs import PART, check, started

HEADER = """PROGRAM P VAR RETAIN starts : INT := 10; seen AT %MW8192 : INT; END_VAR
    VAR plain : INT := 1; lost AT %MW8194 : INT; setpoint AT %MW16384 : INT; END_VAR"""
ONCE = "starts++; seen++; plain++; lost++; setpoint++; WHILE TRUE DO END_WHILE;"


def sclp(emulator, value):
    emulator.write(Table.HR, 0x0840, [value])
    emulator.advance(emulator.now + MILLISECOND)
    return emulator.read(Table.HR, 0x0840, 1)[0]


@pytest.mark.parametrize(
    ("model", "counts"), [("mlk10", (8, 7)), ("mlk11", (8, 7)), ("mlk12", (12, 3)), ("mlk13", (12, 3))]
)
def test_each_model_has_its_terminals(bench, model, counts):
    looks = [signal.look for signal in bench(model).emulator.signals if signal.name.startswith("%MX")]
    assert (looks.count(Look.SWITCH), looks.count(Look.LAMP)) == counts


def test_what_outlives_the_power():
    emulator = started(ONCE, header=HEADER)
    emulator.set("%MX4098.1", 1)
    for _ in range(2):
        emulator.advance(emulator.now + SECOND)
        emulator.power_cycle()
    names = ("starts", "seen", "setpoint", "plain", "lost", "%MW4098", "cpu:run")
    assert [emulator.get(name) for name in names] == [12, 2, 2, 1, 0, 2, 1]
    emulator.write(Table.HR, 0x1600, [0])
    emulator.power_cycle()
    assert not emulator.get("cpu:run")


def test_it_obeys_sclp():
    emulator = started("n++;", "n : DINT;")
    for value, runs in [(0, False), (1, False), (2, False), (3, True), (19, False), (209, True)]:
        before = emulator.get("n")
        assert sclp(emulator, value) == value
        assert (emulator.get("n") > before) == runs, value
    assert (sclp(emulator, 5), emulator.get("n")) == (3, 25)
    steps = emulator.machine.steps
    assert (sclp(emulator, 0b110001), emulator.machine.steps) == (0b10001, steps + 1)
    sclp(emulator, 3)
    emulator.write(Table.HR, 0x8010, [0])
    assert emulator.read(Table.HR, 0x0840, 1) == [0b1001]
    sclp(emulator, 3)
    assert emulator.fault().code == "FOREIGN_IMAGE"


def test_only_a_restart_gets_past_a_fault():
    emulator = started("n := 1 / n;", "n : INT;")
    assert (sclp(emulator, 209), sclp(emulator, 3), emulator.get("cpu:fault")) == (145, 1, 1)
    emulator.write(Table.HR, 0x0840, [5])
    emulator.set("n", 1)
    assert (sclp(emulator, 3), emulator.fault()) == (3, None)


@pytest.fixture
def debugger():
    block = ("FUNCTION_BLOCK B VAR_IN_OUT n : INT; END_VAR VAR calls : INT; END_VAR", "n++;\ncalls++;")
    variables = "a : INT; one, two : B; key AT %MX4098.0 : BOOL; lamp AT %MX4100.0 : BOOL;"
    program = check(
        "a := 5;\n// nothing\ntwo(n := a);\nkey := FALSE; lamp := key;", variables, B=block
    ).require()
    emulator = PART.simulate(program, Context())
    made = PART.debugger(program, emulator)
    made.run = lambda: emulator.advance(emulator.now + SECOND)
    return made


def place(name, line):
    return Place(str(Path("nowhere", f"{name}.cst")), line)


def test_breakpoints_and_steps(debugger):
    debugger.set_breakpoints({place("Main", 1), place("B", 2)})
    debugger.run()
    assert (debugger.halted, debugger.value("a")) == (True, 0)
    debugger.resume()
    debugger.run()
    assert [(task.title, task.place) for task in debugger.tasks()] == [
        ("two", place("B", 2)),
        ("Main", place("Main", 3)),
    ]
    assert debugger.notes()[place("B", 1)] == "n = 6"
    lines = []
    for _ in range(4):
        debugger.step()
        lines.append(debugger.tasks()[0].place)
    assert lines == [place("Main", 4), place("Main", 1), place("Main", 3), place("B", 1)]
    assert (debugger.value("one.calls"), debugger.value("two.calls")) == (0, 1)


def test_a_forced_input_withstands_the_program(debugger):
    debugger.run()
    debugger.force("key", 1)
    debugger.run()
    assert [(item.value, item.forced) for item in debugger.variables()[-2:]] == [(1, True), (1, False)]
    debugger.force("key", None)
    debugger.run()
    assert debugger.value("lamp") == 0
