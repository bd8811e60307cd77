"""The main job, clicked through."""

import subprocess
import sys

import pytest
from PySide6.QtCore import Qt

from app.ui.dialogs.backups import BackupsDialog
from app.ui.dialogs.device import DeviceDialog
from app.ui.dialogs.form import FormDialog
from app.ui.dialogs.plan import PlanDialog
from app.ui.state.link_state import State
from app.workflows.project.demo import open_demo
from app.workflows.project.project import Project
from app.workflows.writing import backups
from tests.bench import PTY, SOCKET


def write(ui):
    ui.press(ui.toolbar.write)
    plan = ui.dialog(PlanDialog)
    rows = plan.changes.topLevelItemCount()
    ui.click(plan.ok)
    return rows


def test_from_nothing_to_a_running_emulator(ui, tmp_path):
    ui.press(ui.window.menus.new)
    ui.pick_file(tmp_path / "Цех 1.naladka")
    ui.until(lambda: ui.window.workspace)
    ui.press(ui.window.menus.add_device)
    dialog = ui.dialog(DeviceDialog)
    dialog.pick("fst03v")
    assert dialog.form.editors["address"].hint.text() == "1…15"
    dialog.pick("kp32")
    ui.click(dialog.ok)
    ui.until(lambda: ui.session)
    page = ui.page("program")
    ui.press(page.no_program.start_empty)
    page.views.setCurrentWidget(page.text_view)
    ui.type(page.editor, "SET 7 FOR 900s")
    ui.press(ui.toolbar.run, saying="The program is running.")
    ui.window.show_dock(ui.window.docks["panel"])
    ui.until(lambda: "OUT7" in ui.window.front_panel.controls and ui.window.front_panel.controls["OUT7"].on)
    assert ui.session.state is State.EMULATOR
    ui.press(ui.window.menus.save, saying="Saved")
    assert list(Project.open(ui.session.project.path).content.files.values()) == ["SET 7 FOR 900s"]


@pytest.mark.parametrize("where", [PTY, SOCKET])
def test_write_verify_and_restore_over_a_real_port(ui, bench, where):
    rig = bench("kp32", running=True)
    ui.open_demo("kp32", rig.serve(where))
    assert write(ui) == 11
    ui.until(lambda: "read-back matches" in ui.status)
    ui.settle()
    assert ui.window.view.banner.kind.text() == "REAL DEVICE"
    assert str(rig.emulator.flash[0]) == "S 00 00 00 00 01 0030"
    ui.press(ui.toolbar.verify, saying="No differences.")

    ui.press(ui.toolbar.backups)
    browser = ui.dialog(BackupsDialog)
    assert browser.changes.topLevelItemCount() == 11
    ui.click(browser.restore)
    ui.click(ui.dialog(PlanDialog).ok)
    ui.until(lambda: "read-back matches" in ui.status)
    assert str(rig.emulator.flash[0]) == "S 00 00 00 00 00 0000"
    assert ui.window.tree.currentItem().text(1) == "differs"
    assert len(backups.listed()) == 2


def test_enter_in_the_plan_writes_nothing_to_hardware(ui, bench):
    rig = bench("kp32", running=True)
    ui.open_demo("kp32", rig.serve())
    ui.press(ui.toolbar.write)
    ui.qtbot.keyClick(ui.dialog(PlanDialog), Qt.Key.Key_Return)
    ui.settle()
    assert not ui.dialogs()
    assert not any(line.tenths for line in rig.emulator.machine.lines)


def test_a_running_program_blocks_the_plan_until_stopping_is_allowed(ui):
    ui.open_demo("kp32")
    ui.press(ui.toolbar.run, saying="running")
    ui.session.edit_file("", "wash.kp", "END 1\n")
    ui.press(ui.toolbar.write)
    plan = ui.dialog(PlanDialog)
    assert not plan.ok.isEnabled()
    ui.push("Stop it for the write")
    ui.until(plan.ok.isEnabled)
    ui.click(plan.ok)
    ui.until(lambda: "read-back matches" in ui.status)


def test_read_can_be_undone(ui):
    ui.open_demo("kp32")
    before = ui.session.project.content
    ui.press(ui.toolbar.read, saying="Read into the project")
    assert ui.session.project.content != before
    ui.press(ui.window.menus.undo)
    assert ui.session.project.content == before
    assert not ui.window.isWindowModified()


def test_errors_stop_a_write_and_lead_to_their_line(ui):
    ui.open_demo("kp32")
    ui.session.edit_file("", "wash.kp", "END\n\nnonsense\n")
    ui.press(ui.toolbar.write, saying="the project has errors")
    assert ui.page("program").editor.line == 3
    assert ui.window.problems.topLevelItem(0).text(1) == "wash.kp, line 3"
    assert not ui.session.connected


def test_an_unplugged_adapter_fails_once_and_then_reconnects(ui, bench):
    rig = bench("kp32", running=True)
    ui.open_demo("kp32", rig.serve())
    rig.faults(cut_at=60)
    ui.press(ui.toolbar.read)
    assert "stopped after" in ui.answer()
    assert ui.session.state is State.FAILING
    ui.settle()
    ui.press(ui.toolbar.read, saying="Read into the project")
    assert ui.session.state is State.ONLINE


def test_cancel(ui, bench):
    rig = bench("kp32", running=True)
    rig.faults(delay=100)
    ui.open_demo("kp32", rig.serve())
    ui.press(ui.toolbar.read)
    ui.until(lambda: rig.line.requests > 6)
    ui.press(ui.window.job_bar.cancel)
    ui.settle()
    assert rig.line.requests < 200
    assert not ui.session.project.modified


