"""What a replacement gets, whatever was backed up before and after the swap."""

import json

import pytest

from app.core.plugins.entry import DeviceEntry
from app.drivers.razumdom.protocol import SERIAL_NUMBER
from app.workflows.project.project import Project
from app.workflows.project.site import Connection, Site
from app.workflows.project.snapshot import Snapshot
from tests.bench import differences


class Plant:
    """A project with one device on a real socket."""

    def __init__(self, rig, naladka, folder, settings=None):
        self.rig, self._naladka, self.path = rig, naladka, folder / "plant.naladka"
        connection = Connection(name="line", port=rig.serve()).with_line(rig.model.line)
        entry = DeviceEntry(name="unit", model=rig.model.id, connection="line", settings=settings or {})
        Project(self.path, Snapshot(Site(connections=(connection,), devices=(entry,)))).save()

    def site(self, command, *arguments):
        return self._naladka("site", command, self.path, *arguments)

    def replace(self, *arguments):
        return self.site("replace", "unit", *arguments)

    def hold(self, part, value):
        project = Project.open(self.path)
        project.content = project.holding(project.content.site.devices[0], part, value)
        project.save()

    def swap(self):
        self.rig.line.remove(self.rig.emulator)
        self.rig.emulator = self.rig.line.add(self.rig.model)

    def adjust(self, *values):
        for address, value in enumerate(values):
            self.rig.emulator.set(f"HR{address}", value)

    @property
    def held(self):
        return [self.rig.emulator.get(f"HR{address}") for address in range(4)]


@pytest.fixture
def plant(bench, naladka, tmp_path):
    registers = [{"address": address, "value": address + 1} for address in range(4)]
    return Plant(bench("modbus"), naladka, tmp_path, {"registers": registers})


@pytest.mark.parametrize("model", ["kp32", "drm88er"])
def test_a_backup_of_the_blank_replacement_is_not_the_good_copy(bench, naladka, tmp_path, model):
    plant = Plant(bench(model, running=True), naladka, tmp_path)
    part = plant.rig.model.part(plant.rig.model.parts[-1].id)
    plant.hold(part, part.example())
    assert plant.site("write", "--yes").code == 0
    plant.swap()
    assert plant.site("backup").code == 0
    outcome = plant.replace("--yes")
    assert outcome.code == 0
    assert "is not used: it holds what a new device does" in outcome.out
    assert not differences(plant.rig.device, part, part.example())


@pytest.mark.parametrize("was_written", [True, False])
def test_what_was_adjusted_on_the_spot_outlasts_later_blank_backups(plant, was_written):
    if was_written:
        plant.site("write", "--yes")
    plant.adjust(1, 2, 3, 9)
    plant.site("backup")
    plant.swap()
    plant.site("backup")
    plant.site("backup")
    assert (plant.replace("--yes").code, plant.held) == (0, [1, 2, 3, 9])


def test_with_only_a_blank_backup_it_gets_the_project(plant):
    plant.site("backup")
    outcome = plant.replace("--yes")
    assert (outcome.code, plant.held) == (0, [1, 2, 3, 4])
    assert "Source: The project." in outcome.out


def test_with_no_good_copy_it_is_refused(bench, naladka, tmp_path):
    plant = Plant(bench("kp32"), naladka, tmp_path)
    plant.site("backup")
    outcome = plant.replace("--yes", "--json")
    assert (outcome.code, [item["status"] for item in json.loads(outcome.out)]) == (4, ["skipped"])


def test_a_used_spare_does_not_pass_for_the_old_device(plant):
    plant.site("write", "--yes")
    plant.swap()
    plant.adjust(7, 7, 7, 7)
    plant.site("backup")
    assert (plant.replace("--yes").code, plant.held) == (0, [1, 2, 3, 4])


@pytest.mark.parametrize(("source", "held"), [("written", [1, 2, 3, 4]), ("backup", [5, 0, 0, 0])])
def test_a_nearly_blank_backup_is_a_question(plant, source, held):
    plant.site("write", "--yes")
    plant.swap()
    plant.adjust(5)
    plant.site("backup")
    plant.adjust(6)
    refused = plant.replace("--yes")
    assert (refused.code, plant.held) == (4, [6, 0, 0, 0])
    assert "--from" in refused.out
    assert "may not be of the old device" in plant.replace().out
    assert (plant.replace("--yes", "--from", source).code, plant.held) == (0, held)


def test_content_that_was_verified_later_outranks_the_last_write(plant):
    plant.site("write", "--yes")
    plant.path.write_text(plant.path.read_text("utf-8").replace("value = 4", "value = 8"), "utf-8")
    plant.adjust(1, 2, 3, 8)
    assert plant.site("verify").code == 0
    plant.swap()
    assert (plant.replace("--yes").code, plant.held) == (0, [1, 2, 3, 8])


def test_an_unknown_source_is_named(plant):
    plant.site("backup")
    outcome = plant.replace("--from", "disk")
    assert outcome.code == 2
    assert "written, backup, project" in outcome.err


@pytest.mark.parametrize(("serial_step", "code"), [(0, 0), (1, 4)])
def test_a_backup_with_another_serial_number_is_a_question(bench, naladka, tmp_path, serial_step, code):
    plant = Plant(bench("drm88er", running=True), naladka, tmp_path, {"hr82": 220, "hr84": -1})
    plant.site("write", "--yes")
    plant.rig.emulator.memory.information[SERIAL_NUMBER[0]] += serial_step
    plant.rig.emulator.set("HR82", 221)
    plant.site("backup")
    plant.swap()
    assert plant.replace("--yes").code == code
