"""A script that uses `app.api`."""

from collections.abc import Callable
from contextlib import AbstractContextManager
from pathlib import Path

from app import api
from benchmarks.campaign.stand import Stand
from benchmarks.campaign.ways.way import DIFFERS, DONE, Told, Way


def connect(stand: Stand) -> AbstractContextManager[api.Device]:
    subject = stand.subject
    return api.connect(
        subject.model, stand.port, address=subject.address, emulated=True, options=dict(subject.options)
    )


class Script(Way):
    def write(self, while_shown: Callable[[], None] | None) -> Told:
        return self.write_file(self.file(self.parts[0]), while_shown)

    def write_file(self, path: Path, while_shown: Callable[[], None] | None = None) -> Told:
        def confirm(plan: object) -> bool:
            if while_shown:
                while_shown()
            return True

        def write(device: api.Device) -> Told:
            api.write(device, path, confirm)
            return Told()

        return self._connected(write)

    def read(self) -> Told:
        part = self.parts[0]

        def read(device: api.Device) -> Told:
            api.read(device, path := self.file_to_read_into(part))
            return Told(files={part.id: path})

        return self._connected(read)

    def verify(self) -> Told:
        path = self.file(self.parts[0])
        return self._connected(lambda device: Told(DIFFERS if api.verify(device, path) else DONE))

    def _connected(self, work: Callable[[api.Device], Told]) -> Told:
        try:
            with connect(self.stand) as device:
                return work(device)
        except api.NaladkaError as error:
            return Told(error.exit_code, str(error))
