"""Which history is a project's, wherever its folder lies.

A small file in the folder, the mark, gives each project there an id. It is made with the project, or when
the first record is kept. The user's own folder lists where each id was seen, which tells a copy from a move.
"""

import contextlib
import json
import os
import secrets
import threading
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from app.core.files.source import write_atomically
from app.errors import InputError
from app.folders import home

MARK = ".naladka-history"

# Ids that begin so are of projects that had one from the start.
_FRESH = "new-"

_marking = threading.Lock()


@dataclass(frozen=True)
class ProjectIdentity:
    """`id` is empty for a project that has no mark of its own."""

    file: Path
    id: str
    # Each id with a path that it was seen at, oldest first.
    sightings: Sequence[tuple[str, str]]

    @classmethod
    def of(cls, file: Path) -> "ProjectIdentity":
        """Changes nothing on the disk."""
        file, sightings = Path(os.path.realpath(file)), _sightings()
        marked = _marked(file)
        original = next((Path(path) for id_, path in reversed(sightings) if id_ == marked), file)
        is_copy = not same_file(original, file) and original.is_file() and _marked(original) == marked
        return cls(file, "" if is_copy else marked, sightings)

    @property
    def paths(self) -> list[Path]:
        return [self.file, *(Path(path) for id_, path in self.sightings if id_ == self.id)]

    @property
    def may_predate_its_mark(self) -> bool:
        return not self.id.startswith(_FRESH) and (bool(self.id) or not _marked(self.file))

    def first_seen_at(self, path: Path) -> str | None:
        """The id of the project that owns the records which bear this path and no id."""
        return next((id_ for id_, seen in self.sightings if same_file(Path(seen), path)), None)


def claim(file: Path) -> str:
    """The id for a record that is about to be kept. Empty if the project's folder cannot be written."""
    with _marking, contextlib.suppress(OSError, InputError):
        known = ProjectIdentity.of(file)
        if not known.file.is_file():
            return known.id
        id_ = known.id or _mark(known.file, fresh=not known.may_predate_its_mark)
        last = next((path for seen, path in reversed(known.sightings) if seen == id_), None)
        if last != str(known.file):
            _note_sighting(id_, known.file)
        return id_
    return ProjectIdentity.of(file).id


def begin(file: Path) -> None:
    """A new project inherits nothing from one that lay at its path before."""
    with _marking, contextlib.suppress(InputError):
        _mark(Path(os.path.realpath(file)), fresh=True)


def carry_over(old: Path, new: Path) -> None:
    """A project that was saved under another path keeps its history."""
    with _marking, contextlib.suppress(InputError):
        new = Path(os.path.realpath(new))
        if id_ := _marked(Path(os.path.realpath(old))):
            _save_marks(new.parent, _marks(new.parent) | {new.name: id_})


def same_file(one: Path, other: Path) -> bool:
    try:
        return one == other or one.samefile(other)
    except (OSError, ValueError):
        return os.path.normcase(os.path.realpath(one)) == os.path.normcase(os.path.realpath(other))


def _marks(folder: Path) -> dict[str, str]:
    """Ids by the names of project files."""
    try:
        return {name: str(id_) for name, id_ in json.loads((folder / MARK).read_bytes()).items()}
    except (OSError, ValueError, AttributeError):
        return {}


def _name_in(marks: dict[str, str], file: Path) -> str:
    """The name that the mark knows this file by. If one file is gone, this is it under a new name."""
    own = [name for name in marks if same_file(file.parent / name, file)]
    gone = [name for name in marks if not os.path.lexists(file.parent / name)]
    return own[0] if own else gone[0] if len(gone) == 1 else ""


def _marked(file: Path) -> str:
    marks = _marks(file.parent)
    return marks.get(_name_in(marks, file), "")


def _mark(file: Path, *, fresh: bool) -> str:
    id_ = _FRESH * fresh + secrets.token_hex(8)
    others = {
        name: one for name, one in _marks(file.parent).items() if not same_file(file.parent / name, file)
    }
    _save_marks(file.parent, others | {file.name: id_})
    return id_


def _save_marks(folder: Path, marks: dict[str, str]) -> None:
    write_atomically(folder / MARK, json.dumps(marks, indent=2).encode() + b"\n")


def _sightings_file() -> Path:
    return home() / "projects.jsonl"


def _sightings() -> list[tuple[str, str]]:
    found = []
    with contextlib.suppress(OSError):
        for line in _sightings_file().read_bytes().split(b"\n"):
            with contextlib.suppress(ValueError, KeyError, TypeError):  # a crash may have cut the line
                data = json.loads(line)
                found.append((str(data["id"]), str(data["path"])))
    return found


def _note_sighting(id_: str, file: Path) -> None:
    home().mkdir(parents=True, exist_ok=True)
    with _sightings_file().open("ab") as sightings:
        sightings.write(b"\n" + json.dumps({"id": id_, "path": str(file)}).encode())
    marks = _marks(file.parent)
    if (name := _name_in(marks, file)) not in ("", file.name):
        _save_marks(file.parent, {file.name if key == name else key: one for key, one in marks.items()})
