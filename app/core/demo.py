"""The demo site. Each family ships a small project, and the demo is all of them joined."""

import zlib
from pathlib import Path

from app.core.files import PROJECT_SUFFIX, write_atomically
from app.core.project import Project
from app.core.site import Site
from app.core.snapshot import Snapshot
from app.folders import RESOURCES, home
from app.i18n import language, tr

SHIPPED = RESOURCES / "demo"


def open_demo(folder: Path | None = None) -> Project:
    """The user's own copy, made on first use. Each edition gets a folder, so that edits are never lost."""
    shipped = sorted(path for path in SHIPPED.glob("*/*") if path.is_file())
    edition = zlib.crc32(b"".join(path.read_bytes() for path in shipped))
    folder = folder or home() / "demo" / f"{language()}-{edition:08x}"
    project_file = folder / f"demo{PROJECT_SUFFIX}"
    if not project_file.exists():
        _join([Project.open(path) for path in shipped if path.suffix == PROJECT_SUFFIX], project_file)
    return Project.open(project_file)


def _join(pieces: list[Project], project_file: Path) -> None:
    for piece in pieces:
        for path in piece.folder.iterdir():
            if path != piece.path:
                write_atomically(project_file.with_name(path.name), path.read_bytes())
    sites = [piece.content.site for piece in pieces]
    site = Site(
        connections=tuple(
            connection.model_copy(update={"name": tr(connection.name)})
            for site in sites
            for connection in site.connections
        ),
        devices=tuple(
            device.model_copy(update={"name": tr(device.name), "connection": tr(device.connection)})
            for site in sites
            for device in site.devices
        ),
    )
    Project(project_file, Snapshot(site)).save()
