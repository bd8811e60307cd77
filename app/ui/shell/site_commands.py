"""Adding, changing and removing connections and devices."""

from app.core.plugins.registry import installed
from app.i18n import tr
from app.ui.dialogs.connection import ask_connection
from app.ui.dialogs.device import NEW_CONNECTION, DeviceDialog
from app.ui.shell.site_tree import SiteTree
from app.ui.state.session import Owner
from app.workflows.line.adding import with_connection
from app.workflows.project.site import Connection, free_name


async def add_connection(tree: SiteTree) -> None:
    if (workspace := tree.workspace) is None:
        return
    taken = {connection.name for connection in workspace.project.content.site.connections}
    if connection := await ask_connection(Connection(name=free_name(tr("Line"), taken)), taken):
        content = workspace.project.content
        workspace.edit(tr("Add a connection"), content.with_site(content.site.with_connection(connection)))


async def edit_connection(tree: SiteTree) -> None:
    if tree.workspace and tree.connection:
        await choose_port(tree.workspace, tree.connection)


async def choose_port(workspace: Owner, name: str) -> None:
    site = workspace.project.content.site
    taken = {connection.name for connection in site.connections} - {name}
    if connection := await ask_connection(site.connection(name), taken):
        content = workspace.project.content
        workspace.edit(
            tr("Change a connection"), content.with_site(content.site.with_connection(connection, name))
        )


async def add_device(tree: SiteTree) -> None:
    if (workspace := tree.workspace) is None:
        return
    project = workspace.project
    # Beside a chosen device the line may be of another protocol, so only a chosen connection counts.
    connection = None if tree.device else tree.connection
    dialog = DeviceDialog(project.content.site, None, connection or NEW_CONNECTION)
    if (entry := await dialog.ask()) is None:
        return
    content, model = project.content, installed().model(entry.model)
    if entry.connection == NEW_CONNECTION:
        own_line = free_name(tr("Line"), {other.name for other in content.site.connections})
        wanted = dialog.new_connection(model).model_copy(update={"name": own_line})
        site, name = with_connection(content.site, wanted)
        content, entry = content.with_site(site), entry.model_copy(update={"connection": name})
    workspace.edit(tr("Add a device"), content.with_new_device(entry), device=entry.name)
    tree.select(entry.name)


async def edit_device(tree: SiteTree) -> None:
    if (workspace := tree.workspace) and (name := tree.device):
        site = workspace.project.content.site
        if entry := await DeviceDialog(site, site.device(name)).ask():
            content = workspace.project.content
            changed = content.with_site(content.site.with_device(entry, name))
            workspace.edit(tr("Change a device"), changed, device=entry.name)
            tree.select(entry.name)


def remove(tree: SiteTree) -> None:
    if (workspace := tree.workspace) and (connection := tree.connection):
        content, device = workspace.project.content, tree.device
        site = content.site.without_device(device) if device else content.site.without_connection(connection)
        workspace.edit(tr("Remove"), content.with_smaller_site(site), device=device or "")
        workspace.said.emit(tr("“{name}” is removed. Undo brings it back.", name=device or connection))
