"""The rules of the safe write hold alike for the command line, a site round, a script and the window."""

import io
import json
import re
import sys
from dataclasses import dataclass
from pathlib import Path

import pytest
from PySide6.QtWidgets import QMessageBox

from app import api
from app.drivers.razumdom.protocol import SERIAL_NUMBER
from app.ui.dialogs.plan import PlanDialog
from app.workflows.writing import backups, journal
from tests.bench import FarEnd
from tests.drivers.mlk.test_transfer import IMAGE, Controller

PROJECT = """\
format = 1
connections = [{{ name = "RS-485", {port}reply_timeout = 2000, retries = 0 }}]

[[devices]]
name = "Module"
model = "drm88er"
connection = "RS-485"
address = 34
settings = {{ {settings} }}
{more}
"""
NEIGHBOUR = '[[devices]]\nname = "Meter"\nmodel = "modbus"\nconnection = "RS-485"\naddress = 35'
SCENES = 'files = { scenes = "logic.scn" }'


class Terminal(io.StringIO):
    """A user who says yes to each plan. `meanwhile` happens while they look at it."""

    def __init__(self, meanwhile):
        super().__init__()
        self._meanwhile = meanwhile

    def isatty(self):
        return True

    def readline(self):
        self._meanwhile()
        return "y\n"


@dataclass
class Job:
    """A module on a real socket, and a project and a file that both set its averaging."""

    rig: object
    folder: Path

    def __post_init__(self):
        self.port, self.project = self.rig.serve(), self.folder / "site.naladka"
        self.file = self.folder / "module.toml"
        self.file.write_text("averaging = 20\n")
        self.part = self.rig.model.part("settings")
        self.describe()

    def describe(self, settings="averaging = 20", more="", *, has_port=True):
        port = f'port = "{self.port}", ' if has_port else ""
        self.project.write_text(PROJECT.format(port=port, settings=settings, more=more))
        (self.folder / "logic.scn").write_text(
            self.rig.model.part("scenes").dump(self.scenes, None, api.Context())
        )

    @property
    def scenes(self):
        return self.rig.model.part("scenes").example()

    @property
    def averaging(self):
        return self.part.read(self.rig.device, None).averaging

    def set_averaging(self, value):
        """As another master does, behind our back."""
        held = self.part.read(self.rig.device, None)
        for step in self.part.plan(self.rig.device, held, held.model_copy(update={"averaging": value})).steps:
            step.run(self.rig.device)


@pytest.fixture
def job(bench, tmp_path):
    return Job(bench("drm88er", running=True, timeout=2), tmp_path)


@pytest.fixture(params=["file", "project", "site", "script", "window"])
def write(request, job, naladka, monkeypatch):
    """Writes, and agrees to every plan. Gives whether it succeeded, and all that the user was told."""

    def by_command(meanwhile):
        monkeypatch.setattr(sys, "stdin", Terminal(meanwhile))
        done = naladka(
            *{
                "file": ("write", job.file, "--model", "drm88er", "--port", job.port),
                "project": ("write", "--project", job.project, "--device", "Module"),
                "site": ("site", "write", job.project),
            }[request.param]
        )
        return done.code == 0, done.out + done.err

    def by_script(meanwhile):
        with api.connect("drm88er", job.port) as device:
            try:
                return True, str(api.write(device, job.file, lambda plan: meanwhile() or True))
            except api.Refused as error:
                return False, str(error)

    def by_window(meanwhile):
        ui = request.getfixturevalue("ui")
        ui.open(job.project)
        ui.page("settings", "Module")
        ui.press(ui.toolbar.write)
        while True:
            ui.until(lambda: ui.dialogs() or "read-back matches" in ui.status)
            if ui.dialogs(QMessageBox):
                return False, ui.answer()
            if not ui.dialogs():
                return True, ui.status
            meanwhile()
            ui.click(ui.dialog(PlanDialog).ok)

    return {"script": by_script, "window": by_window}.get(request.param, by_command)


def test_a_twin_is_not_written(job, write):
    def move_the_cable():
        job.rig.emulator.memory.information[SERIAL_NUMBER[-1]] = 0x0777

    is_done, told = write(move_the_cable)
    assert (is_done, job.averaging) == (False, 10)
    assert "not the device that the plan was made for" in told and "0777" in told
    assert [record.result for record in journal.records()] == [journal.Result.FAILED]


def test_a_change_under_the_plan_brings_a_new_plan_and_a_new_backup(job, write):
    plans = []

    def change_once():
        plans.append(job.averaging)
        if len(plans) == 1:
            job.set_averaging(15)

    assert write(change_once)[0]
    assert (plans, job.averaging) == ([10, 15], 20)
    assert "averaging = 15" in Path(journal.records()[-1].backup).read_text("utf-8")


def test_a_value_that_keeps_changing_is_never_overwritten(job, write):
    is_done, told = write(lambda: job.set_averaging(job.averaging + 1))
    assert (is_done, job.averaging) == (False, 13)
    assert "keep changing" in told


@pytest.mark.parametrize("command", ["write", "verify", "read", "site write", "site verify", "site backup"])
def test_every_result_names_the_emulator(job, naladka, command):
    job.describe(has_port=False)
    words = command.split()
    target = [job.project] if words[0] == "site" else ["--project", job.project, "--device", "Module"]
    done = naladka(*words, *target, *(["--yes"] if "write" in words else []))
    assert done.code in (0, 1) and "emulator (emu://" in done.out