def test_the_switch_swaps_hardware_for_the_emulator(ui, bench):
    rig = bench("kp32")
    ui.open_demo("kp32", rig.serve())
    ui.press(ui.toolbar.emulator)
    ui.press(ui.toolbar.run, saying="running")
    assert ui.window.view.banner.kind.text() == "EMULATOR"
    assert rig.line.requests == 0


def test_port_settings_are_checked_as_they_are_typed(ui):
    ui.open_demo("kp32")
    ui.press(ui.window.menus.edit_connection)
    dialog = ui.dialog(FormDialog)
    port = dialog.form.editors["port"].combo.lineEdit()
    ui.type(port, "socket://host")
    assert not dialog.ok.isEnabled()
    ui.type(port, "COM12")
    ui.click(dialog.ok)
    ui.until(lambda: ui.session.link.connection.port == "COM12")
    assert ui.window.view.banner.kind.text() == "Real device, not connected"


def test_the_traffic_is_decoded_filtered_and_paused(ui):
    ui.open_demo("kp32")
    traffic = ui.window.traffic
    ui.window.show_dock(ui.window.docks["traffic"])
    ui.finish(ui.session.connect_device())
    ui.until(lambda: len(traffic.frames.entries) == 4)
    ui.type(traffic.filter, "stopped")
    assert [entry.meaning for entry in traffic.frames.entries] == ["80: stopped"]
    ui.press(traffic.pause)
    ui.press(ui.toolbar.read, saying="Read into")
    traffic.pull()
    assert len(traffic.frames.entries) == 1


def test_closing_asks_about_unsaved_work(ui):
    ui.open_demo("kp32")
    ui.session.edit_file("", "wash.kp", "END\n")
    ui.press(ui.window.menus.close)
    ui.answer("Cancel")
    assert ui.session.project.modified
    ui.press(ui.window.menus.close)
    ui.answer("Save")
    ui.until(lambda: ui.window.workspace is None)
    assert (ui.folder / "kp32" / "wash.kp").read_text() == "END\n"


def test_a_file_that_changed_on_the_disk_is_not_overwritten_unasked(ui):
    ui.open_demo("kp32")
    ui.session.edit_file("", "wash.kp", "END\n")
    (ui.folder / "kp32" / "wash.kp").write_text("END 2\n")
    ui.press(ui.window.menus.save)
    assert "Another window" in ui.answer("Cancel")
    assert (ui.folder / "kp32" / "wash.kp").read_text() == "END 2\n"


# The real start-up, in a process of its own. `script` runs once the project is open.
WINDOW = """
import asyncio, os, sys
from pathlib import Path
from PySide6.QtWidgets import QApplication, QMessageBox
from app.ui import main, tasks

async def until(condition):
    while not condition():
        await asyncio.sleep(0.01)

async def start(window, project, start=main._start):
    await start(window, project)
    {script}

main._start = start
sys.exit(main.run(Path(sys.argv[1])))
"""


def in_another_window(script, project):
    code = WINDOW.format(script="\n    ".join(script))
    return subprocess.run([sys.executable, "-c", code, project], capture_output=True, text=True, timeout=60)


def test_unsaved_work_survives_a_crash(ui):
    ui.open_demo("kp32")
    script = [
        "window.session.edit_file('', 'wash.kp', 'END 5')",
        "await until(lambda: list(Path(os.environ['NALADKA_HOME']).glob('recovery/*.json')))",
        "os._exit(9)",
    ]
    assert in_another_window(script, ui.folder / "kp32").returncode == 9
    recovering = ui.start(ui.window.projects.offer_recovery())
    ui.answer("Recover")
    ui.until(recovering.done)
    assert ui.session.project.content.files["wash.kp"] == "END 5"
    assert ui.window.isWindowModified()


def test_closing_the_window_mid_transfer_exits_cleanly(ui, bench, home):
    rig = bench("kp32", running=True)
    rig.faults(delay=200)
    ui.open_demo("kp32", rig.serve())
    script = [
        "window.device_actions.read.trigger()",
        "await until(lambda: any(item.job.done for item in window.jobs.running))",
        "window.close()",
        "await until(QApplication.activeModalWidget)",
        "[b for b in QApplication.activeModalWidget().buttons() if b.text() == 'Break off'][0].click()",
    ]
    done = in_another_window(script, ui.folder / "kp32")
    assert done.returncode == 0
    assert "Traceback" not in done.stderr
    assert "Task was destroyed" not in done.stderr
    assert rig.line.requests < 100


def test_the_first_paint_waits_for_no_project_code():
    code = "import sys, app.cli.main, app.ui.main; print(*sys.modules)"
    loaded = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True).stdout.split()
    assert "app.ui.shell.window" in loaded
    assert not {"asyncio", "pydantic", "pymodbus", "tomlkit", "typer", "pyqtgraph", "qtawesome"} & set(loaded)


def test_the_traffic_shows_the_selected_connection_until_all_are_asked_for(ui):
    ui.open(open_demo(ui.folder).path)
    traffic = ui.window.traffic
    for device in ("Pressure controller", "Wash cycle"):
        ui.window.tree.select(device)
        ui.finish(ui.session.connect_device())
    traffic.pull()
    assert {entry.port for entry in traffic.frames.entries} == {"emu://Washing line"}
    ui.press(traffic.all_lines)
    assert {entry.port for entry in traffic.frames.entries} == {"emu://Washing line", "emu://Pump room"}
