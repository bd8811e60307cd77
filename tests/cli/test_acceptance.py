"""`site test` at the desk, its checks, its drafts, and what the project's file keeps of it."""

import json
import shutil
from xml.etree import ElementTree

import pytest

from app.core.plugins.steps import AcceptanceStep
from app.workflows.project.demo import SHIPPED, open_demo
from app.workflows.project.project import Project

GAS, BLOCK = 'device = "Boiler hall gas"', 'device = "Gas relay block"'
ALARM, SMOKE = 'device = "Warehouse alarm"', 'device = "Smoke extraction"'
RELAYS, LIGHTS = 'device = "Ventilation relays"', 'device = "Chamber lighting"'
PLC, WASH = 'device = "Car park ventilation"', 'device = "Wash cycle"'


@pytest.fixture
def site(tmp_path):
    """A family's piece of the demo on a port that does not exist, with these tests in place of its own."""

    def make(family, *tests):
        path = shutil.copytree(SHIPPED / family, tmp_path / family, dirs_exist_ok=True) / "site.naladka"
        text = path.read_text("utf-8").partition("[[tests]]")[0]
        text = text.replace("[[connections]]\n", '[[connections]]\nport = "/dev/no-such-port"\n')
        for number, steps in enumerate(tests, 1):
            rows = "".join(f"  {{ {step} }},\n" for step in steps)
            text += f'\n[[tests]]\nname = "T{number}"\nsteps = [\n{rows}]\n'
        path.write_text(text, "utf-8")
        return path

    return make


@pytest.fixture
def results(naladka, site):
    return lambda *arguments: json.loads(naladka("site", "test", site(*arguments), "--json").out)


def statuses(results):
    return [result["message"] or result["status"] for result in results]


@pytest.mark.parametrize("language", ["en", "ru"])
def test_the_demos_tests_pass_alike_on_every_run_and_write_nothing(naladka, tmp_path, monkeypatch, language):
    monkeypatch.setenv("NALADKA_LANG", language)
    project = open_demo(tmp_path)
    first = naladka("site", "test", project.path, "--json")
    assert statuses(json.loads(first.out)) == ["passed"] * 6
    assert (first.code, first.err) == (0, "")
    assert language == "ru" or naladka("site", "test", project.path, "--json") == first
    assert {(r["result"], r["emulated"]) for r in json.loads(naladka("journal", "--json").out)} == {
        ("passed", True)
    }


def test_a_failure_names_the_step_both_values_and_the_time(naladka, site, tmp_path):
    steps = ['wait = "1m"', f'{GAS}, set = "CH1=0,6"', f'{GAS}, expect = "RELAY1=1", within = "4s"']
    path = site("fst", steps, [f'{BLOCK}, expect = "RELAY1=0"'], [f'{BLOCK}, expect = "<RELAY1"'])
    outcome = naladka("site", "test", path, "--junit", tmp_path / "out.xml")
    failure = "Step 3: on “Boiler hall gas”, expected RELAY1=1 within 4 s, but saw RELAY1=0 at 1 min 4 s."
    assert outcome.code == 1
    assert outcome.out.splitlines()[:3] == ["T1: not passed", f"  {failure}", "T2: passed"]
    assert outcome.out.splitlines()[-1] == "Passed: 1; not passed: 1; could not be run: 1."
    suite = ElementTree.parse(tmp_path / "out.xml").find("testsuite")
    assert [suite.get(key) for key in ("tests", "failures", "errors")] == ["3", "1", "1"]
    assert suite.find("testcase[@name='T1']/failure").get("message") == failure
    (result,) = json.loads(naladka("site", "test", path, "--name", "T1", "--json").out)
    expected = {"step": 3, "device": "Boiler hall gas", "expected": "RELAY1=1", "seen": 0, "time": 64}
    assert result["failure"] == expected
    assert naladka("site", "test", path, "--name", "T2").code == 0
    assert naladka("site", "test", path, "--name", "T").code == 2


def test_within_ends_when_the_value_comes_and_hold_when_it_goes(results):
    """The beacon starts after 5 s, and flashes for half a second. A look at 8 s would miss it."""
    gas = f'{GAS}, set = "CH1=0.6"'
    comes, goes = results(
        "fst",
        [gas, f'{GAS}, expect = "RELAY1=1", within = "5s"', f'{GAS}, expect = "RELAY1=0", within = "1h"'],
        [gas, f'{GAS}, expect = "RELAY1=0", hold = "7.7s"'],
    )
    assert [(step["ended"], step["took"]) for step in comes["steps"][1:]] == [(5, 5), (5.5, 0.5)]
    assert (goes["failure"]["time"], goes["failure"]["seen"]) == (5, 1)


