"""Opening, saving and recovering projects. The code of projects is imported only after the first paint."""

from __future__ import annotations

import contextlib
from collections.abc import Awaitable, Callable
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

from PySide6.QtCore import QObject, QTimer

from app.core.preferences import Preferences
from app.errors import Cancelled, InputError
from app.i18n import tr
from app.ui.dialogs.messages import agree, choose, file_to_open, file_to_save
from app.ui.state import recovery
from app.ui.state.jobs import Jobs
from app.ui.tasks import in_thread

if TYPE_CHECKING:
    from app.workflows.project.project import Project

_KEEP_AFTER = 1000


class ProjectCommands(QObject):
    """`present` puts a project, or none, into the window."""

    def __init__(
        self, preferences: Preferences, jobs: Jobs, present: Callable[[Project | None], Awaitable[None]]
    ) -> None:
        super().__init__()
        self.project: Project | None = None
        self._preferences, self._jobs, self._present = preferences, jobs, present
        self._slot = recovery.Slot()
        self._keeping = QTimer(self, singleShot=True, interval=_KEEP_AFTER)
        self._keeping.timeout.connect(self.keep_now)

    def keep_soon(self) -> None:
        if not self._keeping.isActive():
            self._keeping.start()

    def keep_now(self) -> None:
        self._slot.keep(self.project)

    async def new(self) -> None:
        from app.workflows.project.project import Project

        if path := await _new_path(tr("New project")):
            await self.let_go()
            project = Project(path)
            project.save()
            await self._take(project)

    async def have_one(self) -> None:
        """With no project open, begin an untitled one."""
        from app.workflows.project import untitled

        if self.project is None:
            await self._take(untitled.begin())

    async def choose_and_open(self) -> None:
        from app.core.files.source import PROJECT_SUFFIX

        start = self.project.folder if self.project else None
        if path := await file_to_open(tr("Open a project"), [PROJECT_SUFFIX], start):
            await self.open(path)

    async def open(self, path: Path) -> None:
        from app.workflows.project.project import Project

        await self.let_go()
        await self._take(await in_thread(partial(Project.open, path)))

    async def open_demo(self) -> None:
        from app.workflows.project.demo import open_demo

        await self.open((await in_thread(open_demo)).path)

    async def save(self) -> None:
        from app.core.files.source import WouldOverwrite
        from app.workflows.project import untitled

        if self.project is None:
            return
        if untitled.is_untitled(self.project):
            if (path := await _new_path(tr("Save the project"))) is None:
                raise Cancelled(tr("Cancelled."))
            untitled.name(self.project, path)
            self._remember(self.project)
        try:
            self.project.save()
        except WouldOverwrite as error:
            if not await agree(
                f"{error.reason}\n\n{tr('Another window or program has changed it.')}", tr("Overwrite")
            ):
                raise Cancelled(tr("Cancelled.")) from None
            self.project.save(overwrite=True)
        self.keep_now()

    async def close(self) -> None:
        await self.let_go()
        await self._take(None)

    async def let_go(self) -> None:
        """Raises `Cancelled` if the user wants to stay with the project."""
        if self._jobs.running and not await agree(
            tr("A transfer is under way. Break it off?"), tr("Break off")
        ):
            raise Cancelled(tr("Cancelled."))
        if self.project and self.project.modified:
            question = tr("“{name}” has unsaved changes.", name=self.project.name)
            answer = await choose(question, [tr("Save"), tr("Discard")])
            if answer is None:
                raise Cancelled(tr("Cancelled."))
            if answer == 0:
                await self.save()

    async def offer_recovery(self) -> bool:
        """Returns whether a project was recovered. A draft that is put off stays for the next start."""
        for path, draft in recovery.orphans():
            question = tr(
                "Naladka did not close properly. It kept unsaved changes to {file} from {time}.",
                file=draft.project,
                time=draft.time.strftime("%Y-%m-%d %H:%M"),
            )
            answer = await choose(question, [tr("Recover"), tr("Discard")])
            if answer == 0:
                await self._take(draft.restore())
            if answer is not None:
                path.unlink(missing_ok=True)
            if answer == 0:
                return True
        return False

    async def _take(self, project: Project | None) -> None:
        from app.workflows.project import untitled

        old, self.project = self.project, project
        self.keep_now()
        if project and not untitled.is_untitled(project):
            self._remember(project)
        await self._present(project)
        if old and untitled.is_untitled(old):
            untitled.discard(old)

    def _remember(self, project: Project) -> None:
        self._preferences.remember(project.path)
        with contextlib.suppress(InputError):  # a read-only home must not keep a project shut
            self._preferences.save()


async def _new_path(title: str) -> Path | None:
    from app.core.files.source import PROJECT_SUFFIX, WouldOverwrite

    path = await file_to_save(title, Path.home() / f"{tr('Site')}{PROJECT_SUFFIX}")
    # A project is a folder, so unless the user has made one, it gets its own.
    if path and not path.exists() and path.parent.exists() and any(path.parent.iterdir()):
        path = path.with_suffix("") / path.name
    if path and path.exists():  # a project is too much to lose to a file dialog's "Replace?"
        raise WouldOverwrite(tr("{file} exists. Open it, or choose another name.", file=path))
    return path
