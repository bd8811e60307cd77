"""One thread of a program: its place, its flags and its stack, and the arithmetic that sets the flags."""

from dataclasses import dataclass, field

from app.drivers.k3106.language.operands import STACK_DEPTH
from app.i18n import N_


class Crash(Exception):
    """A runtime fault: its code, and its message before translation."""


class Reschedule(Exception):
    """The instruction is done, and has changed who runs or what the ports have to do."""


@dataclass(slots=True)
class Task:
    number: int
    pc: int
    z: bool = False
    n: bool = False
    c: bool = False
    ov: bool = False
    stack: list[int] = field(default_factory=list)
    # It has been let past the breakpoint where it stands.
    is_excused: bool = False

    def copy(self) -> "Task":
        return Task(self.number, self.pc, self.z, self.n, self.c, self.ov, self.stack[:], self.is_excused)

    def logic(self, result: int) -> int:
        self.z = not result
        self.n = result > 0x7FFF
        return result

    def add(self, first: int, second: int, carry: int) -> int:
        """To subtract is to add the inverse and a carry, which is why C = 1 means no borrow."""
        total = first + second + carry
        result = total & 0xFFFF
        self.z = not result
        self.n = result > 0x7FFF
        self.c = total > 0xFFFF
        self.ov = (first ^ result) & (second ^ result) > 0x7FFF
        return result

    def multiply(self, first: int, second: int) -> tuple[int, int]:
        self.z = not (first and second)
        return divmod(first * second, 0x10000)

    def divide(self, dividend: int, divisor: int) -> tuple[int, int]:
        if not divisor:
            raise Crash("DIVISION", N_("This divides by zero."))
        self.z = dividend < divisor
        return divmod(dividend, divisor)

    def rotate(self, value: int, left: int) -> int:
        return self.logic(_rotated(value, left, 16))

    def rotate_with_carry(self, value: int, left: int) -> int:
        ring = _rotated(self.c << 16 | value, left, 17)
        self.c = ring > 0xFFFF
        return self.logic(ring & 0xFFFF)

    def call(self, label: int, following: int) -> int:
        if len(self.stack) == STACK_DEPTH:
            raise Crash("STACK", N_("Stack overflow: more than 32 calls are open."))
        self.stack.append(following)
        return label

    def leave(self) -> int:
        if not self.stack:
            raise Crash("STACK", N_("The stack is empty: there is no call to return from."))
        return self.stack.pop()


def _rotated(value: int, left: int, width: int) -> int:
    left %= width
    return (value << left | value >> width - left) & (1 << width) - 1
