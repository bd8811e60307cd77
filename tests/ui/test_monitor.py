import pytest
from PySide6.QtCore import Qt
from PySide6.QtWidgets import QApplication

from app.core.registers.lists.roles import Role
from app.link.modbus.tables import Table
from app.ui.dialogs.form import FormDialog
from app.ui.monitor.formats import FormatsDialog
from app.ui.monitor.importing import ImportDialog
from app.ui.monitor.sweeping import FoundDialog
from app.ui.monitor.watches import ADDRESS, NAME, VALUE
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


def edit(ui, page, row, column, text, key=Qt.Key.Key_Return):
    table = page.panes[0].table
    table.setCurrentIndex(table.model().index(row, column))
    table.edit(table.currentIndex())
    editor = table.indexWidget(table.currentIndex())
    ui.type(editor, text)
    if key:
        ui.qtbot.keyClick(editor, key)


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
    assert page.tally.errors


def test_a_stale_value_looks_stale(ui, page, rig):
    rig.faults(silence=100)
    ui.until(lambda: cell(page, 3) == "(0)")
    assert "No reply" in page.status.text()
    assert page.counts.text() == f"Requests: {page.tally.requests}. Errors: {page.tally.errors}."
    assert 0 < page.tally.errors < page.tally.requests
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


def test_only_enter_writes(ui, page, rig):
    edit(ui, page, 2, VALUE, "1", Qt.Key.Key_Tab)
    edit(ui, page, 2, VALUE, "2", None)
    page.raw.request.setFocus()
    edit(ui, page, 2, VALUE, "3", None)
    edit(ui, page, 3, VALUE, "4")
    ui.until(lambda: rig.emulator.get("HR1") == 40)
    assert rig.emulator.get("HR0") == 0


def choose(box, index):
    box.setCurrentIndex(index)
    box.activated.emit(index)


def test_a_pasted_list_is_previewed_and_a_bit_of_it_is_written(ui, page, rig):
    rig.emulator.tables[Table.HR][7:9] = [215, 0x0101]
    QApplication.clipboard().setText("Address\tName\tK\tBit\n40008\tSupply\t10\n40009\tFan\t\t3\n")
    ui.press(page.paste_list)
    dialog = ui.dialog(ImportDialog)
    ui.until(lambda: dialog.problems.topLevelItemCount() == 2)
    assert (dialog.ok.isEnabled(), dialog.numbering.currentIndex()) == (False, -1)
    choose(dialog.numbering, 2)
    choose(dialog.roles[2], list(Role).index(Role.DIVISOR))
    ui.until(lambda: dialog.watches.index(0, VALUE).data() == "21.5")
    ui.click(dialog.ok)
    ui.until(lambda: len(page.panes) == 3)
    ui.finish(page.write(page.panes[2].watches.rows[1], "1"))
    assert rig.emulator.get("HR8") == 0x0109


def test_a_range_is_opened_and_its_format_is_found(ui, page, rig):
    rig.emulator.tables[Table.IR][20:22] = [0, 0x4148]
    ui.press(page.open_range)
    dialog = ui.dialog(FormDialog)
    dialog.set_data({"table": "ir", "address": 20, "count": 3})
    ui.click(dialog.ok)
    ui.until(lambda: len(page.panes) == 3)
    pane = page.panes[2]
    assert pane.watches.headerData(ADDRESS, Qt.Orientation.Horizontal) == "Address, from 0"
    pane.table.selectRow(0)
    ui.press(pane.find_format)
    dialog = ui.dialog(FormatsDialog)
    ui.until(lambda: dialog.table.findItems("12.5", Qt.MatchFlag.MatchExactly))
    dialog.table.setCurrentItem(dialog.table.findItems("12.5", Qt.MatchFlag.MatchExactly)[0])
    ui.click(dialog.ok)
    ui.until(lambda: len(pane.watches.rows) == 2)
    assert [(w.address, w.format, w.order) for w in pane.watches.rows] == [
        (20, "f32", "CDAB"),
        (22, "u16", "ABCD"),
    ]


def test_a_sweep_becomes_a_view(ui, page):
    ui.press(page.sweep)
    dialog = ui.dialog(FormDialog)
    dialog.set_data({"coil": False, "di": False, "start": 9997, "count": 8, "seconds": 0})
    ui.click(dialog.ok)
    ui.click(ui.dialog(FoundDialog).ok)
    ui.until(lambda: len(page.panes) == 3)
    assert [(w.place(), w.count) for w in page.panes[2].view.watches] == [("HR 9997", 3), ("IR 9997", 3)]


def test_a_list_is_imported_from_a_file_without_its_faulty_rows(ui, page, tmp_path):
    (tmp_path / "Карта.CSV").write_bytes("Адрес;Имя\n7;Уровень воды\n8?;Запас\n".encode("cp1251"))
    ui.press(page.import_list)
    ui.pick_file(tmp_path / "Карта.CSV")
    dialog = ui.dialog(ImportDialog)
    ui.until(dialog.sound_rows.isVisible)
    assert not dialog.ok.isEnabled()
    ui.click(dialog.sound_rows)
    ui.until(lambda: len(page.panes) == 3)
    assert [watch.name for watch in page.panes[2].watches.rows] == ["Уровень воды"]


def test_typing_in_a_hex_cell_keeps_its_base_in_sight(ui, page, rig):
    table = page.panes[1].table
    table.edit(index := table.model().index(5, VALUE))
    editor = table.indexWidget(index)
    ui.until(lambda: editor.selectedText() == "0000")
    ui.qtbot.keyClicks(editor, "10")
    assert editor.text() == "0x10"
    ui.qtbot.keyClick(editor, Qt.Key.Key_Enter)
    ui.until(lambda: rig.emulator.get("HR5") == 16)
