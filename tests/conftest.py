import os
import subprocess
import sys
from contextlib import ExitStack, closing
from dataclasses import dataclass
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

os.environ.setdefault("QT_QPA_PLATFORM", "offscreen")
if sys.platform == "win32":  # off screen, Qt finds no fonts there, and would measure every text wrongly
    os.environ.setdefault("QT_QPA_FONTDIR", rf"{os.environ['WINDIR']}\Fonts")

from app.cli.main import run
from tests.bench import Bench
from tools.twins import GENERATED

pytest_plugins = ["tests.window_driver"]

settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    max_examples=60,
    database=None,
    suppress_health_check=HealthCheck,
)
settings.load_profile("seeded")

ROOT = Path(__file__).resolve().parent.parent


@pytest.hookimpl(optionalhook=True)
def pytest_xdist_setupnodes():
    """A worker is sent its path in UTF-8, which on Windows it would read in 1251, and die of an «И»."""
    os.environ["PYTHONIOENCODING"] = "utf-8"


@pytest.fixture(autouse=True)
def home(tmp_path_factory, monkeypatch):
    monkeypatch.delenv("PYTHONIOENCODING", raising=False)
    folder = tmp_path_factory.mktemp("home")
    monkeypatch.setenv("NALADKA_HOME", str(folder))
    monkeypatch.setenv("NALADKA_LANG", "en")
    return folder


@pytest.fixture
def bench():
    """`bench("kp32")` makes an emulated line with a device on it. See `Bench`."""
    with ExitStack() as stack:
        yield lambda *arguments, **options: stack.enter_context(closing(Bench(*arguments, **options)))


@dataclass
class Outcome:
    code: int
    out: str
    err: str


@pytest.fixture
def naladka(capsys, home):
    """The command line, in this process. An internal error fails the test."""

    def call(*arguments):
        capsys.readouterr()
        outcome = Outcome(run([str(argument) for argument in arguments]), *capsys.readouterr())
        crash_log = home / "logs" / "errors.log"
        assert not crash_log.exists(), crash_log.read_text("utf-8")
        return outcome

    return call


@pytest.fixture
def emulate():
    """`naladka emulate …` as a process of its own. Returns the port that it prints."""
    processes = []

    def start(*arguments):
        command = [sys.executable, "-m", "app", "emulate", *map(str, arguments)]
        processes.append(subprocess.Popen(command, stdout=subprocess.PIPE, text=True))
        word, port = processes[-1].stdout.readline().split()
        assert word == "listening"
        return port

    yield start
    for process in processes:
        process.terminate()
        process.communicate(timeout=10)


@pytest.fixture
def generated_page(request):
    """Checks that a page of the docs is what the code generates. With UPDATE_DOCS=1 it rewrites the page."""

    def check(name, text):
        path = ROOT / name
        text = GENERATED.format(test=request.path.relative_to(ROOT).as_posix()) + text
        if os.environ.get("UPDATE_DOCS"):
            path.write_text(text, "utf-8", newline="\n")
        assert path.read_text("utf-8") == text, f"{name} is out of date: run this test with UPDATE_DOCS=1"

    return check
