import pytest
from PySide6.QtCore import Qt

Key, CTRL = Qt.Key, Qt.KeyboardModifier.ControlModifier


@pytest.fixture
def page(ui):
    ui.open_demo("kp32")
    page = ui.page("program")
    page.views.setCurrentWidget(page.text_view)
    page.editor.setFocus()
    return page


def text(ui):
    return ui.session.project.content.files["wash.kp"]


def test_typing_is_one_step_to_undo(ui, page):
    before = text(ui)
    page.editor.go_to(7)
    ui.qtbot.keyClicks(page.editor, "// note")
    assert "// note" in text(ui)
    ui.press(ui.window.menus.undo)
    assert text(ui) == page.editor.toPlainText() == before
    ui.press(ui.window.menus.redo)
    assert "// note" in page.editor.toPlainText()


def test_completion_knows_the_programs_names(ui, page):
    page.editor.go_to(7)
    ui.qtbot.keyClicks(page.editor, "SET Hea")
    ui.until(lambda: page.editor.completion.is_open)
    ui.qtbot.keyClick(page.editor.completion.popup(), Key.Key_Return)
    assert text(ui).splitlines()[6] == "SET Heater"


def test_help_errors_and_definitions(ui, page):
    page.editor.go_to(8, 2)
    assert "Turns these outputs on" in page.editor.help_at(page.editor.cursorRect().center())
    page.editor.go_to(10, 17)
    page.editor.go_to_definition()
    assert page.editor.line == 3
    ui.qtbot.keyClicks(page.editor, "?")
    ui.settle()
    assert 3 in page.editor.gutter.marks


def test_replace_all(ui, page):
    page.find_bar.wanted.setText("pump")
    page.find_bar.replacement.setText("Насос")
    page.find_bar.replace_all()
    assert (text(ui).count("Насос"), text(ui).count("Pump")) == (4, 0)
    ui.press(ui.window.menus.undo)
    assert text(ui).count("Pump") == 4


def test_a_breakpoint_halts_the_emulator(ui, page):
    page.editor.gutter.toggle(15)
    ui.press(ui.toolbar.run, saying="running")
    ui.session.link.line.speed = 100
    ui.until(lambda: page.editor.line == 15)
    with ui.session.emulator() as emulator:
        assert (emulator.machine.mode.name, emulator.machine.following) == ("PAUSED", 7)


def test_a_quick_fix_is_one_key_and_one_step_to_undo(ui, page):
    page.editor.go_to(7)
    page.editor.insertPlainText("SET Heatr FOR 1s")
    assert not page.fix_bar.isVisible()
    ui.until(page.fix_bar.isVisible)
    assert page.fix_bar.button.text() == "Change to Heater"
    ui.qtbot.keyClick(page.editor, Key.Key_Return, Qt.KeyboardModifier.AltModifier)
    assert (text(ui).splitlines()[6], page.fix_bar.isVisible()) == ("SET Heater FOR 1s", False)
    ui.press(ui.window.menus.undo)
    assert text(ui).splitlines()[6] == "SET Heatr FOR 1s"
    ui.until(page.fix_bar.isVisible)
    page.fix_bar.button.click()
    assert text(ui).splitlines()[6] == page.editor.toPlainText().splitlines()[6] == "SET Heater FOR 1s"
