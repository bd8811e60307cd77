"""What the contract suite leaves out: the refusals, and a device that does not keep what it is given."""

from importlib.metadata import EntryPoint

import pytest

from app.core.connect import open_device
from app.core.plugins.registry import Registry, installed
from app.errors import Cancelled, Refused
from app.link.modbus.tables import Table
from app.link.settings import PortSettings
from app.workflows.writing import backups, safe_write
from app.workflows.writing.failure import WriteFailed
from tests.bench import FarEnd, prepare, rtu, write

MODBUS = installed().model("modbus")
PART = MODBUS.part("settings")


def test_only_what_differs_is_written(bench):
    rig = bench("modbus")
    rig.emulator.tables[Table.HR][2:4] = [1234, 65535]
    prepared = write(rig.device, PART, PART.example())
    assert [str(change) for change in prepared.changes] == ["HR 40: 0 → 7", "COIL 1: 0 → 1"]
    assert len(prepared.plan.steps) == 2
    assert [backup.path for backup in backups.listed()] == [prepared.backup]


def test_success_needs_the_read_back():
    def forgetful(request):
        return {3: rtu("01 03 02 0000"), 6: request}[request[1]]

    wanted = PART.validate({"registers": [{"address": 1, "value": 5}]}).require()
    with FarEnd(forgetful) as far, open_device(MODBUS, far.port, PortSettings(reply_timeout=2)) as device:
        with pytest.raises(WriteFailed, match="HR 1: 0 → 5") as caught:
            write(device, PART, wanted)
    assert caught.value.exit_code == 1


def test_no_write_without_a_backup(bench, home):
    (home / "backups").write_text("in the way")
    rig = bench("modbus")
    with pytest.raises(Refused, match="without a backup"):
        write(rig.device, PART, PART.example())
    assert rig.emulator.tables[Table.HR][2] == 0


def test_a_dry_run_cannot_be_committed(bench):
    device = bench("modbus").device
    with pytest.raises(Refused):
        safe_write.commit(device, prepare(device, PART, PART.example(), dry_run=True))
    assert not backups.listed()


@pytest.mark.parametrize("port", ["COM3", "/dev/ttyUSB0", "tcp://192.0.2.1"])
def test_emulated_is_only_for_this_computer(port):
    with pytest.raises(Refused, match="loopback"), open_device(MODBUS, port, PortSettings(), emulated=True):
        pass


def test_a_plugin_that_fails_leaves_the_rest():
    targets = {"bad": "no_such_module:X", "good": "app.drivers.modbus:PLUGIN", "odd": "app:__version__"}
    registry = Registry(EntryPoint(name, target, "") for name, target in targets.items())
    assert list(registry.models) == ["modbus"]
    assert [failure.split("”")[0] for failure in registry.failures] == ["Plugin “bad", "Plugin “odd"]


def test_a_cancelled_backup_says_how_far_it_got(bench):
    device = bench("kp32").device
    part = device.model.part("program")
    device.job.on_progress = lambda stage, done, total: done == 7 and device.job.cancelled.set()
    with pytest.raises(Cancelled, match="after 7 of 200"):
        prepare(device, part, part.example())
