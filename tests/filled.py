"""A project's content for tests that need a device with something to write."""

from app.core.plugins.registry import installed
from app.core.plugins.schema import plain
from app.core.plugins.settings_part import SettingsPart
from app.workflows.project.snapshot import Snapshot


def filled(site, entry, folder):
    """The site with this device, which has the factory's settings and its first sample."""
    content, model = Snapshot(site).with_new_device(entry), installed().model(entry.model)
    for part in (model.part(spec.id) for spec in model.parts):
        if isinstance(part, SettingsPart):
            content = content.with_device_fields(entry.name, settings=plain(part.schema()))
        else:
            content = content.with_new_program(entry.name, part, next(iter(part.samples(""))), folder)
    return content
