"""The docs' examples run, their links lead somewhere, and the Russian pages follow the English."""

import ast
import functools
import os
import re
import subprocess
import sys
from pathlib import Path
from urllib.parse import unquote

import pytest

from app import api
from app.cli.commands import entries
from app.core.manual.manual import Manual, Place
from app.core.manual.page import Page
from app.core.manual.twins import english_twin, russian_twin
from app.core.plugins.registry import installed
from app.workflows.project.demo import SHIPPED
from tools import twins

ROOT = Path(__file__).resolve().parent.parent
parsed = functools.cache(Page)


def example(page, mark):
    return re.search(rf"```{mark}\n(.*?)```", (ROOT / "docs" / page).read_text("utf-8"), re.DOTALL)[1]


def test_the_script(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    exec(example("plugins.md", "python script"), {})
    assert capsys.readouterr().out == "stopped\n"


@pytest.mark.parametrize("mark", ["python script", "python plugin", "python help"])
def test_the_russian_guide_has_the_same_code(mark):
    def code(page):
        return ast.dump(ast.parse(example(page, mark)))

    assert code("ru/plugins.md") == code("plugins.md")


def test_the_plugins_own_help(tmp_path):
    (tmp_path / "thermostat.md").write_text("# Thermostat\n## Dead band\n")
    names = {"api": api, "__file__": tmp_path / "thermostat.py"}
    exec(example("plugins.md", "python help"), names)
    assert Manual("ru").place_of(names["PAGE"].help) == Place(tmp_path / "thermostat.md", "dead-band")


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


@pytest.mark.parametrize("folder", [".", "ru"])
@pytest.mark.parametrize(
    ("page", "mark", "name", "command"),
    [
        ("kp32.md", "kp", "a.kp", ["build"]),
        ("files.md", "toml project", "a.naladka", ["site", "check"]),
        ("register-lists.md", "csv", "a.csv", ["regs", "list", "--port", "emu://"]),
        ("captures.md", "json", "a.capture", ["capture"]),
    ],
)
def test_the_sample_files(naladka, tmp_path, folder, page, mark, name, command):
    (tmp_path / name).write_text(example(f"{folder}/{page}", mark), "utf-8")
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
    for link in parsed(page).links():
        name, _, anchor = unquote(link).partition("#")
        target = page.parent / name if name else page
        assert target.exists(), name
        assert not anchor or anchor in parsed(target).anchors, f"{name}#{anchor}"


@pytest.mark.parametrize("russian", twins.russian_pages(), ids=name_of)
def test_a_russian_page_follows_its_english_twin(russian):
    english = english_twin(russian)
    advice = f"Bring {name_of(russian)} up to date, then run: python -m tools.twins {name_of(russian)}"
    assert not twins.is_behind(russian), f"{name_of(english)} has changed. {advice}"
    # F1 finds a Russian section by the place of its English twin.
    levels = [[section.level for section in parsed(page).sections] for page in (english, russian)]
    assert levels[0] == levels[1], f"The headings differ. {advice}"
    text = russian.read_text("utf-8")
    assert twins.with_russian_links(text, russian) == text, f"A link leads to an English page. {advice}"


def test_every_users_page_has_a_russian_twin():
    alone = [page.name for page in twins.english_pages() if not russian_twin(page).exists()]
    assert alone == sorted(twins.ENGLISH_ONLY)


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


def test_links_to_english_pages_are_turned_to_their_twins():
    text = (
        "[a](../site.md#the-journal) [b](site.md#the-journal) [c](../speed.md) [d](#x) [e](../images/a.png)"
    )
    turned = twins.with_russian_links(text, ROOT / "docs" / "ru" / "files.md")
    assert turned == "[a](site.md#журнал) [b](site.md#журнал) [c](../speed.md) [d](#x) [e](../images/a.png)"
