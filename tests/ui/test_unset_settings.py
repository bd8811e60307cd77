"""The forms of a device that has no settings yet."""

import pytest
from PySide6.QtCore import Qt
from PySide6.QtWidgets import QCheckBox, QLineEdit

from app.core.plugins.entry import DeviceEntry
from app.core.plugins.registry import installed
from app.ui.widgets.fields import Field
from app.workflows.project.project import Project
from app.workflows.project.site import Connection, Site
from app.workflows.project.snapshot import Snapshot
from tests.core.plugins.test_unset import leaves


def page_of_new(ui, model_id, page_id):
    model = installed().models[model_id]
    entry = DeviceEntry(name="New", model=model_id, connection="Line", address=model.address)
    site = Site(connections=(Connection(name="Line").with_line(model.line),), devices=(entry,))
    Project(ui.folder / "site" / "a.naladka", Snapshot(site)).save()
    ui.open(ui.folder / "site")
    page = ui.page(page_id, "New")
    ui.until(page.isVisible)
    return page


def change(ui, box):
    if isinstance(box, QLineEdit):
        ui.type(box, "1")
    elif isinstance(box, QCheckBox):
        box.click()
    else:
        ui.qtbot.keyClick(box, Qt.Key.Key_Down)


def says(box):
    if isinstance(box, QCheckBox):
        return box.text()
    return (box.text() if isinstance(box, QLineEdit) else box.currentText()) or box.placeholderText()


@pytest.mark.parametrize(
    ("model_id", "page_id"),
    [
        ("drm88er", "settings"),
        ("k3106", "settings"),
        ("fst03v", "rs"),
        ("fst03v", "actuators"),
        ("bn", "block"),
    ],
)
def test_each_field_sets_itself_alone_and_can_be_unset(ui, model_id, page_id):
    fields = [field for field in page_of_new(ui, model_id, page_id).findChildren(Field) if field.isVisible()]
    assert {says(field.input) for field in fields} == {"not set"}
    for field in fields:
        change(ui, field.input)
        assert len(list(leaves(ui.session.entry.settings))) == 1
        assert says(field.input) != "not set"
        field.unset.click()
        assert (ui.session.entry.settings, says(field.input)) == ({}, "not set")


def test_an_analysers_list_is_begun_only_on_purpose(ui):
    editor = page_of_new(ui, "fst03v", "channels").channels
    assert {(says(box), box.isEnabled()) for box in editor.sensors} == {("not set", False)}
    ui.click(editor.state.begin)
    change(ui, editor.sensors[1])
    assert ui.session.entry.settings == {"channels": [{}, {"sensor": "CH4"}]}
    ui.click(editor.state.unset)

    editor = ui.page("activators").activators
    ui.until(editor.isVisible)
    assert not editor.what.isVisible()
    ui.click(editor.state.begin)
    assert editor.what.isVisible()
    assert ui.session.entry.settings == {"activators": []}


def test_a_new_register_has_no_address_and_no_value(ui):
    editor = page_of_new(ui, "modbus", "settings").editors[0].editors["registers"]
    editor.buttons.add.trigger()
    rows = editor.table.model()
    assert [rows.index(0, column).data() for column in (2, 3)] == ["not set"] * 2
    rows.setData(rows.index(0, 2), "7")
    assert ui.session.entry.settings == {"registers": [{"address": 7}]}
