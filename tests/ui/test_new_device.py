"""A device that was just added, in the window."""

import pytest

from app.ui.dialogs.device import DeviceDialog
from app.ui.pages.program import ProgramPage
from app.workflows.project.project import Project

FAMILIES = ["drm88er", "kp32", "k3106", "mlk12", "fst03v", "modbus"]


def add(ui, model_id):
    Project(ui.folder / "site" / "a.naladka").save()
    ui.open(ui.folder / "site")
    ui.press(ui.window.menus.add_device)
    dialog = ui.dialog(DeviceDialog)
    dialog.pick(model_id)
    ui.click(dialog.ok)
    ui.until(lambda: ui.session)
    return [ui.page(spec.id) for spec in ui.session.model.pages]


def program_page(ui, model_id):
    return ui.page(next(page for page in add(ui, model_id) if isinstance(page, ProgramPage)).spec.id)


@pytest.mark.parametrize("model_id", FAMILIES)
def test_looking_at_its_pages_gives_it_nothing(ui, model_id):
    add(ui, model_id)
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
