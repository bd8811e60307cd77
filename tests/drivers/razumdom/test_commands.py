import json
from datetime import datetime, timedelta
from fractions import Fraction

import pytest
from hypothesis import assume, given
from hypothesis import strategies as st

from app.drivers.razumdom.calibration import Point, calibrate
from app.errors import InputError
from app.link.modbus.tables import Table


@pytest.fixture
def module(bench, naladka):
    """`module(model)` gives a bench, and a way to run commands on its emulator through a socket."""

    def make(model, address=None):
        rig = bench(model, address, running=True)
        port = rig.serve()
        return rig, lambda *words: naladka(*words, "--model", model, "--port", port, "--emulated")

    return make


def test_sim_of_a_loop_that_fills_registers_through_a_pointer(naladka, tmp_path):
    file = tmp_path / "steps.scn"
    file.write_text(
        "NAME Place = IR30\nNAME Level = IR31\nMATH Level = 0\nnext: FOR (Place = 103 TO 107) GOTO done\n"
        "MATH Level = Level + 25\nPTRW IR[IR30] = Level\nGOTO next\ndone: GOTO done\n"
    )
    outcome = naladka("sim", file, "--for", "1s", "--show", "IR103", "--show", "IR107", "--show", "IR108")
    assert (outcome.code, outcome.out.split(), outcome.err) == (0, ["IR103=25", "IR107=125", "IR108=0"], "")


def test_sim_knows_the_files_names_and_refuses_others(naladka, tmp_path):
    file = tmp_path / "ЩИТ.SCN"
    file.write_bytes("NAME Насос = COIL1\r\nMATH Насос = DI1 // пуск насоса\r\n".encode("cp1251"))
    assert naladka("sim", file, "--for", "1s", "--set", "di1=1", "--show", "Насос").out == "Насос=1\n"
    for bad in ("COIL24=1", "XY=1", "IR20=1.5", "IR20=70000"):
        assert naladka("sim", file, "--for", "1s", "--set", bad).code == 2


def test_write_verify_read(module, tmp_path):
    _, call = module("ddl04er")
    file, copy = tmp_path / "a.scn", tmp_path / "b.scn"
    file.write_text("MATH HR 30 = 512 // half\n")
    assert call("verify", file).code == 1
    assert "Scene 0: NOP → MATH HR30 = 512" in call("write", file, "--yes").out
    assert call("verify", file).code == 0
    assert call("read", copy).code == 0
    assert copy.read_text() == "00: MATH HR30 = 512\n"


def test_a_bad_file_writes_nothing(module, tmp_path):
    rig, call = module("ddl84r")
    file = tmp_path / "a.scn"
    file.write_text("GOTO 1\nMB IN: t:1s; SlaveID:5; Funct:HR; Reg:6; Count:2; Result:IR31\n")
    outcome = call("write", file, "--yes")
    assert (outcome.code, rig.line.requests) == (1, 0)
    assert f"{file}:2:1: error TYPE" in outcome.err


def test_status(module):
    rig, call = module("drm88er")
    with rig.line.lock:
        for name, value in {"COIL2": 1, "DI8": 1, "IR1": 40000, "IR9018": 3}.items():
            rig.emulator.set(name, value)
    state = json.loads(call("status", "--json").out)
    assert (state["outputs"][1], state["inputs"][7], state["adc"][0], state["i2c_fault"]) == (1, 1, 40000, 3)
    assert "needs repair" in call("status").out


def test_set_clock(module):
    rig, call = module("ddl04er")
    assert call("set-clock").code == 0
    day, weekday, month, year, *time = rig.device.modbus.read(Table.IR, 9004, 7)
    clock = datetime(2000 + year, month, day, *time)
    assert abs(clock - datetime.now()) < timedelta(minutes=1)
    assert weekday == clock.isoweekday()


def test_restart_follows_the_module(module):
    rig, call = module("ddl04er")
    rig.device.modbus.write(Table.HR, 0, [12])
    assert "address 12" in call("restart").out


@pytest.mark.parametrize("model", ["drm88er", "ddl84r"])
def test_an_unknown_address_is_set_by_broadcast(bench, naladka, model):
    rig = bench(model, 201, running=True)
    words = ("set-address", 17, "--model", model, "--port", rig.serve())
    refusal = naladka(*words)
    assert (refusal.code, rig.line.requests) == (4, 0)
    assert "alone" in refusal.err
    assert "address 17" in naladka(*words, "--yes", "--emulated").out
    rig.line.power_cycle()
    assert rig.emulator.address == 17


def test_reset_logins(module):
    rig, call = module("dcm200er")
    rig.device.modbus.write(Table.HR, 5600, [ord("x")])
    assert call("reset-logins").code == 0
    assert rig.emulator.settings.password1 == "admin"


def test_the_eeprom_image(module, tmp_path):
    _, call = module("dsu44er")
    assert call("eeprom", tmp_path / "x.eeprom").code == 0
    image = (tmp_path / "x.eeprom").read_bytes()
    assert (len(image), image[:2]) == (32768, b"\x00\x22")


def test_xref(naladka, tmp_path):
    file = tmp_path / "a.scn"
    file.write_text("NAME Fan = COIL1\nMATH Fan = DI1\nMATH IR20 = Fan\n")
    assert naladka("xref", file).out.splitlines()[1].split() == [
        "COIL1",
        "Fan",
        "Output",
        "of",
        "channel",
        "1",
        "0",
        "1",
    ]


def test_knb(naladka):
    assert naladka("knb", 8190, -500, 40950, 1500).out == "K=50 N=819 B=-1000 error=0\n"
    assert "no slope" in naladka("knb", 5, 1, 5, 2).err
    assert naladka("knb", 1, 2, 3).code == 2


_POINTS = st.builds(Point, st.integers(0, 65535), st.integers(-32768, 32767))


@given(_POINTS, _POINTS)
def test_no_neighbouring_ratio_is_closer_than_the_calibrations(first, second):
    try:
        k, n, b, error = calibrate(first, second)
    except InputError:
        assume(False)
    assert max(abs(k), n, abs(b)) <= 32768
    assert error == max(abs(int(Fraction(raw * k, n)) + b - value) for raw, value in (first, second))
    slope = Fraction(second.value - first.value, second.raw - first.raw)
    rivals = (Fraction(round(slope * other), other) for other in (*range(1, 300), *range(32500, 32768)))
    assert all(abs(r - slope) >= abs(Fraction(k, n) - slope) for r in rivals if abs(r.numerator) <= 32767)