def test_a_sites_json_names_the_emulator(job, naladka):
    job.describe(has_port=False)
    settings, scenes = json.loads(naladka("site", "write", job.project, "--yes", "--json").out)
    assert (settings["status"], settings["emulated"], scenes["status"]) == ("written", True, "skipped")


def test_reading_keeps_a_copy_of_the_users_files(job, naladka):
    job.describe(has_port=False, more=SCENES)
    before = {path.name: path.read_bytes() for path in (job.project, job.folder / "logic.scn")}
    done = naladka("read", "--project", job.project, "--device", "Module")
    copies = map(Path, re.findall(r"kept in (.+)\.\n", done.out))
    assert {copy.name: copy.read_bytes() for copy in copies} == before
    assert (job.folder / "logic.scn").read_bytes() != before["logic.scn"]


@pytest.mark.parametrize("command", [("write", "--device", "Module", "--project"), ("site", "write")])
def test_a_move_onto_a_neighbour_is_refused_before_anything_is_sent(job, naladka, command):
    job.describe("address = 35", NEIGHBOUR)
    done = naladka(*command, job.project, "--yes")
    assert done.code in (1, 4) and job.rig.line.requests == 0
    assert "address 35, which belongs to “Meter”" in done.out + done.err


@pytest.mark.parametrize(
    ("port", "settings"),
    [("socket", "serial1 = { slave_address = 35 }"), ("tcp", "lan1 = { modbus_id = 35 }")],
)
def test_a_controller_is_not_moved_onto_a_neighbour_either(job, naladka, port, settings):
    job.describe(settings, NEIGHBOUR)
    job.project.write_text(job.project.read_text().replace("drm88er", "k3106").replace("socket", port))
    done = naladka("write", "--project", job.project, "--device", "Module", "--yes")
    assert done.code == 4 and "belongs to “Meter”" in done.err


def test_the_window_shows_one_plan_and_a_cancel_leaves_it_differing(job, ui):
    job.describe(more=SCENES)
    ui.open(job.project)
    ui.press(ui.toolbar.write)
    dialog = ui.dialog(PlanDialog)
    assert [share.part.spec.id for share in dialog.plan.active] == ["settings", "scenes"]
    dialog.reject()
    ui.until(lambda: "Nothing was written" in ui.status)
    assert (ui.window.tree.currentItem().text(1), job.averaging) == ("differs", 10)


def test_a_line_that_drops_at_the_confirmation_is_one_failure_in_the_journal(job, ui):
    job.describe(more=SCENES)
    ui.open(job.project)
    ui.press(ui.toolbar.write)
    dialog = ui.dialog(PlanDialog)
    job.rig.faults(cut_at=1)
    ui.click(dialog.ok)
    ui.answer()
    assert "read-back matches" not in ui.status
    assert {(record.part, record.result) for record in journal.records()} == {
        ("settings", journal.Result.FAILED),
        ("scenes", journal.Result.FAILED),
    }


def test_two_cuts_name_the_last_whole_content(job, naladka):
    def cut_after_one_step(stage, done, total):
        if stage == "Writing" and done:
            job.rig.faults(cut_at=1)

    told = []
    for _ in range(2):
        with api.connect("drm88er", job.port) as device, pytest.raises(api.NaladkaError) as caught:
            device.job.on_progress = cut_after_one_step
            api.write(device, job.folder / "logic.scn", lambda plan: True)
        job.rig.faults()
        told.append(re.search("write the backup: (.+)", str(caught.value))[1])
    first = min(backups.listed(), key=lambda backup: backup.path.stat().st_mtime_ns)
    assert told == [str(first.path)] * 2


def test_a_round_saves_what_a_cut_write_left_unsaved_though_it_compares_equal(bench, naladka, tmp_path):
    def cut_before_saving(stage, done, total):
        if stage == "Finishing":
            rig.faults(cut_at=1)

    rig, project, file = bench("ddl84r"), tmp_path / "site.naladka", tmp_path / "module.toml"
    port = rig.serve()
    text = PROJECT.format(port=f'port = "{port}", ', settings="ramp1 = 7", more="")
    project.write_text(text.replace("drm88er", "ddl84r").replace("address = 34", "address = 1"))
    file.write_text("ramp1 = 7\n")
    with api.connect("ddl84r", port) as device, pytest.raises(api.NaladkaError):
        device.job.on_progress = cut_before_saving
        api.write(device, file, lambda plan: True)
    rig.faults()
    assert naladka("site", "verify", project).code == 0
    assert naladka("site", "write", project, "--yes").code == 0
    rig.line.power_cycle()
    assert rig.emulator.settings.ramp1 == 7


@pytest.mark.parametrize("command", ["write", "verify"])
@pytest.mark.parametrize("text", ["", "# to do\n", 'format = 1\nmodel = "drm88er"\n'])
def test_a_file_that_sets_nothing_is_refused(job, naladka, command, text):
    job.file.write_text(text)
    done = naladka(command, job.file, "--model", "drm88er", "--port", job.port)
    assert done.code in (1, 4) and job.rig.line.requests == 0


def test_a_script_is_refused_by_a_blocker_with_no_steps(tmp_path):
    (tmp_path / "logic.bin").write_bytes(IMAGE)
    in_boot_loader = Controller((b"", b"boot 2", b"MLK 12"))
    with FarEnd(in_boot_loader) as far, api.connect("mlk12", far.port) as device, pytest.raises(api.Refused):
        api.write(device, tmp_path / "logic.bin", lambda plan: True)
    assert not in_boot_loader.writes
