"""Connecting before there is a project, and saving that project later."""

from PySide6.QtWidgets import QFileDialog

from app.folders import untitled_projects
from app.ui.dialogs.connect import ConnectDialog
from app.ui.dialogs.device import DeviceDialog
from app.ui.dialogs.plan import PlanDialog
from app.ui.site.scan import ScanDialog
from app.workflows.project.project import Project
from app.workflows.writing.history import History


def test_a_found_module_is_read_and_brings_no_warning(ui, bench):
    rig = bench("ddl84r", running=True)
    ui.push("Connect to a device…")
    ui.type(ui.dialog(ConnectDialog).port.combo.lineEdit(), rig.serve())
    ui.push("Find")
    ui.dialog(ScanDialog)
    ui.push("Add to the project")
    ui.until_result("Read into the project")
    assert ui.window.windowTitle().startswith("Untitled")
    assert str(ui.session.link.connection.line) == "9600,8N2"
    assert ui.session.connected
    assert not ui.window.problems.findings


def test_an_untitled_project_outlives_a_cancelled_save_and_keeps_its_history(ui, bench, tmp_path):
    ui.connect_to(bench("drm88er", running=True))
    ui.click_tab("Settings")
    ui.type(ui.field("HR82"), "5")
    ui.push("Write")
    ui.click(ui.dialog(PlanDialog).ok)
    ui.until_result("read-back matches")
    ui.press(ui.window.menus.close)
    ui.answer("Save")
    ui.dialog(QFileDialog).reject()
    ui.settle()
    assert ui.session.connected

    ui.press(ui.window.menus.save)
    ui.pick_file(tmp_path / "Цех.naladka")
    ui.until(lambda: "Saved" in ui.status)
    ui.settle()
    saved = Project.open(ui.session.project.path)
    assert saved.path.is_relative_to(tmp_path)
    assert saved.content.site.devices[0].settings["hr82"] == 5
    assert saved.content.files == ui.session.project.content.files
    assert History(saved).backups_of(ui.session.entry)
    assert ui.window.preferences.recent == [str(saved.path)]
    assert not list(untitled_projects().iterdir())
    assert not ui.window.isWindowModified()


def test_a_wrong_model_is_put_right_from_the_refusal(ui, bench):
    rig = bench("fst03m", running=True)
    ui.push("Connect to a device…")
    dialog = ui.dialog(ConnectDialog)
    ui.type(dialog.port.combo.lineEdit(), rig.serve())
    ui.click_row(dialog.models, "FST-03V")
    ui.push("Connect")
    assert "The device is FST-03m" in ui.answer("Device properties…")
    ui.click_row(ui.dialog(DeviceDialog).models, "FST-03m")
    ui.push("Apply")
    ui.push("Connect")
    ui.until_result("Connected: FST-03m")


def test_adding_a_device_asks_for_its_port(ui):
    ui.open_demo("kp32")
    ui.press(ui.window.menus.add_device)
    dialog = ui.dialog(DeviceDialog)
    ui.click_row(dialog.models, "MLK-10")
    ui.type(dialog.port.combo.lineEdit(), "socket://host")
    assert not dialog.ok.isEnabled()
    ui.type(dialog.port.combo.lineEdit(), "COM7")
    ui.push("Add")
    ui.until(lambda: ui.session.model.id == "mlk10")
    assert (ui.session.link.connection.port, ui.session.link.connection.speed) == ("COM7", 115200)
