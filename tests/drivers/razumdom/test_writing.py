import contextlib
from pathlib import Path
from random import Random

import pytest

from app.core.connect import open_device
from app.core.files.source import Source
from app.core.plugins import identifying
from app.core.plugins.part import Context
from app.core.plugins.registry import installed
from app.drivers.razumdom import restarting
from app.drivers.razumdom.modules import MODULES
from app.drivers.razumdom.settings import from_registers, slots_of, to_registers
from app.errors import NaladkaError, Refused
from app.link.modbus.pdu import Access
from app.link.modbus.tables import Table
from app.link.traffic import Kind
from app.workflows import operations
from app.workflows.writing.failure import WriteFailed
from tests.bench import TCP, FarEnd, differences, prepare, rtu, write


def value(rig, suffix, text):
    part = rig.model.part_for(suffix)
    return part, part.check(Source.of(Path("x" + suffix), text)).require()


def requests(rig, work):
    traffic = rig.device.bus.traffic
    before = len(traffic.since())
    work()
    return [Access.decode(e.data[1:-2]) for e in traffic.since(before) if e.kind is Kind.SENT and e.data]


def writes(rig, suffix, text):
    sent = requests(rig, lambda: write(rig.device, *value(rig, suffix, text)))
    return [(access.start, list(access.values)) for access in sent if not access.is_read]


def padded(*registers):
    return [*registers, *[0] * (13 - len(registers))]


def test_the_table_is_read_in_22_requests(bench):
    rig = bench("drm88er")
    sent = requests(rig, lambda: rig.model.part("scenes").read(rig.device, None))
    assert len(sent) == 22
    assert (sent[0].start, sent[-1].start + sent[-1].count) == (100, 2653)


@pytest.mark.parametrize("longest", [4, 10])
@pytest.mark.parametrize("part_id", ["scenes", "settings"])
def test_a_module_that_answers_only_short_reads(bench, longest, part_id):
    rig = bench("ddm845r")
    rig.emulator.longest_read, part = longest, rig.model.part(part_id)
    assert write(rig.device, part, part.example()).changes
    assert operations.status(rig.device)


def test_one_scene_costs_one_write(bench):
    assert writes(bench("drm88er"), ".scn", "127: CALL 5") == [(2640, padded(11, 5))]


def test_several_scenes_are_written_with_the_program_parked(bench):
    rig = bench("drm88er")
    park, first = (100, padded(10)), (100, padded(1, 4, 20, 0, 0, 2))
    assert writes(rig, ".scn", "MATH IR20++\nGOTO 0") == [park, (120, padded(10)), first]
    assert writes(rig, ".scn", "MATH IR20++\nNOP\nRETURN") == [
        park,
        (120, padded()),
        (140, padded(12)),
        first,
    ]
    assert "pauses" in prepare(rig.device, *value(rig, ".scn", "")).notes[0]


def test_the_plan_tells_of_a_program_that_cannot_be_parked(bench):
    rig = bench("drm88er")
    assert len(write(rig.device, *value(rig, ".scn", "CALL 2\nGOTO 0\nRETURN")).notes) == 1
    assert len(write(rig.device, *value(rig, ".scn", "NOP\nGOTO 1")).notes) == 1
    rig.emulator.set("IR20", 5)
    rig.device.options = {"restart": True}
    assert "never passes scene 0" in write(rig.device, *value(rig, ".scn", "")).notes[1]
    assert rig.emulator.get("IR20") == 0


def test_the_plan_tells_of_master_scenes_in_a_slave(bench):
    rig = bench("drm88er")
    scenes = value(rig, ".scn", "MB IN: t:1s; SlaveID:5; Funct:HR; Reg:6; Count:2; Result:IR31")
    assert "slave only" in prepare(rig.device, *scenes).notes[-1]


def test_settings_go_to_the_manuals_registers(bench):
    text = """
        address = 7
        line = "115200,8N1"
        ip = "10.0.2.3"
        allowed = ["192.168.1.255", "127.0.0.1"]
        mode = "master"
        clock_correction = -2
        averaging = 250
        hr92 = -1
        login2 = "op"
        inputs = [{}, {k = 800, b = -5}, {}, {}, {}, {}, {}, {}]
    """
    assert writes(bench("dcm40er"), ".toml", text) == [
        (43, [800]),
        (45, [0xFFFB]),
        (75, [250, 0xFFFE]),
        (92, [0xFFFF]),
        (2908, [1]),
        (5640, [ord("o"), ord("p"), *[0] * 34]),
        (0, [7, 0x0104, 0x000A, 0x0302]),
        (10, [0x007F, 0x0100]),
    ]


