"""Moving a device's files into the project and out of it."""

from app.core.files.source import Source, safe_name
from app.core.plugins.loading import load
from app.core.plugins.options import WITH_PASSWORDS
from app.core.plugins.part import Context
from app.core.plugins.settings_part import SettingsPart
from app.errors import UsageError
from app.i18n import tr
from app.ui.dialogs.messages import file_to_open, file_to_save
from app.ui.pages.settings import show_sheet
from app.ui.state.session import DeviceSession


async def import_file(session: DeviceSession, only: str = "") -> None:
    """`only` is the id of the part whose files are offered."""
    project = session.project
    suffixes = [suffix for spec in session.model.parts if only in ("", spec.id) for suffix in spec.suffixes]
    if path := await file_to_open(tr("Import a file"), suffixes, project.folder):
        part = session.model.part_for(path.name)
        if isinstance(part, SettingsPart):
            content = project.holding(session.entry, part, load(part, path))
        else:
            content = project.importing(session.entry, part, path)
        session.workspace.edit(tr("Import a file"), content, device=session.entry.name)


async def make_sheet(session: DeviceSession) -> None:
    for part in session.parts.values():
        if isinstance(part, SettingsPart):
            await show_sheet(session, part)


async def export_settings(session: DeviceSession) -> None:
    """Programs are files already."""
    for part in session.parts.values():
        if isinstance(part, SettingsPart):
            if not session.holds(part.spec.id):
                raise UsageError(tr("“{name}” has no settings in the project yet.", name=session.entry.name))
            context = Context({WITH_PASSWORDS.name: session.entry.keep_passwords})
            text = part.dump(session.parsed(part.spec.id).require(), None, context)
            suggestion = session.project.folder / (safe_name(session.entry.name) + part.spec.suffixes[0])
            if path := await file_to_save(tr("Export the settings"), suggestion):
                Source.of(path, text).save()
