"""The emulators against what the vendor's firmware did over Modbus, as it ran in a CPU emulator."""

import pytest

from app.core.files.units import MILLISECOND, MINUTE, SECOND
from app.link.modbus.tables import ModbusException, Table
from tests.bench import TCP, mbpoll, needs_mbpoll, rtu
from tests.drivers.razumdom.observed import DDL84R, DDM845R, DRM88R

# Each story is words: `HR4=5` writes, `HR4?5` reads, `HR4=5!2` and `COIL9!2` expect an exception,
# `DI1:0` is put on a terminal, and the others are below.
STORIES = {
    "ddl84r": [
        "IR9000?1,4,0,8 HR1459?0,-1 HR82=1 HR82?-1 HR113=1 HR113?0 IR2000?-1",
        "DI30?0 COIL0!2 COIL5=1!2 IR9017?-1",
        "DI0?1,1 IR9019?1 BUTTON:1 DI0?0 IR9019?0 DI2:0 IR19?253",
        "COIL1=1 HR5?1000 HR30=40 HR5?40 COIL1=0 HR5?0 COIL1=1 HR30?40 COIL1?1 HR6=2000 HR6?1023",
        "HR4=127 HR4?0 HR75=255 HR75?100 HR15=40000 HR15?1023 HR2691=4 HR2691?1 HR2840=9 HR2840?10",
        "IR9018?0 HR14=50 IR9018?1 cut HR14?100 HR14=50 minute IR9018?0 HR92?1 minute HR92?1",
        "HR14=50 minute cut HR14?50 HR92?0",
        "HR14=50 HR92=7 cut HR14?50 HR14=60 HR0=1 cut HR14?60",
        "HR14=50 HR5=7 HR9=50 HR3040=1 HR97=9 restart HR14?100 HR5?7 HR9?50 IR40?0 IR9008?9",
        "HR5=7 HR9=50 cut HR5?0 HR9?100",
        "IR9004?0,0,0,2000 HR96=27 HR96?2027 HR93=31,2,2,2028,24 IR9004?31,2,2,2028,0",
        "IR1:900 IR1?0 HR3=14 IR1?900",
        "HR2691=2 DI1:0 DI1:1 COIL1?1 DI1:0 COIL1?0 HR2691=3 DI2:0 COIL2?1 DI2:1 COIL2?0",
    ],
    "drm88r": [
        "IR9000?4,1,0,7 HR2379?0,-1 HR76?-1 HR2900?-1 COIL0=1 COIL0?0 COIL23=1 COIL23?1 COIL24!2 IR9017?1",
        "BUTTON:1 DI0?0 IR9019?1",
        "HR9=261 COIL1?1,0,1,0 COIL8=1 HR9?133 restart HR9?133 cut HR9?0",
        "HR2691=0 HR10=5 minute cut HR2691?1 HR10?0 HR40=9 HR28?9",
        "HR5=0 IR1:1000 IR21?1,0 HR6=-1000 IR21?0,1",
        "HR5=0 IR2:300 HR70=2,10,0,100,500 HR72=50 IR12?30",
        "HR2741=2 HR2764=65535 DI2:0 DI2:1 DI2:0 IR104?2,0,0,0 IR304?0,1,0,0",
        "HR2701=60 DI2:0 DI2:1 DI2:0 second IR201?2 IR401?120",
        "DI1:0 HR3100=9 HR2860=1 IR100?1 HR92=1 cut IR100?1 HR2860=2860 IR100?0 HR2860?-1",
    ],
    "ddm845r": [
        "IR9000?3,31,0,13 IR9017?1,-1 IR9021?-1 HR92?-1 HR92=1!2 HR91=5,6!2 HR91?5 HR113=1 DI30?1 COIL24!2",
        "DI0?0 BUTTON:1 DI0?1 IR9019?0",
        "COIL0=1 HR40?1024 HR40=0 COIL0?1 HR41=2000 HR41?1023 COIL1?0 restart HR41?1023",
        "HR32=10!3 HR75=250 HR75?1 HR2691=9 HR2691?2 HR82=4 cut HR82?4 HR2691?2",
        "IR9004?1,5,1,2016 HR94=1!2 HR95=2,27,0,0,0!3 IR9007?2016 HR96=2027 HR93=31 IR9004?3,3,3,2027",
    ],
}


def act(rig, word):
    events = {
        "cut": rig.line.power_cycle,
        "second": lambda: rig.line.advance(SECOND + MILLISECOND),
        "minute": lambda: rig.line.advance(MINUTE),
    }
    if word in events:
        events[word]()
    elif word == "restart":
        assert rig.line.exchange(rtu(f"{rig.emulator.address:02X} 06 162E 0000")) == b""
    elif ":" in word:
        rig.emulator.set(word.split(":")[0], int(word.split(":")[1]))
    elif "!" in word:
        request, code = word.split("!")
        with pytest.raises(ModbusException) as refusal:
            act(rig, request if "=" in request else request + "?0")
        assert refusal.value.code == int(code), word
    else:
        name, numbers = word.replace("?", "=").split("=")
        table = name.rstrip("0123456789")
        cell, values = (Table[table], int(name[len(table) :])), [int(n) & 0xFFFF for n in numbers.split(",")]
        if "?" in word:
            assert rig.device.modbus.read(*cell, len(values)) == values, word
        else:
            rig.device.modbus.write(*cell, values)


@pytest.mark.parametrize(
    ("model", "story"), [(model, story) for model in STORIES for story in STORIES[model]]
)
def test_a_story(bench, model, story):
    rig = bench(model)
    for word in story.split():
        act(rig, word)


@pytest.mark.parametrize(("model", "module"), [("ddl84r", DDL84R), ("drm88r", DRM88R), ("ddm845r", DDM845R)])
def test_the_factorys_settings(bench, model, module):
    client = bench(model).device.modbus
    mirrors = [*range(28, 40), *range(2792, 2824)] if model != "ddm845r" else []
    expected = {at: value for at, value in module.settings.items() if at not in mirrors}
    assert {at: client.read(Table.HR, at)[0] for at in expected} == expected


@needs_mbpoll
def test_an_outside_master_switches_the_relays(bench):
    port = bench("drm88r", running=True).serve(TCP)
    mbpoll(port, "-a", 1, "-t", 4, "-r", 9, values=[2])
    assert mbpoll(port, "-a", 1, "-t", 0, "-r", 1, "-c", 2) == {1: "0", 2: "1"}
