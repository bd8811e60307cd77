"""One archive with what is needed to look into a fault. It holds no password."""

import contextlib
import io
import platform
import sys
import zipfile
from collections.abc import Iterator
from importlib import metadata
from pathlib import Path

import tomlkit

from app import __version__
from app.core.files.source import write_atomically
from app.core.plugins.registry import installed
from app.folders import home
from app.i18n import language
from app.link.adapters import list_adapters
from app.link.port import without_passwords
from app.link.traffic import TrafficLog
from app.workflows.project.project import PROJECT_FORMAT, Project
from app.workflows.writing import journal

_LONGEST_LOG = 2 * 1024 * 1024
_LIBRARIES = ("PySide6-Essentials", "pymodbus", "pyserial", "pydantic", "qasync")


def save_bundle(path: Path, project: Project | None = None, traffic: TrafficLog | None = None) -> list[str]:
    """Returns the names inside. Programs, backups and captures stay out: they may hold anything."""
    texts = {"versions.txt": "\n".join(_versions()) + "\n"}
    for log in (journal.path(), *sorted((home() / "logs").rglob("*.*"))):
        with contextlib.suppress(OSError), log.open("rb") as file:
            file.seek(max(0, file.seek(0, io.SEEK_END) - _LONGEST_LOG))
            texts[log.relative_to(home()).as_posix()] = file.read().decode(errors="replace")
    if traffic:
        texts["traffic.txt"] = "".join(f"{entry}\n" for entry in traffic.since())
    if project:
        texts[project.path.name] = _without_secrets(project)
    archive = io.BytesIO()
    with zipfile.ZipFile(archive, "w", zipfile.ZIP_DEFLATED) as bundle:
        for name, text in texts.items():
            bundle.writestr(name, without_passwords(text))
    write_atomically(path, archive.getvalue())
    return list(texts)


def _versions() -> Iterator[str]:
    yield f"naladka {__version__}{' (frozen)' if getattr(sys, 'frozen', False) else ''}, {language()}"
    yield f"Python {platform.python_version()} on {platform.platform()}"
    for library in _LIBRARIES:
        with contextlib.suppress(metadata.PackageNotFoundError):
            yield f"{library} {metadata.version(library)}"
    yield f"plugins: {', '.join(installed().plugins)}"
    yield from installed().failures
    yield from (f"port {a.port} {a.description} {a.usb}".strip() for a in list_adapters())


def _without_secrets(project: Project) -> str:
    """Only a plugin knows which of its settings are secret, so those of an unknown model go altogether."""
    content = project.content
    for entry in content.site.devices:
        keys = () if entry.model in installed().models else ("settings", "options", "pages")
        unknown: dict[str, dict[str, object]] = {key: {} for key in keys}
        content = content.with_device_fields(entry.name, keep_passwords=False, **unknown)
    return tomlkit.dumps({"format": PROJECT_FORMAT, **content.storable()})
