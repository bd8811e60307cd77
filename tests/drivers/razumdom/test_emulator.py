import pytest

from app.core.files.source import Source
from app.core.files.units import HOUR, SECOND
from app.core.plugins import identifying
from app.core.plugins.registry import installed
from app.drivers.razumdom.modules import MODULES
from app.errors import PortError
from app.link.modbus.tables import Table
from tests.bench import PTY, TCP, mbpoll, needs_mbpoll, rtu, write


@pytest.mark.parametrize(
    ("request_", "reply"),
    [
        ("22 03 0000 0006", "22 03 0C 0022 0000 A8C0 C801 FFFF 00FF"),
        ("22 03 0008 0002", "22 03 04 A8C0 FF01"),
        ("22 04 232B 0001", "22 04 02 0022"),
        ("22 03 15B8 0006", "22 03 0C 0061 0064 006D 0069 006E 0000"),
        ("22 05 0001 FF00", "22 05 0001 FF00"),
        ("22 10 0064 0002 04 000A 0005", "22 10 0064 0002"),
        ("22 03 4E20 0001", "22 03 02 FFFF"),
        ("22 2B 0E01 00", "22 AB 01"),
    ],
)
def test_frames_worked_out_from_the_manual(bench, request_, reply):
    assert bench("ddl04er").line.exchange(rtu(request_)) == rtu(reply)


@needs_mbpoll
@pytest.mark.parametrize("where", [PTY, TCP])
def test_an_outside_master(bench, where):
    port = bench("ddl04er", running=True).serve(where)
    mbpoll(port, "-a", 34, "-t", 4, "-r", 2640, values=[1, 3, 31, 0, 512])
    mbpoll(port, "-a", 34, "-t", 0, "-r", 1, values=[1])
    assert mbpoll(port, "-a", 34, "-t", 4, "-r", 30, "-c", 2) == {30: "1023", 31: "512"}
    assert mbpoll(port, "-a", 34, "-t", 3, "-r", 9003) == {9003: "34"}


def test_the_plugin_agrees_with_the_table_of_modules():
    models = installed().plugins["razumdom"].models
    assert [model.id for model in models] == list(MODULES)
    for model in models:
        module = MODULES[model.id]
        assert bool(model.action("reset-logins")) == module.has_ethernet
        assert any(page.id == "inputs" for page in model.pages) == bool(module.analogue)


def test_unused_registers_are_not_written(bench):
    client = bench("ddl04er").device.modbus
    for address in (50, 113, 2660, 32768):
        client.write(Table.HR, address, [7])
        assert client.read(Table.HR, address) != [7]


def test_a_power_cycle_keeps_only_the_eeprom(bench):
    rig = bench("ddl04er")
    client, addresses = rig.device.modbus, (82, 2652, 39, 35, 2980, 3020)
    rig.line.advance(HOUR)
    for address in addresses:
        client.write(Table.HR, address, [2])
    assert client.read(Table.IR, 20) == [2]
    rig.line.power_cycle()
    assert [client.read(Table.HR, address)[0] for address in addresses] == [2, 2, 2, 0, 0, 0]
    assert client.read(Table.IR, 9004, 7) == [1, 6, 1, 0, 0, 0, 0]
    assert client.read(Table.IR, 9021) == [1]


def test_a_ddl84r_keeps_only_what_was_saved(bench):
    rig = bench("ddl84r")
    client = rig.device.modbus
    client.write(Table.HR, 14, [50])
    client.write(Table.HR, 92, [1])
    client.write(Table.HR, 14, [60])
    rig.line.power_cycle()
    assert client.read(Table.HR, 14) + client.read(Table.HR, 92) == [50, 0]


