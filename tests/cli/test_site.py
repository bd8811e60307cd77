"""A small site on two ports: two Modbus devices on one, and a switch on the other."""

import json
import os
import re
import sys
import threading
import zipfile
from types import SimpleNamespace

import pytest

from app.core.plugins.entry import DeviceEntry
from app.core.plugins.evidence import Evidence
from app.core.plugins.registry import installed
from app.core.plugins.schema import Settings, fields_of, plain, setting
from app.workflows.project.demo import open_demo
from app.workflows.project.project import Project
from app.workflows.project.site import Connection, Site
from app.workflows.site.copying import merged
from app.workflows.writing import backups, journal
from tests.bench import FarEnd
from tests.filled import filled

PROJECT = """\
format = 1
connections = [
    {{ name = "RS-485", port = "{first}", reply_timeout = {timeout}, retries = 0 }},
    {{ name = "RS-232", port = "{second}", speed = 19200, reply_timeout = 2000 }},
]

[[devices]]
name = "<b>Pump"
model = "modbus"
connection = "RS-485"
address = 1
settings = {{ registers = [{{ address = 5, value = 11 }}] }}

[[devices]]
name = "Fan"
model = "modbus"
connection = "RS-485"
address = 2
settings = {{ registers = [{{ address = 5, value = 22 }}] }}

[[devices]]
name = "Щит"
model = "kp32"
connection = "RS-232"
files = {{ program = "a.kp" }}
"""


@pytest.fixture
def site(bench, tmp_path):
    pumps, switch = bench("modbus"), bench("kp32")
    fan = pumps.line.add(pumps.model, 2)
    path = tmp_path / "Объект 1.naladka"
    path.write_text(PROJECT.format(first=pumps.serve(), second=switch.serve(), timeout=700), "utf-8")
    (tmp_path / "a.kp").write_text("SET 1 FOR 1s // <script>\nEND\n")
    return SimpleNamespace(path=path, pumps=pumps, fan=fan, switch=switch)


def change(site, old, new):
    site.path.write_text(site.path.read_text("utf-8").replace(old, new), "utf-8")


def statuses(outcome):
    return [item["status"] for item in json.loads(outcome.out)]


def test_compare_then_write_only_what_differs(naladka, site):
    site.fan.set("HR5", 22)
    drift = naladka("site", "verify", site.path)
    assert drift.code == 1
    pump, change, fan = drift.out.splitlines()[:3]
    assert pump.startswith("<b>Pump / Settings: differs — socket://127.0.0.1:")
    assert (change, fan.partition(" — ")[0]) == ("  HR 5: 0 → 11", "Fan / Settings: same as the project")
    unasked = naladka("site", "write", site.path)
    assert (unasked.code, site.pumps.emulator.get("HR5")) == (4, 0)
    assert unasked.out.count("to be written") == 2
    written = naladka("site", "write", site.path, "--yes", "--json")
    assert (written.code, statuses(written)) == (0, ["written", "same", "written"])
    assert naladka("site", "verify", site.path).code == 0


def test_one_failing_device_does_not_stop_the_rest(naladka, site):
    site.pumps.line.remove(site.pumps.emulator)
    outcome = naladka("site", "write", site.path, "--yes", "--json")
    assert (outcome.code, statuses(outcome)) == (3, ["failed", "written", "written"])
    assert site.fan.get("HR5") == 22


def test_separate_ports_run_side_by_side(naladka, site):
    both = threading.Barrier(2)

    def meeting(rig):
        def answer(request):
            if not hasattr(rig, "met"):
                rig.met = both.wait(20)
            return rig.line.exchange(request)

        return FarEnd(answer)

    with meeting(site.pumps) as first, meeting(site.switch) as second:
        site.path.write_text(PROJECT.format(first=first.port, second=second.port, timeout=5000), "utf-8")
        assert statuses(naladka("site", "backup", site.path, "--json")) == ["saved"] * 3
    assert len(backups.listed()) == 3


def test_an_unfinished_write_is_finished_though_nothing_differs(naladka, site):
    def until_the_flash(request):
        return None if request == b"CW210008\r" else site.switch.line.exchange(request)

    only = ("--device", "Щит", "--yes", "--json")
    with FarEnd(until_the_flash) as far:
        assert naladka("write", "--project", site.path, *only[:3], "--port", far.port).code == 3
    assert statuses(naladka("site", "write", site.path, *only)) == ["written"]
    assert site.switch.emulator.flash[0].tenths == 10
    assert statuses(naladka("site", "write", site.path, *only)) == ["same"]


def test_clashes_are_found_offline_and_not_written(naladka, site):
    assert naladka("site", "check", site.path).code == 0
    change(site, "address = 2", "address = 1")
    change(site, "speed = 19200", "speed = 9600")
    outcome = naladka("site", "check", site.path)
    assert outcome.code == 1
    assert re.search(r":18:1: error ADDRESS: .*belongs to “<b>Pump”", outcome.out)
    assert re.search(r":24:1: error LINE: .*only at 19200,8N1", outcome.out)
    assert site.pumps.line.requests == 0
    assert statuses(naladka("site", "write", site.path, "--yes", "--json"))[1:] == ["failed", "failed"]


