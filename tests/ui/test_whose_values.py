"""A page says whose values it shows, and a result stays on it until the next."""

import pytest
from PySide6.QtWidgets import QLineEdit

from app.core.plugins.registry import installed
from app.ui.state import transfers
from tests.ui.test_every_page import project_with


@pytest.mark.parametrize("model_id", ["drm88er", "fst03v", "bn", "k3106", "modbus"])
def test_each_familys_editors_take_the_marks_of_a_difference(ui, model_id, tmp_path):
    model = installed().model(model_id)
    ui.open(project_with(model, tmp_path))
    session, part = ui.session, ui.session.parts["settings"]
    ui.finish(transfers.read(session, [part]))
    session.workspace.edit("", session.project.holding(session.entry, part, part.example()))
    ui.settle()
    for spec in model.pages:
        ui.page(spec.id)
        ui.qtbot.wait(1)
        assert spec.part != "settings" or "the device held others" in ui.origin
    assert any("In the device: " in text for text in ui.texts(hidden=True))


def test_fields_that_were_never_read_look_so(ui):
    ui.open_demo("razumdom")
    page = ui.click_tab("Settings")
    assert "The device is not connected" in ui.origin
    ui.push("Connect")
    ui.until_result("Connected")
    assert "have not been read" in ui.origin
    assert page.findChild(QLineEdit).font().italic()
    ui.press(ui.toolbar.run, saying="read-back matches")
    assert "the device held the same" in ui.origin
    assert not page.findChild(QLineEdit).font().italic()


def test_a_failure_takes_the_place_of_a_success_and_outlasts_a_look_elsewhere(ui, bench):
    rig = bench("kp32", running=True)
    ui.connect_to(rig)
    name = ui.session.entry.name
    rig.faults(cut_at=1)
    ui.push("Verify")
    ui.answer()
    ui.window.tree.setCurrentItem(ui.window.tree.currentItem().parent())
    ui.click_row(ui.window.tree, name)
    assert ui.result.startswith("Verify — ")
    assert "Read into" not in ui.result + ui.status
    assert [way.text() for way in ui.window.view.result.ways][:1] == ["Port settings…"]


def test_a_site_round_leaves_its_result_on_each_device(ui):
    ui.open_demo("kp32")
    ui.press(ui.window.menus.whole_site.compare)
    ui.until_result("Program: differs")
