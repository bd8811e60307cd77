"""A drain under late replies, under a kill in the middle of a commit, and after the block is renamed."""

import contextlib
import signal
import subprocess
import sys

import pytest

from app.core.connect import open_device
from app.core.plugins.entry import DeviceEntry
from app.core.plugins.registry import installed
from app.drivers.fst.storage import store
from app.drivers.fst.storage.drain import drain
from app.errors import LinkError
from app.link.settings import PortSettings
from app.workflows.project.site import Site
from tests.bench import FarEnd
from tests.drivers.fst.test_storage import RECORDS, TWINS, archive, assert_each_once, stored
from tests.drivers.fst.wire import ManualBlock, record, stamp
from tests.link.slow import InOrder

# For each line of input it drains in a child that the kernel kills as soon as a file outgrows the limit.
# The store and its journal are the largest files, and they grow only inside a commit.
DRAIN_UNTIL_KILLED = """
import os, resource, signal, sys
import app.cli.commands, app.cli.devices, app.cli.parsing, app.drivers.fst.storage.actions
from app.cli.main import run

for line in sys.stdin:
    limit, path, port = line.rstrip().split("|")
    if not (child := os.fork()):
        signal.signal(signal.SIGXFSZ, signal.SIG_DFL)
        resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
        resource.setrlimit(resource.RLIMIT_FSIZE, (int(limit), int(limit)))
        os._exit(run(["archive", path, "--model", "bn", "--port", port, "--timeout", "5"]))
    print(os.waitstatus_to_exitcode(os.waitpid(child, 0)[1]), flush=True)
"""


@pytest.mark.parametrize("records", [RECORDS[:13], TWINS[:20]], ids=["distinct", "twins"])
def test_any_two_replies_in_a_row_may_be_late(tmp_path, records):
    def growing(number, reply):
        """A record arrives with each request, so a repeated block is longer than the late one."""
        block.records = records[: len(records) - 4 + number]
        return reply

    settings = PortSettings(reply_timeout=0.01, byte_timeout=0.005)
    for first in range(1, 9):
        block, path = ManualBlock(records, meddle=growing), tmp_path / f"{first}.sqlite"
        with (
            FarEnd(InOrder(block, {first, first + 1}, catches_up=True)) as far,
            open_device(installed().model("bn"), far.port, settings) as device,
            store.opened(path, create=True) as kept,
        ):
            with contextlib.suppress(LinkError):
                drain(device, kept)
            drain(device, kept)
        assert stored(path) == records


@pytest.mark.skipif(sys.platform == "win32", reason="needs a limit on the size of files")
def test_a_process_killed_inside_a_commit(naladka, tmp_path):
    command = [sys.executable, "-B", "-c", DRAIN_UNTIL_KILLED]
    acknowledged, records = set(), [record(stamp(second)) for second in range(240)]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True) as parent:
        for limit in (2000, 36_000, 41_000):
            block, path = ManualBlock(records), tmp_path / f"{limit}.csv"
            with FarEnd(block) as far:
                print(limit, path, far.port, sep="|", file=parent.stdin, flush=True)
                assert int(parent.stdout.readline()) == -signal.SIGXFSZ
            acknowledged.add(block.read)
            assert path.with_suffix(".sqlite-journal").exists()
            assert archive(naladka, path, block).code == 0
            assert_each_once(path, records)
    assert len(acknowledged) >= 3


def renamed(site, old, new):
    return site.with_device(site.device(old).model_copy(update={"name": new}), old)


def store_name(site, name, folder):
    return store.store_of(folder, name, site.device(name).options, emulated=False).name


def test_a_renamed_block_keeps_its_store_from_a_new_namesake(tmp_path):
    block = DeviceEntry(name="Hall", model="bn", connection="Line")
    site = renamed(renamed(Site().with_device(block), "Hall", "Yard"), "Yard", "Roof")
    assert renamed(site, "Roof", "Hall").devices == (block,)
    site = site.with_device(block)
    assert store_name(site, "Roof", tmp_path) == "Hall.sqlite"
    assert store_name(site, "Hall", tmp_path) == "2 Hall.sqlite"


def test_a_renamed_block_is_drained_into_its_old_store(naladka, tmp_path):
    project, path, block = tmp_path / "site.naladka", tmp_path / "Hall.csv", ManualBlock([])
    with FarEnd(block) as far:
        for device, count in (('name = "Hall"', 5), ('name = "Yard"\noptions = {archive = "Hall"}', 23)):
            block.records = RECORDS[:count]
            project.write_text(
                f'format = 1\n[[connections]]\nname = "Line"\nport = "{far.port}"\n'
                f'[[devices]]\nmodel = "bn"\nconnection = "Line"\n{device}\n'
            )
            assert naladka("archive", path, "--project", project, "--device", device[8:12]).code == 0
    assert_each_once(path, RECORDS)
