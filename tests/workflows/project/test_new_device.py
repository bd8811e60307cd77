"""A device has nothing in a project until the user makes or reads it."""

import pytest

from app.core.plugins.entry import DeviceEntry
from app.core.plugins.identity import Identity
from app.core.plugins.registry import installed
from app.core.plugins.settings_part import SettingsPart
from app.errors import UsageError
from app.workflows.line.adding import with_finds
from app.workflows.line.scan import Answer, Found
from app.workflows.project.project import Project
from app.workflows.project.site import Connection, Site
from app.workflows.project.snapshot import Snapshot
from app.workflows.site.copying import copied
from tests.filled import filled

MODELS = installed().models
PROGRAMS = [
    (model.id, spec.id)
    for model in MODELS.values()
    for spec in model.parts
    if not isinstance(model.part(spec.id), SettingsPart)
]


def project_with(model_id, folder):
    entry = DeviceEntry(name="Щит 1", model=model_id, connection="a")
    return Project(
        folder / "a.naladka", Snapshot(Site(connections=(Connection(name="a"),))).with_new_device(entry)
    )


def only(project):
    (entry,) = project.content.site.devices
    return entry


@pytest.mark.parametrize("model", MODELS.values(), ids=lambda model: model.id)
def test_a_scans_find_holds_nothing(model, tmp_path):
    found = Found(Answer.DEVICE, Identity(model.id, ""), model.address, model.line)
    Project(tmp_path / "a.naladka", with_finds(Snapshot(), Connection(name="a"), [found])).save()
    project = Project.open(tmp_path)
    assert (project.held_parts(only(project)), only(project).settings, project.content.files) == ([], {}, {})


@pytest.mark.parametrize(("model_id", "part_id"), PROGRAMS)
def test_each_sample_and_the_empty_program_have_no_errors(model_id, part_id, tmp_path):
    part = MODELS[model_id].part(part_id)
    assert part.samples("")
    for sample in (None, *part.samples("")):
        project = project_with(model_id, tmp_path)
        project.content = project.content.with_new_program("Щит 1", part, sample, tmp_path)
        project.parse(only(project), part).require()
        assert [held.spec.id for held in project.held_parts(only(project))] == [part_id]


def test_content_that_is_broken_or_lost_still_counts(tmp_path):
    project = project_with("drm88er", tmp_path)
    project.content = project.content.with_device_fields(
        "Щит 1", settings={"x": 1}, files={"scenes": "gone.scn"}
    )
    assert len(project.held_parts(only(project))) == 2


@pytest.mark.parametrize(
    ("model_id", "part_id", "name", "other"),
    [
        ("drm88er", "scenes", "Seconds", "00: MATH IR20++\n01: GOTO 0\n"),
        ("kp32", "program", "Lamp", "SET 1 FOR 9s\nEND\n"),
        ("k3106", "program", "count", "a incr 0\n jmp a\nend\n"),
    ],
)
def test_a_read_program_keeps_the_users_names_but_not_a_samples(model_id, part_id, name, other, tmp_path):
    project, part = project_with(model_id, tmp_path), MODELS[model_id].part(part_id)
    sampled = project.content.with_new_program("Щит 1", part, next(iter(part.samples(""))), tmp_path)
    ((file, text),) = sampled.files.items()
    project.content = sampled.with_file(file, other)
    held = project.parse(only(project), part).require()

    def after_reading(content, value):
        project.content = content
        return project.holding(only(project), part, value).files[file]

    assert name not in after_reading(sampled, held)
    assert after_reading(sampled, part.example()) == text
    if model_id != "k3106":  # its disassembly has no names
        assert "Mine" in after_reading(sampled.with_file(file, text.replace(name, "Mine")), held)


def test_copying_from_a_new_device_wipes_nothing(tmp_path):
    site = project_with("drm88er", tmp_path).content.site
    content = filled(site, DeviceEntry(name="Old", model="drm88er", connection="a", address=2), tmp_path)
    with pytest.raises(UsageError, match="has no settings"):
        copied(content, "Щит 1", ["Old"], programs=True)
    content = content.with_device_fields("Щит 1", settings={"averaging": 7})
    old = copied(content, "Щит 1", ["Old"], programs=True).site.device("Old")
    assert (old.settings["averaging"], old.files) == (7, {"scenes": "Old.scn"})
