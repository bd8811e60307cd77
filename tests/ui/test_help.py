"""F1, and the manual's window."""

import importlib
import pkgutil
import re
from pathlib import Path

import pytest
from PySide6.QtCore import QPoint, Qt, QUrl
from PySide6.QtGui import QTextDocument
from PySide6.QtWidgets import QApplication, QMessageBox

import app.ui
from app.core.manual.manual import Manual, Place
from app.core.plugins.registry import installed
from app.errors import NoReply
from app.ui import theme
from app.ui.dialogs.form import Dialog, FormDialog
from app.ui.dialogs.messages import show_error
from app.ui.help.window import HelpWindow

Key = Qt.Key


def press_f1(ui, window=None):
    window = window or ui.window
    window.activateWindow()
    ui.until(window.isActiveWindow)
    ui.qtbot.keyClick(window.focusWidget() or window, Key.Key_F1)
    manual = ui.dialog(HelpWindow)
    ui.until(manual.isActiveWindow)
    return manual


def top_line(manual):
    return manual.reader.cursorForPosition(QPoint(30, 16)).block().text()


def where(manual):
    return f"{manual.reader.place.path.name}#{manual.reader.place.anchor}"


def click_link(ui, reader, text):
    cursor = reader.document().find(text)
    while not cursor.charFormat().anchorHref():
        cursor = reader.document().find(text, cursor)
        assert not cursor.isNull()
    cursor.setPosition(cursor.selectionStart() + 2)
    reader.setTextCursor(cursor)
    scroll = reader.verticalScrollBar().value()
    ui.qtbot.mouseClick(reader.viewport(), Qt.MouseButton.LeftButton, pos=reader.cursorRect().center())
    return scroll


def subclasses(kind):
    return {found for child in kind.__subclasses__() for found in (child, *subclasses(child))}


def test_every_page_and_dialog_has_a_topic_that_exists_in_both_languages(qapp):
    for module in pkgutil.walk_packages(app.ui.__path__, "app.ui."):
        importlib.import_module(module.name)
    named = {kind: kind.help_topic for kind in subclasses(Dialog) - {FormDialog}}
    named |= {(model.id, page.id): page.help for model in installed().models.values() for page in model.pages}
    assert not [owner for owner, topic in named.items() if not topic]
    sources = "".join(path.read_text("utf-8") for path in Path(app.ui.__path__[0]).rglob("*.py"))
    topics = {*named.values(), *re.findall(r'"([\w-]+\.md(?:#[\w-]+)?)"', sources)}
    for manual in (Manual("en"), Manual("ru")):
        for topic in topics:
            place = manual.place_of(topic)
            assert "#" not in topic or place.anchor in manual.page(place.path).anchors, topic
            assert place.path.is_file() and manual.is_translated(place.path), topic


def test_f1_follows_the_tab_the_dock_and_the_sites_page(ui):
    assert where(press_f1(ui)) == "commissioning.md#"
    ui.open_demo("fst")
    ui.page("timing")
    ui.window.tree.setFocus()
    manual = press_f1(ui)
    assert (where(manual), top_line(manual)) == ("fst.md#simulation", "Simulation")
    assert manual.contents.currentItem().text(0) == "Simulation"
    ui.window.show_dock(ui.window.docks["traffic"])
    assert where(press_f1(ui)) == "line-trouble.md#"
    ui.press(ui.window.menus.whole_site.tests)
    ui.window.tree.setFocus()
    assert where(press_f1(ui)) == "acceptance.md#in-the-window"
    assert ui.dialogs(HelpWindow) == [manual]


def test_a_dialog_has_its_own_help_in_russian_and_stays_open(ui, monkeypatch):
    monkeypatch.setenv("NALADKA_LANG", "ru")
    ui.open_demo("kp32")
    ui.press(ui.window.menus.edit_connection)
    dialog = ui.dialog(FormDialog)
    manual = press_f1(ui, dialog)
    assert top_line(manual) == "Параметры порта"
    # A key that comes by way of the window system is dropped if a dialog blocks that window.
    ui.qtbot.keyClick(manual.windowHandle(), Key.Key_Escape)
    ui.until(manual.isHidden)
    ui.push("Справка")
    assert manual.isVisible()
    assert dialog.isVisible()


def test_f1_on_a_message_about_the_line_explains_the_errors(ui):
    show_error("No reply.", NoReply.ways)
    assert where(press_f1(ui, ui.dialog(QMessageBox))) == "line-trouble.md#what-the-errors-mean"
    ui.answer()


def test_f1_in_the_editor_looks_up_the_word_at_the_cursor(ui):
    ui.open_demo("mlk")
    editor = ui.page("program").editor
    editor.setPlainText("TON")
    ui.settle()
    editor.setFocus()
    manual = press_f1(ui)
    assert (where(manual), manual.search.text()) == ("mlk-language.md#", "TON")
    assert "Blocks" in "".join(manual.hits.item(row).text() for row in range(manual.hits.count()))


def test_links_back_and_forward(ui):
    manual = press_f1(ui)
    assert not manual.back.isEnabled()
    scroll = click_link(ui, manual.reader, "inferred")
    assert (where(manual), scroll > 0) == ("hardware.md#", True)
    ui.qtbot.keyClick(manual.reader, Key.Key_Left, Qt.KeyboardModifier.AltModifier)
    assert (where(manual), manual.reader.verticalScrollBar().value()) == ("commissioning.md#", scroll)
    ui.qtbot.mouseClick(manual.reader.viewport(), Qt.MouseButton.ForwardButton)
    assert where(manual) == "hardware.md#"
    ui.click_row(manual.contents, "A whole site")
    assert (where(manual), manual.forward.isEnabled()) == ("site.md#", False)


def test_search_shows_the_section_and_marks_the_words(ui):
    manual = press_f1(ui)
    ui.type(manual.search, "late reply")
    ui.qtbot.keyClick(manual.search, Key.Key_Return)
    assert top_line(manual) == "Late replies"
    assert {"Late", "replies"} <= {mark.cursor.selectedText() for mark in manual.reader.extraSelections()}
    ui.type(manual.search, "abracadabra")
    ui.until(lambda: "Nothing found" in manual.tally.text())
    ui.qtbot.keyClick(manual.search, Key.Key_Escape)
    ui.until(manual.contents.isVisible)


def test_a_picture_is_shown_and_fits(ui):
    manual = press_f1(ui)
    ui.click_row(manual.contents, "Naladka")
    kind = QTextDocument.ResourceType.ImageResource
    picture = manual.reader.document().resource(kind, QUrl("docs/images/window-en.png"))
    assert 300 < picture.width() < manual.reader.viewport().width()


def test_the_page_follows_the_theme_and_keeps_its_place(ui, request):
    request.addfinalizer(lambda: theme.apply("light"))
    manual = press_f1(ui)
    manual.show_topic("commissioning.md#on-site")
    theme.apply("dark")
    QApplication.processEvents()
    header = manual.reader.document().find("Where", 0, QTextDocument.FindFlag.FindCaseSensitively)
    assert header.currentTable().cellAt(header).format().background().color().lightness() < 100
    assert top_line(manual) == "On site"


@pytest.mark.parametrize("name", ["lost.md", "picture.md"])
def test_a_page_that_cannot_be_read_says_why(ui, tmp_path, name):
    (tmp_path / "picture.md").write_bytes(b"\x89PNG\0\0\0\1\0\2" * 9)
    manual = press_f1(ui)
    manual.reader.visit(Place(tmp_path / name))
    assert name in manual.reader.toPlainText()
