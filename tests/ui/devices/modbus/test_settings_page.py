from app.link.modbus.tables import Table
from app.ui.dialogs.plan import PlanDialog
from app.ui.monitor.importing import ImportDialog
from app.ui.monitor.watches import FORMAT
from app.workflows.project.project import Project

LIST = "Name;Address;Scale;Unit;Min;Max;Default;Access\nLimit;20000;0,1;bar;1;16;6;RW\nFlow;20001;;;;;;R\n"


def test_an_imported_list_makes_a_form_an_emulator_and_a_file_of_the_project(ui, tmp_path):
    (tmp_path / "pump.txt").write_text(LIST)
    ui.open_demo("modbus")
    ui.session.edit("", settings={})
    page = ui.page("settings")
    ui.click(page.import_list)
    ui.pick_file(tmp_path / "pump.txt")
    dialog = ui.dialog(ImportDialog)
    ui.until(dialog.ok.isEnabled)
    assert [dialog.watches.index(row, FORMAT).data().split("; ")[1] for row in (0, 1)] == [
        "1…16",
        "read only",
    ]
    ui.click(dialog.ok)
    ui.until(lambda: page.values.form.editors)
    (field,) = page.values.form.editors.values()
    assert field.hint.text() == "bar (1…16), by default 6 bar"

    ui.press(ui.toolbar.read)
    ui.until(lambda: field.input.text() == "6" and not ui.session.busy)
    ui.type(field.input, "17")
    ui.until(lambda: field.problem.text().startswith("17 is outside 1…16."))
    ui.type(field.input, "7,5")
    ui.until(lambda: field.problem.text() == "In the device: 6 bar")
    ui.press(ui.toolbar.write)
    ui.click(ui.dialog(PlanDialog).ok)
    emulator = ui.session.link.emulator_of(ui.session.entry.name)
    ui.until(lambda: emulator.tables[Table.HR][20000] == 75 and not ui.session.busy)

    ui.press(ui.window.menus.save, saying="Saved")
    assert not ui.session.project.modified
    project = Project.open(ui.session.project.path)
    entry = project.content.site.devices[0]
    assert entry.settings == {"list": "pump.csv", "values": {"Limit": 7.5}}
    assert project.parse(entry, page.part).ok
