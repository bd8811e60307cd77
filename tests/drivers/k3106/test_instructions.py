"""Each instruction against results and flags worked out from section В.7 of the manual."""

import pytest

from app.core.files.units import MILLISECOND, SECOND
from app.drivers.k3106.language.instructions import BY_NAME, INSTRUCTIONS
from tests.drivers.k3106.programs import simulate

FLAGS = ("Z", "N", "C", "OV")

# The instruction | what holds before | what holds after. Flags are listed if set, numbers are hex, and
# `yes` is where a jump or a skip leads. Whatever is not listed after must be as it was before.
CASES = """
andlr 1, 0xF0F0         | R1=8F0F C OV    | R1=8000 N C OV
andlr 1, 0x00F0         | R1=0F0F N       | R1=0 Z
andrr 1, 2              | R1=FF0 R2=3C    | R1=30
andrlr 1, 2, 0x8001     | R2=FFFE         | R1=8000 N
andrrr 1, 2, 3          | R1=7 R2=A R3=5  | R1=0 Z
orlr 1, 0x8000          | R1=1 Z          | R1=8001 N
orrr 1, 2               | C               | Z C
orrr 1, 2               | R1=3 R2=6       | R1=7
orrlr 1, 2, 0x0F        | R1=100 R2=3C    | R1=3F
orrrr 1, 2, 3           | R2=8001 R3=3    | R1=8003 N
xorlr 1, 0xFFFF         | R1=FF           | R1=FF00 N
xorrr 1, 2              | R1=AA R2=AA     | R1=0 Z
xorrlr 1, 2, 0x0F       | R2=3C           | R1=33
xorrrr 1, 2, 3          | R2=8001 R3=3    | R1=8002 N
addlrnc 1, 2, 1         | R2=7FFF C       | R1=8000 N OV
addlrnc 1, 2, 1         | R1=5 R2=FFFF    | R1=0 Z C
addrrnc 1, 2, 3         | R2=8000 R3=8001 | R1=1 C OV
addrnc 1, 2, 3          | R2=2 R3=3 C     | R1=5
addlrc 1, 2, 0xFFFE     | R2=1 C          | Z C
addlrc 1, 2, 2          | R2=1            | R1=3
addrrc 1, 2, 3          | R2=7FFE R3=1 C  | R1=8000 N OV
sublrnc 1, 2, 5         | R2=5            | Z C
sublrnc 1, 2, 6         | R2=5 C          | R1=FFFF N
subrrnc 1, 2, 3         | R2=8000 R3=1    | R1=7FFF C OV
sublrc 1, 2, 3          | R2=5            | R1=1 C
sublrc 1, 2, 3          | R2=5 C          | R1=2 C
subrrc 1, 2, 3          | R2=5 R3=5       | R1=FFFF N
subrrc 1, 2, 3          | R2=7FFF R3=FFFF C | R1=8000 N OV
mullr 1, 3, 0x100       | R3=1234 N C     | R1=12 R2=3400 N C
mullr 1, 3, 0x100       | R3=100 Z        | R1=1 R2=0
mulrr 1, 3, 4           | R3=FFFF R4=FFFF | R1=FFFE R2=1
mulrr 1, 3, 4           | R1=1 R2=1 R3=7  | R1=0 R2=0 Z
divlr 1, 3, d'10'       | R3=FFFF         | R1=1999 R2=5
divrr 1, 3, 4           | R3=3 R4=7       | R2=3 Z
rlc 1, 1                | R1=8000         | R1=0 Z C
rlc 1, 2                | R1=2001 C       | R1=8006 N
rrc 1, 1                | R1=2 C          | R1=8001 N
rrc 1, 2                | R1=3            | R1=8000 N C
rlnc 1, 4               | R1=9812 C       | R1=8129 N C
rrnc 1, 4               | R1=1234         | R1=4123
shl 1, 4                | R1=F801         | R1=8010 N
shl 1, 0x0F             | R1=2            | R1=0 Z
shr 1, 1                | R1=8001 N       | R1=4000
movlr 1, -2             | Z               | R1=FFFE Z
movrr 1, 2              | R1=5            | R1=0
incr 1                  | R1=FFFF         | R1=0 Z C
incr 1                  | R1=7FFF C       | R1=8000 N OV
decr 1                  | R1=1            | R1=0 Z C
decr 1                  | C               | R1=FFFF N
decr 1                  | R1=8000         | R1=7FFF C OV
not 1                   | R1=FF C         | R1=FF00 N C
neg 1                   | R1=1            | R1=FFFF N
neg 1                   |                 | Z C
neg 1                   | R1=8000         | N OV
swapr 1                 | R1=12F4         | R1=F412
bset 1, 0x0F            | R1=1            | R1=8001
bclr 1, 0               | R1=1            | R1=0
btgl 1, 1               | R1=3            | R1=1
bcopy 1, 4, 2, 0        | R1=1 R2=1       | R1=11
bcopy 1, 0, 2, 1        | R1=3 R2=D       | R1=2
movMR 1, 2              | R1=4 R2=77      | R4=77
movRM 1, 2              | R2=4 R4=77      | R1=77
jmp yes                 |                 | yes
call yes                |                 | yes
jz yes                  | Z               | Z yes
jz yes                  | N C             | N C
jnz yes                 |                 | yes
jnz yes                 | Z               | Z
jc yes                  | C               | C yes
jc yes                  | Z N             | Z N
jnc yes                 |                 | yes
jnc yes                 | C               | C
jn yes                  | N               | N yes
jn yes                  | Z C             | Z C
jnn yes                 |                 | yes
jnn yes                 | N               | N
jbs yes, 1, 3           | R1=8            | yes
jbs yes, 1, 3           | R1=FFF7         |
jbc yes, 1, 3           | R1=FFF7         | yes
jbc yes, 1, 3           | R1=8            |
cmpleq 1, 5             | R1=5            | yes
cmpleq 1, 5             | R1=6            |
cmplneq 1, 5            | R1=6            | yes
cmplneq 1, 5            | R1=5            |
cmplgt 1, 5             | R1=8000         | yes
cmplgt 1, 5             | R1=5            |
cmpllt 1, 0x8000        | R1=5            | yes
cmpllt 1, 5             | R1=5            |
cmpreq 1, 2             | R1=5 R2=5       | yes
cmpreq 1, 2             | R1=5            |
cmprneq 1, 2            | R1=5            | yes
cmprneq 1, 2            |                 |
cmprgt 1, 2             | R1=FFFF R2=1    | yes
cmprgt 1, 2             | R1=1 R2=1       |
cmprlt 1, 2             | R1=1 R2=FFFF    | yes
cmprlt 1, 2             | R1=1 R2=1       |
jeqrr 1, 2, yes         | R1=5 R2=5       | yes
jeqrr 1, 2, yes         | R1=5            |
jneqrr 1, 2, yes        | R1=5            | yes
jneqrr 1, 2, yes        |                 |
jeqrl 1, 5, yes         | R1=5            | yes
jeqrl 1, 5, yes         |                 |
jneqrl 1, 5, yes        |                 | yes
jneqrl 1, 5, yes        | R1=5            |
out DOUT3, SET          | DO=1            | DO=9
out DOUT0, CLEAR        | DO=3            | DO=2
out DOUT7, TOGGLE       | DO=81           | DO=1
outl 0xA5               | DO=FF           | DO=A5
outr 1                  | R1=1234         | DO=34
movrdi 1                | R1=FFFF DI=5A   | R1=5A
incopy 1, 9, 2          | R1=1 DI=4       | R1=201
incopy 1, 0, 2          | R1=3 DI=FB      | R1=2
jinset 7, yes           | DI=80           | yes
jinset 7, yes           | DI=7F           |
jinclr 7, yes           | DI=7F           | yes
jinclr 7, yes           | DI=80           |
movrsw 1                | SW=C3           | R1=C3
swcopy 1, 0x0F, 1       | SW=2            | R1=8000
jswset 0, yes           | SW=1            | yes
jswset 0, yes           | SW=FE           |
jswclr 0, yes           | SW=FE           | yes
jswclr 0, yes           | SW=1            |
outa 2, CLEAR           |                 | POWER2=0
outla 5                 |                 | POWER1=0 POWER3=0
outra 1                 | R1=FFFC         | POWER0=0 POWER1=0
movrai 1, 2             | LOOP2=7D        | R1=7D
movrai 1, 2             | LOOP2=FA0       | R1=FA0
movrai 1, 2             | LOOP2=FA1       | R1=FFFF
SFledon 2               |                 | LED2=1
SFledinv 1              |                 | LED1=1
SFBufstat BUF3, 1       | R1=5            | R1=0
"""
ROWS = [[cell.strip() for cell in row.split("|")] for row in CASES.strip().splitlines()]
WATCHED = [*(f"R{n}" for n in range(6)), "DO", "LED1", "LED2", *(f"POWER{n}" for n in range(4))]
# These take time or another device. They are tested below, and in test_lines.py.
IN_SCENARIOS = "start_task end_main_task SFTStrt SFTStat SFWtTmr SFledoff return"
ON_LINES = "SFRdreg SFWrreg SFWrData SFBufStor jbstat SF_TCPRdreg SF_TCPWrreg"