def test_dimmer_settings_go_to_their_models_registers(bench):
    assert writes(bench("ddl04er"), ".toml", 'polarity = "inverted"\nperiod = 50\nrun_ramp = 9') == [
        (28, [1, 50]),
        (39, [9]),
    ]
    assert writes(bench("ddm845r"), ".toml", 'load = "inductive"\nramp4 = 4\nlogic = "buttons"') == [
        (30, [2]),
        (37, [4]),
        (2691, [2]),
    ]
    assert writes(bench("ddl84r"), ".toml", "discrete = 5\nfrequency = 400") == [
        (3, [5]),
        (14, [400]),
        (92, [1]),
    ]


def test_no_setting_lies_on_a_register_that_acts():
    for module in MODULES.values():
        acting = {5678, 5555, 2900, *range(93, 100), *range(2980, 4000), module.save, module.recalibrate}
        if dimmer := module.dimmer:
            acting |= {*dimmer.levels, dimmer.master, *dimmer.run_modes}
        addresses = [address for slot in slots_of(module) for address in slot.registers]
        assert len(addresses) == len(set(addresses))
        assert not acting.intersection(addresses)


@pytest.mark.parametrize("model", ["drm88er", "ddl04er", "ddm845r", "ddl84r", "drm88r"])
@pytest.mark.parametrize("seed", range(3))
def test_whatever_a_module_holds_is_in_its_backup(model, seed):
    chance = Random(seed)
    part, module = installed().model(model).part("settings"), MODULES[model]
    slots = [slot for slot in slots_of(module) if "password" not in slot.key]
    registers = {
        at: chance.choice([1, 300, chance.getrandbits(16) | 1]) for slot in slots for at in slot.registers
    }
    text = part.dump(from_registers(module, registers), None, Context())
    assert to_registers(part.check(Source.of(Path("x.toml"), text)).require()) == registers


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("averaging = 251", "0…250"),
        ("period = 49", "50…65535"),
        ('ip = "192.168.1"', "four numbers"),
        ('allowed = ["10.0.0.256"]', "four numbers"),
        ('login1 = "админ"', "Latin"),
        ("frequency = 100", "no such key"),
        ("raw = [{address = 5678, value = 1}]", "not a setting"),
    ],
)
def test_bad_settings(text, words):
    parsed = (
        installed().model("ddl04er").part("settings").check(Source.of(Path("x.toml"), f"hr82 = 1\n{text}"))
    )
    (error,) = parsed.diagnostics
    assert (error.line, error.is_error) == (2, True)
    assert words in error.message


def test_a_password_shows_nowhere(bench):
    rig = bench("drm88er")
    prepared = write(rig.device, *value(rig, ".toml", 'password2 = "Zz"'))
    assert rig.emulator.settings.password2 == "Zz"
    assert "Zz" not in f"{prepared.changes}{prepared.notes}"
    assert "our reading of the manual" in prepared.notes[0]
    assert "password" not in prepared.backup.read_text("utf-8")
    assert not [entry for entry in rig.device.bus.traffic.since() if b"\0Z\0z" in entry.data]


@pytest.mark.parametrize(("model", "is_inferred"), [("ddl04er", False), ("dcm40er", True), ("drm88er", True)])
def test_the_plan_says_where_the_averaging_register_is_inferred(bench, model, is_inferred):
    rig = bench(model)
    prepared = write(rig.device, *value(rig, ".toml", "averaging = 33"))
    assert (
        any("our reading of the manual" in note and "HR75" in note for note in prepared.notes) == is_inferred
    )


def test_another_model_is_refused_and_an_unknown_code_is_shown(bench):
    rig = bench("ddl04er")
    rig.device.model = installed().model("dcm40er")
    with pytest.raises(Refused, match="DDL04ER, not DCM40ER"):
        identifying.confirm_model(rig.device)
    with (
        FarEnd(lambda request: rtu("22 04 08 0003 001E 0000 004D")) as far,
        open_device(installed().model("drm88er"), far.port, rig.settings) as device,
        pytest.raises(identifying.Unidentified, match=r"module type 77, firmware 3\.30"),
    ):
        identifying.confirm_model(device)
    assert far.heard == [rtu("22 04 2328 0004")]


def test_restart_reconnect_and_verify(bench):
    rig = bench("drm88er", options={"restart": True})
    write(rig.device, *value(rig, ".toml", 'address = 9\nline = "19200,8E1"'))
    assert (rig.emulator.address, rig.device.address) == (9, 9)
    assert str(rig.device.bus.settings.line) == "19200,8E1"


