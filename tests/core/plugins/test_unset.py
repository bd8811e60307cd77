"""What a file leaves out stays as the device has it, in every family."""

from pathlib import Path

import pytest

from app.core.documents import html
from app.core.files.diagnostics import Diagnostic
from app.core.files.source import Source
from app.core.plugins.options import WITH_PASSWORDS
from app.core.plugins.part import Context
from app.core.plugins.plan import Plan
from app.core.plugins.registry import installed
from app.core.plugins.schema import Settings, plain, setting
from app.core.plugins.settings_part import SettingsPart
from app.core.plugins.unset import given
from app.workflows.site.copying import merged
from tests.bench import differences, write

MODELS = installed().models
WITH_SETTINGS = [name for name, model in MODELS.items() if any(spec.id == "settings" for spec in model.parts)]
THRESHOLDS = "threshold1_on = 30\nthreshold1_off = 25\nthreshold2_on = 90\nthreshold2_off = 80\n"


def part_of(model_id):
    return MODELS[model_id].part("settings")


def value_of(part, text, name="x.toml"):
    return part.check(Source.of(Path(name), text)).require()


def leaves(data, path=()):
    if not isinstance(data, dict):
        yield path, data
    for key, value in data.items() if isinstance(data, dict) else ():
        yield from leaves(value, (*path, key))


def only(path, value):
    return {path[0]: only(path[1:], value)} if path else value


@pytest.mark.parametrize("model_id", WITH_SETTINGS)
@pytest.mark.parametrize("text", ["", "# nothing yet\n", 'format = 1\nmodel = "{model}"\n'])
def test_a_file_with_no_keys_is_blank(model_id, text):
    part = part_of(model_id)
    assert part.is_blank(value_of(part, text.format(model=model_id)))
    assert not part.is_blank(part.example())


@pytest.mark.parametrize(
    ("model_id", "text"),
    [
        ("fst03v", "[rs]\n[actuators.relay1]\n[passwords]"),
        ("k3106", '[lan1]\nmac = ""\n[serial2]'),
        ("drm88er", "raw = []\n[[inputs]]\n[[inputs]]"),
        ("modbus", "registers = []"),
        ("modbus", "[[registers]]\naddress = 4"),
    ],
)
def test_empty_tables_are_blank(model_id, text):
    assert part_of(model_id).is_blank(value_of(part_of(model_id), text))


@pytest.mark.parametrize("model_id", ["fst03v", "bn", "k3106", "drm88er"])
def test_each_key_alone_changes_nothing_else(bench, model_id):
    rig, part = bench(model_id), part_of(model_id)
    write(rig.device, part, part.example())
    held = part.read(rig.device, None)
    for path, value in leaves(plain(held)):
        wanted = part.validate(only(path, value)).require()
        assert plain(part.completed(held, wanted)) == plain(held), path
        assert not part.changes(held, wanted)
        assert not part.findings_once_written(held, wanted)
        assert part.uncompared(wanted)
        again = value_of(part, part.dump(wanted, None, Context()))
        assert dict(leaves(given(again))) == {path: value}
        assert part.digest(again) == part.digest(wanted) != part.digest(held)


@pytest.mark.parametrize("model_id", WITH_SETTINGS)
def test_what_was_read_leaves_nothing_uncompared(bench, model_id):
    rig, part = bench(model_id, options={WITH_PASSWORDS.name: True}), part_of(model_id)
    text = part.dump(part.read(rig.device, None), None, Context(rig.device.options))
    assert not part.uncompared(value_of(part, text))


def test_one_key_of_an_analyser_leaves_its_channels_on(bench):
    rig, part = bench("fst03v"), part_of("fst03v")
    before = plain(part.read(rig.device, None))
    wanted = value_of(part, "[rs]\nstatus_period = 5\n[actuators.relay2]\nrest_on = true")
    write(rig.device, part, wanted)
    before["rs"]["status_period"], before["actuators"]["relay2"]["rest_on"] = 5, True
    assert plain(part.read(rig.device, None)) == before
    assert {"Channel 1…8", "Actuators / Relay 1", "Actuators / Relay 2 / Priorities"} < {
        *part.uncompared(wanted)
    }
    sheet = html.render(part.sheet(wanted, None))
    assert sheet.count("<td>0x") == 1
    assert "leave the count of activators as it is" in sheet


def test_a_list_is_whole_but_a_channel_keeps_the_levels_that_it_omits(bench):
    rig, part = bench("fst03v"), part_of("fst03v")
    old = part.read(rig.device, None).channels[0]
    write(rig.device, part, value_of(part, '[[channels]]\nsensor = "CH4"\nthreshold1_on = 0.5'))
    assert part.read(rig.device, None).channels == (old.model_copy(update={"threshold1_on": 0.5}),)


