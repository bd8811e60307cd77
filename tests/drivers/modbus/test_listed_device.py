import itertools
import re
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st

from app.core.registers.formats import Format, Order
from app.core.registers.watch import Watch
from app.drivers.modbus.named import registers_of, stored_form
from app.link.modbus.tables import ModbusException, Table
from app.workflows.project.project import Project
from tests.bench import FarEnd
from tests.link.habitual import Meter, over_rtu

LIST = """Name;Address;Type;Scale;Unit;Range;Default;Access;Group
Baud rate;1;word;;;"0=9600; 1=19200";;RW;Port
Setpoint;10;float;;°C;5…40;21;RW;Control
Trim;12;int16;0,1;K;;;RW;Control
Mode;13;word;;;0 - Off, 2 - Auto;Auto;RW;Control
Fan;14.3;;;;;;RW;Control
Supply;IR 20000;int16;0,1;°C;;18,5;R;
"""
PROJECT = """format = 1
[[connections]]
name = "Line"
port = "{port}"
""" + "".join(
    f'[[devices]]\nname = "{name}"\nmodel = "modbus"\nconnection = "Line"\naddress = {address}\n'
    f'settings = {{{{ list = "heater.csv"{values} }}}}\n'
    for name, address, values in (("A", 1, ", values = {{ Setpoint = 22.5 }}"), ("B", 2, ""))
)


@pytest.fixture
def rig(bench, tmp_path):
    (tmp_path / "heater.csv").write_text(LIST, "cp1251")
    rig = bench("modbus")
    rig.memory = rig.emulator.tables[Table.HR]
    return rig


@pytest.fixture
def run(rig, naladka, tmp_path):
    port, file = rig.serve(), tmp_path / "heater.toml"

    def run(command, values=None, *more, head='list = "heater.csv"\n[values]\n', code=0):
        if values is not None:
            file.write_text(f'model = "Modbus"\n{head}{values}', "utf-8")
        outcome = naladka(command, file, "--model", "modbus", "--port", port, *more)
        assert outcome.code == code, outcome.err
        return outcome

    run.port, run.file = port, file
    return run


def test_halves_that_the_list_gives_as_two_rows_are_written_together_if_they_must_be(naladka, tmp_path):
    (tmp_path / "a.csv").write_text("name,address\nHigh,4\nLow,5\nUnset,6")
    (tmp_path / "a.toml").write_text('model = "modbus"\nlist = "a.csv"\nvalues = { High = 1004, Low = 7 }')
    meter = Meter(lambda function, start, count: 2 if function == 6 else None)
    with FarEnd(over_rtu(meter)) as far:
        outcome = naladka("write", tmp_path / "a.toml", "--model", "modbus", "--port", far.port, "--yes")
    assert (outcome.code, meter.done) == (0, [(16, 4, 2)])


def test_a_write_in_the_users_names_touches_nothing_else_and_its_backup_needs_no_list(
    rig, run, naladka, tmp_path
):
    rig.memory[10:15] = before = [0x7FC0, 1, 5, 0, 0xFF00]
    out = run("write", 'Setpoint = 12.5\nTrim = -0.3\nMode = "auto"\nFan = true', "--yes").out
    assert rig.memory[10:15] == [0x4148, 0, 65533, 2, 0xFF08]
    assert "Trim (HR 12): 0.5 K → -0.3 K" in out
    assert "Mode (HR 13): Off (0) → Auto (2)" in out
    rig.memory[12] = 0
    assert "Trim (HR 12): 0 K → -0.3 K" in run("verify", code=1).out
    (tmp_path / "heater.csv").unlink()
    backup = Path(re.search("Backup: (.+)", out)[1])
    naladka("write", backup, "--model", "modbus", "--port", run.port, "--yes")
    assert rig.memory[10:15] == before


@pytest.mark.parametrize(
    ("values", "expected"),
    [
        ("Setpoint = 41", ":4:.*41 is outside 5…40"),
        ("Trim = 0.15", "not a multiple of 0.1"),
        ('"Baud rate" = 9600', r"none of: 9600 \(0\), 19200 \(1\)"),
        ("Setpiont = 20", "Did you mean Setpoint"),
        ("Supply = 1", "not a setting"),
        ("Fan = 1\n[[registers]]\naddress = 14\nvalue = 0", "“HR 14” puts another value"),
    ],
)
def test_what_the_list_forbids_is_refused_offline(run, values, expected):
    assert re.search(expected, run("write", values, "--yes", code=1).err)


