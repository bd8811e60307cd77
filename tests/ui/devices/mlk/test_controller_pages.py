import sys

import pytest
from PySide6.QtCore import Qt
from PySide6.QtWidgets import QCheckBox, QInputDialog, QLineEdit

from app.core.language.editing import Place
from app.drivers.mlk import vendor
from app.ui.dialogs.plan import PlanDialog
from app.ui.state import transfers
from tests.bench import SOCKET
from tests.drivers.mlk.stand_ins import stand_ins


@pytest.fixture
def running(ui):
    ui.open_demo("mlk")
    ui.finish(transfers.run(ui.session))
    return ui


def shown(ui, page_id):
    page = ui.page(page_id)
    ui.until(page.isVisible)
    return page


def set_input(ui, name, value):
    with ui.session.emulator() as emulator:
        emulator.set(name, value)


def enter_value(ui, page, name, text):
    (item,) = page.table.findItems(name, Qt.MatchFlag.MatchExactly)
    ui.until(page.change.isEnabled)
    page.table.setCurrentItem(item)
    ui.click(page.change)
    dialog = ui.dialog(QInputDialog)
    dialog.setTextValue(text)
    dialog.accept()
    return item


def test_the_panel_follows_the_controller(running):
    page = shown(running, "panel")
    running.until(lambda: page.relays[2].on)
    assert (page.relays[2].text(), page.inputs[0].text(), page.inputs[7].text()) == (
        "3 Damper",
        "1 Fire",
        "8",
    )
    set_input(running, "%MX4098.0", 1)
    set_input(running, "%MW4096", 7)
    running.until(lambda: page.inputs[0].on and page.relays[2].on is False and page.analog.text() == "7")
    running.click(page.buttons["stop"])
    running.until(lambda: page.mode.text() == "The logic is stopped.")
    assert not any(lamp.on for lamp in page.bits.values())


def test_setpoints_are_edited_by_name(running):
    page = shown(running, "variables")
    item = enter_value(running, page, "Turn", "T#1m30s")
    running.until(lambda: item.text(1) == "T#1m30s")
    with running.session.emulator() as emulator:
        assert emulator.get("%MD16388") == 90_000
    enter_value(running, page, "AlarmAt", "70000")
    assert "does not fit WORD" in running.dialog(QInputDialog).labelText()
    running.push("Cancel")
    page.filter.setText("setpoint")
    assert (
        sum(not page.table.topLevelItem(at).isHidden() for at in range(page.table.topLevelItemCount())) == 3
    )


def test_a_real_controller_asks_first_and_takes_none_of_our_code(ui, bench):
    rig = bench("mlk10")
    ui.open_demo("mlk", rig.serve(SOCKET))
    ui.press(ui.toolbar.write)
    assert "refused on real hardware" in ui.answer()
    ui.finish(ui.session.connect_device())
    rig.emulator.set("%MW4100", 0x0100)
    item = enter_value(ui, shown(ui, "variables"), "Siren", "1")
    assert "is a real device" in ui.answer("Write")
    ui.until(lambda: item.text(1) == "1")
    assert rig.emulator.get("%MW4100") == 0x0108


def test_a_vendors_image_is_written_and_started_beside_the_source(ui, bench, tmp_path):
    rig = bench("mlk10")
    (tmp_path / "logic.bin").write_bytes(b"vendor's code!")
    ui.open_demo("mlk", rig.serve(SOCKET))
    ui.click(shown(ui, "program").write_image)
    ui.pick_file(tmp_path / "logic.bin")
    plan = ui.dialog(PlanDialog)
    plan.choices.findChild(QCheckBox).click()
    ui.until(lambda: "is started" in plan.headline.text() + plan.notes.text() and plan.ok.isEnabled())
    ui.click(plan.ok)
    ui.until(lambda: "read-back matches" in ui.status)
    assert (rig.emulator.flash[:14], rig.emulator.get("%MW4224")) == (b"vendor's code!", 209)
    assert ui.session.entry.files == {"program": "Ventilation.cst"}


def test_a_breakpoint_in_a_block(running):
    page = shown(running, "program")
    flasher = str(page.path.with_name("Flasher.cst"))
    page.go_to(Place(flasher, 3))
    page.editor.gutter.toggle(3)
    running.until(lambda: page.debugger.step.isEnabled())
    assert page.debugger.place == Place(flasher, 3)
    assert page.debugger.notes[Place(flasher, 2)] == "Timer.Q = 1"
    running.press(page.debugger.step)
    assert page.debugger.place.file == str(page.path)


def test_the_compilers_views(ui):
    ui.open_demo("mlk")
    page = shown(ui, "program")
    for view, text in ((page.listing, "CALL_WA"), (page.three_address, "// FUNCTION Above")):
        page.views.setCurrentWidget(view)
        assert text in view.toPlainText()
    page.views.setCurrentWidget(page.memory_map)
    page.memory_map.itemActivated.emit(page.memory_map.topLevelItem(0), 0)
    assert page.editor.textCursor().block().text().split()[:3] == ["CO", "AT", "%MW4096"]


def test_a_missing_function_is_created(ui):
    ui.open_demo("mlk")
    page = shown(ui, "program")
    page.editor.insertPlainText("Boost := Invert(IN := Boost);\n")
    ui.until(page.create_unit.isVisible)
    ui.click(page.create_unit)
    ui.settle()
    assert ui.session.parsed("program").ok
    assert page.editor.toPlainText().startswith("FUNCTION Invert")
    ui.session.project.save()
    assert page.path.with_name("Invert.cst").is_file()


def test_setup_reaches_the_project_and_the_preferences(ui, tmp_path):
    ui.open_demo("mlk")
    page = shown(ui, "setup")
    ui.type(page.forms[0].editors["block"].findChild(QLineEdit), "16")
    ui.type(page.forms[1].editors["inputs-register"].findChild(QLineEdit), "0x808")
    assert ui.session.entry.options == {"block": 16, "inputs-register": 0x808}
    for name in ("CompilerST.exe", "LinkerIec611.exe", "Standard"):
        (tmp_path / name).touch()
    ui.click(page.choose)
    ui.pick_file(tmp_path / "CompilerST.exe")
    ui.until(page.forget.isEnabled)
    ui.window.preferences.save()
    assert vendor.chosen_folder() == tmp_path


@pytest.mark.skipif(sys.platform == "win32", reason="the stand-ins are scripts")
def test_the_controllers_listing_is_the_vendors_and_only_of_the_text_that_was_built(ui, tmp_path):
    vendor.choose_folder(stand_ins(tmp_path / "tools", "DisassemblerMLK.exe"))
    ui.open_demo("mlk")
    page = shown(ui, "program")
    page.views.setCurrentWidget(page.vendors_view)
    assert (page.vendors_listing.toPlainText(), page.disassemble.isEnabled()) == ("", False)
    ui.finish(transfers.build(ui.session, [page.part]))
    ui.until(lambda: "_748_ JMP_WA" in page.vendors_listing.toPlainText())
    page.path.with_suffix(".vendor.lst").unlink()
    page.vendors_listing.clear()
    page.disassemble.click()
    ui.until(lambda: "_748_ JMP_WA" in page.vendors_listing.toPlainText())
    page.editor.insertPlainText(";")
    ui.until(lambda: not page.vendors_listing.toPlainText())
