"""Each statement becomes a closure once, so that running it decodes nothing."""

from collections.abc import Callable
from functools import cache
from typing import Any

from app.drivers.k3106.language.instructions import Instruction
from app.drivers.k3106.language.task import Task

# It takes the task and the time, and returns the address to go on at.
Operation = Callable[[Task, int], int]

_FACTORY = """\
def make(io, m, board, links, following, beyond, {operands}):
    def run(t, now):
        {effect}
        return following
    return run
"""


@cache
def factory(instruction: Instruction) -> Callable[..., Operation]:
    """Only the instruction table's own text is compiled. A user's operands come in as arguments."""
    names: dict[str, Any] = {}
    exec(_FACTORY.format(operands=", ".join(instruction.operands), effect=instruction.effect), names)
    make: Callable[..., Operation] = names["make"]
    return make
