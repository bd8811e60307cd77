"""What a plugin implements for each thing that its devices hold: settings, or a program."""

import hashlib
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, Generic, TypeVar

from app.core.documents.document import Block, Document
from app.core.emulation.emulator import Emulator
from app.core.files.diagnostics import BrokenFile, Diagnostic
from app.core.files.source import MissingFile, Source, in_any_case
from app.core.language.debugger import Debugger
from app.core.language.editing import Language
from app.core.language.simulation import Simulation
from app.core.plugins.device import Device
from app.core.plugins.evidence import Capability
from app.core.plugins.model import Model, PartSpec
from app.core.plugins.options import Options
from app.core.plugins.plan import Change, Plan
from app.errors import UsageError
from app.i18n import tr
from app.link.settings import Line

T = TypeVar("T")


@dataclass(frozen=True)
class Context:
    """What parsing may depend on beside the file itself."""

    options: Options = field(default_factory=dict)
    # The project's settings for the device, if the file comes from one.
    settings: Options = field(default_factory=dict)
    # Reads a further file, such as an include. In the window it gives the unsaved text.
    load: Callable[[Path], Source] = Source.load

    def noting(self, used: list[Path]) -> "Context":
        """The same context, which adds each file that it loads to `used`."""

        def load(path: Path) -> Source:
            source = self.load(path)
            used.append(path)
            return source

        return replace(self, load=load)

    def find(self, folder: Path, name: str) -> Source | None:
        """A further file, named as on Windows: in any letter case, and with either slash."""
        path = folder.joinpath(*name.replace("\\", "/").split("/"))
        for candidate in (path, in_any_case(path)):
            try:
                return self.load(candidate)
            except MissingFile:
                continue
        return None


@dataclass(frozen=True)
class Parsed(Generic[T]):
    """`value` is None if the file could not be understood. It may be present in spite of errors."""

    value: T | None
    diagnostics: Sequence[Diagnostic] = ()

    @property
    def ok(self) -> bool:
        return self.value is not None and not any(finding.is_error for finding in self.diagnostics)

    def require(self) -> T:
        if self.value is None or not self.ok:
            raise BrokenFile(self.diagnostics)
        return self.value


