"""What the code of one scene is made from: its fields as readers and writers, and its place in the state."""

from collections import deque
from collections.abc import Callable
from dataclasses import dataclass

from app.drivers.razumdom.emulator.memory import Memory, Reader, Writer
from app.drivers.razumdom.language.dialects import dialect_of
from app.drivers.razumdom.language.fields import Number, Operand
from app.drivers.razumdom.language.rewriting import Rewriting, may_be_loose
from app.drivers.razumdom.language.scene_types import type_of
from app.drivers.razumdom.protocol import Kind, scene_at, scene_registers


@dataclass(frozen=True)
class State:
    """All that scenes remember, by their numbers. The machine compares it to see that nothing changes.

    A scene whose behaviour depends on the time must say when in `deadlines`.
    """

    flags: list[int]
    deadlines: dict[int, int]
    kept: dict[int, tuple[int, ...]]
    stack: deque[int]


# What a scene that never jumps does on each pass.
Action = Callable[[], None]


class Frame:
    def __init__(self, memory: Memory, state: State, rewriting: Rewriting, number: int) -> None:
        self.memory, self.state, self.rewriting, self.number = memory, state, rewriting, number
        self.dialect = dialect_of(memory.module)
        self.scene = memory.scene(number)
        self.kind = type_of(self.scene)
        self.count = len(state.flags)
        self.following = (number + 1) % self.count

    def __getitem__(self, key: str) -> int:
        item = self.kind.fields[key]
        return item.value(self.scene) if isinstance(item, Number) else self.scene[item.at]

    def reader(self, key: str) -> Reader:
        return self.memory.reader(*self.operand(key))

    def writer(self, key: str) -> Writer:
        return self.memory.writer(*self.operand(key))

    def address_of(self, key: str) -> int:
        return scene_registers(self.number)[self.kind.fields[key].at]

    def loose_in(self, address: int) -> int | None:
        """The scene of which this holding register is a loose word, if it is one."""
        place = scene_at(address, self.count) if address in self.rewriting.loose else None
        return place[0] if place and may_be_loose(self.memory.scene(place[0]), place[1]) else None

    def operand(self, key: str) -> tuple[int, int]:
        """Its kind and its number."""
        item = self.kind.fields[key]
        if not isinstance(item, Operand):
            return Kind.CONST, self.scene[item.at]
        return item.register(self.scene) or (item.selector(self.scene), self.scene[item.at])