def test_the_demo_has_no_clashes(naladka, tmp_path):
    assert naladka("site", "check", open_demo(tmp_path).path).out == "No errors.\n"


def test_copying(naladka, site):
    assert naladka("site", "copy", site.path, "<b>Pump", "Щит").code == 2
    assert naladka("site", "copy", site.path, "<b>Pump", "Fan").code == 0
    fan = Project.open(site.path).content.site.device("Fan")
    assert (fan.address, fan.settings["registers"]) == (2, [{"address": 5, "value": 11}])


def test_copying_keeps_what_is_a_devices_own():
    class Input(Settings):
        gain: int = setting("", 1, own=True)
        filter: int = setting("", 0)

    class Module(Settings):
        address: int = setting("", 1, own=True)
        password: str | None = setting("", None, secret=True)
        inputs: tuple[Input, ...] = ()

    source = {"address": 7, "password": "x", "inputs": [{"gain": 2, "filter": 3}]}
    assert merged(Module, source, {"inputs": [{"gain": 9}]}) == {"inputs": [{"gain": 9, "filter": 3}]}


def test_a_replacement_gets_what_was_last_written_not_what_was_there_before(naladka, site):
    replace = ("site", "replace", site.path, "Щит", "--yes")
    assert naladka(*replace).code == 1
    naladka("site", "write", site.path, "--yes")
    (site.path.parent / "a.kp").write_text("END 9\n")
    blank = site.switch.line.add(site.switch.model)
    site.switch.line.remove(site.switch.emulator)
    assert naladka(*replace[:-1]).code == 4  # which leaves a backup of the blank device
    assert naladka(*replace).code == 0
    assert blank.flash == site.switch.emulator.flash


@pytest.mark.parametrize("spelled", ["address = 1", ""])
def test_a_replacement_is_not_sought_at_a_neighbours_address(naladka, site, spelled):
    change(site, "address = 1", spelled)
    naladka("site", "write", site.path, "--yes")
    site.pumps.line.remove(site.fan)
    outcome = naladka("site", "replace", site.path, "Fan", "--yes")
    assert (outcome.code, site.pumps.emulator.get("HR5")) == (4, 11)


def test_the_journal_has_each_plan_and_result_and_only_grows(naladka, site):
    naladka("site", "write", site.path, "--device", "Fan", "--yes")
    before = journal.path().read_bytes()
    with journal.path().open("ab") as file:
        file.write(b'{"cut short')
    site.pumps.faults(cut_at=4)
    naladka("write", "--project", site.path, "--device", "<b>Pump", "--yes")
    site.pumps.faults()
    naladka("regs", "write", "hr", 1, 2, "--project", site.path, "--device", "Fan")
    assert journal.path().read_bytes().startswith(before)
    records = json.loads(naladka("journal", "--project", site.path, "--json").out)
    assert [(item["device"], item["plan"][0], item["result"]) for item in records] == [
        ("Fan", "HR 5: 0 → 22", "written"),
        ("<b>Pump", "HR 5: 0 → 11", "failed"),
        ("Fan", "HR 1 = [2]", "done"),
    ]


def test_the_report_says_what_was_verified_and_text_stays_text(naladka, site):
    naladka("site", "write", site.path, "--device", "Fan", "--device", "Щит", "--yes")
    change(site, "value = 22", "value = 23")
    assert naladka("site", "report", site.path).code == 0
    text = site.path.with_suffix(".html").read_text("utf-8")
    rows = re.findall(r"<td>(Settings|Program): (.*?)</td>", text)
    assert [re.sub(r", [-\d :]+", "", verdict) for _, verdict in rows] == [
        "never",
        "written and verified; the project has changed since",
        "written and verified",
    ]
    assert "<b>" not in text
    assert "// &lt;script&gt;" in text
    assert "<polyline" in text


@pytest.mark.parametrize(("language", "title"), [("ru", "Отчёт о наладке"), ("en", "Commissioning report")])
def test_the_demos_report_in_both_forms(naladka, tmp_path, language, title):
    project = open_demo(tmp_path)
    for name in ("a.html", "a.PDF"):
        assert naladka("site", "report", project.path, "-o", tmp_path / name, "--lang", language).code == 0
    text = (tmp_path / "a.html").read_text("utf-8")
    assert title in text
    assert all(f"<h2>{entry.name}</h2>" in text for entry in project.content.site.devices)
    assert re.fullmatch(rb"%PDF.*DejaVuSans.*%%EOF\s*", (tmp_path / "a.PDF").read_bytes(), re.DOTALL)