class Part(ABC, Generic[T]):
    """Converts between a file, a value `T` and a device. It keeps no state, and the core calls it."""

    language = Language()

    def __init__(self, model: Model, spec: PartSpec) -> None:
        self.model = model
        self.spec = spec

    @abstractmethod
    def parse(self, source: Source, context: Context) -> Parsed[T]:
        """Every finding in one run. It may raise `BrokenFile` if there can be only one."""

    @abstractmethod
    def dump(self, value: T, previous: Source | None, context: Context) -> str | bytes:
        """Content that parses, with no errors, to exactly `value`. Keeps what it can of `previous`."""

    @abstractmethod
    def read(self, device: Device, like: T | None) -> T:
        """What the device holds. `like` is what it will be compared with, which may tell how much to read."""

    @abstractmethod
    def changes(self, held: T, wanted: T) -> list[Change]:
        """Empty exactly when the device holds what is wanted."""

    @abstractmethod
    def plan(self, device: Device, held: T, wanted: T) -> Plan:
        """Steps that write only what differs. It may read the device, but must change nothing."""

    @abstractmethod
    def example(self) -> T:
        """A small value unlike the factory's, which leaves the device's address and line as they are."""

    def check(self, source: Source, context: Context | None = None) -> Parsed[T]:
        try:
            return self.parse(source, context or Context())
        except BrokenFile as error:
            return Parsed(None, error.diagnostics)

    def plan_beside(self, device: Device, held: T, wanted: T, others: Mapping[str, Any]) -> Plan:
        """For a plan that depends on the rest of the write. `others` are the user's values, by part id."""
        return self.plan(device, held, wanted)

    def completed(self, held: T, wanted: T) -> T:
        """What the device holds once `wanted` is written: what the user left unset stays as it is held."""
        return wanted

    def steady(self, held: T, wanted: T) -> T:
        """`held`, less what the device's own program may change at any time and `wanted` does not set."""
        return held

    def is_blank(self, value: T) -> bool:
        """The value sets nothing at all, so there is nothing to write or to compare."""
        return False

    def uncompared(self, wanted: T) -> Sequence[str]:
        """What a comparison with this value says nothing about, in the user's words."""
        return ()

    def unread(self, held: T) -> Sequence[str]:
        """What this reading of a device does not show, in the user's words. No comparison covers it."""
        return ()

    def keeping_unread(self, held: T, like: T) -> T:
        """What a read saves over `like`: the user's own values stay wherever the device showed none."""
        return held

    def how_read(self, options: Options, *, emulated: bool) -> Capability:
        """For a part that has several ways to a device, the one that these options choose."""
        return self.spec.reading

    def how_written(self, options: Options, *, emulated: bool) -> Capability:
        return self.spec.writing

    def findings_once_written(self, held: T, wanted: T) -> Sequence[Diagnostic]:
        """What shows only when `wanted` meets the rest of what the device holds. Errors forbid the write."""
        return ()

    def starter(self, stem: str) -> Mapping[str, str | bytes]:
        """The files of a small sample, all named `stem`, by suffix. The first is the part's own."""
        return self.empty(stem)

    def samples(self, stem: str) -> Mapping[str, Mapping[str, str | bytes]]:
        """By title, the files of each sample that the user may choose. No device gets one unasked."""
        starter = self.starter(stem)
        return {} if starter == self.empty(stem) else {self.spec.title: starter}

    def empty(self, stem: str) -> Mapping[str, str | bytes]:
        """The files of a program that does nothing, in the same form as `starter`'s."""
        return {self.spec.suffixes[0]: ""}

    def image(self, value: T, context: Context) -> bytes:
        """For a part that takes `.bin` files beside the text that `dump` gives."""
        return Source.of(Path(), self.dump(value, None, context)).data

    def digest(self, value: T) -> str:
        """Tells whether the content that was verified is still the project's."""
        return hashlib.sha256(self.image(value, Context())).hexdigest()[:16]

    def has_digest(self, value: T, digest: str) -> bool:
        """Whether a device that was found to hold the content with this digest held `value`."""
        return digest == self.digest(value)

    def needs(self, value: T) -> Sequence[Capability]:
        """What writing this very value relies on, beyond `spec.writing`: our own bytecode, say."""
        return ()

    def listens_at(self, value: T) -> tuple[int | None, Line | None]:
        """The address and the line settings that this value gives a device, as far as it does."""
        return None, None

    def unit_on_lan(self, value: T) -> int | None:
        """The same address for a device that is reached over Modbus TCP, where it may have another."""
        return self.listens_at(value)[0]

    def clashes(self, devices: Mapping[str, T]) -> Iterator[tuple[str, Diagnostic]]:
        """Findings between a project's devices of this model, each with the name of the one it concerns."""
        return iter(())

    def summary(self, value: T) -> str:
        """A line for `build` to print: size, run time."""
        return ""

    def build(self, value: T, source: Source, out: Path | None, context: Context) -> list[Source]:
        """The files that `build` saves."""
        return [Source.of(out, self.dump(value, None, context))] if out else []

    def simulate(self, value: T, context: Context) -> Simulation:
        """A device just powered on with this value in it."""
        raise UsageError(tr("{model}: such a file cannot be simulated.", model=tr(self.model.title)))

    def debugger(self, value: T, emulator: Emulator) -> Debugger | None:
        return None

    def sheet(self, value: T, earlier: T | None) -> Document:
        """What to enter by hand where writing is provisional. With `earlier`, only what differs from it."""
        raise UsageError(tr("{model} has no entry sheet for such a file.", model=tr(self.model.title)))

    def check_list(self, value: T) -> Document | None:
        """What to try on the bench to prove that a sheet was entered rightly, if there is such a list."""
        return None

    def illustrate(self, value: T, context: Context) -> Sequence[Block]:
        """What a report shows beside the settings or the source: a timing chart, a matrix."""
        return ()
