"""The settings, their checks and their sheet, and the service protocol."""

import json

import pytest

from app.core.documents import html
from app.core.files.units import SECOND
from app.core.plugins import loading
from app.drivers.k3106 import K3106, driver
from app.drivers.k3106.settings import Configuration, Mode, parse_ids
from app.errors import NaladkaError
from app.link.modbus.tables import Table
from app.workflows import operations
from app.workflows.writing import safe_write
from tests.bench import SOCKET, TCP, FarEnd, differences, prepare, rtu, write
from tests.drivers.k3106.programs import MASTER, assemble, configure
from tests.drivers.k3106.programs import PART as PROGRAM

PART = K3106.part("settings")
FACTORY = Configuration()


@pytest.mark.parametrize(
    ("address", "highest", "mode"),
    [(0, 0, "Master"), (1, 0, "Slave"), (4, 3, "Slave"), (3, 3, "Multi Master"), (0, 2, "Multi Master")],
)
def test_the_mode_follows_the_addresses(address, highest, mode):
    assert Mode.of(address, highest) is Mode(mode) is Mode.of(*Mode(mode).addresses.values())


def test_pasted_ids():
    assert parse_ids("0a;\t0x10 – 12\r\nFFh, 1..2") == {1, 2, 0x0A, 0x10, 0x11, 0x12, 0xFF}
    assert FACTORY.changed(lan1={"transit1": "3 2 1 a"}).lan1.transit1 == "01-03 0A"


@pytest.mark.parametrize(
    ("data", "key", "words"),
    [
        (
            {"lan1": {"transit1": "5-9", "transit2": "8-F"}, "serial1": MASTER, "serial2": MASTER},
            "transit2",
            "both ports: 08-09",
        ),
        ({"lan2": {"transit1": "01-03"}, "serial1": MASTER}, "transit1", "own ID"),
        ({"lan1": {"transit2": "15"}}, "transit2", "is a slave"),
        ({"lan1": {"transit2": "15-10"}}, "transit2", "not a hex ID"),
        ({"lan1": {"transit2": "1А"}}, "transit2", "Cyrillic"),
        ({"lan1": {"ip": "192.0.2"}}, "ip", "four numbers"),
        ({"lan1": {"ip": "192.0.2.255"}}, "ip", "broadcast"),
        ({"lan1": {"mask": "255.0.255.0"}}, "mask", "run of ones"),
        ({"lan1": {"mac": "02:00"}}, "mac", "six hex bytes"),
        ({"serial1": {"speed": 1000}}, "speed", "none of"),
        ({"serial2": {"max_master": 2, "takeover_time": 50}}, "takeover_time", "talk at once"),
    ],
)
def test_checks(data, key, words):
    (finding,) = PART.validate(data).diagnostics or PART.findings_once_written(
        Configuration(), Configuration(**data)
    )
    assert finding.key[-1] == key
    assert words in finding.message


def test_clashing_master_addresses():
    def master(address, speed=9600):
        return FACTORY.changed(serial2={"master_address": address, "max_master": 3, "speed": speed})

    devices = {
        "A": master(1),
        "B": master(2),
        "C": master(1),
        "D": master(2, 19200),
        "E": FACTORY,
        "F": FACTORY,
    }
    ((name, finding),) = PART.clashes(devices)
    assert (name, finding.key) == ("C", ("serial2", "master_address"))
    assert "“A”" in finding.message


def test_a_report_has_a_column_for_each_port():
    lans, serials = PART.tabulate(PART.example())
    assert ("Transit table, port 2", "empty", "10-13 2A (hex)") in lans.rows
    assert serials.rows[0] == ("Port mode", "Slave", "Master")


def test_the_sheet():
    earlier = FACTORY.changed(lan1={"transit2": "10-12"}, serial2=MASTER)
    wanted = earlier.changed(lan1={"transit2": "12-14", "ip": "192.0.2.7"}, serial2={"reply_timeout": 48})
    text = html.render(PART.sheet(wanted, earlier))
    for cells in [
        "remove from port 2</td><td>10 11 (hex)<",
        "add to port 2</td><td>13 14 (hex)<",
        "48 (0x30), 50 ms",
        "Время ожидания ответа</td><td>30<",
        "reconnect to 192.0.2.7",
    ]:
        assert cells in text
    assert "LAN 2" not in text
    assert "MAC" not in html.render(PART.sheet(wanted, None))


@pytest.mark.parametrize(
    ("where", "sections", "address"),
    [
        (SOCKET, {"serial1": {"slave_address": 9, "speed": 19200}}, 9),
        (SOCKET, {"serial1": MASTER, "lan1": {"modbus_id": 8}}, 8),
        (TCP, {"lan1": {"modbus_id": 8, "ip": "192.0.2.7"}}, 8),
    ],
)
def test_a_write_follows_the_controller(bench, where, sections, address):
    rig = bench("k3106", 5)
    device, mac = rig.connect(where), rig.emulator.stored.lan1.mac
    prepared = write(device, PART, FACTORY.changed(**sections))
    assert (device.address, rig.emulator.stored.lan1.mac) == (address, mac)
    assert ("reconnect to 192.0.2.7" in " ".join(prepared.notes)) == (where == TCP)


