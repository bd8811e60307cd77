"""The Tests page, recording, and the view for runs on site."""

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QInputDialog, QLineEdit

from app.ui.site.acceptance.recorder import RecorderDialog
from app.ui.site.acceptance.site_view import SiteView
from app.ui.site.acceptance.steps import Column
from app.workflows.project.project import Project
from app.workflows.site.acceptance.actions import Kind
from app.workflows.site.acceptance.records import Place


def open_page(ui, family="fst", port=None):
    ui.open_demo(family, port)
    ui.press(ui.window.menus.whole_site.tests)
    page = ui.window.site_page
    ui.until(lambda: page.isVisible() and page.is_settled and page.table.steps.overview.standings)
    return page


def run(ui, page, action, saying):
    ui.press(action, saying=saying)
    ui.until(lambda: page.is_settled)


def editor_of(page, row, column):
    page.table.setCurrentIndex(page.table.steps.index(row, column))
    page.table.edit(page.table.currentIndex())
    return page.table.indexWidget(page.table.currentIndex())


def enter(ui, editor, text):
    ui.type(editor, text)
    table = editor.parent().parent()
    table.commitData(editor)
    table.closeEditor(editor, table.itemDelegate().EndEditHint.NoHint)
    ui.settle()


def give_text(ui, text):
    dialog = ui.dialog(QInputDialog)
    dialog.setTextValue(text)
    dialog.accept()


def test_a_failing_step_is_marked_in_the_table_and_on_the_chart(ui):
    page = open_page(ui)
    run(ui, page, page.run_all, "Passed: 2.")
    assert page.pane.chart.marked is None
    enter(ui, editor_of(page, 5, Column.WITHIN), "3s")
    assert not page.pane.chart.traces
    run(ui, page, page.run, "Not passed: 1.")
    assert "Step 6" in page.pane.outcome.text()
    assert page.pane.chart.marked == (10_000_000, 13_000_000, "Step 6")
    lanes = {trace.title: (trace.times, trace.values) for trace in page.pane.chart.traces}
    assert lanes["CH1 — Boiler hall gas"] == ([0, 10_000_000], [0.6, 0])
    assert lanes["RELAY1 — Gas relay block"] == ([0], [1])
    assert page.table.steps.index(5, Column.RESULT).data() == "read RELAY1=1 after 3 s"
    assert "failed on the emulator" in page.list.topLevelItem(0).toolTip(1)
    ui.press(ui.window.menus.undo)
    assert page.test.steps[5].within == "10s"


def test_a_test_is_typed_with_completion_and_a_wrong_name_shows_under_problems(ui):
    page = open_page(ui)
    ui.press(page.new)
    give_text(ui, "Fault")
    ui.until(lambda: page.test.name == "Fault")
    ui.press(page.adding[Kind.EXPECT])
    editor = page.table.findChild(QLineEdit)
    ui.type(editor, "relay b")
    assert editor.completer().currentCompletion() == "Gas relay block"
    enter(ui, editor, "Gas relay block")
    editor = editor_of(page, 0, Column.WHAT)
    ui.type(editor, "relay1")
    assert editor.completer().currentCompletion() == "RELAY1="
    enter(ui, editor, "RELEY5=0")
    (problem,) = ui.window.problems.findings
    assert "“RELEY5”. Near names: RELAY5" in problem[2].message
    ui.window.tree.select("Gas archive")
    assert not page.isVisible()
    ui.window.problems.picked.emit(*problem)
    assert page.isVisible()
    assert page.table.currentIndex().data() == "RELEY5=0"
    assert ("Gas relay block", "RELAY5") in [
        (u.device, u.listed) for u in page.table.steps.overview.unchecked
    ]
    enter(ui, editor_of(page, 0, Column.WHAT), "RELAY5=0")
    ui.until(lambda: page.unchecked.topLevelItemCount() == 2)
    ui.finish(ui.window.save())
    assert Project.open(ui.folder / "fst").content.site.tests[-1] == page.test


def test_drafts_from_the_matrices_leave_no_output_unchecked(ui):
    page = open_page(ui)
    run(ui, page, page.draft, "Tests drafted: 27.")
    assert page.test.name.startswith("Boiler hall gas, 1 CH4")
    ui.until(lambda: not page.unchecked.topLevelItemCount())


def test_a_recorded_test_passes(ui):
    page = open_page(ui)
    ui.press(page.record)
    recorder = ui.dialog(RecorderDialog)
    recorder.timer.stop()
    for steps in (20, 40, 60):
        recorder.panel.controls["CH1"].setValue(steps)
        recorder.tick()
    recorder.device.setCurrentText("Gas relay block")
    assert recorder.panel.controls["RELAY1"].on
    recorder.power.click()
    recorder.tick()
    ui.click(recorder.ok)
    ui.until(lambda: len(page.tests) == 3)
    steps = [step.model_dump(exclude_defaults=True) for step in page.test.steps]
    assert [step["set"] for step in steps if "set" in step] == ["CH1=0.6"]
    assert {"device": "Gas relay block", "expect": "RELAY1=1", "within": "2s"} in steps
    assert steps[-2:] == [
        {"device": "Gas relay block", "power": "off"},
        {"device": "Gas relay block", "expect": "RELAY1=0", "within": "2s"},
    ]
    run(ui, page, page.run, "Passed: 1.")


def test_on_site_a_test_is_skipped_and_the_run_is_broken_off_and_resumed(ui, emulate):
    port = emulate("brr", "--address", 3, "--listen", "socket://127.0.0.1:0")
    page = open_page(ui, port=port)

    def answer(view, text, button=None):
        ui.until(lambda: text in view.text.text() and view.yes.isVisible())
        ui.click(button or view.yes)

    ui.press(page.all_on_site)
    view = ui.dialog(SiteView)
    answer(view, "Bring the site")
    answer(view, "Apply test gas", view.skip)
    give_text(ui, "No cylinder")
    answer(view, "Skipped")
    ui.until(lambda: "Test 2 of 2" in view.title.text())
    ui.qtbot.keyClick(view, Qt.Key.Key_Escape)
    ui.until(lambda: view.text.text() == "Skipped: 1; not finished: 1.")
    ui.click(view.stop)
    ui.until(page.resume.isEnabled)
    assert "No cylinder" in page.list.topLevelItem(0).toolTip(2)

    ui.press(page.resume)
    view = ui.dialog(SiteView)
    answer(view, "Bring the site")
    answer(view, "Switch off the power of “Gas relay block”", view.repeat)
    answer(view, "Bring the site")
    answer(view, "Switch off the power")
    answer(view, "Apply strong test gas")
    answer(view, "The gas valve must be shut", view.no)
    answer(view, "Not passed")
    ui.until(lambda: not view.is_running)
    ui.click(view.stop)
    ui.until(lambda: not page.resume.isEnabled())
    standing = page.table.steps.overview.standings[page.tests[1].name, Place.SITE]
    assert [step.account for step in standing.steps][1:] == [
        "confirmed by the engineer",
        "denied by the engineer",
    ]