@pytest.mark.parametrize(
    ("family", "device", "name", "start"),
    [
        ("kp32", WASH, "OUT4", 12),
        ("razumdom", RELAYS, "Beacon", 1),
        ("mlk", PLC, "Fan2", 10),
        ("k3106", ALARM, "LED1", 0.5),
    ],
)
def test_no_family_slips_a_change_past_a_long_hold(results, family, device, name, start):
    (before,) = results(family, ['wait = "0.2s"', f'{device}, expect = "{name}>=0"'])
    value = before["steps"][1]["seen"]
    (result,) = results(family, ['wait = "0.2s"', f'{device}, expect = "{name}={value}", hold = "24h"'])
    assert result["failure"]["time"] == pytest.approx(start, abs=0.025)


def test_every_relation(results):
    conditions = {
        "=0.6": 1,
        "!=0.6": 0,
        "<0.6": 0,
        "<=0.6": 1,
        ">0.6": 0,
        ">=0.6": 1,
        " > 0,5": 1,
        "<0.5": 0,
        "!=1": 1,
    }
    tests = ([f'{GAS}, set = "CH1=0.6"', f'{GAS}, expect = "ch1{condition}"'] for condition in conditions)
    assert [result["passed"] for result in results("fst", *tests)] == list(map(bool, conditions.values()))


def test_a_relay_block_that_drops_off(results):
    gas, on = f'{GAS}, set = "CH1=0.6"', f'{BLOCK}, expect = "RELAY1=1", within = "2s"'
    off = f'{BLOCK}, expect = "RELAY1=0", hold = "1m"'
    tests = (
        [f'{BLOCK}, line = "off"', gas, off, f'{BLOCK}, line = "on"', on],
        [f'{GAS}, line = "off"', gas, off, f'{GAS}, expect = "LED1=1"'],
        [
            gas,
            on,
            f'{BLOCK}, line = "off"',
            f'{GAS}, set = "CH1=0"',
            f'{BLOCK}, expect = "RELAY1=1", hold = "1m"',
        ],
        [gas, on, f'{BLOCK}, power = "off"', off],
        [
            f'{GAS}, power = "off"',
            gas,
            f'{GAS}, expect = "RELAY2=0"',
            f'{GAS}, expect = "CH1=0.6"',
            off,
            f'{GAS}, power = "on"',
            on,
        ],
        [off],
    )
    assert statuses(results("fst", *tests)) == ["passed"] * len(tests)


def test_devices_behind_a_controller_run_on_while_it_has_no_power(results):
    steps = [
        f'{ALARM}, set = "LOOP0=250"',
        f'{SMOKE}, expect = "Smoke_fan=1", within = "2s"',
        f'{ALARM}, power = "off"',
        f'{ALARM}, expect = "DO0=0"',
        f'{ALARM}, set = "LOOP0=0"',
        f'{SMOKE}, expect = "IR9010=10", within = "11s"',
        f'{SMOKE}, expect = "Smoke_fan=1"',
        f'{ALARM}, power = "on"',
        f'{SMOKE}, expect = "Smoke_fan=0", within = "2s"',
    ]
    assert statuses(results("k3106", steps)) == ["passed"]


def test_a_device_that_is_reached_through_a_gateway_hangs_on_its_far_port(naladka, site):
    steps = [
        'device = "Sprinkler pressure", set = "IR101=7"',
        f'{ALARM}, expect = "pressure=7", within = "1s"',
    ]
    path = site("k3106", steps)
    text = path.read_text("utf-8").replace('options = { path = "0115" }', "")
    path.write_text(text, "utf-8")
    assert naladka("site", "test", path).code == 1
    path.write_text(text.replace("/dev/no-such-port", "tcp://127.0.0.1:1502"), "utf-8")
    assert naladka("site", "test", path).code == 0


