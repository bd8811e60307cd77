"""The transit table, as a user works it."""

import pytest
from PySide6.QtCore import Qt
from PySide6.QtWidgets import QApplication

from app.core.plugins.entry import DeviceEntry
from app.drivers.k3106.transit_table import reached_by
from app.ui.devices.k3106.transit_table import DECIMAL, HEX, PORT


@pytest.fixture
def transit(ui):
    ui.open_demo("k3106")
    page = ui.page("settings", "Warehouse alarm")
    ui.until(page.isVisible)
    return page.lans["lan1"].transit


def shown(transit):
    model = transit.model
    return [[model.index(row, at).data() for at in range(4)] for row in range(model.rowCount() - 1)]


def stored(ui):
    return {key: value for key, value in ui.session.entry.settings["lan1"].items() if "transit" in key}


def enter(ui, transit, row, position, text):
    """Returns the cell's editor if it has stayed open."""
    table, index = transit.table, transit.model.index(row, position)
    table.setCurrentIndex(index)
    if table.indexWidget(index) is None:
        table.edit(index)
    ui.type(table.indexWidget(index), text)
    ui.qtbot.keyClick(table.indexWidget(index), Qt.Key.Key_Return)
    ui.settle()
    return table.indexWidget(index)


def test_each_column_takes_its_own_base_and_a_slip_keeps_the_cell_open(ui, transit):
    assert shown(transit) == [["21", "0x15", "2", "Sprinkler pressure"]]
    assert enter(ui, transit, 1, DECIMAL, "10") is None
    assert enter(ui, transit, 2, HEX, "10") is None
    assert [row[:2] for row in shown(transit)] == [["10", "0x0A"], ["16", "0x10"], ["21", "0x15"]]
    for slip, words in [("1F", "not a decimal"), ("256", "0…255"), ("21", "already"), ("1", "own ID")]:
        assert enter(ui, transit, 3, DECIMAL, slip).text() == slip
        assert words in transit.note.text()
    assert stored(ui) == {"transit2": "0A 10 15"}
    assert enter(ui, transit, 3, DECIMAL, "32-33") is None
    assert enter(ui, transit, 2, PORT, "3")
    enter(ui, transit, 2, PORT, "1")
    assert stored(ui) == {"transit1": "15", "transit2": "0A 10 20-21"}
    assert shown(transit)[2][3] == "none: “Sprinkler pressure” is on port 2"
    ui.until(lambda: "Port 1: Serial port 1 is a slave" in transit.problem.text())


def test_filling_pasting_removing_and_unsetting(ui, transit):
    QApplication.clipboard().setText("\n16\r\n2a-2b\n")
    transit.table.setCurrentIndex(transit.model.index(1, HEX))
    transit.paste.trigger()
    ui.click(transit.fill)
    assert stored(ui) == {"transit2": "15-16 22 2A-2B"}
    assert shown(transit)[2] == ["34", "0x22", "2", "Smoke extraction"]
    transit.table.selectAll()
    transit.remove.trigger()
    assert stored(ui) == {"transit2": ""}
    transit.unset.trigger()
    assert (stored(ui), "Port 2: not set" in transit.note.text()) == ({}, True)


def test_the_field_above_shows_what_was_typed_in_both_bases(ui, transit):
    field = transit.parent().editors["modbus_id"]
    ui.type(field.input, "10")
    assert field.hint.text().startswith("0x0A = 10")


def test_which_devices_are_behind_the_controller():
    def device(address, path="", model="modbus", **fields):
        options = {"path": path} if path else {}
        name = path or str(address)
        return DeviceEntry(name=name, model=model, connection="", address=address, options=options, **fields)

    line = [device(5), device(0, "0106"), device(0, "01#007"), device(0, "0208"), device(0, "010309")]
    slave = device(1, model="k3106")
    assert list(reached_by(slave, line, [device(40), device(2, model="kp32")])) == [
        ("0106", 6, 2),
        ("01#007", 7, 1),
        ("40", 40, None),
    ]
    master = device(1, model="k3106", settings={"serial1": {"master_address": 1, "max_master": 2}})
    assert next(reached_by(master, line, [])) == ("5", 5, 1)
    assert list(reached_by(device(3, "0103", "k3106"), line, [])) == [("010309", 9, 2)]