@pytest.mark.parametrize(
    ("model_id", "text", "words"),
    [
        ("fst03v", '[[channels]]\nsensor = "CH4"\nthreshold1_on = 0.1', "must be below the on level"),
        ("fst03v", '[[channels]]\nsensor = "CO"\nthreshold1_on = 30', "needs all its thresholds"),
        ("fst03v", f'[[channels]]\nsensor = "CO"\n{THRESHOLDS}', None),
        ("k3106", '[lan1]\ntransit1 = "15"', "LAN 1 / Transit table, port 1: Serial port 1 is a slave"),
        ("k3106", '[lan2]\ntransit2 = "15"', None),
        ("bn", 'interface = "RS232"', None),
    ],
)
def test_checks_across_fields_judge_the_devices_values(bench, model_id, text, words):
    rig, part = bench(model_id), part_of(model_id)
    write(rig.device, part, part.example())
    findings = part.findings_once_written(part.read(rig.device, None), value_of(part, text))
    assert [words in item.message for item in findings if item.is_error] == ([True] if words else [])


@pytest.mark.parametrize(
    ("model_id", "text", "words"),
    [
        ("fst03v", "[[channels]]\nthreshold1_on = 1", "Name the sensor type"),
        ("modbus", "[[registers]]\nvalue = 7", "Give the register's address"),
    ],
)
def test_an_item_must_say_what_it_is_about(model_id, text, words):
    (finding,) = part_of(model_id).check(Source.of(Path("x.toml"), text)).diagnostics
    assert finding.is_error
    assert words in finding.message


def test_a_register_with_no_value_is_only_read(bench):
    rig, part = bench("modbus"), part_of("modbus")
    write(rig.device, part, part.example())
    wanted = value_of(part, "[[registers]]\naddress = 2\n[[registers]]\naddress = 3\nvalue = 0")
    write(rig.device, part, wanted)
    assert [register.value for register in part.read(rig.device, wanted).registers] == [1234, 0]
    assert len(part.uncompared(wanted)) == 1


def test_a_controllers_sheet_lists_only_what_is_set():
    part = part_of("k3106")
    sheet = html.render(part.sheet(value_of(part, "[serial2]\nspeed = 9600"), value_of(part, "")))
    assert sheet.count("<tr><td>") == 2  # in the vendor's form, and in the terminal
    assert "192.168" not in sheet


class Thermostat(Settings):
    setpoint: int = setting("Setpoint", 20)
    band: int = setting("Band", 2)

    def check(self):
        if self.band > self.setpoint:
            yield Diagnostic("BAND", "Too wide.", key=("band",))


class ThermostatPart(SettingsPart):
    schema = example = Thermostat

    def read(self, device, like):
        return Thermostat()

    def plan(self, device, held, wanted):
        return Plan()


def test_a_plugin_that_knows_nothing_of_unset_keys():
    part = ThermostatPart(MODELS["modbus"], part_of("modbus").spec)
    wanted = value_of(part, "band = 30")
    assert part.completed(Thermostat(setpoint=50), wanted) == Thermostat(setpoint=50, band=30)
    assert part.uncompared(wanted) == ["Setpoint"]
    assert not part.findings_once_written(Thermostat(setpoint=50), wanted)
    (finding,) = part.findings_once_written(Thermostat(setpoint=25), wanted)
    assert (finding.is_error, finding.message) == (True, "Band: Too wide.")
    assert not part.validate({"setpoint": 20, "band": 30}).ok


def test_verifying_some_keys_does_not_vouch_for_others_at_their_defaults():
    part = ThermostatPart(MODELS["modbus"], part_of("modbus").spec)
    some, whole = Thermostat(band=3), Thermostat(band=3, setpoint=20)
    assert part.has_digest(some, part.digest(whole))
    assert not part.has_digest(whole, part.digest(some))


def test_copying_sets_nothing_that_the_source_leaves_unset():
    schema, target = part_of("fst03v").schema, {"rs": {"address": 3}, "activators": [{"cause": "fault"}]}
    assert merged(schema, {"rs": {"status_period": 5}}, target) == {"rs": {"address": 3, "status_period": 5}}
    target = {"channels": [{"sensor": "CO", "calibration": 50}]}
    assert merged(schema, {"channels": [{}]}, target) == {"channels": [{}]}


@pytest.mark.parametrize(
    ("model_id", "name", "blank", "clearing"),
    [
        ("kp32", "x.kp", "// to do\nOUTPUT 1 = Lamp\n", "END\n"),
        ("drm88er", "x.scn", "// to do\nNAME Lamp = COIL1\n", "NOP\n"),
    ],
)
def test_a_program_with_no_statement_is_blank(bench, model_id, name, blank, clearing):
    rig = bench(model_id)
    part = rig.model.part_for(name)
    for text in ("", blank):
        assert part.is_blank(value_of(part, text, name))
    write(rig.device, part, part.example())
    write(rig.device, part, value_of(part, clearing, name))
    held = part.read(rig.device, None)
    for previous in (None, Source.of(Path(name), blank)):
        backup = value_of(part, part.dump(held, previous, Context()), name)
        assert not part.is_blank(backup)
        assert not differences(rig.device, part, backup)


def test_the_first_releases_backup_of_no_scenes_still_clears_them():
    part = MODELS["drm88er"].part("scenes")
    assert not part.is_blank(value_of(part, "", "2026-03-01_10-20-30.456_scenes.scn"))
