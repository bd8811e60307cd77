"""What a program's page shows until the device has a program in the project."""

from functools import partial
from typing import Any

from app.core.plugins.evidence import evidence_title
from app.core.plugins.part import Part
from app.i18n import tr
from app.ui.state import files, transfers
from app.ui.state.session import DeviceSession
from app.ui.widgets.basics import action
from app.ui.widgets.welcome import Welcome


class NoProgram(Welcome):
    def __init__(self, session: DeviceSession, part: Part[Any]) -> None:
        super().__init__()
        self._session, self._part = session, part
        self.read = action(self, evidence_title(part.spec.reading, tr("Read from the device")), self._read)
        self.start_empty = action(self, tr("Start an empty program"), partial(self._start, None))
        self.open_file = action(self, tr("Open a file…"), partial(files.import_file, session, part.spec.id))
        self.samples = [
            action(self, tr("Sample: {title}", title=tr(title)), partial(self._start, title))
            for title in part.samples("")
        ]
        self.offer(
            tr("No program yet"),
            tr("Until the project has one, Write leaves the device's own program as it is."),
            [(item, "") for item in (self.read, self.start_empty, self.open_file, *self.samples)],
        )

    async def _read(self) -> None:
        if not self._session.busy:
            await transfers.read(self._session, [self._part])

    def _start(self, sample: str | None) -> None:
        project, name = self._session.project, self._session.entry.name
        content = project.content.with_new_program(name, self._part, sample, project.folder)
        self._session.workspace.edit(tr("New program"), content, device=name)