def values_in(text):
    return {
        name: int(value, 16) for name, _, value in (word.partition("=") for word in text.split()) if value
    }


@pytest.mark.parametrize(("line", "before", "after"), ROWS)
def test_result_and_flags(line, before, after):
    controller = simulate(f"{line}\nno movlr 0x20, 0x1234\nyes jmp yes")
    task = controller.machine.tasks[0]
    for name, value in values_in(before).items():
        controller.set(name, value)
    for flag in FLAGS:
        setattr(task, flag.lower(), flag in before.split())
    expected = {name: controller.get(name) for name in WATCHED} | values_in(after)
    controller.machine.step()
    assert {name: controller.get(name) for name in WATCHED} == expected
    assert {flag for flag in FLAGS if getattr(task, flag.lower())} == set(FLAGS) & set(after.split())
    assert controller.program.labels[task.pc] == ("yes" if "yes" in after else "no")


def test_all_97_are_tested():
    names = [*(line.split()[0] for line, _, _ in ROWS), *IN_SCENARIOS.split(), *ON_LINES.split()]
    assert {BY_NAME[name.lower()] for name in names} == set(INSTRUCTIONS)
    assert len(INSTRUCTIONS) == 97


def test_tasks_take_turns_and_the_system_task_ends():
    starts = "".join(f"start_task {n}, t{n}\n" for n in range(1, 6))
    bodies = "".join(f"t{n} incr {n}\n jmp t{n}\n" for n in range(1, 6))
    controller = simulate(f"{starts}end_main_task\n{bodies}")
    controller.advance(MILLISECOND)
    before = [controller.get(f"R{n}") for n in range(1, 6)]
    controller.advance(101 * MILLISECOND)
    assert [controller.get(f"R{n}") - was for n, was in enumerate(before, 1)] == [1000] * 5
    assert sorted(task.number for task in controller.machine.tasks) == [1, 2, 3, 4, 5]


