"""Which registers a scene reads and writes, and where it may go next."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from app.drivers.razumdom.language import operations
from app.drivers.razumdom.language import scene_types as t
from app.drivers.razumdom.language.fields import Operand
from app.drivers.razumdom.language.listing import Listing
from app.drivers.razumdom.protocol import REGISTER_KINDS, Kind, Register, Scene
from app.drivers.razumdom.registers import name_of
from app.i18n import tr

_ON_EVERY_PASS = (t.MATH, t.FLOAT, t.PTRW, t.PTRR, t.SEL, t.FOR, t.GOTO, t.CALL, t.PID)
_MOST_RESULTS = 16
_TEN_MINUTES = 6000


class Access(NamedTuple):
    key: str
    register: Register
    reads: bool
    writes: bool


@dataclass
class Users:
    readers: list[int] = field(default_factory=list)
    writers: list[int] = field(default_factory=list)


def accesses(scene: Scene) -> Iterator[Access]:
    """An array's cell is known only where its pointer is a constant."""
    kind = t.type_of(scene)
    for key, item in kind.used(scene).items():
        if isinstance(item, Operand) and (register := item.register(scene)):
            operation = operations.MATH.get(scene[kind.fields["op"].at]) if kind is t.MATH else None
            yield Access(key, register, item.reads or bool(operation and key in operation.takes), item.writes)
            count = scene[kind.fields["count"].at] if kind is t.MB_IN else 1
            for offset in range(1, min(count, _MOST_RESULTS)):
                yield Access(key, Register(register.kind, register.number + offset), False, True)
    if kind in (t.PTRW, t.PTRR):
        array, pointer = scene[kind.fields["array"].at], kind.fields["pointer"]
        if array in REGISTER_KINDS and pointer.selector(scene) == Kind.CONST:
            yield Access("pointer", Register(Kind(array), scene[pointer.at]), kind is t.PTRR, kind is t.PTRW)


class Operands:
    """The registers of each scene, for showing their live values beside it."""

    def __init__(self, listing: Listing) -> None:
        used = ([access.register for access in accesses(scene)] for scene in listing.scenes)
        self._titles = {
            number: {register: listing.name_of.get(register, str(register)) for register in registers}
            for number, registers in enumerate(used)
            if registers
        }
        self.registers = {register for titles in self._titles.values() for register in titles}

    def values(self, read: Callable[[Register], int | None]) -> dict[int, str]:
        """By the scene's number."""
        now = {
            register: "?" if (value := read(register)) is None else shown(register, value)
            for register in self.registers
        }
        return {
            number: "  ".join(f"{title}={now[register]}" for register, title in titles.items())
            for number, titles in self._titles.items()
        }


def shown(register: Register, value: int) -> int:
    """A timer has no sign."""
    return value & 0xFFFF if register.origin.kind is Kind.TIMER else value


def cross_reference(scenes: Sequence[Scene]) -> dict[Register, Users]:
    found: dict[Register, Users] = {}
    for number, scene in enumerate(scenes):
        for access in accesses(scene):
            users = found.setdefault(access.register.origin, Users())
            for applies, numbers in ((access.reads, users.readers), (access.writes, users.writers)):
                if applies and number not in numbers[-1:]:
                    numbers.append(number)
    return dict(sorted(found.items()))


def reference_table(listing: Listing) -> tuple[list[str], list[list[str]]]:
    """The cross-reference as a header and rows of text. Names that no scene uses are in it too."""
    used = dict.fromkeys(listing.name_of, Users()) | cross_reference(listing.scenes)
    rows = [
        [
            str(register),
            listing.name_of.get(register, ""),
            name_of(listing.module, register),
            *(", ".join(map(str, numbers)) for numbers in (users.writers, users.readers)),
        ]
        for register, users in sorted(used.items())
    ]
    return [
        tr("Module register"),
        tr("Name"),
        tr("Meaning"),
        tr("Scenes that write it"),
        tr("Scenes that read it"),
    ], rows


def acts_often(scene: Scene) -> bool:
    """On every pass or on a short timer, rather than on an event."""
    kind = t.type_of(scene)
    if kind is t.TIM:
        period = kind.fields["period"]
        return period.selector(scene) == Kind.CONST and scene[period.at] < _TEN_MINUTES
    if kind is t.IF:
        # ELSE stores on every pass that finds the test false, whatever the mode.
        mode = scene[kind.fields["mode"].at]
        return bool(mode & t.ALWAYS or (mode & t.WITH_ELSE and not jump_of(scene)))
    return kind in _ON_EVERY_PASS


def jump_of(scene: Scene) -> tuple[Kind, int] | None:
    for item in t.type_of(scene).used(scene).values():
        if isinstance(item, Operand) and item.jumps(scene):
            return Kind(item.selector(scene)), scene[item.at]
    return None
