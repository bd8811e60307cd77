"""Keeping this window's unsaved work aside, and finding what a crashed window left."""

from __future__ import annotations

import contextlib
import os
from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING

from PySide6.QtCore import QLockFile

from app.errors import InputError
from app.folders import home

if TYPE_CHECKING:
    from app.workflows.project.project import Project
    from app.workflows.project.recovery import Draft


class Slot:
    """A running window holds its slot's lock, so an unlocked draft is an orphan."""

    def __init__(self) -> None:
        self._path = _folder() / f"{os.urandom(6).hex()}.json"
        self._lock = _lock_of(self._path)

    def keep(self, project: Project | None) -> None:
        # A full disk will be reported by the real save.
        with contextlib.suppress(OSError, InputError):
            if project and project.modified:
                from app.workflows.project import recovery

                self._path.parent.mkdir(parents=True, exist_ok=True)
                if self._lock.isLocked() or self._lock.tryLock(0):
                    recovery.keep(project, self._path)
            else:
                self._path.unlink(missing_ok=True)
                self._lock.unlock()


def orphans() -> Iterator[tuple[Path, Draft]]:
    for path in sorted(_folder().glob("*.json")):
        from app.workflows.project import recovery

        lock = _lock_of(path)
        if lock.tryLock(0):
            lock.unlock()
            if draft := recovery.load(path):
                yield path, draft


def _folder() -> Path:
    return home() / "recovery"


def _lock_of(path: Path) -> QLockFile:
    lock = QLockFile(str(path.with_suffix(".lock")))
    lock.setStaleLockTime(0)  # stale only when its process is gone, however long it has been held
    return lock
