"""A device that was just added, in the window."""

from pathlib import Path

import pytest

from app.core.files.source import Source
from app.ui.dialogs.device import DeviceDialog
from app.ui.dialogs.form import FormDialog
from app.ui.dialogs.plan import PlanDialog
from app.ui.site.scan import ScanDialog
from app.workflows.project.project import Project
from tests.bench import write

FAMILIES = ["drm88er", "kp32", "k3106", "mlk12", "fst03v", "modbus"]


def add(ui, model_id):
    Project(ui.folder / "site" / "a.naladka").save()
    ui.open(ui.folder / "site")
    ui.press(ui.window.menus.add_device)
    dialog = ui.dialog(DeviceDialog)
    dialog.pick(model_id)
    ui.click(dialog.ok)
    ui.until(lambda: ui.session)


def plug_in(ui, rig):
    """Point the device's connection at a real socket."""
    ui.press(ui.window.menus.edit_connection)
    dialog = ui.dialog(FormDialog)
    ui.type(dialog.form.editors["port"].combo.lineEdit(), rig.serve())
    ui.click(dialog.ok)
    ui.until(lambda: not ui.session.link.emulated)


@pytest.fixture
def module(bench):
    """A DRM88ER at work, with scenes of its own."""
    rig = bench("drm88er")
    part = rig.model.part("scenes")
    scenes = part.check(Source.of(Path("a.scn"), "00: MATH IR20++\n01: GOTO 0\n")).require()
    write(rig.device, part, scenes)
    rig.has_its_scenes = lambda: (
        not part.changes(rig.device.bus.submit(lambda: part.read(rig.device, None)).result(), scenes)
    )
    return rig


def shown(ui, page_id):
    page = ui.page(page_id)
    ui.until(page.isVisible)
    return page


def program_page(ui, model_id):
    add(ui, model_id)
    return shown(ui, "scenes" if model_id == "drm88er" else "program")


@pytest.mark.parametrize("model_id", FAMILIES)
def test_looking_at_its_pages_gives_it_nothing(ui, model_id):
    add(ui, model_id)
    for spec in ui.session.model.pages:
        shown(ui, spec.id)
    ui.settle()
    entry = ui.session.entry
    assert (entry.settings, entry.files, ui.session.project.content.files) == ({}, {}, {})
    assert not ui.window.workspace.findings()


@pytest.mark.parametrize("model_id", FAMILIES[:4])
def test_a_sample_is_chosen_by_name_and_can_be_undone(ui, model_id):
    page = program_page(ui, model_id)
    assert page.no_program.isVisible()
    ui.press(page.no_program.samples[0])
    assert (page.views.isVisible(), page.views.currentIndex()) == (True, 0)
    assert not page.part.changes(page.value, page.part.example())
    ui.press(ui.window.menus.undo)
    assert (page.no_program.isVisible(), page.value, ui.session.project.content.files) == (True, None, {})


def test_a_file_is_opened_from_the_empty_page(ui, tmp_path):
    (tmp_path / "wash.kp").write_text("SET 3 FOR 2s\nEND\n")
    page = program_page(ui, "kp32")
    ui.press(page.no_program.open_file)
    ui.pick_file(tmp_path / "wash.kp")
    ui.until(page.views.isVisible)
    assert ui.session.project.content.files == {"wash.kp": "SET 3 FOR 2s\nEND\n"}


def change_a_setting_and_write(ui):
    (form,) = (form for form in shown(ui, "settings").editors if "averaging" in form.editors)
    ui.type(form.editors["averaging"].input, "77")
    ui.press(ui.toolbar.write)
    plan = ui.dialog(PlanDialog)
    assert [plan.changes.topLevelItem(at).text(2) for at in range(plan.changes.topLevelItemCount())] == ["77"]
    ui.click(plan.ok)
    ui.until(lambda: "read-back matches" in ui.status)
    ui.settle()
    assert not ui.dialogs()
    assert "Scenes (nothing is set)" in ui.status


def test_one_setting_is_one_plan_and_leaves_the_working_scenes(ui, module):
    add(ui, "drm88er")
    plug_in(ui, module)
    change_a_setting_and_write(ui)
    assert module.has_its_scenes()
    assert not ui.session.differs


def test_so_it_is_for_a_module_that_a_scan_added_unread(ui, module, tmp_path):
    ui.press(ui.window.menus.whole_site.scan)
    dialog = ui.dialog(ScanDialog)
    dialog.fields.set_data({"port": module.serve(), "first": 34, "last": 34, "timeout": 400})
    ui.click(dialog.start)
    ui.until(lambda: dialog.status.text() == "Found: 1")
    dialog.reading.setChecked(False)
    ui.click(dialog.ok)
    ui.until(lambda: ui.session)
    change_a_setting_and_write(ui)
    assert module.has_its_scenes()


def test_scenes_are_read_from_the_empty_page_with_no_names_of_ours(ui, module):
    page = program_page(ui, "drm88er")
    plug_in(ui, module)
    ui.press(page.no_program.read, saying="Read into the project")
    (text,) = ui.session.project.content.files.values()
    assert (text.split(), ui.session.entry.settings) == (["00:", "MATH", "IR20++", "01:", "GOTO", "0"], {})
    assert page.list.isVisible()


@pytest.mark.parametrize("model_id", FAMILIES)
def test_there_is_nothing_to_write_or_compare_until_it_is_read(ui, model_id):
    add(ui, model_id)
    for command in (ui.toolbar.write, ui.toolbar.verify):
        ui.press(command)
        assert "Nothing is set" in ui.answer()
    assert not ui.session.connected
    ui.press(ui.toolbar.read, saying="Read into the project")
    ui.press(ui.toolbar.verify, saying="No differences")


def test_build_and_run_say_that_there_is_nothing_yet(ui):
    add(ui, "mlk12")
    ui.press(ui.toolbar.build, saying="nothing to build")
    ui.press(ui.toolbar.run, saying="nothing was loaded")