@pytest.mark.parametrize("master_is_first", [True, False])
def test_a_master_finds_its_slave_at_the_same_instant_of_a_long_wait(naladka, tmp_path, master_is_first):
    """The controller reads the slave's seconds every 7 s on the line that they share."""
    (tmp_path / "poll.asm").write_text(
        "#include k3106.inc\nagain SFRdreg UART1, BUF1, 1, \"05\", 0x04, d'9010', 1\n"
        "wait jbstat BUF1, wait, again, again, got\ngot SFBufStor BUF1, 0, 0, all\n"
        " SFTStrt 1, d'7000'\n SFWtTmr 1\n jmp again\nend\n"
    )
    devices = [
        '{ name = "K", model = "k3106", connection = "L", address = 1, files = { program = "poll.asm" } }',
        '{ name = "S", model = "drm88er", connection = "L", address = 5 }',
    ]
    listed = ", ".join(devices if master_is_first else reversed(devices))
    (tmp_path / "a.naladka").write_text(
        f'format = 1\nconnections = [{{ name = "L" }}]\ndevices = [{listed}]\n'
        'tests = [{ name = "T", steps = [{ wait = "62s" }, { device = "K", expect = "R0=56" }] }]\n'
    )
    assert naladka("site", "test", tmp_path).out == "T: passed\nPassed: 1.\n"


def test_a_scene_reaches_its_slave_only_over_a_whole_line(results):
    light, lit = f'{RELAYS}, set = "Light=1"', f'{LIGHTS}, expect = "HR30=1023", within = "5s"'
    assert [
        r["passed"] for r in results("razumdom", [light, lit], [f'{LIGHTS}, line = "off"', light, lit])
    ] == [True, False]


@pytest.mark.parametrize(
    ("step", "message"),
    [
        (
            'device = "Gas relay blok", expect = "RELAY1=1"',
            "no device “Gas relay blok”. Near names: Gas relay block",
        ),
        (f'{BLOCK}, expect = "RELAY11=1"', "has no “RELAY11”. Near names: RELAY1, "),
        (f'{GAS}, expect = "СН1=1"', "“С” is a Cyrillic letter"),
        (f'{BLOCK}, set = "RELAY1=1"', "RELAY1 cannot be set."),
        (f'{GAS}, set = "CH1=-1"', "-1 is outside"),
        (f'{GAS}, set = "CH1>1"', "is not NAME=VALUE"),
        (f'{GAS}, expect = "CH1=1", within = "2"', "“2” is not a time"),
        (f'{GAS}, set = "CH1=1", hold = "2s"', "Only a check"),
        (f'{GAS}, set = "CH1=1", wait = "2s"', "A step does one thing"),
        (f'{GAS}, power = "no"', "none of: on, off"),
        ('expect = "CH1=1"', "names no device"),
    ],
)
def test_a_bad_step_is_named_by_check_and_by_test(naladka, site, step, message):
    path = site("fst", [f'{GAS}, expect = "CH1=0"', step])
    checked = naladka("site", "check", path, "--json")
    (finding,) = json.loads(checked.out)
    assert (checked.code, finding["severity"]) == (1, "error")
    assert message in finding["message"]
    assert step in path.read_text("utf-8").splitlines()[finding["line"] - 1]
    tested = naladka("site", "test", path)
    assert tested.code == 1
    assert "Step 2: " in tested.out
    assert message in tested.out


def test_a_broken_or_crashing_program_passes_no_test(naladka, site):
    path = site("k3106", ['wait = "1s"', f'{SMOKE}, expect = "COIL1=0"'])
    for program, message in (
        ("nonsense", "“Warehouse alarm” cannot be run"),
        ("again call again\nend\n", "has stopped"),
    ):
        (path.parent / "warehouse.asm").write_text(program)
        outcome = naladka("site", "test", path)
        assert outcome.code == 1
        assert message in outcome.out


def test_outputs_count_as_checked_by_any_of_their_names(naladka, site):
    def unchecked(*arguments):
        return naladka("site", "test", site(*arguments), "--unchecked").out.splitlines()[1:-1]

    every = ["Every output is checked by some test."]
    assert unchecked("kp32", [f'{WASH}, expect = "OUT=1"']) == every
    assert unchecked("mlk", [f'{PLC}, expect = "%MW4100>=0"']) == every
    (listed,) = unchecked("mlk", [f'{PLC}, expect = "fan1>=0"', f'{PLC}, set = "Siren=0"'])[1:]
    assert "Fan1" not in listed
    assert "%MX4100.3 (Siren)" in listed


