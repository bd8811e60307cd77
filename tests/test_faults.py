"""A small fault campaign, and saving through a kill and a full disk."""

import io
import shutil
import subprocess
import sys
import zipfile

import pytest

from app.core.plugins.registry import installed
from app.workflows.project.project import Project
from benchmarks.campaign import runner
from benchmarks.campaign.schedule import PAIRS, WRITES_IN_A_TRIAL
from benchmarks.campaign.subjects import SUBJECTS
from benchmarks.campaign.tally import BACKUPS, ENDINGS, READS, WRITES, Tally
from benchmarks.campaign.violations import Kind

RELEASE = "6cb2a2a"


def campaign(seeds, tree=runner.HERE, jobs=1):
    tally = Tally()
    for batch in runner.run(seeds, tree, jobs):
        tally.add(batch)
    return tally


def test_no_promise_is_broken_for_any_device_through_any_way_in():
    tally = campaign(range(len(PAIRS)), jobs=2)
    assert [str(violation) for violation in tally.violations] == []
    assert tally.total(WRITES) >= len(PAIRS) * WRITES_IN_A_TRIAL
    assert all(tally.total(column) > 20 for column in (*ENDINGS, READS, BACKUPS))


def test_the_campaign_writes_every_part_that_has_code_of_its_own():
    models = installed().models
    written = {(subject.model, part.id) for subject in SUBJECTS for part in subject.parts}
    code = {(model.id, spec.id): spec.code for model in models.values() for spec in model.parts}
    assert {code[part] for part in written} == set(code.values())


def test_the_campaign_finds_the_faults_of_the_first_release(tmp_path):
    command = ["git", "-C", runner.HERE, "archive", "--format=zip", RELEASE, "app", "resources"]
    archive = subprocess.run(command, capture_output=True).stdout if shutil.which("git") else b""
    if not archive:
        pytest.skip("this copy has no history")
    zipfile.ZipFile(io.BytesIO(archive)).extractall(tmp_path)
    found = {violation.kind for violation in campaign(range(len(SUBJECTS)), tmp_path).violations}
    assert found >= {Kind.WRONG_BACKUP, Kind.NOT_BACKED_UP, Kind.TWIN_WRITTEN, Kind.WRONG_UNDO}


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
        if any(module in frame.f_code.co_filename for module in ("source.py", "pathlib", "shutil")):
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
    # On Windows the new file's arrival is the last step, so no kill comes after it.
    assert (code, seen) == (0, {0} if sys.platform == "win32" else {0, 1})


@pytest.mark.skipif(sys.platform == "win32", reason="no limit on a file's size")
def test_a_full_disk_leaves_the_old_file(path):
    assert "cannot be written" in save(path, FULL_DISK).stderr
    assert [(file.name, file.read_text()) for file in path.parent.iterdir()] == [
        ("a.naladka", "format = 1\n")
    ]
