"""The four tabs, as a user works them."""

import pytest
from PySide6.QtCore import Qt
from PySide6.QtGui import QDesktopServices

from app.drivers.k3106.terminal.keypad import Key
from app.link.modbus.tables import Table
from app.ui.dialogs.device import DeviceDialog
from app.ui.state import transfers
from tests.bench import FarEnd, rtu

CONTROLLER = "Warehouse alarm"


def tab(ui, page_id, device=CONTROLLER):
    page = ui.page(page_id, device)
    ui.until(page.isVisible)
    return page


@pytest.fixture
def running(ui):
    ui.open_demo("k3106")
    tab(ui, "program")
    ui.finish(transfers.run(ui.session))
    return ui


def test_programming(running):
    ui, page = running, tab(running, "program")
    ui.until(lambda: "running" in page.state.text())
    ui.click(page.stop)
    ui.until(lambda: "stopped" in page.state.text())
    ui.click(page.start)
    line = page.editor.toPlainText().splitlines().index("        return") + 1
    page.editor.gutter.toggle(line)
    ui.until(lambda: "halted" in page.state.text())
    assert page.debugger.place.line == line
    assert page.debugger.tasks.topLevelItem(0).text(0) == "Task 2"
    page.views.setCurrentWidget(page.listing)
    assert "Symbol map" in page.listing.toPlainText()


def test_completion_and_help(ui):
    ui.open_demo("k3106")
    editor = tab(ui, "program").editor
    editor.go_to(editor.toPlainText().splitlines().index("        SFledinv 1") + 1, 12)
    assert "SFledinv led\nToggle the LED." in editor.help_at(editor.cursorRect().center())
    editor.go_to(5)
    ui.qtbot.keyClicks(editor, "jbst")
    assert editor.completion.currentCompletion() == "jbstat"
    editor.completion.popup().hide()


def test_the_addresses_follow_the_mode_and_the_mode_the_addresses(ui):
    ui.open_demo("k3106")
    page = tab(ui, "settings")
    port = page.serials["serial2"]
    assert port.mode.currentText() == "Master"
    assert port.editors["reply_timeout"].hint.text() == "byte times = 104.2 ms"
    ui.qtbot.keyClicks(port.mode, "Mu")
    assert [port.editors[key].input.text() for key in ("master_address", "max_master")] == ["0x01", "0x02"]
    ui.type(port.editors["master_address"].input, "3")
    assert port.mode.currentText() == "Slave"
    table = page.lans["lan1"].transit
    ui.until(lambda: "blocked" in table.problem.text())
    ui.type(port.editors["reply_timeout"].input, "x")
    ui.until(lambda: "whole number" in port.editors["reply_timeout"].problem.text())


def test_the_connection_follows_a_new_ip_address(ui):
    ui.open_demo("k3106", "tcp://127.0.0.1:1502")
    page = tab(ui, "settings")
    ip = page.forms["lan1"].editors["lan1"].editors["ip"].input
    ui.type(ip, "127.0.0.1")
    ui.until(lambda: not page.follow.isVisible())
    ui.type(ip, "127.0.0.9")
    ui.until(lambda: page.follow.text() == "Reconnect to 127.0.0.9")
    assert "link drops" in page.notice.text()
    ui.click(page.follow)
    assert ui.session.project.content.site.connections[0].port == "tcp://127.0.0.9:1502"
    assert not ui.session.connected


def test_the_monitor_has_the_programs_names_and_reaches_behind_the_controller(running):
    ui, page = running, tab(running, "monitor")
    assert page.panes[0].watches.names[Table.HR, 2] == "pressure"
    assert [len(view.rows()) for view in page.offered_views()[:3]] == [5, 4096, 256]
    ui.until(lambda: page.sample.values.get((Table.HR, 2), 0) >= 250)
    behind = tab(ui, "monitor", "Sprinkler pressure")
    ui.finish(ui.session.connect_device())
    ui.until(lambda: behind.sample.values.get((Table.IR, 101), 0) >= 250)


