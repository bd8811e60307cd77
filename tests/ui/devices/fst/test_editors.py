"""The pages that edit an analyser's settings."""

import pytest
from PySide6.QtCore import QMimeData, QPointF, Qt
from PySide6.QtGui import QDropEvent

from app.drivers.fst.settings import THRESHOLDS
from app.ui.devices.fst import steps
from app.ui.state import transfers
from app.ui.theme import Tone


@pytest.fixture
def demo(ui):
    ui.open_demo("fst")
    ui.window.tree.select("Boiler hall gas")
    return ui


def shown(ui, page_id):
    page = ui.page(page_id)
    ui.until(page.isVisible)
    return page


def value(ui):
    return ui.session.parsed("settings").require()


def choose(combo, text):
    combo.setCurrentIndex(combo.findText(text))
    combo.activated.emit(combo.currentIndex())


def test_a_new_channel_shows_its_gaps(demo):
    editor = shown(demo, "channels").channels
    choose(editor.sensors[7], "Cl2, chlorine")
    assert demo.session.entry.settings["channels"][7] == {"sensor": "Cl2"}
    demo.type(editor.levels[7, "threshold1_on"], "1,5")
    demo.click(demo.page("channels").example_levels)
    assert set(demo.session.entry.settings["channels"][7]) == {"sensor", *THRESHOLDS}
    demo.settle()
    assert value(demo).channels[7].threshold1_on == 1.5
    assert "Channel 8 drives nothing on: fault, threshold 1, threshold 2" in editor.problems.text()
    table = shown(demo, "matrix").table
    assert [row[0].tone for row in table.rows[-4:]] == [None, *[Tone.ERROR] * 3]
    assert [cell.text for cell in table.rows[1]][1:6] == ["4", "1", "", "", "7"]

    shown(demo, "channels")
    demo.type(editor.levels[7, "threshold1_off"], "2")
    demo.settle()
    assert "must be below the on level, 1.5 mg/m³" in editor.problems.text()


def test_an_activator_is_built_in_words(demo):
    editor = shown(demo, "activators").activators
    editor.list.setCurrentRow(9)
    choose(editor.what.editors["cause"].input, "threshold 2")
    editor.what.editors["channels"].boxes[4].click()
    delay = editor.when.editors["start_delay"]
    demo.type(delay.input, "1500 ms")
    assert editor.list.item(9).text().startswith("10. Any gas over threshold 2 on channel 4: after 1.5 s")
    assert demo.session.entry.settings["activators"][9]["start_delay"] == "1.5s"
    assert "4.10.5  150  0x96  1001 0110" in editor.bytes.text()

    demo.type(delay.input, "2,7")
    demo.settle()
    assert "Nearest: 2.55 s; 3 s" in delay.problem.text()
    editor.clear.trigger()
    assert len(value(demo).activators) == 7


def test_a_finding_opens_its_activator(demo):
    editor = shown(demo, "relay_activators").activators
    editor.copy.trigger()
    editor.list.setCurrentRow(4)
    editor.paste.trigger()
    editor.list.setCurrentRow(0)
    shown(demo, "channels")
    demo.settle()
    ((_, part, finding),) = demo.window.workspace.findings()
    demo.window.view.reveal(part, finding)
    assert (editor.isVisible(), editor.list.currentRow()) == (True, 4)
    assert "drives it already" in editor.what.editors["relay"].problem.text()


def test_priorities_by_keyboard_by_dragging_and_undone(demo):
    editor = shown(demo, "actuators").actuators

    def order():
        return [(item.activator, item.keep) for item in value(demo).actuators.buzzer.priorities]

    editor.priorities.setFocus()
    table = editor.priorities
    assert [table.item(at, 0).text() for at in range(3)] == ["1 (highest)", "2", "3"]
    assert (table.horizontalHeaderItem(1).text(), table.item(0, 1).text()) == ("Keep over power loss", "no")
    table.choose(0)
    demo.until(editor.priorities.hasFocus)
    demo.qtbot.keyClick(editor.priorities, Qt.Key.Key_Down, Qt.KeyboardModifier.AltModifier)
    demo.qtbot.keyClick(editor.priorities, Qt.Key.Key_Space)
    demo.settle()
    assert order() == [(4, False), (5, True), (6, False)]
    assert "Activator 5 is masked" in editor.problems.text()

    table.choose(2)
    place = QPointF(table.visualItemRect(table.item(0, 0)).center())
    table.dropEvent(
        QDropEvent(
            place,
            Qt.DropAction.MoveAction,
            QMimeData(),
            Qt.MouseButton.LeftButton,
            Qt.KeyboardModifier.NoModifier,
        )
    )
    demo.until(lambda: order() == [(6, False), (4, False), (5, True)])
    editor.menu.aboutToShow.emit()
    editor.menu.actions()[-1].trigger()
    assert order()[-1] == (7, False)
    for _ in range(4):
        demo.window.workspace.history.undo()
    assert order() == [(5, False), (4, False), (6, False)]


def test_the_example_logic_says_what_it_is(demo):
    demo.click(shown(demo, "channels").example)
    assert "not the factory's logic" in demo.answer("Replace")
    demo.until(lambda: len(value(demo).activators) == 6)


def test_settings_spoilt_by_hand_open_all_the_same(demo):
    spoilt = {
        "channels": [1, {"sensor": 5}],
        "activators": "x",
        "actuators": {"buzzer": {"priorities": [{"activator": []}]}},
        "rs": 1,
    }
    demo.session.edit("spoil", settings=spoilt)
    demo.settle()
    for spec in demo.session.model.pages:
        shown(demo, spec.id)
    assert shown(demo, "matrix").legend.text() == "The settings have errors."


def test_the_timing_chart_runs_a_scenario_and_follows_the_emulator(demo):
    page = shown(demo, "timing")

    def lanes():
        return [trace.title for trace in page.chart.traces]

    assert "Relay 1 ← 7" in lanes()
    page.store("typed in an earlier release", {"scenario": "# a leak\nfault2=1@1s\nCH9=1"})
    demo.settle()
    choose(page.source, "My scenario")
    assert lanes() == ["Channel 2, fault", "Buzzer ← 6", "Fault LED ← 3", "Relay 3 ← 3"]
    assert "left out: CH9=1" in page.note.text()

    control = page.scenario.table.cellWidget
    demo.click(page.scenario.add)
    choose(control(1, steps.EVENT), "Channel 2, CH4")
    for position, text in ((steps.VALUE, "0,66"), (steps.TIME, "2.5")):
        demo.type(control(1, position), text)
        demo.qtbot.keyClick(control(1, position), Qt.Key.Key_Return)
    demo.click(control(0, steps.REMOVE))
    demo.settle()
    assert page.stored["scenario"] == "# a leak\n# CH9=1\nCH2=0.66@2.5s"
    assert lanes()[:3] == ["Channel 2, CH4", "Buzzer ← 4", "Threshold 1 LED ← 1"]
    demo.window.workspace.history.undo()
    demo.settle()
    assert page.scenario.table.rowCount() == 2

    demo.finish(transfers.run(demo.session))
    page.follow.click()
    with demo.session.emulator() as emulator:
        emulator.set("CH4", 150)
    demo.until(lambda: "Relay 2 ← 2" in lanes())