def test_drafts_follow_the_matrix_and_catch_a_changed_setting(naladka, site):
    path = site("fst")
    assert naladka("site", "draft-tests", path, "--device", "Boiler hall gas").code == 0
    tests = Project.open(path).content.site.tests
    assert len(tests) == 5 * 3
    assert AcceptanceStep(device="Gas relay block", expect="RELAY1=1", within="2s") in tests[1].steps
    assert AcceptanceStep(device="Boiler hall gas", expect="RELAY1=1", within="7s") in tests[1].steps
    assert '\n  { device = "Gas relay block", expect = "RELAY1=1", within = "2s" },\n' in path.read_text(
        "utf-8"
    )
    assert "nothing to draft" in naladka("site", "draft-tests", path, "--device", "Boiler hall gas").out
    assert naladka("site", "test", path).out.endswith("Passed: 15.\n")
    path.write_text(path.read_text("utf-8").replace("relay = 2,", "relay = 4,"), "utf-8")
    assert naladka("site", "test", path).out.endswith("Passed: 13; not passed: 2.\n")


def test_edits_keep_the_comments_among_steps_and_follow_a_renamed_device(site):
    path = site(
        "fst", [f'{GAS}, set = "CH1=1"', 'wait = "1s"', 'wait = "2s"', f'{BLOCK}, expect = "RELAY1=1"']
    )
    path.write_text(path.read_text("utf-8").replace('"CH1=1" },', '"CH1=1" },  # cylinder 7'), "utf-8")
    project = Project.open(path)
    site = project.content.with_device_fields("Gas relay block", name="Щит").site
    (test,) = site.tests
    steps = (test.steps[0], test.steps[2], test.steps[3], AcceptanceStep(say='Say "done"'))
    project.content = project.content.with_site(site.with_tests([test.model_copy(update={"steps": steps})]))
    project.save()
    assert path.read_text("utf-8").endswith(
        f'steps = [\n  {{ {GAS}, set = "CH1=1" }},  # cylinder 7\n  {{ wait = "2s" }},\n'
        '  { device = "Щит", expect = "RELAY1=1" },\n  { say = "Say \\"done\\"" },\n]\n'
    )
    project.content = project.content.with_site(site.with_tests([]))
    project.save()
    assert "tests" not in path.read_text("utf-8")


def test_a_rounds_last_line_and_json_name_what_it_skipped(naladka, tmp_path):
    (tmp_path / "a.naladka").write_text(
        'format = 1\nconnections = [{ name = "L" }]\ndevices = [\n'
        '{ name = "Blank", model = "modbus", connection = "L", address = 2 },\n'
        '{ name = "Alien", model = "alien", connection = "L" },\n'
        '{ name = "Set", model = "modbus", connection = "L", '
        "settings.registers = [{ address = 0, value = 0 }] }]\n"
    )
    assert naladka("site", "verify", tmp_path).out.splitlines()[-1] == "Some were skipped (2): Alien; Blank."
    listed = json.loads(naladka("site", "verify", tmp_path, "--json").out)
    assert {item["device"]: item["status"] for item in listed} == {
        "Blank": "skipped",
        "Set": "same",
        "Alien": "skipped",
    }


def test_a_power_step_works_the_mains_switch_too(results):
    steps = [f"{device}, {step}" for device in (GAS, BLOCK) for step in ('set = "POWER=0"', 'power = "on"')]
    checks = [f'{GAS}, set = "CH1=0.6"', f'{BLOCK}, expect = "RELAY1=1", within = "2s"']
    assert statuses(results("fst", steps + checks)) == ["passed"]


def test_a_check_that_could_never_fail_is_refused(results):
    (message,) = statuses(results("fst", [f"{BLOCK}, expect = \"RELAY1!='on'\""]))
    assert message == "Step 1: A text cannot be compared with a number."


def test_a_plain_modbus_device_makes_up_no_values(results):
    steps = ['device = "Pressure controller", expect = "IR101=0", hold = "10s"']
    assert statuses(results("modbus", steps)) == ["passed"]


def test_a_draft_for_oxygen_ends_in_clean_air_where_an_alarm_may_never_clear(naladka, tmp_path):
    (tmp_path / "a.naladka").write_text(
        'format = 1\nconnections = [{ name = "L" }]\n[[devices]]\nname = "O"\nmodel = "fst03m"\n'
        'connection = "L"\n[devices.settings]\nactuators.relay1.priorities = [{ activator = 1 }]\n'
        'channels = [{ sensor = "O2", threshold1_on = 23, threshold1_off = 20, threshold2_on = 25 }]\n'
        'activators = [{ cause = "threshold1", channels = [1], release = "clear_and_reset" }]\n'
    )
    assert naladka("site", "draft-tests", tmp_path).code == 0
    assert 'set = "CH1=20.9"' in (tmp_path / "a.naladka").read_text("utf-8")
    assert "expected RELAY1=0" in naladka("site", "test", tmp_path).out
