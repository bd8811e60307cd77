"""A project that has no name yet. It lies in the user's data folder until it is saved elsewhere.

So its history, its builds and its recovery after a crash work as any project's do.
"""

import contextlib
import secrets
import shutil
from pathlib import Path

from app.core.files.source import PROJECT_SUFFIX
from app.folders import untitled_projects
from app.i18n import tr
from app.workflows.project import identity
from app.workflows.project.project import Project


def begin() -> Project:
    project = Project(untitled_projects() / secrets.token_hex(6) / (tr("Untitled") + PROJECT_SUFFIX))
    project.save()
    return project


def is_untitled(project: Project) -> bool:
    return project.path.is_relative_to(untitled_projects().absolute())


def name(project: Project, path: Path) -> None:
    """Save it under `path`, with what was built beside it. If that fails, it stays as it was."""
    old = project.path
    project.save_as(path)
    identity.carry_over(old, project.path)
    _remove(old)
    with contextlib.suppress(OSError):
        for built in list(old.parent.iterdir()):
            if not (project.folder / built.name).exists():
                shutil.move(built, project.folder)
        old.parent.rmdir()


def discard(project: Project) -> None:
    _remove(project.path)
    with contextlib.suppress(OSError):  # a folder with anything else in it stays
        project.folder.rmdir()


def _remove(file: Path) -> None:
    for own in (file, file.with_name(identity.MARK)):
        with contextlib.suppress(OSError):
            own.unlink()
