"""Scenes as Python source, which is several times faster than a call for each operand.

Only numbers and our own names go into the source. No text of the user's does.
"""

import functools
import itertools
import re
from collections.abc import Callable, Iterable, Sequence
from types import CodeType
from typing import Any

from app.drivers.razumdom.language.frame import Frame
from app.drivers.razumdom.modules import Module
from app.drivers.razumdom.protocol import Kind, signed
from app.drivers.razumdom.registers import Section, register_map

Lines = list[str]
# Runs a scene, and returns the number of the next.
Step = Callable[[], int]
# Runs scenes from one time to no later than another. Returns the number of the next, and the time.
Stretch = Callable[[int, int], tuple[int, int]]

_LISTS: dict[int, str] = {Kind.COIL: "coils", Kind.IR: "variables", Kind.TIMER: "timers"}
_JUMP = re.compile(r"( *)return (.+)")


class Code:
    """One scene. Its lines end in `return` where it jumps, and `value` is theirs to use."""

    def __init__(self, frame: Frame) -> None:
        self.frame = frame
        self.lines: Lines = []
        self.names: dict[str, object] = {}
        # It touches nothing but lists, so it neither needs the time nor can disturb the machine.
        self.is_plain = True

    @property
    def always_jumps(self) -> bool:
        return bool(self.lines) and self.lines[-1].startswith("return")

    def name(self, thing: object, *, is_plain: bool = True) -> str:
        name = f"scene{self.frame.number}_{len(self.names)}"
        self.names[name] = thing
        self.is_plain &= is_plain
        return name

    def read(self, key: str) -> str:
        (kind, number), word = self.frame.operand(key), self._loose_word(key)
        if kind == Kind.CONST:
            return word or f"({signed(number)})"
        if word:
            other = f"{self.name(self.frame.memory.reader, is_plain=False)}({kind}, {word} & 0xFFFF)()"
            numbers = self._plain(kind)
            return (
                f"({_LISTS[kind]}[{word}] if {word} in {self.name(numbers)} else {other})"
                if numbers
                else other
            )
        self._note_use(kind, key)
        if number in self._plain(kind):
            return f"{_LISTS[kind]}[{number}]"
        return f"{self.name(self.frame.reader(key), is_plain=False)}()"

    def store(self, key: str, value: str) -> Lines:
        kind, number = self.frame.operand(key)
        if word := self._loose_word(key):
            return self.store_cell(kind, word, value)
        self._note_use(kind, key)
        if number in self._plain(kind):
            return [_assignment(kind, str(number), value)]
        if kind == Kind.HR and (scene := self.frame.loose_in(number)) is not None:
            self.frame.rewriting.storers[scene].add(self.frame.number)
            change = [f"holding[{number}] = word", f"flags[{scene}] = 0"]
            counts = ["memory.changes += 1", "memory.scene_changes += 1"]
            return [f"word = {value}", *when(f"holding[{number}] != word", [*change, *counts])]
        return [f"{self.name(self.frame.writer(key), is_plain=False)}({value})"]

    def read_cell(self, kind: int, number: str) -> Lines:
        """Into `value`, from a register whose number is only known as the scene runs."""
        reader = self.name(self.frame.memory.reader, is_plain=False)
        plain = f"value = {_LISTS.get(kind)}[at]"
        return self._either(kind, number, plain, f"value = {reader}({kind}, at & 0xFFFF)()")

    def store_cell(self, kind: int, number: str, value: str) -> Lines:
        writer = self.name(self.frame.memory.writer, is_plain=False)
        plain = _assignment(kind, "at", value)
        return self._either(kind, number, plain, f"{writer}({kind}, at & 0xFFFF)({value})")

    def _loose_word(self, key: str) -> str:
        """How the running scene gets the operand's constant or number. Empty if that is built in."""
        address = self.frame.address_of(key)
        return "" if self.frame.loose_in(address) is None else f"holding[{address}]"

    def _either(self, kind: int, number: str, plain: str, other: str) -> Lines:
        numbers = self._plain(kind)
        self._note_use(kind)
        return [
            f"at = {number}",
            *(when(f"at in {self.name(numbers)}", [plain], [other]) if numbers else [other]),
        ]

    def _note_use(self, kind: int, key: str = "") -> None:
        """A TIM scene minds only when its own timer runs out."""
        self.frame.memory.timers_are_watched |= kind == Kind.TIMER and key != "timer"

    def _plain(self, kind: int) -> frozenset[int]:
        memory = self.frame.memory
        hooked = frozenset(r.number for r in (*memory.hooks, *memory.views) if r.kind == kind)
        return _working_registers(memory.module, kind, hooked) if kind in _LISTS else frozenset()


