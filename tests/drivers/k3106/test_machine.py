"""Skipping ahead, runtime faults, and the debugger."""

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from app.core.files.units import HOUR, MILLISECOND, SECOND
from app.core.language.editing import Place
from app.drivers.k3106.language.machine import STEP
from tests.drivers.k3106.programs import PART, assemble, simulate

# `@` is the piece's own label.
PIECES = [
    "SFTStrt {timer}, {time}\n SFWtTmr {timer}",
    "SFTStrt {timer}, {time}\n@ SFTStat {timer}\n jnz @",
    "@ SFTStrt {timer}, {time}\n jinclr 0, @",
    "@ movrdi {reg}\n andlr {reg}, 2\n jz @",
    "SFTStat {timer}\n jnz @\n incr {reg}\n@ btgl {reg}, 9",
    "@ call shared\n jeqrl 3, 0, @",
    'SFRdreg UART1, {timer}, 1, "01", 3, 0, 1\n@ jbstat {timer}, @, @x, @x, @x\n@x SFBufstat {timer}, {reg}',
    "incr {reg}",
    "rlc {reg}, 1",
    "out DOUT1, TOGGLE",
    "movrai {reg}, 0",
    "outla {reg}",
]
pieces = st.builds(
    str.format,
    st.sampled_from(PIECES),
    timer=st.integers(1, 3),
    time=st.integers(0, 9),
    reg=st.integers(0, 3),
)
events = st.tuples(st.integers(1, 30_000), st.sampled_from(["DI", "R3", "LOOP0"]), st.integers(0, 3))


def state(controller):
    machine = controller.machine
    return machine.memory, machine.tasks, machine.timers, machine.board, machine.links.statuses, machine.now


@settings(max_examples=80)
@given(
    st.lists(st.lists(pieces, min_size=1, max_size=3), min_size=1, max_size=4), st.lists(events, max_size=4)
)
def test_skipping_ahead_equals_stepping(tasks, timeline):
    text = "".join(f"start_task {n + 1}, t{n}\n" for n in range(len(tasks))) + "end_main_task\n"
    for n, body in enumerate(tasks):
        lines = "\n".join(piece.replace("@", f"p{n}_{at}") for at, piece in enumerate(body))
        text += f"t{n}:\n{lines}\n jmp t{n}\n"
    quick, slow = (simulate(text + "shared btgl 2, 0\n return") for _ in range(2))
    slow.machine._is_back_at = lambda mark, now: False  # so it never finds a round to skip
    for pause, name, value in [*timeline, (120_000, "DI", 0)]:
        for controller in (quick, slow):
            controller.advance(controller.now + pause)
            controller.set(name, value * 2100 if name == "LOOP0" else value)
        assert state(quick) == state(slow)


def test_a_day_of_waiting_is_exact():
    controller = simulate("again incr 0\n SFTStrt 1, d'60000'\nlook SFTStat 1\n jnz look\n jmp again")
    controller.advance(24 * HOUR + SECOND)
    assert controller.get("R0") == 24 * 60 + 1


def test_an_instruction_takes_ten_microseconds():
    controller = simulate("again incr 0\n jmp again")
    controller.advance(20_000 * STEP)
    assert controller.get("R0") == 10_000


@pytest.mark.parametrize(
    ("body", "code", "line"),
    [
        ("incr 0\ndeep call deep", "STACK", 3),
        ("incr 0\n return", "STACK", 3),
        ("movlr 0, 0x1000\n movMR 0, 1\n end_main_task", "ADDRESS", 3),
        ("movlr 0, 0xFFFF\n movRM 1, 0\n end_main_task", "ADDRESS", 3),
        ("incr 0\n divrr 1, 0, 5\n end_main_task", "DIVISION", 3),
        ("incr 0\n incr 1", "RUNOFF", 3),
        ('SFWrreg 1, 1, 1, "01", 0, 0x0FFF, 2\n end_main_task', "ADDRESS", 2),
    ],
)
def test_a_fault_stops_the_program_at_its_line(body, code, line):
    controller = simulate(body)
    controller.advance(SECOND)
    fault = controller.fault()
    assert (fault.code, fault.file, fault.line, controller.get("FAULT")) == (code, "test.asm", line, 1)
    assert controller.now == SECOND


TWO_TASKS = """#define count 5
        start_task 1, one
        start_task 2, two
        end_main_task
one     call bump
        SFTStrt 1, d'100'
        SFWtTmr 1
        jmp one
bump    decr count
        return
two     incr 6
        jmp two"""


@pytest.fixture
def debugged():
    controller = simulate(TWO_TASKS)
    return controller, PART.debugger(assemble(TWO_TASKS), controller)


def test_a_breakpoint_shows_place_flags_and_stack(debugged):
    controller, debugger = debugged
    debugger.set_breakpoints({Place("test.asm", 11)})
    controller.power_cycle()
    controller.advance(SECOND)
    assert debugger.loaded and debugger.halted
    first = debugger.tasks()[0]
    assert (first.title, first.place.line, first.detail) == ("Task 1", 11, "[N] line 11 ← 6")
    assert debugger.value("count") == 0xFFFF
    debugger.resume()
    controller.advance(2 * SECOND)
    assert (debugger.halted, debugger.value("count")) == (True, 0xFFFE)


def test_steps_follow_one_task_and_wait_out_its_timer(debugged):
    controller, debugger = debugged
    debugger.set_breakpoints({Place("test.asm", 6)})
    controller.advance(SECOND)
    debugger.force("count", 7)
    lines = []
    for _ in range(7):
        debugger.step()
        lines.append(debugger.tasks()[0].place.line)
    assert lines == [10, 11, 7, 8, 9, 6, 10]
    assert debugger.halted
    assert debugger.notes()[Place("test.asm", 10)].endswith("count = 6")
    assert controller.get("R6") > 2000


def test_a_breakpoint_on_a_wait_halts_once_a_visit(debugged):
    controller, debugger = debugged
    debugger.set_breakpoints({Place("test.asm", 8)})
    controller.advance(SECOND)
    debugger.resume()
    controller.advance(SECOND + 90 * MILLISECOND)
    assert not debugger.halted
    controller.advance(SECOND + 110 * MILLISECOND)
    assert debugger.halted


def test_breakpoints_of_another_program_do_not_halt(debugged):
    controller, _ = debugged
    other = PART.debugger(assemble("again jmp again"), controller)
    other.set_breakpoints({Place("test.asm", 2)})
    controller.advance(SECOND)
    assert not other.loaded and not other.halted
