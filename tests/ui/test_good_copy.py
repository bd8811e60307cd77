"""The window never offers blank or half-written content as the good copy."""

import pytest

from app.ui.dialogs.backups import BackupsDialog
from app.ui.site.replacing import ReplaceDialog
from app.workflows.site.rounds import Status

PROJECT = """\
format = 1
connections = [{{ name = "line", port = "{port}", reply_timeout = 200, retries = 0 }}]
[[devices]]
name = "Pump"
model = "modbus"
connection = "line"
address = 1
settings.registers = [
    {{ address = 0, value = 1 }}, {{ address = 1, value = 2 }}, {{ address = 50, value = 3 }},
]
"""


@pytest.fixture
def rig(bench, tmp_path):
    rig = bench("modbus")
    rig.project = tmp_path / "plant.naladka"
    rig.project.write_text(PROJECT.format(port=rig.serve()), "utf-8")
    return rig


def test_a_doubtful_source_is_the_users_choice(ui, rig, naladka):
    naladka("site", "write", rig.project, "--yes")
    rig.line.remove(rig.emulator)
    new = rig.line.add(rig.model)
    new.set("HR0", 5)
    naladka("site", "backup", rig.project)
    new.set("HR0", 0)
    ui.open(rig.project)
    ui.press(ui.window.menus.whole_site.replace)
    dialog = ui.dialog(ReplaceDialog)

    def changes():
        return [len(item.changes) for item in dialog.having(Status.PLANNED) if not dialog.is_running]

    ui.until(lambda: changes() == [3] and dialog.doubt.isVisible())
    dialog.source.setCurrentText("The last backup of the site")
    ui.until(lambda: changes() == [1])
    assert not dialog.doubt.isVisible()
    ui.click(dialog.write)
    ui.until(lambda: dialog.having(Status.WRITTEN))
    assert (new.get("HR0"), new.get("HR50")) == (5, 0)


def test_the_list_opens_on_the_last_whole_backup(ui, rig, naladka):
    receive = rig.emulator.receive
    rig.emulator.receive = lambda data: b"" if data[1] in (6, 16) and data[3] == 50 else receive(data)
    assert [naladka("site", "write", rig.project, "--yes").code for _ in range(2)] == [3, 3]
    ui.open(rig.project)
    ui.press(ui.toolbar.backups)
    dialog = ui.dialog(BackupsDialog)
    assert [dialog.list.topLevelItem(row).text(3) for row in (0, 1)] == ["half-written", "before a write"]
    assert (dialog.list.current_row(), dialog.restore.isEnabled()) == (1, True)
    dialog.list.setCurrentItem(dialog.list.topLevelItem(0))
    assert not dialog.restore.isEnabled()
    assert not dialog.take.isEnabled()


def test_a_backup_of_what_the_project_lacks_can_be_taken(ui, rig, naladka):
    naladka("site", "write", rig.project, "--yes")
    rig.project.write_text(rig.project.read_text("utf-8").partition("settings")[0], "utf-8")
    ui.open(rig.project)
    ui.press(ui.toolbar.backups)
    dialog = ui.dialog(BackupsDialog)
    assert dialog.summary.text().endswith("The project sets nothing here.")
    ui.click(dialog.take)
    assert len(ui.session.entry.settings["registers"]) == 3
