"""A device of which a project has only its name, model and connection."""

import pytest

from app.core.plugins.entry import DeviceEntry
from app.workflows.project.project import Project
from app.workflows.project.site import Connection, Site
from app.workflows.project.snapshot import Snapshot


def project_for(rig, folder):
    connection = Connection(name="a", port=rig.serve()).with_line(rig.model.line)
    entry = DeviceEntry(name="b", model=rig.model.id, connection="a")
    Project(folder / "a.naladka", Snapshot(Site(connections=(connection,), devices=(entry,)))).save()
    return "--project", folder / "a.naladka", "--device", "b"


@pytest.mark.parametrize("model_id", ["drm88er", "kp32", "k3106", "mlk12", "fst03v", "modbus"])
def test_it_has_no_errors_and_nothing_is_sent_to_it(naladka, bench, tmp_path, model_id):
    rig = bench(model_id)
    device = project_for(rig, tmp_path)
    assert naladka("site", "check", tmp_path).code == 0
    for command in (("write", *device, "--yes"), ("verify", *device)):
        outcome = naladka(*command, "--emulated")
        assert (outcome.code, "Nothing is set" in outcome.err) == (4, True)
    assert naladka("site", "write", tmp_path, "--yes").code == 4
    assert naladka("site", "verify", tmp_path).code == 4
    assert rig.line.requests == 0


def test_reading_gives_it_what_the_device_holds(naladka, bench, tmp_path):
    device = (*project_for(bench("drm88er"), tmp_path), "--timeout", 2)
    assert naladka("read", *device).code == 0
    project = Project.open(tmp_path)
    assert len(project.held_parts(project.content.site.device("b"))) == 2
    assert "Seconds" not in project.content.files["b.scn"]
    assert naladka("verify", *device).code == 0
