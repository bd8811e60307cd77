"""Copies of the user's own files, taken before something that they did not type replaces them."""

import itertools
from datetime import datetime
from pathlib import Path

from app.core.files.source import Source, write_atomically
from app.errors import OPEN_DATA_FOLDER, InputError, Refused
from app.folders import home
from app.i18n import tr
from app.workflows.project.project import Project


def keep(path: Path) -> list[Path]:
    """Copy the file as it is on the disk. Returns the copy, or nothing if there is nothing to lose."""
    if not path.is_file() or not path.stat().st_size:
        return []
    stamp = f"{datetime.now():%Y-%m-%d_%H-%M-%S}"
    folders = (stamp if number == 1 else f"{stamp}_{number}" for number in itertools.count(1))
    copies = (home() / "replaced" / folder / path.name for folder in folders)
    copy = next(copy for copy in copies if not copy.exists())
    try:
        write_atomically(copy, Source.load(path).data)
    except InputError as error:
        raise Refused(f"{error} {tr('{file} is not replaced without a copy.', file=path)}").offering(
            OPEN_DATA_FOLDER
        ) from error
    return [copy]


def save_file(source: Source) -> list[Path]:
    """Save it, and return the copy of what it has replaced."""
    is_same = source.path.is_file() and Source.load(source.path).data == source.data
    copies = [] if is_same else keep(source.path)
    source.save()
    return copies


def save_project(project: Project) -> list[Path]:
    """Save it, and return the copies of what it has replaced."""
    copies = keep_unsaved(project)
    project.save()
    return copies


def keep_unsaved(project: Project) -> list[Path]:
    """Copy each file that the next save will replace."""
    paths = [project.folder / name for name in project.changed_files()]
    if project.saved and project.saved.site != project.content.site:
        paths.append(project.path)
    return [copy for path in paths for copy in keep(path)]


def told(copies: list[Path]) -> list[str]:
    return [tr("The earlier content is kept in {file}.", file=copy) for copy in copies]
