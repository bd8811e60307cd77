"""One project has one history, however its path is spelt and wherever it lies."""

import json
import shutil
import sys

import pytest

from app.workflows.project.project import Project
from app.workflows.writing.history import History

PROJECT = """\
format = 1
connections = [{{ name = "line", port = "{port}" }}]
[[devices]]
name = "Pump"
model = "modbus"
connection = "line"
address = 1
settings = {{ registers = [{{ address = 0, value = 1 }}] }}
"""


@pytest.fixture
def rig(bench):
    return bench("modbus")


@pytest.fixture
def written(rig, naladka, tmp_path):
    """A project's file. It has been written once."""
    file = tmp_path / "first" / "plant.naladka"
    file.parent.mkdir()
    file.write_text(PROJECT.format(port=rig.serve()), "utf-8")
    assert naladka("site", "write", file, "--yes").code == 0
    return file


def edit(file, old, new):
    file.write_text(file.read_text("utf-8").replace(old, new), "utf-8")


def linked(file):
    if sys.platform == "win32":
        return type(file)(str(file).swapcase())
    file.parent.with_name("link").symlink_to(file.parent)
    return file.parent.with_name("link") / file.name


def moved(file):
    return file.parent.rename(file.parent.with_name("Объект")) / file.name


def renamed(file):
    return file.rename(file.with_name("other.naladka"))


@pytest.mark.parametrize("elsewhere", [linked, moved, renamed])
def test_a_replacement_gets_the_last_write_under_any_path(rig, written, naladka, elsewhere):
    other = elsewhere(written)
    edit(other, "value = 1", "value = 2")
    naladka("site", "write", other, "--yes")
    if not written.exists():
        other.rename(written) if elsewhere is renamed else other.parent.rename(written.parent)
    edit(written, "value = 2", "value = 3")
    rig.emulator.set("HR0", 0)
    assert (naladka("site", "replace", written, "Pump", "--yes").code, rig.emulator.get("HR0")) == (0, 2)
    assert len(json.loads(naladka("journal", "--project", written, "--json").out)) == 3


def test_a_copy_for_another_site_starts_its_own_history(written, naladka):
    copy = shutil.copytree(written.parent, written.parent.with_name("second"))
    assert not History(Project.open(copy)).records
    naladka("site", "verify", copy)
    assert [record.is_write for record in History(Project.open(copy)).records] == [False]
    assert [record.is_write for record in History(Project.open(written)).records] == [True]


def test_a_new_project_inherits_nothing_from_one_that_lay_there(written):
    content = Project.open(written).content
    written.unlink()
    Project(written, content).save()
    assert not History(Project.open(written)).backups


def test_a_renamed_device_keeps_its_history(written):
    edit(written, '"Pump"', '"Duty pump"')
    assert {backup.device for backup in History(Project.open(written)).backups} == {"Duty pump"}
    edit(written, "address = 1", "address = 2")
    assert {backup.device for backup in History(Project.open(written)).backups} == {"Pump"}
