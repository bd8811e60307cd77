"""The installer, around stand-in programs. It changes the user's registry, so only wine.sh offers it."""

import os
import subprocess
import winreg
from contextlib import suppress

import pytest

SETUP = os.environ.get("NALADKA_STAND_IN_SETUP")
LONG_PATH = ";".join(rf"%ProgramFiles%\Программа {number}" for number in range(100))

pytestmark = pytest.mark.skipif(not SETUP, reason="no installer is offered")


@pytest.fixture
def environment():
    with winreg.CreateKey(winreg.HKEY_CURRENT_USER, "Environment") as key:
        with suppress(FileNotFoundError):
            winreg.DeleteValue(key, "Path")
        yield key


def install(folder):
    return subprocess.call(f'"{SETUP}" /S /D={folder}', timeout=60)


def uninstall(folder):
    return subprocess.call(rf'"{folder}\uninstall.exe" /S _?={folder}', timeout=60)


def files_in(folder):
    return {path.relative_to(folder).as_posix() for path in folder.rglob("*") if path.is_file()}


@pytest.mark.parametrize("before", [None, LONG_PATH], ids=["no PATH", "a long PATH"])
def test_the_command_joins_the_path_once_and_leaves_it_as_it_was(environment, tmp_path, before):
    if before:
        winreg.SetValueEx(environment, "Path", 0, winreg.REG_EXPAND_SZ, before)
    assert install(tmp_path) == install(tmp_path) == 0
    assert winreg.QueryValueEx(environment, "Path")[0] == (f"{before};" if before else "") + str(tmp_path)
    assert uninstall(tmp_path) == 0
    if before:
        assert winreg.QueryValueEx(environment, "Path") == (before, winreg.REG_EXPAND_SZ)
    else:
        with pytest.raises(FileNotFoundError):
            winreg.QueryValueEx(environment, "Path")


def test_the_users_own_files_stay(environment, tmp_path):
    (tmp_path / "docs").mkdir()
    (tmp_path / "docs" / "site.md").write_text("mine")
    assert install(tmp_path) == 0
    (tmp_path / "Naladka" / "docs" / "Заметки.txt").write_text("mine too")
    assert install(tmp_path) == 0
    assert "Naladka/docs/site.md" in files_in(tmp_path)
    assert uninstall(tmp_path / "Naladka") == 0
    assert files_in(tmp_path) - {"Naladka/uninstall.exe"} == {"docs/site.md", "Naladka/docs/Заметки.txt"}
    assert (tmp_path / "docs" / "site.md").read_text() == "mine"


@pytest.mark.parametrize("program", ["naladka.exe", "naladkaw.exe"])
def test_an_upgrade_of_a_running_program_deletes_nothing(environment, tmp_path, program):
    assert install(tmp_path) == 0
    before = files_in(tmp_path)
    with subprocess.Popen([tmp_path / program], stdin=subprocess.PIPE):
        assert install(tmp_path) != 0
    assert files_in(tmp_path) == before