def when(test: str, then: Lines, otherwise: Sequence[str] = ()) -> Lines:
    return [
        f"if {test}:",
        *_indented(then or ["pass"]),
        *(["else:", *_indented(otherwise)] if otherwise else []),
    ]


def wrapped(expression: str) -> Lines:
    """Puts it in `value`, in 16 signed bits. The test costs less than the arithmetic that it saves."""
    wrap = "value = (value + 0x8000 & 0xFFFF) - 0x8000"
    return [f"value = {expression}", *when("value > 0x7FFF or value < -0x8000", [wrap])]


def step_of(code: Code) -> Step:
    following = code.frame.following
    if not code.lines:
        return itertools.repeat(following).__next__
    step: Step = _function("", [*code.lines, f"return {following}"], code.frame, code.names)
    return step


def stretch_of(codes: Sequence[Code], disturbances: list[None]) -> Stretch:
    """One function for scenes that follow one another. It goes round while they jump back to the first."""
    first, step_time = codes[0].frame, codes[0].frame.dialect.step_time
    body: Lines = []
    names: dict[str, object] = {"disturbances": disturbances}
    for count, code in enumerate(codes, 1):
        names |= code.names
        elapsed, following = count * step_time, code.frame.following
        lines = code.lines
        if not code.is_plain:
            lines = [
                f"memory.time = time + {elapsed}",
                *lines,
                *when("disturbances", [f"return {following}"]),
            ]
        if code is codes[-1] and not code.always_jumps:
            lines = [*lines, f"return {following}"]
        for line in lines:
            if not (jump := _JUMP.fullmatch(line)):
                body.append(line)
            elif jump[2] == str(first.number) and code.is_plain:
                body += [f"{jump[1]}time += {elapsed}", f"{jump[1]}continue"]
            else:
                body.append(f"{line}, time + {elapsed}")
    # `while True`, since Python 3.11 only optimises a running function at an unconditional jump back.
    loop = [*when("time > last", [f"return {first.number}, time"]), *body]
    lines = [f"last = end - {len(codes) * step_time}", "while True:", *_indented(loop)]
    stretch: Stretch = _function("time, end", lines, first, names)
    return stretch


def _assignment(kind: int, number: str, value: str) -> str:
    return f"{_LISTS.get(kind)}[{number}] = " + (f"1 if {value} else 0" if kind == Kind.COIL else value)


def _indented(lines: Iterable[str]) -> Lines:
    return [f"    {line}" for line in lines]


@functools.cache
def _working_registers(module: Module, kind: int, hooked: frozenset[int]) -> frozenset[int]:
    """The numbers of those that are a cell of a list and nothing more."""
    sections = (Section.VARIABLES, Section.FLAGS, Section.TIMERS)
    entries = register_map(module).items()
    return (
        frozenset(r.number for r, entry in entries if r.kind == kind and entry.section in sections) - hooked
    )


def _function(parameters: str, lines: Lines, frame: Frame, names: dict[str, object]) -> Any:
    memory = frame.memory
    lists = {name: getattr(memory, name) for name in (*_LISTS.values(), "holding")}
    scope = {"memory": memory, "flags": frame.state.flags, "stack": frame.state.stack, **lists, **names}
    exec(_compiled("\n".join([f"def run({parameters}):", *_indented(lines)])), scope)
    return scope["run"]


@functools.lru_cache(maxsize=1024)
def _compiled(source: str) -> CodeType:
    return compile(source, "<scenes>", "exec")
