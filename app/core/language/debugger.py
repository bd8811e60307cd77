"""A program in an emulator, seen in terms of its source."""

from abc import ABC, abstractmethod
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass

from app.core.files.diagnostics import Diagnostic
from app.core.language.editing import Place
from app.core.language.simulation import Value
from app.errors import UsageError
from app.i18n import tr


@dataclass(frozen=True)
class Task:
    """A thread of execution. `detail` is whatever else it has: flags, a stack."""

    title: str
    place: Place | None
    detail: str = ""


@dataclass(frozen=True)
class Variable:
    name: str
    value: Value
    forced: bool = False


class Debugger(ABC):
    """The caller holds the line's lock. A new one is made whenever the source changes."""

    @property
    @abstractmethod
    def loaded(self) -> bool:
        """Whether the emulator holds this very program. If not, no place means anything."""

    @property
    @abstractmethod
    def halted(self) -> bool: ...

    @abstractmethod
    def set_breakpoints(self, places: Collection[Place]) -> None:
        """Halt before each of these lines, and at no other."""

    @abstractmethod
    def halt(self) -> None: ...

    @abstractmethod
    def resume(self) -> None: ...

    @abstractmethod
    def step(self) -> None:
        """Run one source line, and stay halted."""

    @abstractmethod
    def tasks(self) -> Sequence[Task]:
        """The one that runs next comes first."""

    @abstractmethod
    def variables(self) -> Sequence[Variable]: ...

    def value(self, name: str) -> Value:
        """One variable. The chart asks fifty times a second, so override this if there are many."""
        return next(variable.value for variable in self.variables() if variable.name == name)

    def force(self, name: str, value: Value | None) -> None:
        """Set a variable, or hold an input at a value. None lets it go."""
        raise UsageError(tr("{name} cannot be set.", name=name))

    def notes(self) -> Mapping[Place, str]:
        """Live values to show beside the code."""
        return {}

    def fault(self) -> Diagnostic | None:
        """What stopped the program, at its source line."""
        return None
