"""What every way in offers."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from pathlib import Path

from benchmarks.campaign.stand import Stand
from benchmarks.campaign.subjects import Part

DONE, DIFFERS, REFUSED = 0, 1, 4


@dataclass(frozen=True)
class Told:
    """How a command ended: its exit code, and the words of its failure."""

    code: int = DONE
    text: str = ""
    # By part, the files that a read made.
    files: dict[str, Path] = field(default_factory=dict)


class Way(ABC):
    # Whether one command takes every part of the device. Otherwise it takes one file.
    takes_all_parts = False

    def __init__(self, stand: Stand, parts: Sequence[Part], folder: Path) -> None:
        self.stand, self.subject, self.parts, self.folder = stand, stand.subject, parts, folder

    def want(self, number: int) -> None:
        """Edit the user's files, so that they hold the content of this number."""
        for part in self.parts:
            self.file(part).write_bytes(self.subject.file(part, number))

    def file(self, part: Part) -> Path:
        return self.folder / f"wanted{part.suffix}"

    def file_to_read_into(self, part: Part) -> Path:
        """A copy of the user's file: for a plain Modbus device, it says which registers to read."""
        path = self.folder / f"read{part.suffix}"
        path.write_bytes(self.file(part).read_bytes())
        return path

    @abstractmethod
    def write(self, while_shown: Callable[[], None] | None) -> Told:
        """Agree to every plan. `while_shown` is called before each answer."""

    @abstractmethod
    def read(self) -> Told: ...

    @abstractmethod
    def verify(self) -> Told: ...

    def close(self) -> None:  # noqa: B027 - most ways hold nothing open
        pass