def test_no_password_gets_into_a_support_bundle(naladka, tmp_path):
    project, secrets = open_demo(tmp_path), 0

    def with_secrets(schema, data):
        nonlocal secrets
        for spec in fields_of(schema):
            if spec.secret:
                data[spec.key], secrets = "731942" if spec.kind is str else 731942, secrets + 1
            elif spec.nested and not spec.many and spec.key in data:
                with_secrets(spec.nested, data[spec.key])
        return data

    for entry in project.content.site.devices:
        if any(spec.id == "settings" for spec in installed().model(entry.model).parts):
            part = installed().model(entry.model).part("settings")
            settings = with_secrets(part.schema, plain(project.parse(entry, part).require()))
            project.content = project.content.with_device_fields(
                entry.name, settings=settings, keep_passwords=True
            )
    first = project.content.site.connections[0]
    connection = first.model_copy(update={"port": "socket://admin:731942@127.0.0.1:1"})
    project.content = project.content.with_site(project.content.site.with_connection(connection, first.name))
    project.save()
    assert secrets
    assert "731942" in project.path.read_text("utf-8")
    assert naladka("support", "-o", tmp_path / "help.zip", "--project", project.path).code == 0
    with zipfile.ZipFile(tmp_path / "help.zip") as bundle:
        assert b"pymodbus" in bundle.read("versions.txt")
        assert project.path.name in bundle.namelist()
        assert not any(b"731942" in bundle.read(name) for name in bundle.namelist())


def test_a_replacement_says_where_it_found_the_new_device(naladka, site):
    naladka("site", "write", site.path, "--yes")
    change(site, "address = 1", "address = 9")
    site.pumps.line.remove(site.fan)
    assert "the device at address 1, 9600,8N1" in naladka("site", "replace", site.path, "Fan").out


@pytest.mark.parametrize("command", [["check"], ["backup"], ["verify"], ["write", "--yes"]])
def test_a_misspelt_model_is_no_success(naladka, site, command):
    naladka("site", "write", site.path, "--yes")
    change(site, '"kp32"', '"kp23"')
    outcome = naladka("site", command[0], site.path, *command[1:])
    assert outcome.code == 1
    assert ":23:1: error MODEL" in outcome.out + outcome.err


def test_a_round_that_skips_everything_is_a_refusal(naladka, bench, tmp_path):
    model = next(
        model
        for model in installed().models.values()
        if model.parts and all(spec.writing.evidence is Evidence.PROVISIONAL for spec in model.parts)
    )
    rig = bench(model.id)
    connection = Connection(name="a", port=rig.serve()).with_line(model.line)
    entry = DeviceEntry(name="b", model=model.id, connection="a")
    content = filled(Site(connections=(connection,)), entry, tmp_path)
    Project(tmp_path / "a.naladka", content).save()
    outcome = naladka("site", "write", tmp_path, "--yes", "--json")
    assert (outcome.code, set(statuses(outcome)), rig.line.requests) == (4, {"skipped"}, 0)


def test_a_project_cannot_say_that_its_device_is_an_emulator(naladka, site):
    change(site, "address = 2", 'address = 2\noptions = { emulated = true, yes = true, timeout = "x" }')
    assert naladka("write", "--project", site.path, "--device", "Fan").code == 4
    assert naladka("write", "--project", site.path, "--device", "Fan", "--yes").code == 0
    assert not journal.records()[-1].emulated


def test_an_option_of_the_wrong_type_is_named(naladka, site):
    change(site, "address = 2", "address = 2\noptions = { registers = 5 }")
    assert ":19:1: error VALUE: devices[2].options.registers" in naladka("site", "verify", site.path).err


@pytest.mark.skipif(sys.platform != "linux", reason="other systems keep names in Unicode")
def test_a_folder_whose_name_is_in_an_old_code_page(naladka, site):
    folder = site.path.parent / os.fsdecode("Объект".encode("cp1251"))
    folder.mkdir()
    site.path.rename(folder / "a.naladka")
    assert naladka("site", "write", folder, "--device", "Fan", "--yes").code == 0
    assert json.loads(naladka("journal", "--project", folder, "--json").out)[0]["result"] == "written"
    assert naladka("site", "replace", folder, "Fan", "--yes").code == 0


def test_a_write_of_one_device_keeps_the_project_in_step(naladka, bench, tmp_path):
    rig = bench("ddl04er")
    device = ("--project", tmp_path / "a.naladka", "--device", "b", "--timeout", 2)
    connection = Connection(name="a", port=rig.serve()).with_line(rig.model.line)
    entry = DeviceEntry(name="b", model="ddl04er", connection="a", keep_passwords=True)
    content = filled(Site(connections=(connection,)), entry, tmp_path)
    settings = content.site.device("b").settings
    Project(device[1], content.with_device_fields("b", settings=settings | {"address": 7})).save()
    assert naladka("write", *device, "--yes", "--restart").code == 0
    assert "password1" in backups.listed()[-1].path.read_text("utf-8")
    assert Project.open(tmp_path).content.site.device("b").address == 7
    assert naladka("verify", *device).code == 0
