from pathlib import Path

import pytest

from app.core.files.diagnostics import BrokenFile
from app.core.files.source import Source, WouldOverwrite
from app.core.plugins.entry import DeviceEntry
from app.core.plugins.registry import installed
from app.workflows.project import recovery
from app.workflows.project.project import Project

TEXT = """\
# Котельная № 2
format = 1

[[connections]]
name = "Щит"
port = "COM3" # the left socket
speed = 19200

# Мойка
[[devices]]
name = "КП"
model = "kp32"
connection = "Щит"
files = { program = "мойка.kp" }

[[devices]]
name = "Чужое"
model = "not-installed"
connection = "Щит"
settings = { anything = [1, 2] }
"""


@pytest.fixture
def path(tmp_path):
    (tmp_path / "site.naladka").write_text(TEXT, "utf-8")
    (tmp_path / "мойка.kp").write_bytes("// Пуск насоса\r\nEND\r\n".encode("cp1251"))
    return tmp_path / "site.naladka"


def renamed(project):
    project.content = project.content.with_device_fields("КП", name="КП-2")
    return project


def test_saving_keeps_comments_unknown_models_and_encodings(path):
    project = renamed(Project.open(path.parent))
    project.content = project.content.with_file("мойка.kp", "// Пуск насоса\nEND 1\n")
    project.save()
    text = path.read_text("utf-8")
    assert all(
        piece in text for piece in ("# Котельная № 2", "# the left socket", "# Мойка", "anything = [1, 2]")
    )
    assert Project.open(path).content == project.content
    assert (path.parent / "мойка.kp").read_bytes() == "// Пуск насоса\r\nEND 1\r\n".encode("cp1251")


@pytest.mark.parametrize(
    ("old", "new", "expected"),
    [
        ("format = 1", "format = 2", r":2:1: .*Update Naladka"),
        ("speed = 19200", "speed = ", r":7:9: .*not valid TOML"),
        ("speed = 19200", "speed = 5", r":7:1: .*connections\[1\].speed: 5 is outside 50…"),
        ("speed = 19200", "spеed = 9600", r":7:3: .*“е” is a Cyrillic letter"),
        ('"Чужое"', '"КП"', r":17:1: .*is taken"),
        ("мойка.kp", "../x.kp", r":14:1: .*inside the project's folder"),
    ],
)
def test_a_broken_project_gives_file_line_and_cause(path, old, new, expected):
    path.write_text(TEXT.replace(old, new), "utf-8")
    with pytest.raises(BrokenFile, match="site.naladka" + expected):
        Project.open(path)


def test_an_unreadable_program_is_reported_and_never_overwritten(path):
    program = path.parent / "мойка.kp"
    program.write_bytes(b"\0\1\2")
    project = Project.open(path)
    parsed = project.parse(project.content.site.device("КП"), installed().model("kp32").part("program"))
    assert "not a text file" in str(parsed.diagnostics[0])
    project.content = project.content.with_file("мойка.kp", "END\n")
    with pytest.raises(WouldOverwrite):
        project.save()
    assert program.read_bytes() == b"\0\1\2"


def test_two_windows_do_not_overwrite_each_other(path):
    first, second = renamed(Project.open(path)), Project.open(path)
    first.save()
    second.content = second.content.with_site(second.content.site.without_device("Чужое"))
    with pytest.raises(WouldOverwrite):
        second.save()
    assert Project.open(path).content == first.content
    second.save(overwrite=True)
    assert Project.open(path).content == second.content


def test_a_new_program_takes_no_file_that_exists(path):
    project = Project.open(path)
    entry = DeviceEntry(name="МОЙКА", model="kp32", connection="Щит")
    content = project.content.with_new_device(entry).with_new_program(
        "МОЙКА", installed().model("kp32").part("program"), None, project.folder
    )
    assert content.site.device("МОЙКА").files == {"program": "МОЙКА_2.kp"}


def test_unsaved_work_comes_back(path, tmp_path):
    project = renamed(Project.open(path))
    project.content = project.content.with_file("мойка.kp", "END 2\n")
    recovery.keep(project, tmp_path / "draft.json")
    restored = recovery.load(tmp_path / "draft.json").restore()
    assert restored.content == project.content
    assert restored.modified
    restored.save()


def test_every_finding_gets_its_own_line():
    rows = "".join(f"    {{ address = {n}, value = [] }},\n" for n in range(40))
    source = Source.of(Path("a.toml"), f"other = [\n1,\n]\nregisters = [\n{rows}]\nlast = 1\n")
    findings = installed().model("modbus").part("settings").check(source).diagnostics
    assert sorted(finding.line for finding in findings) == [1, *range(5, 45), 46]


def test_a_program_is_found_and_saved_under_a_name_in_another_case(tmp_path):
    (tmp_path / "a.naladka").write_text(
        'format = 1\n[[connections]]\nname = "L"\n[[devices]]\nname = "Wash"\nmodel = "kp32"\n'
        'connection = "L"\nfiles = { program = "Programs/wash.kp" }\n'
    )
    (tmp_path / "PROGRAMS").mkdir()
    (tmp_path / "PROGRAMS" / "WASH.KP").write_bytes(b"END\n")
    project = Project.open(tmp_path)
    assert project.content.files == {"Programs/wash.kp": "END\n"}
    for text in ("SET 1 FOR 1s\nEND\n", "SET 2 FOR 1s\nEND\n"):
        project.content = project.content.with_file("Programs/wash.kp", text)
        project.save()
        assert {path.name: path.read_text() for path in tmp_path.glob("*/*")} == {"WASH.KP": text}
    assert not project.modified
