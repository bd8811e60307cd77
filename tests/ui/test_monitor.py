import pytest
from PySide6.QtCore import Qt

from app.link.modbus.tables import Table
from app.ui.dialogs.form import FormDialog
from app.ui.monitor.watches import NAME, VALUE
from app.workflows.project.project import Project


@pytest.fixture
def rig(bench):
    return bench("modbus", running=True)


@pytest.fixture
def page(ui, rig):
    ui.open_demo("modbus", rig.serve())
    ui.finish(ui.session.connect_device())
    page = ui.page("monitor")
    ui.until(lambda: page.sample.values)
    return page


def cell(page, row, column=VALUE, role=Qt.ItemDataRole.DisplayRole):
    return page.panes[0].watches.index(row, column).data(role)


def edit(ui, page, row, column, text):
    table = page.panes[0].table
    table.setCurrentIndex(table.model().index(row, column))
    table.edit(table.currentIndex())
    editor = table.indexWidget(table.currentIndex())
    ui.type(editor, text)
    ui.qtbot.keyClick(editor, Qt.Key.Key_Return)


def test_editing_in_place_writes_and_the_change_is_highlighted(ui, page, rig):
    edit(ui, page, 2, VALUE, "55,5")
    ui.until(lambda: cell(page, 2) == "55.5" and cell(page, 2, role=Qt.ItemDataRole.BackgroundRole))
    assert rig.emulator.tables[Table.HR][0] == 555


def test_a_value_out_of_range_is_not_written(ui, page, rig):
    edit(ui, page, 2, VALUE, "-1")
    assert "0…6553.5" in ui.answer()
    assert rig.emulator.tables[Table.HR][0] == 0


def test_names_are_saved_in_the_project(ui, page):
    edit(ui, page, 0, NAME, "<b>P1")
    ui.until(lambda: cell(page, 0, NAME) == "<b>P1")
    ui.press(ui.window.menus.save, saying="Saved")
    stored = Project.open(ui.session.project.path).content.site.devices[0].pages["monitor"]
    assert stored["views"][0]["watches"][0]["name"] == "<b>P1"


def test_a_refused_register_is_marked_and_the_rest_go_on(ui, page, rig):
    ui.press(page.panes[0].add)
    dialog = ui.dialog(FormDialog)
    dialog.set_data({"table": "hr", "address": 20000})
    ui.click(dialog.ok)
    rig.emulator.set("HR1", 70)
    ui.until(lambda: "exception 02" in (cell(page, 6) or "") and cell(page, 3) == "7")


def test_a_stale_value_looks_stale(ui, page, rig):
    rig.faults(silence=100)
    ui.until(lambda: cell(page, 3) == "(0)")
    assert "No reply" in page.status.text()
    rig.faults()
    ui.until(lambda: cell(page, 3) == "0")


def test_logging(ui, page, tmp_path):
    ui.press(page.logging)
    ui.pick_file(tmp_path / "log.csv")
    ui.until(lambda: (tmp_path / "log.csv").exists() and (tmp_path / "log.csv").read_text().count("\n") > 2)
    assert (tmp_path / "log.csv").read_text("utf-8-sig").startswith("time,P (kPa),")


def test_a_raw_write_to_hardware_asks_first(ui, page, rig):
    ui.type(page.raw.request, "06 0005 0102")
    ui.click(page.raw.send)
    assert "real device" in ui.answer("Send")
    ui.until(lambda: page.raw.reply.text().startswith("06 00 05 01 02"))
    assert rig.emulator.get("HR5") == 0x0102