@pytest.mark.parametrize("seed", range(6))
@pytest.mark.parametrize("part", [PART, PROGRAM], ids=["settings", "program"])
def test_a_bad_line_never_makes_a_false_success(bench, part, seed):
    rig = bench("k3106", timeout=0.02)
    wanted = assemble("a incr 1\n" + " incr 2\n" * 200 + " jmp a") if part is PROGRAM else PART.example()
    write(rig.device, PROGRAM, PROGRAM.example())
    plan = prepare(rig.device, part, wanted)
    (prepared,) = plan.shares
    rig.faults(silence=15, corruption=15, noise=30, power_loss=10, echo=True, seed=seed)
    try:
        safe_write.commit(rig.device, plan)
        allowed = [wanted]
    except NaladkaError:
        allowed = [wanted, prepared.held]
    rig.faults()
    assert any(not differences(rig.device, part, value) for value in allowed)
    write(rig.device, part, loading.load(part, prepared.backup))
    assert not differences(rig.device, part, prepared.held)


def test_only_the_blocks_that_differ_are_written(bench):
    rig = bench("k3106")
    old, new = (assemble("a incr 1\n" + " incr 2\n" * 300 + f" incr {last}\n jmp a") for last in (3, 4))
    write(rig.device, PROGRAM, old)
    prepared = write(rig.device, PROGRAM, new)
    assert len(prepared.plan.steps) == 3
    assert str(prepared.changes[1]) == "test.asm:303: incr 0x0003 → incr 0x0004"


def test_a_program_is_loaded_through_lan_1_only(bench):
    rig = bench("k3106", 1)
    rig.emulator.set("LAN2", 1)
    with pytest.raises(NaladkaError, match="not supported"):
        write(rig.connect(TCP), PROGRAM, PROGRAM.example())


def test_stop_holds_until_start_or_a_power_cycle(bench):
    rig = bench("k3106")
    write(rig.device, PROGRAM, PROGRAM.example())

    def counts():
        before = rig.emulator.get("R0")
        rig.line.advance(SECOND)
        return rig.emulator.get("R0") > before

    for resume in (lambda: operations.run_action(rig.device, K3106.action("start")), rig.line.power_cycle):
        assert operations.run_action(rig.device, K3106.action("stop")) == "State: the program is stopped."
        assert not counts()
        resume()
        assert counts()


def test_the_def_switch(bench):
    rig = bench("k3106", 5)
    rig.emulator.load(PROGRAM.example())
    configure(rig.emulator, lan1={"ip": "192.0.2.7"})
    rig.emulator.set("DEF", 1)
    assert rig.line.exchange(rtu("05 00")) == rtu("05 00")
    rig.line.power_cycle()
    rig.line.advance(SECOND)
    assert rig.line.exchange(rtu("05 00")) == b""
    rig.device.address = 0
    assert rig.device.modbus.read(Table.HR, 0) == [0]
    held = driver.read_settings(rig.device)
    assert held.lan1.ip == "192.0.2.7"
    write(rig.device, PART, held.changed(serial1={"slave_address": 6}))
    rig.emulator.set("DEF", 0)
    rig.line.power_cycle()
    rig.line.advance(SECOND // 4)
    assert rig.line.exchange(rtu("06 03 0000 0001")) == rtu("06 03 02 0001")


def test_hardware_is_asked_only_for_its_identifier(naladka):
    replies = {
        rtu("00 7A"): rtu("00 7A 01" + "К-3106 v2.1".encode("cp1251").hex()),
        rtu("00 00"): rtu("00 00"),
    }
    with FarEnd(lambda request: replies.get(request, rtu("00 03 02 0000"))) as far:
        device = ("--model", "k3106", "--port", far.port)
        status = json.loads(naladka("status", *device, "--json").out)
        assert (status["model"], status["identity"]) == ("k3106", "К-3106 v2.1")
        assert status["identifier"].startswith("01 CA 2D")
        assert naladka("stop", *device, "--yes").code == naladka("terminal", *device, "--yes").code == 4
        assert set(far.heard) == {rtu("00 7A")}
        assert naladka("ping", *device).out == "It answers, with no data.\n"


def test_the_command_line_round_trip(naladka, bench, tmp_path):
    device = ("--model", "k3106", "--port", bench("k3106", 0, running=True).serve(TCP), "--emulated")
    source, image = tmp_path / "a.asm", tmp_path / "read.bin"
    source.write_text(PROGRAM.starter("a")[".asm"])
    assert naladka("write", source, *device, "--yes").code == 0
    for path in (image, tmp_path / "read.asm", tmp_path / "read.toml"):
        assert naladka("read", path, *device).code == naladka("verify", path, *device).code == 0
    assert naladka("build", source).code == 0
    assert image.read_bytes() == (tmp_path / "a.emu.bin").read_bytes()
    assert naladka("sheet", tmp_path / "read.toml").code == 0
