"""From the start page to a device's own settings, with no project to name first."""

from app.i18n import tr
from app.ui.dialogs.connect import ConnectDialog
from app.ui.shell.frame import Frame
from app.ui.site.scan import scan_port
from app.ui.state import transfers
from app.workflows.line.adding import name_at, with_device


async def connect_to_device(window: Frame) -> None:
    dialog = ConnectDialog()
    if (chosen := await dialog.ask()) is None:
        return
    model, connection = dialog.model, chosen.connection.model_copy(update={"usb": dialog.port.usb})
    if model is None:
        await scan_port(window, connection)
        return
    await window.projects.have_one()
    workspace, address = window.workspace, model.checked_address(chosen.address)
    assert workspace
    known = name_at(workspace.project.content.site, connection, model.id, address)
    if not known:
        content = with_device(workspace.project.content, connection, model, address)
        workspace.edit(tr("Add a device"), content)
    name = known or workspace.project.content.site.devices[-1].name
    window.tree.select(name)
    session = workspace.sessions[name]
    await (transfers.connect(session) if known else transfers.connect_and_read(session))
