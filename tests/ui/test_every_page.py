"""Every page of every model opens, offline and on its emulator."""

import pytest

from app.core.plugins.entry import DeviceEntry
from app.core.plugins.registry import installed
from app.ui.state import transfers
from app.ui.state.link_state import State
from app.workflows.project.project import Project
from app.workflows.project.site import Connection, Site
from tests.filled import filled

LAPTOP = (1366, 740)


def project_with(model, folder, port="emu://"):
    site = Site(connections=(Connection(name="Line", port=port).with_line(model.line),))
    entry = DeviceEntry(name="<b>A & B", model=model.id, connection="Line", address=model.address)
    project = Project(folder / "site.naladka", filled(site, entry, folder))
    project.save()
    return project.path


@pytest.mark.parametrize("model", installed().models.values(), ids=lambda model: model.id)
def test_pages_open_fit_a_laptop_and_change_nothing(ui, model, tmp_path, monkeypatch):
    monkeypatch.setenv("NALADKA_LANG", "ru")  # its texts are the longer
    ui.open(project_with(model, tmp_path))
    for spec in model.pages:
        ui.page(spec.id)
    ui.finish(transfers.run(ui.session))
    for spec in model.pages:
        assert ui.page(spec.id).isVisible()
        ui.qtbot.wait(120)
    ui.settle()
    assert ui.session.state is State.EMULATOR
    assert not ui.session.differs
    assert not ui.session.project.modified
    needed = ui.window.minimumSizeHint()
    assert needed.width() <= LAPTOP[0]
    assert needed.height() <= LAPTOP[1]