@pytest.mark.parametrize("wait", ["SFWtTmr d'16'", "look SFTStat d'16'\n jnz look"])
def test_a_timer_counts_milliseconds(wait):
    controller = simulate(f"SFledon 1\n SFTStrt d'16', d'250'\n{wait}\n SFledoff 1\n end_main_task")
    controller.advance(250 * MILLISECOND)
    assert controller.get("LED1") == 1
    controller.advance(251 * MILLISECOND)
    assert controller.get("LED1") == 0


def test_starting_a_timer_again_clears_its_flag():
    controller = simulate(
        "SFTStrt 1, 1\n SFWtTmr 1\n SFTStrt 1, 9\n SFTStat 1\n jz hold\n incr 0\nhold jmp hold"
    )
    controller.advance(2 * MILLISECOND)
    assert controller.get("R0") == 1


def test_32_calls_return():
    controller = simulate(
        "call deep\n incr 1\n end_main_task\ndeep incr 0\n cmpleq 0, 0x20\n call deep\n return"
    )
    controller.advance(SECOND)
    assert (controller.get("R0"), controller.get("R1"), controller.fault()) == (32, 1, None)


def test_an_overloaded_loop_is_tried_again_every_half_second():
    controller = simulate("again movrai 0, 1\n jmp again")
    for time, load, reading in [
        (100, 4500, 0xFFFF),
        (700, 120, 0xFFFF),
        (1098, 120, 0xFFFF),
        (1101, 120, 120),
    ]:
        controller.advance(time * MILLISECOND)
        controller.set("LOOP1", load)
        controller.advance((time + 1) * MILLISECOND)
        assert controller.get("R0") == reading, time


def test_a_loop_with_no_power_draws_nothing():
    controller = simulate("outla 0\n movrai 0, 1\n outa 1, SET\n movrai 1, 1\n end_main_task")
    controller.set("LOOP1", 77)
    controller.advance(SECOND)
    assert (controller.get("R0"), controller.get("R1")) == (0, 77)
