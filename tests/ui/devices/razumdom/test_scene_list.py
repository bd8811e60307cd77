import pytest
from PySide6.QtCore import Qt
from PySide6.QtWidgets import QApplication

from app.ui.devices.razumdom.scene_list import LABEL, SCENE


@pytest.fixture
def page(ui):
    ui.open_demo("razumdom")
    shown = ui.page("scenes", "Ventilation relays")
    ui.until(shown.isVisible)
    ui.settle()
    return shown


def typed(ui, page, at, position, text):
    table, index = page.list.table, page.list.model.index(at, position)
    table.setCurrentIndex(index)
    table.edit(index)
    editor = table.indexWidget(index)
    ui.qtbot.keyClicks(editor, text)
    ui.qtbot.keyClick(editor, Qt.Key.Key_Return)
    ui.settle()
    return editor


def test_a_slip_keeps_the_cell_open(ui, page):
    scenes, before = page.list, page.editor.toPlainText()
    editor = typed(ui, page, 2, SCENE, "MATH Fan = Gass")
    assert (editor.isVisible(), editor.text(), ui.dialogs()) == (True, "MATH Fan = Gass", [])
    assert "“Gass” is neither" in scenes.message.text()
    assert (page.editor.toPlainText(), scenes.delete.isEnabled()) == (before, False)
    ui.qtbot.keyClicks(editor, "y; simple")
    ui.qtbot.keyClick(editor, Qt.Key.Key_Return)
    ui.until(lambda: "02: MATH Fan = Gassy  // simple" in page.editor.toPlainText())
    assert (scenes.message.text(), scenes.delete.isEnabled()) == ("", True)
    editor = typed(ui, page, 2, LABEL, "tick")
    assert "is taken" in scenes.message.text()
    ui.qtbot.keyClick(editor, Qt.Key.Key_Escape)
    ui.until(scenes.form.isEnabled)


def test_deleting_a_target_is_remarked_on(ui, page):
    scenes = page.list
    scenes.select(11, 12)
    scenes.delete.trigger()
    ui.settle()
    assert scenes.message.isVisible()
    assert scenes.message.text().startswith("Scene 9: Its target was deleted")
    assert "CALL 11  // Its target was deleted" in page.editor.toPlainText()


def test_an_hour_is_pasted_and_shown_with_no_sign(ui, page):
    QApplication.clipboard().setText("TIM 1 = 36000 TO COIL7 = 1; hourly")
    page.list.select(1, 2)
    page.list.paste.trigger()
    ui.settle()
    assert page.list.form.editors["period"].constant.value() == 36000
