"""The docs' examples run, their links lead somewhere, and their table of evidence is the plugins' own."""

import os
import re
import subprocess
import sys
from pathlib import Path
from urllib.parse import unquote

import pytest

from app import api
from app.cli.commands import entries
from app.core.manual.page import Page
from app.core.manual.twins import english_twin
from app.core.plugins.evidence import EVIDENCE_HELP
from app.core.plugins.registry import installed
from app.workflows.project.demo import SHIPPED
from tools import twins

ROOT = Path(__file__).resolve().parent.parent

HARDWARE = """\
# What runs on hardware

**Nothing has been tried on real hardware yet.** Every driver is written from its vendor's manual, and
tested against our emulators and against bytes worked out from that manual. Try it on the bench before a
site.

Three RazumDom models have [one more source](razumdom.md#the-evidence). The vendor's firmware of a
DDL84R 1.04, a DRM88R 4.01 and a DDM845R 3.31 was run in a CPU emulator, not on hardware, and driven over
Modbus. What it was seen to do counts as documented for that model. The DRM88R has no manual, and rests
on this alone.

These devices guard against fire and gas, so no guessed byte is sent to one. Each operation has a level,
which the window shows beside it.

| Level | Meaning | On real hardware |
|---|---|---|
| documented | {} | It runs. |
| inferred | {} | It runs, and the plan names the detail. |
| provisional | {} | It is refused, with what to do instead. |

Images from our own compilers are provisional too. They carry a header that says so, and are named
`NAME.emu.bin`, because the vendors' tools would not notice it. A
[capture](captures.md#captures-that-are-wanted) of a vendor's tool can make a provisional operation real.

This table is generated from the plugins.

| Family | Operation | Level | Note |
|---|---|---|---|
"""


def example(page, mark):
    return re.search(rf"```{mark}\n(.*?)```", (ROOT / "docs" / page).read_text("utf-8"), re.DOTALL)[1]


def test_the_table_of_evidence(generated_page):
    rows = []
    for plugin in installed().plugins.values():
        own = [item for model in plugin.models for item in model.capabilities]
        for item in dict.fromkeys([*own, *(route.capability for route in plugin.routes)]):
            rows.append(f"| {plugin.title} | {item.title} | {item.evidence.value} | {item.note} |\n")
    generated_page("docs/hardware.md", HARDWARE.format(*EVIDENCE_HELP.values()) + "".join(rows))


def test_the_script(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    exec(example("plugins.md", "python script"), {})
    assert capsys.readouterr().out == "stopped\n"


def test_the_plugin(tmp_path):
    (tmp_path / "thermostat.py").write_text(example("plugins.md", "python plugin"), "utf-8")
    info = tmp_path / "thermostat-1.dist-info"
    info.mkdir()
    (info / "METADATA").write_text("Name: thermostat\nVersion: 1\n")
    (info / "entry_points.txt").write_text("[naladka.drivers]\nthermostat = thermostat:PLUGIN\n")
    (tmp_path / "a.toml").write_text("setpoint = 35\n")
    environment = os.environ | {"PYTHONPATH": str(tmp_path), "PYTHONUTF8": "1"}

    def run(*arguments):
        command = [sys.executable, "-m", *arguments]
        return subprocess.run(command, env=environment, cwd=ROOT, capture_output=True, encoding="utf-8")

    written = run("app", "write", tmp_path / "a.toml", "--model", "thermostat", "--port", "emu://", "--yes")
    assert "Setpoint: 20 °C → 35 °C" in written.stdout
    assert written.returncode == 0
    suites = run("pytest", "-q", "tests/test_contract.py", "tests/ui/test_every_page.py", "-k", "thermostat")
    assert suites.returncode == 0, suites.stdout


@pytest.mark.parametrize(
    ("page", "mark", "name", "command"),
    [
        ("kp32.md", "kp", "a.kp", ["build"]),
        ("files.md", "toml project", "a.naladka", ["site", "check"]),
        ("register-lists.md", "csv", "a.csv", ["regs", "list", "--port", "emu://"]),
        ("captures.md", "json", "a.capture", ["capture"]),
    ],
)
def test_the_sample_files(naladka, tmp_path, page, mark, name, command):
    (tmp_path / name).write_text(example(page, mark), "utf-8")
    outcome = naladka(*command, tmp_path / name)
    assert (outcome.code, outcome.err) == (0, "")
    assert "warning" not in outcome.out


def test_the_sample_acceptance_test(naladka, tmp_path):
    devices = (SHIPPED / "fst" / "site.naladka").read_text("utf-8").partition("[[tests]]")[0]
    (tmp_path / "a.naladka").write_text(devices + example("acceptance.md", "toml tests"), "utf-8")
    assert naladka("site", "test", tmp_path).out == "Methane starts the fans: passed\nPassed: 1.\n"


def test_every_public_name_and_every_command_is_described():
    guide = (ROOT / "docs" / "plugins.md").read_text("utf-8")
    assert not [name for name in api.__all__ if not re.search(rf"\b{name}\b", guide)]
    everything = "".join(page.read_text("utf-8") for page in twins.english_pages())
    commands = [entry.name for entry in entries(installed()) if entry.name != "open"]
    assert not [name for name in commands if not re.search(rf"(`|naladka ){name}\b", everything)]


def name_of(page):
    return page.relative_to(ROOT).as_posix()


@pytest.mark.parametrize("page", [*twins.english_pages(), *twins.russian_pages()], ids=name_of)
def test_links(page):
    for link in Page(page).links():
        name, _, anchor = unquote(link).partition("#")
        target = page.parent / name if name else page
        assert target.exists(), name
        assert not anchor or anchor in Page(target).anchors, f"{name}#{anchor}"


@pytest.mark.parametrize("russian", twins.russian_pages(), ids=name_of)
def test_a_russian_page_follows_its_english_twin(russian):
    english = english_twin(russian)
    advice = f"Bring {name_of(russian)} up to date, then run: python -m tools.twins {name_of(russian)}"
    assert not twins.is_behind(russian), f"{name_of(english)} has changed. {advice}"
    # F1 finds a Russian section by the place of its English twin.
    levels = [[section.level for section in Page(page).sections] for page in (english, russian)]
    assert levels[0] == levels[1], f"The headings differ. {advice}"


def test_a_twin_falls_behind_when_a_word_changes_but_not_when_lines_are_wrapped(tmp_path):
    english, russian = tmp_path / "a.md", tmp_path / "ru" / "a.md"
    russian.parent.mkdir()
    english.write_text("# Limits\n\nAt most 8 channels.\n")
    russian.write_text("# Пределы\n", "utf-8")
    assert twins.is_behind(russian)
    twins.stamp(russian)
    english.write_bytes(b"# Limits\r\n\r\nAt most\r\n8 channels.\r\n")
    assert not twins.is_behind(russian)
    english.write_text("# Limits\n\nAt most 9 channels.\n")
    assert twins.is_behind(russian)
    twins.stamp(russian)
    assert not twins.is_behind(russian)
    assert russian.read_text("utf-8").splitlines()[1:] == ["# Пределы"]