def test_the_terminal_by_keys_edits_the_same_settings_as_the_form(running):
    ui, page = running, tab(running, "terminal")
    ui.click(page.open)
    ui.until(lambda: page.item.text().startswith("01/05"))
    assert "K-3106 emulator" in page.identifier.text()

    def press(key, shown):
        ui.qtbot.keyClick(page.value, key)
        ui.until(lambda: shown in page.item.text())

    press(Qt.Key.Key_Up, "05/05")
    press(Qt.Key.Key_Home, "01/05")
    press(Qt.Key.Key_Down, "02/05")
    press(Qt.Key.Key_Return, "9,6 kBd")
    ui.type(page.value, "38,4")
    press(Qt.Key.Key_Return, "38,4 kBd")
    for key in (Key.UP, Key.UP, Key.SET):
        page.keys[key].trigger()
    ui.until(lambda: "02/05" in page.item.text())
    assert "Применить и выйти" in page.history.toPlainText()
    ui.finish(transfers.read(ui.session, [ui.session.parts["settings"]]))
    assert ui.session.entry.settings["serial2"]["speed"] == 38400


def test_a_wrong_path_in_the_terminal(running):
    ui, page = running, tab(running, "terminal")
    ui.type(page.path, "017")
    ui.click(page.open)
    assert "not a transit path" in ui.answer()
    ui.type(page.path, "0177")
    ui.click(page.open)
    ui.until(lambda: "0x83" in page.history.toPlainText())


def test_the_menu_report(ui, tmp_path):
    ui.open_demo("k3106")
    page = tab(ui, "terminal")
    site = ui.session.project.content.site
    quick = site.connections[0].model_copy(update={"byte_timeout": 2})
    ui.window.workspace.edit(
        "", ui.session.project.content.with_site(site.with_connection(quick, quick.name))
    )
    opened = []
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(QDesktopServices, "openUrl", opened.append)
        ui.click(page.walk)
        ui.pick_file(tmp_path / "menu.html")
        ui.until(lambda: opened)
    assert "Время работы мастера" in (tmp_path / "menu.html").read_text("utf-8")


def test_hardware_gives_its_identifier_but_gets_no_keys_and_no_service(ui):
    with FarEnd(lambda request: rtu("01 7A" + b"K3106".hex())) as far:
        ui.open_demo("k3106", far.port)
        page = tab(ui, "terminal")
        ui.click(page.open)
        ui.until(lambda: "4B 33 31 30 36" in page.identifier.text())
        page.keys[Key.DOWN].trigger()
        assert "refused on real hardware" in ui.answer()
        program = tab(ui, "program")
        ui.until(lambda: "K310x_Config" in program.state.text())
        assert not program.start.isEnabled()
        assert set(far.heard) == {rtu("01 7A")}


def test_a_half_edited_profile_is_named_and_gets_no_keys_through(ui, tmp_path):
    (tmp_path / "p.toml").write_text('[keys]\nhome = "10"\nup = "11"\ndown = "12"\nset = "4E 53"\n')
    with FarEnd(lambda request: rtu("01 7A" + b"K3106".hex())) as far:
        ui.open_demo("k3106", far.port)
        page = tab(ui, "terminal")
        ui.click(page.choose)
        ui.pick_file(tmp_path / "p.toml")
        ui.until(lambda: "built-in bytes for: set" in page.profile.text())
        page.keys[Key.SET].trigger()
        assert "refused on real hardware" in ui.answer()
        assert set(far.heard) <= {rtu("01 7A")}


def test_the_export_takes_the_unsaved_text_and_the_transit_tables(ui, tmp_path):
    ui.open_demo("k3106")
    page = tab(ui, "program")
    page.replace_text("", page.editor.toPlainText().replace("jinclr 0", "jinclr DIN3"))
    ui.click(page.export)
    ui.pick_file(tmp_path / "out.asm")
    ui.until_result("Saved")
    assert b"jinclr 3, rest\r\n" in (tmp_path / "out.asm").read_bytes()
    assert "15 (hex)" in (tmp_path / "out.transit.html").read_text("utf-8")


def test_a_transit_path_is_also_shown_in_decimal(ui):
    ui.open_demo("k3106")
    site = ui.session.project.content.site
    dialog = DeviceDialog(site, site.device("Sprinkler pressure"))
    ui.qtbot.addWidget(dialog)
    assert "in decimal: 1 → 21" in ui.texts(dialog, hidden=True)
