"""A small fault campaign, and saving through a kill and a full disk."""

import subprocess
import sys

import pytest

from app.workflows.project.project import Project
from benchmarks import campaign


@pytest.mark.parametrize(("model_id", "part_id"), campaign.parts())
def test_no_false_success_and_every_backup_restores(model_id, part_id):
    outcomes = campaign.run(model_id, part_id, range(12))
    assert outcomes.total() == 12
    assert set(outcomes) <= set(campaign.GOOD_WAYS)


SAVE = """
import os, sys
from pathlib import Path
from app.workflows.project.project import Project
from app.workflows.project.site import Connection

project = Project.open(Path(sys.argv[1]))
site = project.content.site.with_connection(Connection(name="new" * 500))
project.content = project.content.with_site(site)
{trouble}
project.save()
"""

# It dies as it is about to make its nth call into the system's files.
KILL = """
left = int(sys.argv[2])
def profile(frame, event, function):
    global left
    if event == "c_call" and function.__name__ in ("open", "write", "flush", "fsync", "chmod", "replace"):
        if any(module in frame.f_code.co_filename for module in ("files.py", "pathlib", "shutil")):
            left -= not isinstance(getattr(function, "__self__", None), str)
            if not left:
                os._exit(9)
sys.setprofile(profile)
"""

FULL_DISK = """
import resource, signal
signal.signal(signal.SIGXFSZ, signal.SIG_IGN)
resource.setrlimit(resource.RLIMIT_FSIZE, (100, 100))
"""


@pytest.fixture
def path(tmp_path):
    (tmp_path / "a.naladka").write_text("format = 1\n")
    return tmp_path / "a.naladka"


def save(path, trouble, *arguments):
    command = [sys.executable, "-B", "-c", SAVE.format(trouble=trouble), path, *map(str, arguments)]
    return subprocess.run(command, capture_output=True, text=True)


def test_a_kill_at_any_step_of_a_save_leaves_the_old_file_or_the_new(path):
    seen, step = set(), 0
    while True:
        step += 1
        path.write_text("format = 1\n")
        if (code := save(path, KILL, step).returncode) != 9:
            break
        seen.add(len(Project.open(path.parent).content.site.connections))
    assert (code, seen) == (0, {0, 1})


@pytest.mark.skipif(sys.platform == "win32", reason="no limit on a file's size")
def test_a_full_disk_leaves_the_old_file(path):
    assert "cannot be written" in save(path, FULL_DISK).stderr
    assert [(file.name, file.read_text()) for file in path.parent.iterdir()] == [
        ("a.naladka", "format = 1\n")
    ]
