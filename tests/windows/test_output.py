import json
import os
import subprocess
import sys
from pathlib import Path

import pytest

PROJECT = """format = 1
[[connections]]
name = "Линия"
speed = 19200
[[devices]]
name = "Щит «Мойка» 2×4"
model = "kp32"
connection = "Линия"
files = { program = "мойка.kp" }
"""
# A console of its own, with the code page of Russian Windows, and the output in a pipe.
IN_A_CONSOLE = (
    "import ctypes; ctypes.windll.kernel32.SetConsoleOutputCP(866); import app.__main__ as m; m.main()"
)


@pytest.fixture
def write(tmp_path, monkeypatch):
    (tmp_path / "Объект.naladka").write_text(PROJECT, "utf-8")
    (tmp_path / "мойка.kp").write_text("SET 1 FOR 2s\nEND\n")
    monkeypatch.setenv("NALADKA_LANG", "ru")
    for variable in ("PYTHONUTF8", "PYTHONIOENCODING"):
        monkeypatch.delenv(variable, raising=False)
    return ["write", "--project", str(tmp_path), "--device", "Щит «Мойка» 2×4", "--yes"]


def in_a_console(*arguments):
    command = [sys.executable, "-c", IN_A_CONSOLE, *arguments]
    streams = {"stdin": subprocess.DEVNULL, "stdout": subprocess.PIPE, "stderr": subprocess.STDOUT}
    return subprocess.run(command, **streams, check=True, creationflags=subprocess.CREATE_NO_WINDOW).stdout


def backup_named_in(text):
    home = os.environ["NALADKA_HOME"]
    return Path(home + text.partition(home)[2].partition(".kp")[0] + ".kp")


def test_a_pipe_gets_the_consoles_code_page_and_a_backups_path_that_exists(write):
    said = in_a_console(*write).decode("cp866")
    assert "Записано" in said
    assert "->" in said
    assert "?" not in said
    assert backup_named_in(said).is_file()
    assert json.loads(in_a_console("journal", "--json"))[0]["device"] == "Щит «Мойка» 2×4"


def test_a_file_gets_utf8(write, tmp_path):
    with (tmp_path / "log.txt").open("wb") as log:
        subprocess.run([sys.executable, "-m", "app", *write], stdout=log, stderr=log, check=True)
    said = (tmp_path / "log.txt").read_text("utf-8")
    assert "→" in said
    assert backup_named_in(said).is_file()


def test_the_environment_finds_the_checkout_whatever_its_folder_is_called(tmp_path):
    code = "import app; print(ascii(app.__file__))"
    found = subprocess.check_output([sys.executable, "-I", "-c", code], cwd=tmp_path, text=True)
    assert found.strip() == ascii(str(Path(__file__).resolve().parents[2] / "app" / "__init__.py"))
