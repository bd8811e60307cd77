"""Settings that give nothing, or one key, by each way in and for each family."""

import pytest

from app import api
from app.core.files import toml_text
from app.core.plugins.entry import DeviceEntry
from app.core.plugins.schema import plain
from app.ui.dialogs.plan import PlanDialog
from app.workflows.project.project import Project
from app.workflows.project.site import Connection, Site
from app.workflows.project.snapshot import Snapshot
from tests.bench import write
from tests.core.plugins.test_unset import leaves

ONE_KEY = {
    "fst03v": {"rs": {"reply_pause": 20}},
    "bn": {"pass_status": False},
    "k3106": {"serial2": {"reply_delay": 9}},
    "drm88er": {"hr82": 221},
}
BLANK = [b"", b"\xef\xbb\xbf# to do\r\n", b'format = 1\nmodel = "MODEL"\n']


class Installed:
    """A device that was set up earlier, behind a socket."""

    def __init__(self, rig, folder):
        self.rig, self.folder, self.model = rig, folder, rig.model
        self.part, self.port, self.address = rig.model.part("settings"), rig.serve(), rig.device.address
        write(rig.device, self.part, self.part.example())
        self.link = ["--model", self.model.id, "--port", self.port, "--emulated"]
        self.before = self.held()

    def held(self):
        return dict(leaves(plain(self.part.read(self.rig.device, self.part.example()))))

    def changed(self):
        return {key: value for key, value in self.held().items() if self.before[key] != value}

    def file(self, data):
        (self.folder / "a.toml").write_bytes(data.replace(b"MODEL", self.model.id.encode()))
        return self.folder / "a.toml"

    def project(self, settings, port):
        entry = DeviceEntry(
            name="Old", model=self.model.id, connection="Line", address=self.address, settings=settings
        )
        line = Connection(name="Line", port=port).with_line(self.model.line)
        project = Project(
            self.folder / "site" / "a.naladka", Snapshot(Site(connections=(line,), devices=(entry,)))
        )
        project.save()
        return project.path

    def connect(self):
        return api.connect(self.model.id, self.port, emulated=True)


@pytest.fixture
def installed(bench, tmp_path, model_id):
    return Installed(bench(model_id, running=True), tmp_path)


@pytest.mark.parametrize("model_id", [*ONE_KEY, "modbus"])
def test_blank_settings_are_neither_written_nor_called_the_same(installed, naladka, model_id):
    for data in BLANK:
        file = installed.file(data)
        for command in (["write", "--yes"], ["verify"]):
            result = naladka(*command, file, *installed.link)
            assert (result.code, "Nothing is set" in result.err) == (api.Refused.exit_code, True)
    with installed.connect() as device:
        with pytest.raises(api.Refused, match="Nothing is set"):
            api.write(device, file, lambda plan: True)
        with pytest.raises(api.Refused, match="Nothing is set"):
            api.verify(device, file)
    project = installed.project({}, installed.port)
    for command in (["write", "--yes"], ["verify"]):
        result = naladka("site", *command, project, "--emulated")
        assert (result.code, "sets nothing" in result.out) == (api.Refused.exit_code, True), result
    assert not installed.changed()


@pytest.mark.parametrize("way", ["command", "site", "script"])
@pytest.mark.parametrize("model_id", ONE_KEY)
def test_one_key_is_written_alone_and_the_rest_is_not_vouched_for(installed, naladka, model_id, way):
    file = installed.file(toml_text.updated(None, ONE_KEY[model_id]).encode())
    if way == "script":
        with installed.connect() as device:
            device.alone = True
            api.write(device, file, lambda plan: len(plan.changes) == 1 and bool(plan.uncompared))
            differences = api.verify(device, file)
            assert differences == []
            assert differences.uncompared
    else:
        project = installed.project(ONE_KEY[model_id], installed.port)
        site, target = (["site"], [project, "--emulated"]) if way == "site" else ([], [file, *installed.link])
        for command in (["write", *target, "--yes"], ["verify", *target]):
            result = naladka(*site, *command)
            assert (result.code, "Not compared: " in result.out) == (0, True), result
    assert installed.changed() == dict(leaves(ONE_KEY[model_id]))


@pytest.mark.parametrize("model_id", ONE_KEY)
def test_the_backup_before_one_key_is_whole_and_so_is_a_read_into_its_file(installed, model_id):
    file = installed.file(toml_text.updated(None, ONE_KEY[model_id]).encode())
    with installed.connect() as device:
        device.alone = True
        backup = api.write(device, file, lambda plan: True)
        api.write(device, backup, lambda plan: True)
        api.read(device, file)
        for whole in (backup, file):
            assert all("password" in title.lower() for title in api.verify(device, whole).uncompared)
    assert not installed.changed()


@pytest.mark.parametrize("model_id", ["fst03v", "drm88er"])
def test_the_window_refuses_blank_settings_and_writes_one_key(ui, installed, model_id):
    ui.open(installed.project({}, "emu://"))
    ui.window.tree.select("Old")
    for action in (ui.toolbar.write, ui.toolbar.verify):
        ui.press(action)
        assert "Nothing is set" in ui.answer()
    ui.session.edit("", settings=ONE_KEY[model_id])
    ui.press(ui.toolbar.write)
    plan = ui.dialog(PlanDialog)
    assert plan.changes.topLevelItemCount() == 1
    ui.click(plan.ok)
    ui.until(lambda: "read-back matches" in ui.status)
    assert "Not compared: " in ui.status
