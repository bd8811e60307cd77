"""The window's Write, Read and Verify. It stays connected from one command to the next."""

import asyncio
import contextlib
import functools
from collections.abc import Callable, Coroutine, Sequence
from pathlib import Path
from typing import Any
from unittest import mock

import qasync
from PySide6.QtCore import QEvent
from PySide6.QtWidgets import QApplication, QDialog, QMessageBox

from app import api
from app.core.preferences import Preferences
from app.link.port import EMULATOR_PORT, PortName
from app.ui.dialogs.plan import PlanDialog
from app.ui.main import set_up
from app.ui.shell.window import MainWindow
from app.ui.state import transfers
from benchmarks.campaign.stand import Port, Stand
from benchmarks.campaign.subjects import Part
from benchmarks.campaign.ways.project import DEVICE, ProjectWay
from benchmarks.campaign.ways.way import DIFFERS, DONE, Told

_LOOK_EVERY = 0.002


@functools.cache
def _started() -> tuple[asyncio.AbstractEventLoop, MainWindow]:
    """One window serves the whole process. It is never shown."""
    application = QApplication(["naladka"])
    set_up(application, Preferences())
    loop = qasync.QEventLoop(application)
    asyncio.set_event_loop(loop)
    return loop, MainWindow(Preferences())


class Window(ProjectWay):
    def __init__(self, stand: Stand, parts: Sequence[Part], folder: Path) -> None:
        super().__init__(stand, parts, folder)
        self._loop, self._window = _started()
        self._stack = contextlib.ExitStack()
        if self.subject.provisional:
            # Such bytes go to the built-in emulator alone, so the stand takes its place.
            name = PortName.parse(stand.port)
            self._stack.enter_context(
                mock.patch("app.core.connect.EmulatedPort", lambda *_: Port(name, None))
            )

    @property
    def port(self) -> str:
        return EMULATOR_PORT if self.subject.provisional else self.stand.port

    def want(self, number: int) -> None:
        self._run(self._window.projects.close())
        super().want(number)
        self._run(self._window.projects.open(self.project))

    def write(self, while_shown: Callable[[], None] | None) -> Told:
        return self._run(transfers.write(self._session, self._parts), while_shown)

    def read(self) -> Told:
        """What it has read goes into files, and Undo then brings the user's own content back."""
        session = self._session
        told = self._run(transfers.read(session, self._parts))
        for part in self.parts if told.code == DONE else ():
            told.files[part.id] = path = self.folder / f"read{part.suffix}"
            api.Source.of(
                path, session.parts[part.id].dump(session.held[part.id], None, api.Context())
            ).save()
        self._run(self._undo_all())
        return told

    def verify(self) -> Told:
        told = self._run(transfers.verify(self._session, self._parts))
        return Told(DIFFERS) if told.code == DONE and self._session.differs else told

    def close(self) -> None:
        with self._stack:
            self._run(self._window.projects.close())
            QApplication.sendPostedEvents(None, QEvent.Type.DeferredDelete)

    @property
    def _session(self) -> Any:
        assert self._window.workspace
        return self._window.workspace.sessions[DEVICE]

    @property
    def _parts(self) -> list[api.Part[Any]]:
        return list(self._session.parts.values())

    async def _undo_all(self) -> None:
        self._session.workspace.history.setIndex(0)

    def _run(
        self, command: Coroutine[Any, Any, object], while_shown: Callable[[], None] | None = None
    ) -> Told:
        # qasync's run_until_complete handles events after the loop has stopped, which breaks other tasks.
        task = self._loop.create_task(_attended(command, while_shown))
        task.add_done_callback(lambda _: self._loop.stop())
        self._loop.run_forever()
        try:
            task.result()
        except api.NaladkaError as error:
            return Told(error.exit_code, str(error))
        return Told()


async def _attended(command: Coroutine[Any, Any, object], while_shown: Callable[[], None] | None) -> None:
    task = asyncio.ensure_future(command)
    while not (await asyncio.wait([task], timeout=_LOOK_EVERY))[0]:
        for widget in QApplication.topLevelWidgets():
            if isinstance(widget, QDialog) and widget.isVisible():
                _answer(widget, while_shown)
    task.result()


def _answer(dialog: QDialog, while_shown: Callable[[], None] | None) -> None:
    """Agree to a plan, and to a question. Close all else."""
    if isinstance(dialog, PlanDialog) and dialog.ok.isEnabled():
        if while_shown:
            while_shown()
        dialog.ok.click()
    elif isinstance(dialog, QMessageBox):
        dialog.buttons()[0].click()
    else:
        dialog.reject()
