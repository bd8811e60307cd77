"""A compiled program does exactly what stepping does."""

import random

import pytest

from app.drivers.k3106.language.instructions import INSTRUCTIONS
from app.drivers.k3106.language.machine import STEP
from app.drivers.k3106.language.operands import Role
from tests.drivers.k3106.programs import simulate

RARE = ("start_task", "end_main_task", "call", "return", "SFWtTmr", "movMR", "movRM", "divrr")
WORDS = (0, 1, 2, 0x7FFF, 0x8000, 0xFFFF, 0x1234)


def operand(kind, labels, dice):
    if kind.role is Role.LABEL:
        return dice.choice(labels)
    if kind.is_text:
        return '"01"' if kind.role is Role.PATH else '"192.0.2.1"'
    choices = {Role.REGISTER: range(6), Role.LITERAL: WORDS}.get(kind.role, kind.values[:16])
    return hex(dice.choice(choices))


def program(seed):
    """Each seed has its share of the instruction table, so that all of it is run."""
    dice, tasks = random.Random(seed), range(1, 2 + seed % 3)
    common = [item for item in INSTRUCTIONS if item.name not in RARE and len(item.operands) < 7]
    lines = [*(f"start_task {task}, t{task}_0" for task in tasks), "end_main_task"]
    for task in tasks:
        body = [*INSTRUCTIONS[seed * 2 : seed * 2 + 2] * (task == 1), *dice.sample(common, 8)]
        dice.shuffle(body)
        for at, item in enumerate(body):
            ahead = [f"t{task}_{later}" for later in range(at + 1, len(body) + 1)]
            lines.append(
                f"t{task}_{at}: {item.name} " + ", ".join(operand(k, ahead, dice) for k in item.kinds)
            )
        lines += [f"t{task}_{len(body)}: incr 9", "call stir", f"jmp t{task}_0"]
    return "\n".join([*lines, "stir addlrc 0, 0, 0x3039", "xorrr 1, 0", "return"])


def state(controller):
    machine = controller.machine
    return machine.memory, machine.tasks, machine.timers, machine.board, machine.now, machine.fault


def twins(text):
    quick, slow = simulate(text), simulate(text)
    quick.machine._steps_until_compiling, slow.machine._steps_until_compiling = 0, float("inf")
    return quick, slow


def test_sprinting_equals_stepping():
    sprinted = 0
    for seed in range(len(INSTRUCTIONS) // 2 + 1):
        quick, slow = twins(program(seed))
        for pause in (90_003, 30_011, 777, 20_000):
            for controller in (quick, slow):
                controller.advance(controller.now + pause)
                controller.set("DI", pause % 256)
            assert state(quick) == state(slow), seed
        sprinted += bool(quick.machine._sprints)
    assert sprinted > 30


@pytest.mark.parametrize(
    ("late", "code"),
    [
        ("movMR 0, 1", "ADDRESS"),
        ("mullr 0x0FFF, 0, 3", "ADDRESS"),
        ("divrr 1, 0, 2", "DIVISION"),
        ("return", "STACK"),
        ("deep call deep", "STACK"),
        ("jmp 1", "RUNOFF"),
        ("incr 1", "RUNOFF"),
    ],
)
def test_a_fault_in_a_sprint_stops_at_its_line(late, code):
    quick, slow = twins(f"again incr 0\n jneqrl 0, 0x1388, again\n{late}")
    for controller in (quick, slow):
        controller.advance(20_000 * STEP)
    assert (quick.fault().code, bool(quick.machine._sprints)) == (code, True)
    assert state(quick) == state(slow)


def test_a_breakpoint_that_is_set_later_halts_a_sprint():
    quick, _ = twins("again incr 0\n jneqrl 0, 0x4000, again\n incr 1\n jmp again")
    quick.advance(10_000 * STEP)
    quick.machine.set_breakpoints([quick.machine.program.statements[2].address])
    quick.advance(50_000 * STEP)
    assert (quick.machine.halted, quick.get("R0"), quick.get("R1")) == (True, 0x4000, 0)
