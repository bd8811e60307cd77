"""The user's own choices, which belong to no project."""

import contextlib
import tomllib
from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import Any, Self

from app.folders import home

_MOST_RECENT = 10


@dataclass
class Preferences:
    language: str = ""
    theme: str = ""
    recent: list[str] = field(default_factory=list)
    window: str = ""
    # Paths to outside programs. A project never holds them, so that opening one can run nothing.
    programs: dict[str, str] = field(default_factory=dict)

    @classmethod
    def load(cls) -> Self:
        """A spoilt preference falls back to its default: none is worth a failed start."""
        stored = _stored()
        defaults = asdict(cls())
        return cls(**{key: stored[key] for key in defaults if type(stored.get(key)) is type(defaults[key])})

    def save(self) -> None:
        """`programs` stay as they are on the disk: `set_program` may have changed them since `load`."""
        _store({key: value for key, value in asdict(self).items() if key != "programs"})

    @classmethod
    def set_program(cls, name: str, path: Path | None) -> None:
        others = {key: value for key, value in cls.load().programs.items() if key != name}
        _store({"programs": others | ({name: str(path)} if path else {})})

    def remember(self, project: Path) -> None:
        self.recent = list(dict.fromkeys([str(project), *map(str, self.recent)]))[:_MOST_RECENT]


def _path() -> Path:
    return home() / "preferences.toml"


def _stored() -> dict[str, Any]:
    with contextlib.suppress(OSError, ValueError):
        return tomllib.loads(_path().read_text("utf-8-sig"))
    return {}


def _store(changes: dict[str, Any]) -> None:
    import tomlkit

    from app.core.files.source import write_atomically

    write_atomically(_path(), tomlkit.dumps(_stored() | changes).encode())
