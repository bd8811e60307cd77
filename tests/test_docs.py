"""The docs' examples run, their links lead somewhere, and their table of evidence is the plugins' own."""

import os
import re
import subprocess
import sys
from pathlib import Path

import pytest

from app import api
from app.cli.commands import entries
from app.core.plugins.evidence import EVIDENCE_HELP
from app.core.plugins.registry import installed
from app.workflows.project.demo import SHIPPED

ROOT = Path(__file__).resolve().parent.parent
PAGES = [*ROOT.glob("README*.md"), *ROOT.glob("docs/*.md")]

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
    everything = "".join(page.read_text("utf-8") for page in PAGES)
    commands = [entry.name for entry in entries(installed()) if entry.name != "open"]
    assert not [name for name in commands if not re.search(rf"(`|naladka ){name}\b", everything)]


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links(page):
    prose = re.sub(r"```.*?```|`[^`\n]*`", "", page.read_text("utf-8"), flags=re.DOTALL)
    for name, anchor in re.findall(r"\]\(([^)#:]*)(?:#([^)]*))?\)", prose):
        target = page.parent / name if name else page
        assert target.exists(), name
        if anchor:
            titles = re.findall(r"^#+ (.*)", target.read_text("utf-8"), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", title.lower()).replace(" ", "-") for title in titles]
