"""What a file means: what a new emulator holds once the file has been written to it over a clean line."""

import contextlib
import os
import tempfile
from collections.abc import Hashable, Iterator
from dataclasses import dataclass
from pathlib import Path
from random import Random
from typing import Any

from app import api
from benchmarks.campaign.clock import CLOCK
from benchmarks.campaign.stand import Stand
from benchmarks.campaign.subjects import CONTENTS, Part, Subject
from benchmarks.campaign.ways.script import connect


@dataclass(frozen=True)
class Meaning:
    content: Hashable
    # They put the content into any further new emulator, far sooner than a write would.
    requests: tuple[bytes, ...] = ()


class Reference:
    """It remembers each file, since the same few come up again and again."""

    def __init__(self, subject: Subject) -> None:
        self.subject = subject
        self._meanings: dict[tuple[str, bytes], Meaning] = {}
        with api.connect(subject.model, "emu://", address=subject.address) as device:
            self._model, self._address = device.model, device.address
        for part in subject.parts:
            meanings = [self.sample(part, number) for number in CONTENTS]
            if len({meaning.content for meaning in meanings if meaning.requests}) < len(CONTENTS):
                raise ValueError(f"{subject.name}: its {part.id} files give no distinct contents: {meanings}")

    def sample(self, part: Part, number: int) -> Meaning:
        return self._meaning(part, self.subject.file(part, number))

    def content_of(self, part: Part, path: Path) -> Hashable:
        return self._meaning(part, path.read_bytes()).content

    def device(self, number: int | None = None) -> Any:
        """A new emulator, whose every part holds the content of this number."""
        emulator = self._model.emulator.load()(self._model, self._address)
        for part in self.subject.parts if number else ():
            for request in self.sample(part, number or 0).requests:
                emulator.receive(request)
        return emulator

    def _meaning(self, part: Part, data: bytes) -> Meaning:
        if (part.id, data) not in self._meanings:
            with _aside() as folder:
                path = folder / f"file{part.suffix}"
                path.write_bytes(data)
                self._meanings[part.id, data] = self._written(part, path)
        return self._meanings[part.id, data]

    def _written(self, part: Part, path: Path) -> Meaning:
        stand = Stand(self.subject, self.device(), Random(0))
        try:
            with connect(stand) as device:
                api.write(device, path, lambda plan: True)
        except api.NaladkaError as error:
            return Meaning(f"a file that cannot be written: {error}")
        return Meaning(stand.content()[part.id], tuple(stand.requests))


@contextlib.contextmanager
def _aside() -> Iterator[Path]:
    """It leaves no backup and takes no time, so a trial goes the same whether or not a file is known."""
    home, now = os.environ["NALADKA_HOME"], CLOCK.now
    with tempfile.TemporaryDirectory() as folder:
        os.environ["NALADKA_HOME"] = folder
        try:
            yield Path(folder)
        finally:
            os.environ["NALADKA_HOME"], CLOCK.now = home, now
