"""Ticks of the clock that no scene can notice are counted at once, with the same result."""

from pathlib import Path

import pytest

from app.core.files.source import Source
from app.core.plugins.part import Context
from app.core.plugins.registry import installed

COUNTING = (
    "TIM 0 = 7 TO CALL 3\nTIM 1 = 23 TO CALL 5\nGOTO 0\nMATH IR20++\nRETURN\nMATH IR21 = IR20\nRETURN\n"
)
PROGRAMS = {
    "timers that only TIM uses": COUNTING,
    "a timer that is read": "IF (TIMER0 == 4) THEN COIL1 = 1\nTIM 0 = 9 TO GOTO 0\nGOTO 0\n",
    "one that is read through its window": "IF (HR2980 == 4) THEN COIL1 = 1\nTIM 0 = 9 TO GOTO 0\nGOTO 0\n",
    "a clock that is read": "IF (IR9010 == 4) THEN COIL1 = 1\nGOTO 0\n",
    "blank scenes between": "MATH IR22 = TIMER0\nTIM 0 = 7 TO CALL 60\n50: GOTO 0\n60: MATH IR21++\nRETURN\n",
    "a schedule": "RTC MINUTELY, D=0, H=0:0:3 TO COIL1 = 1\nGOTO 0\n",
}


@pytest.mark.parametrize("text", PROGRAMS.values(), ids=PROGRAMS)
@pytest.mark.parametrize("leap", [370_000, 1_000_000, 5_250_000])
def test_long_leaps_end_where_leaps_shorter_than_a_tick_do(text, leap):
    part = installed().model("drm88er").part("scenes")
    listing = part.check(Source.of(Path("a.scn"), text)).require()
    leaping, creeping = (part.simulate(listing, Context()) for _ in range(2))
    for time in range(leap, 11_000_000, leap):
        leaping.advance(time)
        while creeping.now < time:
            creeping.advance(min(creeping.now + 90_000, time))
        states = [
            (one.memory.timers, one.memory.coils, one.memory.variables, one.machine.pc)
            for one in (leaping, creeping)
        ]
        assert states[0] == states[1]
    assert leaping.get("COIL1") or leaping.get("IR21")


def test_a_wait_is_found_by_leaps_that_are_each_shorter_than_a_pass():
    part = installed().model("drm88r").part("scenes")
    emulator = part.simulate(part.check(Source.of(Path("a.scn"), "MATH COIL1 = DI1")).require(), Context())
    looks = 0
    while emulator.now < 10_000_000:
        emulator.advance(emulator.next_event())
        looks += 1
    assert looks < 40
    emulator.set("DI1", 0)
    emulator.advance(emulator.now + 100_000)
    assert emulator.get("COIL1") == 0
