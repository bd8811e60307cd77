"""What can be checked quickly. Freezing takes minutes, and docs/installing.md says how it is tried."""

import os
import shutil
import signal
import subprocess
import sys
import zipfile
from pathlib import Path

import pytest

from app.cli.qt_libraries import advice
from app.core.plugins.registry import installed
from installer import licences, package


def test_the_wheel_runs_outside_the_checkout(tmp_path):
    subprocess.run([sys.executable, "-m", "hatchling", "build", "-t", "wheel", "-d", tmp_path], check=True)
    zipfile.ZipFile(next(tmp_path.glob("*.whl"))).extractall(tmp_path / "site")
    code = "import app.folders, app.__main__; print(app.folders.RESOURCES); app.__main__.main()"
    environment = os.environ | {"PYTHONPATH": str(tmp_path / "site"), "NALADKA_LANG": "ru", "PYTHONUTF8": "1"}
    command = [sys.executable, "-c", code, "demo", "--screenshots", "shots"]
    done = subprocess.run(command, cwd=tmp_path, env=environment, capture_output=True, encoding="utf-8")
    assert done.returncode == 0, done.stderr
    assert Path(done.stdout.splitlines()[0]).is_relative_to(tmp_path)
    for plugin in installed().plugins.values():
        assert any(any((tmp_path / "shots").glob(f"{model.id}-*.png")) for model in plugin.models)
    assert (tmp_path / "shots" / "help.png").exists()
    for page in ("README.ru.md", "docs/ru/site.md", "docs/images/window-ru.png"):
        assert (tmp_path / "site" / "app" / "manual" / page).exists()
    assert not (Path(os.environ["NALADKA_HOME"]) / "logs" / "errors.log").exists()


def test_a_missing_library_names_its_packages():
    text = advice({"libno-such.so.1": ("libno-such1", "no-such")})
    assert "sudo apt install libno-such1" in text
    assert "sudo dnf install no-such" in text


def test_every_dependency_is_pinned_and_brings_its_licence(tmp_path):
    licences.gather(tmp_path, [])
    pins = (package.INSTALLER / "constraints.txt").read_text().lower().replace("_", "-")
    for distribution in licences.dependencies("naladka"):
        assert f"\n{distribution.name.lower().replace('_', '-')}==" in pins
        assert any((tmp_path / distribution.name).iterdir())
    assert "LGPL" in (tmp_path / "INDEX.txt").read_text("utf-8")


@pytest.mark.skipif(not shutil.which("makensis"), reason="NSIS is not installed")
def test_the_windows_script_compiles_with_no_warning_and_asks_for_no_administrator(tmp_path):
    (tmp_path / "frozen").mkdir()
    (tmp_path / "frozen" / "naladkaw.exe").write_text("a stand-in")
    package.draw_icon(tmp_path / "a.ico")
    setup = package.windows_setup(tmp_path / "frozen", tmp_path / "a.ico", tmp_path / "naladka-setup.exe")
    assert b'level="asInvoker"' in setup.read_bytes()


def test_packaging_fails_if_what_it_built_does_not_start(tmp_path, monkeypatch):
    monkeypatch.setattr(package, "BUILD", tmp_path)
    with pytest.raises(SystemExit, match="its demo failed"):
        package.try_out(Path(sys.executable))  # Python knows no file named "demo"


@pytest.mark.skipif(os.name == "nt", reason="a process group gets the signal")
def test_ctrl_c_through_the_bootstrap_leaves_the_command_time_for_its_account():
    command = (
        "import time\ntry: print('writing', flush=True); time.sleep(60)\n"
        "except KeyboardInterrupt: time.sleep(0.5); print('the logic is stopped'); raise SystemExit(7)"
    )
    code = "from installer.bootstrap import *; sys.exit(hand_over(sys.argv[1:], os.environ))"
    streams = {"stdout": subprocess.PIPE, "stderr": subprocess.STDOUT, "text": True}
    words = [sys.executable, "-c", code, sys.executable, "-c", command]
    with subprocess.Popen(words, cwd=package.ROOT, start_new_session=True, **streams) as process:
        assert process.stdout.readline() == "writing\n"
        os.killpg(process.pid, signal.SIGINT)
        assert process.stdout.read() == "the logic is stopped\n"
    assert process.returncode == 7
