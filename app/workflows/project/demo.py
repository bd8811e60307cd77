"""The demo site. Each family ships a small project in English, and the demo is all of them joined.

Beside a project, `ru.toml` gives the Russian for its names and comments.
"""

import re
import tempfile
import tomllib
import zlib
from pathlib import Path

from app.core.files.source import PROJECT_SUFFIX, write_atomically
from app.folders import RESOURCES, home
from app.i18n import LANGUAGES, language
from app.workflows.project.project import Project
from app.workflows.project.site import Site
from app.workflows.project.snapshot import Snapshot

SHIPPED = RESOURCES / "demo"


def open_demo(folder: Path | None = None) -> Project:
    """The user's own copy, made on first use. Each edition gets a folder, so that edits are never lost."""
    edition = zlib.crc32(b"".join(path.read_bytes() for path in sorted(SHIPPED.glob("*/*"))))
    folder = folder or home() / "demo" / f"{language()}-{edition:08x}"
    project_file = folder / f"demo{PROJECT_SUFFIX}"
    if not project_file.exists():
        pieces = [_unpack(path.parent, folder) for path in sorted(SHIPPED.glob(f"*/*{PROJECT_SUFFIX}"))]
        site = Site(
            connections=tuple(connection for piece in pieces for connection in piece.connections),
            devices=tuple(device for piece in pieces for device in piece.devices),
            tests=tuple(test for piece in pieces for test in piece.tests),
        )
        Project(project_file, Snapshot(site)).save()
    return Project.open(project_file)


def _unpack(piece: Path, folder: Path) -> Site:
    """Put the piece's programs into `folder`, and return its site. Both are in the user's language."""
    glossary_file = piece / f"{language()}.toml"
    glossary = tomllib.loads(glossary_file.read_text("utf-8")) if glossary_file.exists() else {}
    with tempfile.TemporaryDirectory() as scratch:
        for path in piece.iterdir():
            if path.stem not in LANGUAGES:
                target = Path(scratch) if path.suffix == PROJECT_SUFFIX else folder
                write_atomically(target / path.name, _translated(path.read_text("utf-8"), glossary).encode())
        return Project.open(Path(scratch)).content.site


def _translated(text: str, glossary: dict[str, str]) -> str:
    phrases = "|".join(map(re.escape, sorted(glossary, key=len, reverse=True)))
    return (
        re.sub(rf"(?<!\w)(?:{phrases})(?!\w)", lambda found: glossary[found[0]], text) if glossary else text
    )