def test_the_address_and_line_apply_at_a_restart(bench):
    rig = bench("drm88er")
    assert rig.line.exchange(rtu("22 10 0000 0002 04 0007 0104"))
    assert not rig.line.exchange(rtu("07 03 0000 0001"))
    assert rig.line.exchange(rtu("22 06 162E 0000")) == rtu("22 06 162E 0000")
    assert rig.line.exchange(rtu("07 03 0000 0001")) == rtu("07 03 02 0007")
    assert str(rig.emulator.line) == "115200,8N1"


@pytest.mark.parametrize(
    ("entry", "is_admitted"), [([0x007F, 0x0100], True), ([0x007F, 0xFF00], True), ([10, 0x0500], False)]
)
def test_the_list_of_allowed_addresses(bench, entry, is_admitted):
    rig = bench("dcm40er")
    rig.device.modbus.write(Table.HR, 8, entry)
    assert identifying.identify(rig.connect(TCP)).model == "dcm40er"
    rig.line.power_cycle()
    if is_admitted:
        assert identifying.identify(rig.connect(TCP)).model == "dcm40er"
    else:
        with pytest.raises(PortError):
            identifying.identify(rig.connect(TCP))


def test_master_scenes_talk_to_other_modules(bench, tmp_path):
    rig = bench("drm88er")
    dimmer = rig.line.add(installed().model("ddl04er"), 5)
    part = rig.model.part("scenes")
    text = (
        "MB OUT: t:0.2s; SlaveID:5; Function:HR; Register:30; Value:IR23; Reply:IR60\n"
        "MB IN: t:0.2s; SlaveID:5; Function:COIL; Register:1; Count:2; Result:IR31\n"
        "MB IF DI1 > 1, THEN: Modbus SlaveID:5; Function:COIL; Register:2; On:1; Off:0; Reply:IR98\n"
    )
    write(rig.device, part, part.check(Source.of(tmp_path / "x.scn", text)).require())

    def after_a_second(**values):
        for name, value in values.items():
            rig.emulator.set(name, value)
        rig.line.advance(SECOND)
        return [dimmer.get("HR30"), dimmer.get("HR31"), *map(rig.emulator.get, ("IR60", "IR31", "IR32"))]

    assert after_a_second(IR23=300) == [0, 0, 0, 0, 0]
    assert after_a_second(HR2908=1) == [300, 0, 300, 1, 0]
    assert after_a_second(DI1=1) == [300, 1023, 300, 1, 1]
    assert after_a_second(DI1=0, IR23=0) == [0, 1023, 0, 0, 1]
    assert after_a_second(DI1=1) == [0, 0, 0, 0, 0]


def test_a_master_sees_its_slave_as_it_is_at_that_time(bench, tmp_path):
    rig = bench("drm88er")
    rig.line.add(installed().model("dcm40er"), 5)
    part, text = rig.model.part("scenes"), "MB IN: t:1s; SlaveID:5; Funct:IR; Reg:9010; Count:1; Result:IR31"
    write(rig.device, part, part.check(Source.of(tmp_path / "x.scn", text)).require())
    rig.emulator.set("HR2908", 1)
    rig.line.advance(9 * SECOND + SECOND // 2)
    assert rig.emulator.get("IR31") == 9


def test_the_master_by_hand(bench):
    rig = bench("drm88er")
    said, client = [], rig.device.modbus
    rig.line.listeners.append(said.append)
    rig.line.add(installed().model("dcm40er"), 5).longest_read = 4
    client.write(Table.HR, 2908, [1])

    def ask(unit, count):
        client.write(Table.HR, 2901, [unit, 4, 9000, count, 11])
        client.write(Table.HR, 2900, [1])
        assert client.read(Table.HR, 2907) == [1]
        rig.line.advance(SECOND)
        return client.read(Table.HR, 2906, 2)

    assert ask(5, 4) == [0, 0]
    assert said[0] == rtu("05 04 2328 0004")
    assert client.read(Table.IR, 34) == [30]
    assert ask(5, 5) == [3, 0]
    assert ask(6, 1) == [5, 0]
