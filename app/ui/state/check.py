"""A part as it was parsed, and what that depended on."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from app.core.plugins.entry import DeviceEntry
from app.core.plugins.part import Parsed, Part
from app.core.plugins.settings_part import SettingsPart
from app.workflows.project.project import Project


@dataclass(frozen=True)
class Check:
    parsed: Parsed[Any]
    has_content: bool
    entry: DeviceEntry
    files: Mapping[Path, str | bytes | None]
    # Only settings depend on them.
    neighbours: Sequence[DeviceEntry] | None

    @classmethod
    def of(cls, project: Project, entry: DeviceEntry, part: Part[Any]) -> "Check":
        used = [project.folder / entry.files[part.spec.id]] if part.spec.id in entry.files else []
        parsed = project.parse(entry, part, used)
        files = {path: project.content.files.get(project.name_of(path)) for path in used}
        neighbours = project.content.site.neighbours(entry) if isinstance(part, SettingsPart) else None
        return cls(parsed, project.holds(entry, part), entry, files, neighbours)

    def is_current(self, project: Project, entry: DeviceEntry) -> bool:
        inputs = [(item.settings, item.options, item.files) for item in (self.entry, entry)]
        files = project.content.files
        return (
            inputs[0] == inputs[1]
            and all(files.get(project.name_of(path)) == content for path, content in self.files.items())
            and (self.neighbours is None or self.neighbours == project.content.site.neighbours(entry))
        )
