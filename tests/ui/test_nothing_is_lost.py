"""What the user has typed survives a read, a slip and an undo that they did not mean."""

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QApplication, QInputDialog, QLineEdit

from app.ui.devices.kp32.grid_model import AMOUNT, COMMENT, FIRST_OUTPUT
from app.ui.dialogs.changes import ChangesDialog
from app.workflows.writing import backups


def test_read_shows_the_unsaved_work_of_a_hidden_tab_before_it_replaces_it(ui, bench):
    ui.connect_to(bench("drm88er", running=True))
    ui.click_tab("Settings")
    ui.type(ui.field("HR83"), "12")
    ui.click_tab("Monitor")
    ui.push("Read")
    row = ui.dialog(ChangesDialog).changes.topLevelItem(0)
    assert [row.text(at) for at in range(3)] == ["HR83", "0", "12"]
    ui.push("Cancel")
    ui.until_result("The project is left as it was.")
    assert ui.session.entry.settings["hr83"] == 12
    ui.push("Read")
    ui.push("Replace")
    ui.until_result("Read into the project")
    assert ui.session.entry.settings["hr83"] == 0


def test_read_keeps_a_source_a_source(ui, bench):
    rig = bench("mlk10")
    rig.emulator.flash[:14] = b"vendor's code!"
    ui.open_demo("mlk", rig.serve())
    before = ui.session.project.content
    ui.push("Read")
    ui.until_result("Your source is kept.")
    assert ui.session.project.content == before
    assert backups.listed()[0].path.read_bytes().startswith(b"vendor's code!")


def test_undo_names_its_edit_and_shows_the_place(ui, bench):
    ui.connect_to(bench("drm88er", running=True))
    settings = ui.click_tab("Settings")
    field = ui.field("HR92")
    ui.type(field, "3")
    ui.click_tab("Monitor")
    assert ui.window.menus.undo.text() == "Undo: Change “HR92”"
    ui.press(ui.window.menus.undo, saying="Undone: Change “HR92”")
    assert settings.isVisible()
    assert ui.window.focusWidget() is field
    assert not field.visibleRegion().isEmpty()


def test_undo_goes_to_the_line_of_a_program(ui):
    ui.open_demo("mlk")
    page = ui.page("program")
    page.editor.go_to(5, 1)
    ui.qtbot.keyClicks(page.editor, " ")
    page.editor.go_to(1, 1)
    ui.click_tab("Monitor")
    ui.press(ui.window.menus.undo)
    assert (page.isVisible(), page.editor.line) == (True, 5)


def test_a_slip_in_a_switchs_cell_stays_open_with_its_error(ui):
    ui.open_demo("kp32")
    grid = ui.click_tab("Program").grid
    table, cell = grid.table, grid.model.index(0, AMOUNT)
    table.setCurrentIndex(cell)
    table.edit(cell)
    editor = table.indexWidget(cell)
    ui.type(editor, "12 sx")
    for key in (Qt.Key.Key_Return, Qt.Key.Key_Tab, Qt.Key.Key_Down):
        ui.qtbot.keyClick(editor, key)
    elsewhere = table.visualRect(grid.model.index(2, COMMENT)).center()
    ui.qtbot.mouseClick(table.viewport(), Qt.MouseButton.LeftButton, pos=elsewhere)
    ui.window.tree.setFocus()
    QApplication.processEvents()
    assert (editor.isVisible(), editor.text()) == (True, "12 sx")
    assert "12 sx" in grid.problem.text()
    assert not ui.dialogs()
    ui.qtbot.keyClick(editor, Qt.Key.Key_Backspace)
    ui.qtbot.keyClick(editor, Qt.Key.Key_Return)
    ui.until(lambda: cell.data() == "12 s")
    assert not grid.problem.text()


def test_a_slip_in_a_name_keeps_its_dialog_open(ui):
    ui.open_demo("kp32")
    grid = ui.click_tab("Program").grid
    grid.table.horizontalHeader().sectionDoubleClicked.emit(FIRST_OUTPUT + 20)
    dialog = ui.dialog(QInputDialog)
    ui.type(dialog.findChild(QLineEdit), "Pump")
    ui.push("OK")
    assert (dialog.isVisible(), dialog.textValue()) == (True, "Pump")
    assert "Pump" in dialog.labelText()
    ui.type(dialog.findChild(QLineEdit), "Pump2")
    ui.push("OK")
    ui.until(lambda: grid.model.listing.names.get(21) == "Pump2")