def test_a_list_that_is_missing_or_unclear_is_named(run, tmp_path):
    assert "x.csv cannot be read" in run("verify", "", head='list = "x.csv"', code=1).err
    (tmp_path / "x.csv").write_text("address,name\n40002,P")
    assert "x.csv:2: 40002 may be" in run("verify", code=1).err
    run("verify", "P = 0", head='list = "x.csv"\nnumbering = 40001\n[values]\n')


def test_reading_fills_the_file_and_keeps_its_list(rig, run, tmp_path):
    rig.memory[10:14] = [0x41A8, 0, 65533, 2]
    run("read", "Trim = 1  # by the fitter")
    text = run.file.read_text("utf-8")
    assert "Trim = -0.3  # by the fitter" in text
    assert "Setpoint = 21\n" in text
    assert "described" not in text
    run.file.unlink()
    run("read", None, "--list", tmp_path / "heater.csv")
    run("verify")


def test_a_value_that_nobody_set_may_change_during_a_write(rig, run):
    ticks, read = itertools.count(), rig.emulator.read
    rig.emulator.read = lambda table, start, count: (
        [next(ticks) % 2] if start == 1 else read(table, start, count)
    )
    run("write", "Trim = 1", "--yes")
    assert rig.memory[12] == 10


def test_what_may_move_the_device_is_written_last(rig, run):
    order, write = [], rig.emulator.write
    rig.emulator.write = lambda table, start, values: (order.append(start), write(table, start, values))
    assert "“Baud rate” may change how" in run("write", '"Baud rate" = "19200"\nTrim = 1', "--yes").out
    assert order == [12, 1]


def test_a_negative_value_of_a_bare_register(rig, run):
    assert "HR 2: 0 → -3" in run("write", "[[registers]]\naddress = 2\nvalue = -3", "--yes", head="").out
    assert rig.memory[2] == 65533
    run("read")
    assert "value = -3" in run.file.read_text()
    run("verify")


def test_devices_of_a_project_share_a_list(rig, naladka, tmp_path):
    (path := tmp_path / "site.naladka").write_text(PROJECT.format(port=rig.serve()))
    naladka("write", "--project", path, "--device", "A", "--yes")
    naladka("read", "--project", path, "--device", "B", "--address", 1)
    settings = Project.open(path).content.site.device("B").settings
    assert settings == {
        "list": "heater.csv",
        "values": {"Baud rate": 0, "Setpoint": 22.5, "Trim": 0, "Mode": 0, "Fan": 0},
    }
    naladka("site", "report", path, "-o", tmp_path / "report.html")
    assert "22.5 °C" in (tmp_path / "report.html").read_text("utf-8")


def test_the_emulator_is_the_device_of_the_list(rig, tmp_path):
    (path := tmp_path / "site.naladka").write_text(PROJECT.format(port="emu://"))
    project, part = Project.open(path), rig.emulator.model.part("settings")
    part.equip(rig.emulator, project.parse(project.content.site.device("A"), part).require())
    client = rig.device.modbus
    assert client.read(Table.HR, 10, 4) + client.read(Table.IR, 20000) == [0x41A8, 0, 0, 2, 185]
    rig.emulator.set("supply", -5)
    assert client.read(Table.IR, 20000) == [65486]
    with pytest.raises(ModbusException, match="exception 02"):
        client.read(Table.HR, 2)
    with pytest.raises(ModbusException, match="exception 03"):
        client.write(Table.HR, 13, [1])


@given(st.sampled_from(Format), st.sampled_from(Order), st.sampled_from([1, 0.1, 1 / 3]), st.data())
def test_a_backup_gives_back_every_bit(form, order, scale, data):
    watch = Watch(format=form, order=order, scale=scale, length=2)
    registers = data.draw(st.lists(st.integers(0, 0xFFFF), min_size=watch.size, max_size=watch.size))
    assert registers_of(watch, stored_form(watch, registers)) == registers


def test_the_built_in_emulator_follows_the_list(run, naladka, tmp_path):
    (path := tmp_path / "site.naladka").write_text(PROJECT.format(port="emu://"))
    run("verify", "Setpoint = 0x15", code=1)
    assert naladka("verify", run.file, "--model", "modbus", "--port", "emu://").code == 0
    assert "21 °C → 22.5 °C" in naladka("verify", "--project", path, "--device", "A").out
    assert "21 °C → 22.5 °C" in naladka("site", "verify", path).out
