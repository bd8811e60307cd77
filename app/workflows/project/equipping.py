"""Making the emulator of a device of no particular make resemble what its settings describe."""

from app.core.emulation.emulator import Emulator
from app.core.plugins.entry import DeviceEntry
from app.core.plugins.settings_part import SettingsPart
from app.workflows.project.project import Project


def equip(emulator: Emulator, project: Project, entry: DeviceEntry) -> None:
    model = emulator.model
    for spec in model.parts if model.generic else ():
        part = model.part(spec.id)
        if isinstance(part, SettingsPart) and (value := project.parse(entry, part).value) is not None:
            part.equip(emulator, value)
