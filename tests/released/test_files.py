"""What users stored with the released commit opens whole."""

import json
import tomllib
from pathlib import Path

import pytest

from app.core import event_log
from app.core.files.source import Source
from app.core.plugins.part import Context
from app.core.plugins.registry import installed
from app.core.preferences import Preferences
from app.drivers.k3106.terminal.profile import chosen_profile
from app.workflows.captures import capture
from app.workflows.project import recovery
from app.workflows.project.project import Project
from app.workflows.writing import backups, journal

FILES = Path(__file__).parent / "files"


def leaves(data, key=()):
    """Each value with the way to it."""
    if not isinstance(data, dict | list):
        return {key: data}
    items = data.items() if isinstance(data, dict) else enumerate(data)
    return {way: leaf for name, item in items for way, leaf in leaves(item, (*key, name)).items()}


def contents(folder):
    return {file: file.read_bytes() for file in folder.rglob("*") if file.is_file()}


def assert_opens_whole(part, path):
    """All that the file says is still said once it is loaded and saved."""
    value = part.check(Source.load(path)).require()
    saved = Source.of(path, part.dump(value, None, Context()))
    if path.suffix == ".toml":
        lost = (
            leaves(tomllib.loads(path.read_text("utf-8"))).items() - leaves(tomllib.loads(saved.text)).items()
        )
        assert not lost, path
    elif path.suffix == ".bin":
        assert part.image(value, Context()) == path.read_bytes(), path
    else:
        assert not part.changes(part.check(saved).require(), value), path


def test_the_project_opens_whole_and_stays_untouched(released, home, naladka):
    before = contents(released) | contents(home)
    project = Project.open(released / "site")
    stored = tomllib.loads(project.path.read_text("utf-8"))
    assert not leaves(stored).items() - leaves({"format": 1, **project.content.storable()}).items()
    assert set(project.content.files) == project.content.site.programs
    assert not project.modified
    assert naladka("site", "check", project.path).code == 0
    assert naladka("journal", "--project", project.path).code == 0
    assert contents(released) | contents(home) == before


def test_the_project_means_what_was_written_from_it(released):
    project = Project.open(released / "site")
    written = [b for b in backups.listed(written=True) if b.occasion is backups.Occasion.AFTER and b.emulated]
    assert len(written) == 11
    for backup in written:
        entry = project.content.site.device(backup.device)
        part = installed().model(entry.model).part(backup.part)
        held = part.check(Source.load(backup.path), project.context(entry)).require()
        assert not part.changes(held, project.parse(entry, part).require()), backup.path


def test_the_journal_still_vouches_for_the_project(released):
    """The report compares these digests, to tell whether the project has changed since it was verified."""
    project = Project.open(released / "site")
    for record in journal.records():
        if record.emulated and record.part:
            entry = project.content.site.device(record.device)
            part = installed().model(entry.model).part(record.part)
            assert part.has_digest(project.parse(entry, part).require(), record.digest), record.device


@pytest.mark.parametrize(
    "path", [*FILES.glob("read/*"), *FILES.glob("built/*.bin")], ids=lambda path: path.name
)
def test_a_device_file(path):
    assert_opens_whole(installed().model(path.name.split(".")[0]).part_for(path.name), path)


def test_the_backups(released, home):
    listed = backups.listed(written=True)
    assert len(listed) == len([*home.glob("backups/*/*.json"), *home.glob("written/*/*.json")]) == 41
    for backup in listed:
        assert_opens_whole(installed().model(backup.model).part(backup.part), backup.path)


def test_the_journal(released, home, naladka):
    stored = {}
    for line in map(json.loads, (home / "journal.jsonl").read_bytes().splitlines()):
        stored[line["id"]] = line | {"plan": stored.get(line["id"], line)["plan"]}
    shown = json.loads(naladka("journal", "--json").out)
    assert [record["id"] for record in shown] == list(stored)
    for record in shown:
        assert not leaves(stored[record["id"]]).items() - leaves(record | {"format": 1}).items()


def test_the_capture(released, naladka):
    pieces = capture.load(released / "line.capture").pieces
    assert [(piece.side, piece.data.hex()) for piece in pieces] == [
        ("program", "010300000001840a"),
        ("device", "0103020015798b"),
    ]
    assert naladka("capture", released / "line.capture").code == 0


def test_the_terminal_profile(released):
    profile = chosen_profile(None, emulated=False)
    assert (profile.keys.home, profile.keys.enter, profile.reply.skip) == ("7a48", "7a53{text}", 1)


def test_the_gas_archive(released, naladka):
    assert naladka("archive-export", released / "archive.sqlite", released / "again.csv").code == 0
    assert (released / "again.csv").read_bytes() == (released / "export.csv").read_bytes()


def test_the_preferences_the_draft_and_the_events(released, home):
    preferences = Preferences.load()
    assert (preferences.language, preferences.theme, preferences.programs) == (
        "ru",
        "dark",
        {"mlk": "C:/PLC"},
    )
    assert [Project.open(Path(recent)).name for recent in preferences.recent] == ["pump"]
    restored = recovery.load(home / "recovery" / "draft.json").restore()
    assert restored.changed_files() == {"wash.kp": (released / "site" / "wash.kp").read_text("utf-8") + "\n"}
    assert [event.code for event in event_log.latest("Wash cycle")] == [12]
