import csv

from app.core.emulation.habits import EmulatedHabits
from app.link.modbus.tables import Table
from app.ui.dialogs.device import DeviceDialog
from app.ui.dialogs.habits import HabitsDialog
from app.ui.site.scan import ScanDialog


def test_a_habit_is_told_and_kept_and_can_be_changed(ui, bench):
    rig = bench("modbus", running=True)
    rig.line.set_habits(EmulatedHabits(write_function=6))
    ui.open_demo("modbus", rig.serve())
    ui.finish(ui.session.run("", lambda device: device.modbus.write(Table.HR, 0, [1, 2])))
    strip = ui.window.view.notices
    assert "refuses function 16" in strip.text.text()
    ui.click(strip.keep)
    assert (ui.session.entry.options, strip.isVisible()) == ({"write-function": 6}, False)

    ui.press(ui.window.menus.edit_device)
    device = ui.dialog(DeviceDialog)
    ui.push("Habits…")
    habits = ui.dialog(HabitsDialog)
    ui.type(ui.field("Pause before each request, in seconds"), "fast")
    assert not habits.ok.isEnabled()
    ui.type(ui.field("Pause before each request, in seconds"), "0,02")
    ui.click(habits.ok)
    ui.until(lambda: "pause" in device.form.value["options"])
    ui.click(device.ok)
    ui.until(lambda: ui.session.entry.options == {"write-function": 6, "pause": 0.02})


def test_a_scan_is_saved_as_csv(ui, bench, tmp_path):
    ui.press(ui.window.menus.whole_site.scan)
    dialog = ui.dialog(ScanDialog)
    assert not dialog.save.isEnabled()
    dialog.fields.set_data({"port": bench("modbus", 3).serve(), "first": 3, "last": 3, "timeout": 300})
    ui.click(dialog.start)
    ui.until(lambda: dialog.status.text().startswith("Found: 1"))
    ui.click(dialog.save)
    ui.pick_file(tmp_path / "found.csv")
    ui.until((tmp_path / "found.csv").exists)
    rows = csv.DictReader((tmp_path / "found.csv").read_text("utf-8-sig").splitlines())
    assert [(row["Address"], row["Model"]) for row in rows] == [("3", "modbus")]
    dialog.reject()
