"""A device that was just added, in the window."""

import pytest

from app.ui.dialogs.device import DeviceDialog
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
