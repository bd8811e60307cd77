"""What the code of one scene is made from: its fields as readers and writers, and its place in the state."""

from collections import deque
from collections.abc import Callable
from dataclasses import dataclass

from app.drivers.razumdom.emulator.memory import Memory, Reader, Writer
from app.drivers.razumdom.language.fields import Number, Operand
from app.drivers.razumdom.language.scene_types import type_of
from app.drivers.razumdom.protocol import Kind

# Runs a scene, and returns the number of the next.
Step = Callable[[], int]


@dataclass(frozen=True)
class State:
    """All that scenes remember, by their numbers. The machine compares it to see that nothing changes.

    A scene whose behaviour depends on the time must say when in `deadlines`.
    """

    flags: list[int]
    deadlines: dict[int, int]
    kept: dict[int, tuple[int, ...]]
    stack: deque[int]


class Frame:
    def __init__(self, memory: Memory, state: State, number: int) -> None:
        self.memory, self.state, self.number = memory, state, number
        self.scene = memory.scene(number)
        self.kind = type_of(self.scene)
        self.following = (number + 1) % memory.module.scenes

    def __getitem__(self, key: str) -> int:
        item = self.kind.fields[key]
        return item.value(self.scene) if isinstance(item, Number) else self.scene[item.at]

    def reader(self, key: str) -> Reader:
        if isinstance(self.kind.fields[key], Number):
            return self.memory.reader(Kind.CONST, self[key])
        return self.memory.reader(*self._operand(key))

    def writer(self, key: str) -> Writer:
        return self.memory.writer(*self._operand(key))

    def jump(self, key: str) -> Step:
        kind, target = self._operand(key)
        target = target if target < self.memory.module.scenes else 0
        push, following = self.state.stack.append, self.following

        def call() -> int:
            push(following)
            return target

        return call if kind == Kind.CALL else lambda: target

    def action(self, value_key: str = "value") -> Step:
        """What IF, TIM and RTC do: store a value, or jump."""
        out = self.kind.fields["out"]
        if isinstance(out, Operand) and out.jumps(self.scene):
            return self.jump("out")
        write, read, following = self.writer("out"), self.reader(value_key), self.following

        def store() -> int:
            write(read())
            return following

        return store

    def _operand(self, key: str) -> tuple[int, int]:
        item = self.kind.fields[key]
        assert isinstance(item, Operand)
        return item.register(self.scene) or (item.selector(self.scene), self.scene[item.at])