def test_a_module_is_followed_to_its_new_ip_address(bench):
    rig = bench("drm88er")
    write(rig.device, *value(rig, ".toml", 'ip = "127.0.0.1"\nallowed = ["127.0.0.255"]'))
    device = rig.connect(TCP)
    try:
        rig.serve(f"tcp://127.0.0.2:{device.bus.name.number}")
    except NaladkaError:
        pytest.skip("this system has only one loopback address")
    device.options = {"restart": True}
    write(device, *value(rig, ".toml", 'ip = "127.0.0.2"'))
    assert "127.0.0.2" in device.bus.traffic.since()[-1].port
    assert device.endpoint.host == "127.0.0.2"


def test_the_plan_warns_of_a_lockout(bench):
    rig = bench("drm88er")
    device = rig.connect(TCP)
    assert (
        "This computer (127.0.0.1)"
        in prepare(device, *value(rig, ".toml", 'allowed = ["10.0.0.1"]')).notes[0]
    )
    assert "This computer" not in prepare(device, *value(rig, ".toml", 'allowed = ["127.0.0.1"]')).notes[-1]


def test_a_power_cut_before_the_save_is_no_success(bench):
    rig = bench("ddl84r")
    rig.device.job.on_progress = lambda stage, done, total: (
        stage == "Finishing" and not done and rig.line.power_cycle()
    )
    with pytest.raises(WriteFailed, match="differs"):
        write(rig.device, *value(rig, ".toml", "frequency = 400"))


@pytest.mark.parametrize(("model", "part_id"), [("drm88er", "scenes"), ("ddl84r", "settings")])
def test_a_bad_line_never_gives_a_false_success(bench, model, part_id):
    successes = 0
    for seed in range(4):
        rig = bench(model, timeout=0.02)
        part = rig.model.part(part_id)
        held = part.read(rig.device, None)
        rig.faults(seed=seed, silence=3, corruption=3, noise=10, power_loss=3, echo=seed % 2 == 1)
        with contextlib.suppress(NaladkaError):
            write(rig.device, part, part.example())
            rig.faults()
            rig.line.power_cycle()
            assert not differences(rig.device, part, part.example())
            successes += 1
        rig.faults(echo=seed % 2 == 1)
        write(rig.device, part, held)
        assert rig.device.modbus.read(Table.HR, 100) == [0]
    assert successes


@pytest.mark.parametrize(
    ("text", "warns"),
    [
        ('ip = "10.0.0.5"', True),
        ('ip = "10.0.0.5"\nallowed = ["10.0.0.255"]', False),
        ('ip = "10.0.0.5"\nmask = "255.255.0.0"\nallowed = ["10.0.7.1"]', False),
        ('ip = "192.168.1.7"', False),
    ],
)
def test_the_plan_warns_of_a_move_away_from_the_allowed_addresses(bench, text, warns):
    rig = bench("drm88er")
    notes = prepare(rig.device, *value(rig, ".toml", text)).notes
    assert any("No allowed address" in note for note in notes) == warns


def test_inputs_that_the_file_leaves_out_stay(bench):
    assert writes(bench("drm88er"), ".toml", "[[inputs]]\nk = 3") == [(40, [3])]


def test_over_a_network_other_line_settings_prove_no_restart(bench):
    def module(request):
        if request[1] == 6:
            return b""
        replies = {
            rtu("22 03 0000 0002"): rtu("22 03 04 0022 0104"),
            rtu("22 04 2328 0004"): rtu("22 04 08 0002 0004 0000 0022"),
        }
        return replies.get(request, rtu(f"22 {request[1] | 0x80:02X} 02"))

    rig = bench("ddl04er", timeout=0.1)
    with (
        FarEnd(module) as far,
        open_device(rig.model, far.port, rig.settings, emulated=True) as device,
        pytest.raises(NaladkaError, match="did not confirm the restart"),
    ):
        restarting.restart(device)


def test_any_request_that_touches_a_password_stays_out_of_the_traffic_log(bench):
    rig = bench("drm88er")
    assert bytes(word & 0xFF for word in rig.device.modbus.read(Table.HR, 5560, 110)).count(b"admin") == 2
    rig.device.modbus.write(Table.HR, 5600, list(b"xyz"))
    logged = b"".join(entry.data for entry in rig.device.bus.traffic.since())
    assert (b"\0a\0d" in logged, b"\0x\0y" in logged) == (False, False)
