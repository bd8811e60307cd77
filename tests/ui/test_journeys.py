"""From the start page to a real device of each family, by clicks and keys alone.

The device is an emulator behind a socket, which the window takes for hardware. Each journey is made twice:
on a sound line, and with the line cut at the worst moment.
"""

import contextlib

import pytest
from PySide6.QtCore import Qt

from app.ui.devices.kp32.grid_model import FIRST_OUTPUT
from app.ui.dialogs.changes import ChangesDialog
from app.ui.dialogs.plan import PlanDialog
from app.ui.dialogs.result import ResultDialog
from app.ui.state import heartbeat
from tests.cable import Cable

both_ways = pytest.mark.parametrize("is_cut", [False, True], ids=["sound", "cut"])


@pytest.fixture
def reach(ui, bench):
    with contextlib.ExitStack() as cables:

        def connected(model):
            rig = bench(model, running=True)
            cable = cables.enter_context(contextlib.closing(Cable(rig.serve())))
            ui.connect_to(rig, cable.port)
            assert ui.window.view.banner.kind.text() == "REAL DEVICE"
            return rig.emulator, cable

        yield connected


def confirm_plan(ui):
    ui.dialog(PlanDialog)
    ui.push("Write")


def meet_the_cut(ui, cable):
    """The failure is on the page once its message is gone. Returns what the page says."""
    assert "The write is not complete" in ui.answer()
    ui.settle()
    assert "NO LINK" in ui.window.view.banner.kind.text()
    assert "A write was cut short" in ui.origin
    cable.mend()
    return ui.result


@both_ways
def test_a_switch_gets_a_program_and_runs_it(ui, reach, is_cut):
    switch, cable = reach("kp32")
    assert "Program: stopped" in ui.result
    table = ui.click_tab("Program").grid.table
    for line in (1, 2):
        cell = table.visualRect(table.model().index(line, FIRST_OUTPUT + line)).center()
        ui.qtbot.mouseClick(table.viewport(), Qt.MouseButton.LeftButton, pos=cell)
    cable.cut_when(lambda: is_cut and switch.machine.lines[1].outputs)
    ui.push("Run")
    assert "another program" in ui.dialog(ChangesDialog).text.text()
    ui.push("Write, then start")
    confirm_plan(ui)
    if is_cut:
        assert "The write is not complete. The program is stopped." in meet_the_cut(ui, cable)
        assert not switch.flash[1].outputs
        ui.push("Write again…")
        confirm_plan(ui)
        ui.until_result("read-back matches")
        ui.push("Start")
        ui.push("Start")  # from the first line
        ui.answer("Start")
    ui.until_result("Start — The program is")
    assert [line.outputs for line in switch.flash[1:3]] == [2, 4]


@both_ways
def test_a_module_gets_a_setting(ui, reach, is_cut):
    module, cable = reach("drm88er")
    ui.click_tab("Settings")
    assert "the device held the same" in ui.origin
    ui.type(ui.field("HR82"), "77")
    ui.until(lambda: "In the device: 0" in ui.texts())
    ui.push("Verify")
    assert ui.dialog(ResultDialog).changes.topLevelItem(0).text(2) == "77"
    cable.cut_when(lambda: is_cut and module.get("HR82") == 77)
    ui.push("Write…")
    confirm_plan(ui)
    if is_cut:
        meet_the_cut(ui, cable)
        ui.push("Write again…")
    ui.until_result("holds this already" if is_cut else "read-back matches")
    assert cable.port in ui.result
    assert "Not compared: Password 1" in ui.result
    assert "In the device: 0" not in ui.texts()
    assert module.get("HR82") == 77


@both_ways
def test_a_logic_controller_gets_a_vendors_image(ui, reach, is_cut, tmp_path):
    controller, cable = reach("mlk10")
    image = bytes(range(1, 251)) * 3
    (tmp_path / "logic.bin").write_bytes(image)

    def write_the_image():
        ui.push("Write a .bin…")
        ui.pick_file(tmp_path / "logic.bin")
        confirm_plan(ui)

    cable.cut_when(lambda: is_cut and controller.flash[:2] == image[:2])
    write_the_image()
    if is_cut:
        assert "The logic is stopped." in meet_the_cut(ui, cable)
        assert controller.flash[: len(image)] != image
        assert "Write again…" not in ui.texts()  # it would write the project's image
        write_the_image()
    ui.until_result("read-back matches")
    assert "The logic is stopped." in ui.result
    assert controller.flash[: len(image)] == image


@both_ways
def test_an_analyser_shows_its_gas_and_never_passes_the_project_for_its_own(ui, reach, is_cut):
    _, cable = reach("fst03v")
    panel = ui.click_tab("Gas panel")
    ui.until(lambda: panel.table.rows and "CH4" in panel.table.rows[0][1].text)
    if is_cut:
        cable.is_cut = True
        ui.until(lambda: "NO LINK" in ui.window.view.banner.kind.text())
        cable.mend()
        ui.until(lambda: "NO LINK" not in ui.window.view.banner.kind.text())
    ui.click_tab("Channels")
    assert "not the device's" in ui.origin
    ui.push("Read")
    assert "refused on real hardware" in ui.answer("Switch to the emulator")
    ui.until(lambda: ui.window.view.banner.kind.text() == "Emulator, not connected")
    assert "refused on real hardware" in ui.result


@both_ways
def test_a_fire_controller_is_watched_though_no_page_polls_it(ui, reach, is_cut, monkeypatch):
    monkeypatch.setattr(heartbeat, "_QUIET_FOR", 0.05)
    monkeypatch.setattr(heartbeat, "_QUIET_WHILE_FAILING", 0.05)
    _, cable = reach("k3106")
    assert "Connected: K-3106" in ui.result
    device = ui.window.tree.currentItem()
    if is_cut:
        ui.click_row(ui.window.tree, device.parent().text(0))
        cable.is_cut = True
        ui.until(lambda: device.text(1) == "no link")
        cable.mend()
        ui.until(lambda: device.text(1) == "online")
        ui.click_row(ui.window.tree, device.text(0))
    ui.click_tab("Terminal")
    ui.push("Open the terminal")
    ui.until(lambda: any(text.startswith("Identifier: K-3106") for text in ui.texts()))
