import pytest
from PySide6.QtCore import Qt

from app.ui.devices.kp32.grid_model import AMOUNT, FIRST_OUTPUT


@pytest.fixture
def grid(ui):
    ui.open_demo("kp32")
    return ui.page("program").grid


def statements(ui):
    return [line.strip() for line in ui.session.project.content.files["wash.kp"].splitlines()[6:] if line]


def test_a_click_switches_an_output_in_the_text(ui, grid):
    place = grid.table.visualRect(grid.model.index(0, FIRST_OUTPUT + 4)).center()
    ui.qtbot.mouseClick(grid.table.viewport(), Qt.MouseButton.LeftButton, pos=place)
    assert statements(ui)[0] == "SET Inlet, Fan FOR 3s"


def test_the_grid_follows_the_text(ui, grid):
    ui.session.edit_file("", "wash.kp", "SET 2 FOR 7s\nEND\n")
    assert grid.model.index(0, AMOUNT).data() == "7 s"
    ui.session.edit_file("", "wash.kp", "SET 2 FOR\n")
    assert not grid.isEnabled()


def test_a_long_hold_is_split(ui, grid):
    grid.model.setData(grid.model.index(0, AMOUNT), "30 min")
    assert [line.tenths for line in grid.model.listing.lines[:2]] == [9999, 8001]


def test_rearranging_lines(ui, grid):
    before = statements(ui)
    grid.select(0, 1)
    ui.press(grid.cut)
    assert statements(ui) == before[1:]
    ui.press(grid.paste)
    assert statements(ui) == before
    ui.press(grid.down)
    assert statements(ui)[:2] == [before[1], before[0]]
    ui.press(grid.loop)
    assert statements(ui)[1:4] == ["FOR C2 TIMES 2", before[0], "NEXT C2"]


def test_the_panel_switches_a_real_output_after_a_question(ui, bench):
    rig = bench("kp32", running=True)
    ui.open_demo("kp32", rig.serve())
    ui.finish(ui.session.connect_device())
    page = ui.page("panel")
    ui.until(lambda: page.lamps[2].on is False)
    assert "restarted" in page.events.topLevelItem(0).text(2)
    ui.click(page.lamps[2])
    assert "2 Pump will go on" in ui.answer("Turn on")
    ui.until(lambda: page.lamps[2].on)
    assert rig.emulator.get("OUT") == 2


def test_the_terminal(ui):
    ui.open_demo("kp32")
    page = ui.page("terminal")
    ui.type(page.command.lineEdit(), "CR217")
    ui.click(page.send)
    ui.until(lambda: "E 004: no such variable" in page.screen_text.toPlainText())
