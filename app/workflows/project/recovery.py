"""Unsaved work, kept aside so that it survives a crash."""

import base64
import contextlib
import json
from dataclasses import dataclass
from datetime import datetime
from pathlib import Path

from app.core.files.source import write_atomically
from app.core.plugins.schema import validate
from app.errors import NaladkaError
from app.workflows.project.project import Project
from app.workflows.project.site import Site
from app.workflows.project.snapshot import Snapshot


@dataclass(frozen=True)
class Draft:
    project: Path
    time: datetime
    site: Site | None  # None if only programs were edited
    files: dict[str, str | bytes]

    def restore(self) -> Project:
        """The project as it is on the disk, with the unsaved changes laid over it."""
        project = Project.open(self.project) if self.project.exists() else Project(self.project)
        for name in self.files:
            project.content = project.including(name)  # so that saving knows the file that it replaces
        project.content = Snapshot(self.site or project.content.site, {**project.content.files, **self.files})
        return project


def keep(project: Project, slot: Path) -> None:
    saved, content = project.saved or Snapshot(), project.content
    files = project.changed_files()
    data = {
        "format": 1,
        "project": str(project.path),
        "time": datetime.now().astimezone().isoformat(),
        "site": content.storable() if content.site != saved.site else None,
        "texts": {name: item for name, item in files.items() if isinstance(item, str)},
        "images": {
            name: base64.b64encode(item).decode() for name, item in files.items() if isinstance(item, bytes)
        },
    }
    write_atomically(slot, json.dumps(data).encode())


def load(slot: Path) -> Draft | None:
    with contextlib.suppress(OSError, ValueError, KeyError, TypeError, AttributeError, NaladkaError):
        data = json.loads(slot.read_bytes())
        images = {name: base64.b64decode(item) for name, item in data["images"].items()}
        site = None if data["site"] is None else validate(Site, data["site"])
        return Draft(
            Path(data["project"]), datetime.fromisoformat(data["time"]), site, data["texts"] | images
        )
    return None
