import zipfile

import pytest
from PySide6.QtWidgets import QDialog, QLabel

from app.core.connect import open_device
from app.core.plugins.entry import DeviceEntry
from app.link.modbus.tables import Table
from app.link.settings import PortSettings
from app.ui.site.copying import CopyDialog
from app.ui.site.records import JournalDialog
from app.ui.site.rounds import RoundsDialog, WriteDialog
from app.ui.site.scan import ScanDialog
from app.ui.site.tap import TapDialog


@pytest.fixture
def site(ui):
    return ui.window.menus.whole_site


@pytest.fixture
def rig(ui, bench):
    """The demo's Modbus device on a real socket, and beside it in the project one that is not there."""
    rig = bench("modbus", running=True)
    ui.open_demo("modbus", rig.serve())
    add_neighbour(ui, 2)
    return rig


def add_neighbour(ui, address, **more):
    content = ui.session.project.content
    entry = DeviceEntry(name="Absent", model="modbus", connection="Pump room", address=address, **more)
    ui.window.workspace.edit("", content.with_site(content.site.with_device(entry)))


def finished(ui, dialog):
    ui.until(lambda: ": " in dialog.summary.text() and not dialog.is_running)
    return [dialog.list.topLevelItem(index).text(1) for index in range(dialog.list.topLevelItemCount())]


def test_a_first_start_scans_a_port_into_a_new_project(ui, site, bench, tmp_path):
    rig = bench("modbus", 3, running=True)
    rig.emulator.set("HR4", 44)
    ui.press(site.scan)
    dialog = ui.dialog(ScanDialog)
    dialog.fields.set_data({"port": rig.serve(), "first": 3, "last": 3, "timeout": 400})
    ui.click(dialog.start)
    ui.until(lambda: dialog.status.text() == "Found: 1")
    ui.click(dialog.ok)
    ui.until(lambda: "Read into the project" in ui.status)
    assert ui.session.entry.address == 3
    assert ui.session.entry.settings["registers"][4]["value"] == 44


def test_closing_the_scan_stops_it_and_frees_the_port(ui, site, rig):
    ui.press(site.scan)
    dialog = ui.dialog(ScanDialog)
    ui.click(dialog.start)
    ui.until(lambda: rig.line.requests)
    dialog.reject()
    ui.until(lambda: not rig.line.listeners[1:])
    assert rig.line.requests < 100


def test_compare_write_and_the_journal(ui, site, rig):
    add_neighbour(ui, 2, settings=ui.session.entry.settings)
    ui.press(site.compare)
    dialog = ui.dialog(RoundsDialog)
    assert finished(ui, dialog) == ["differs (3)", "failed"]
    assert dialog.list.topLevelItem(0).child(0).text(1) == "0 → 550"
    dialog.reject()
    assert ui.window.tree.currentItem().text(1) == "differs"

    ui.press(site.write)
    dialog = ui.dialog(WriteDialog)
    assert finished(ui, dialog) == ["to be written (3)", "failed"]
    assert (dialog.warning.text(), rig.emulator.get("HR0")) == ("REAL devices to be written: 1", 0)
    ui.click(dialog.write)
    ui.until(lambda: "ritten and verified" in dialog.summary.text())
    assert rig.emulator.get("HR0") == 550
    dialog.reject()

    ui.press(site.journal)
    assert "P set (HR 0): 0 → 550" in ui.dialog(JournalDialog).details.toPlainText()


def test_back_up_then_replace(ui, site, rig):
    rig.emulator.set("HR1", 7)
    ui.press(site.back_up)
    dialog = ui.dialog(RoundsDialog)
    assert finished(ui, dialog)[0] == "backed up"
    dialog.reject()
    rig.emulator.set("HR1", 0)
    ui.press(site.replace)
    dialog = ui.dialog(WriteDialog)
    assert finished(ui, dialog) == ["to be written (1)"]
    ui.click(dialog.write)
    ui.until(lambda: "ritten and verified" in dialog.summary.text())
    assert rig.emulator.get("HR1") == 7


def test_copying_can_be_undone(ui, site, rig):
    ui.press(site.copy)
    dialog = ui.dialog(CopyDialog)
    ui.click(dialog.all)
    ui.click(dialog.ok)
    ui.until(lambda: ui.window.workspace.sessions["Absent"].entry.settings == ui.session.entry.settings)
    ui.press(ui.window.menus.undo)
    assert not ui.window.workspace.sessions["Absent"].entry.settings


def test_a_clash_shows_among_the_problems(ui):
    ui.open_demo("modbus")
    add_neighbour(ui, 1)
    ui.settle()
    assert "Address 1 belongs to “Absent”" in ui.window.problems.topLevelItem(0).text(2)


def test_the_line_check(ui, site):
    ui.open_demo("modbus")
    ui.finish(ui.session.connect_device())
    ui.session.link.line.set_faults(ui.session.link.line.faults.model_copy(update={"echo": True}))
    ui.press(site.check_line)
    assert any("adapter echoes" in label.text() for label in ui.dialog(QDialog).findChildren(QLabel))


def test_recording_and_opening_a_capture(ui, site, rig, tmp_path):
    ui.press(site.tap)
    dialog = ui.dialog(TapDialog)
    dialog.fields.set_data({**dialog.fields.form.value, "listen": "socket://127.0.0.1:0"})
    ui.click(dialog.start)
    ui.pick_file(tmp_path / "a.capture")
    ui.until(lambda: dialog.tap)
    with open_device(rig.model, dialog.tap.port_name, PortSettings(reply_timeout=5)) as device:
        device.modbus.read(Table.HR, 9)
    ui.click(dialog.stop)
    ui.until(lambda: "Saved" in dialog.status.text())
    dialog.reject()
    ui.press(ui.window.traffic.open)
    ui.pick_file(tmp_path / "a.capture")
    ui.until(lambda: ui.window.traffic.source.text() == "a.capture")
    assert [entry.meaning for entry in ui.window.traffic.frames.entries] == ["[1] read HR 9", "[1] 0"]


def test_the_report_and_the_support_bundle(ui, site, rig, tmp_path):
    for item, name in ((site.report, "a.pdf"), (site.support, "a.zip")):
        ui.press(item)
        ui.pick_file(tmp_path / name)
        ui.until(lambda name=name: name in ui.status)
    assert (tmp_path / "a.pdf").read_bytes().startswith(b"%PDF")
    assert "traffic.txt" in zipfile.ZipFile(tmp_path / "a.zip").namelist()


def test_moving_the_emulator_leaves_the_project_at_the_real_devices_address(ui, rig):
    session, workspace = ui.session, ui.window.workspace
    workspace.use_emulator(session.link, True)

    def move(device):
        session.link.emulator_of(device.name).address = device.address = 7

    ui.finish(session.run("", move))
    assert (session.entry.address, session.address) == (1, 7)
    assert ui.finish(session.run("", lambda device: device.modbus.read(Table.HR, 9))) == [0]
    workspace.use_emulator(session.link, False)
    ui.finish(session.connect_device())
    assert (session.address, session.failure) == (1, "")
