"""A program that never waits, compiled into one Python function that gives the tasks their turns.

Calling a closure for each instruction costs more than the instruction does. Here each task's place and flags
are local variables, and a tree of comparisons leads to the instruction's effect with its operands filled in.
Whatever is rare (a request, a breakpoint, a fault) ends the sprint before it, and is left to the machine.
"""

import re
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from typing import Any

from app.drivers.k3106.language.checks import reachable
from app.drivers.k3106.language.operands import STACK_DEPTH, Role
from app.drivers.k3106.language.program import Program, Statement
from app.drivers.k3106.language.task import Crash, Task
from app.drivers.k3106.protocol import REGISTERS

# It takes the tasks by number, the time of the first step and a count of turns. It returns the steps made.
Sprint = Callable[[Sequence[Task], int, int], int]

_RESCHEDULES = re.compile(r"io\.(start|end_main)_task|links\.(read|write|send)")
_ARITHMETIC = re.compile(r"(?P<to>.+) = t\.(?P<method>\w+)\((?P<arguments>.+)\)")
_JUMP = re.compile(r"(?:if (?P<condition>.+): )?return (?P<target>.+)")

# The methods of `Task`, written out. A flag is kept as the number that it follows from, and `@` is the task.
_METHODS = {
    "logic": "{to} = z@ = n@ = {0}",
    "add": "a@ = {0}; b@ = {1}; c@ = a@ + b@ + {2}; {to} = z@ = n@ = sum@ = c@ & 0xFFFF",
    "multiply": "z@ = {0} * {1}; {to} = z@ >> 16, z@ & 0xFFFF",
    "divide": "z@, rest = divmod({0}, {1}); {to} = z@, rest",
    "rotate": "word = {0}; {to} = z@ = n@ = (word << {1} % 16 | word >> 16 - {1} % 16) & 0xFFFF",
    "rotate_with_carry": "word = t.c << 16 | {0}; c@ = (word << {1} % 17 | word >> 17 - {1} % 17) & 0x1FFFF; "
    "{to} = z@ = n@ = c@ & 0xFFFF",
}
# A full stack is left to `Task.call`, which raises. An empty one raises by itself.
_CALLS = {
    "return t.call(label, following)": "return (t.stack.append(following) or label) "
    f"if len(t.stack) < {STACK_DEPTH} else t.call(label, following)",
    "return t.leave()": "return t.stack.pop()",
}
_FLAGS = {"t.z = ": "z@ = not ", "t.z": "(not z@)", "t.n": "(n@ > 0x7FFF)", "t.c": "(c@ > 0xFFFF)"}
_FLAG = re.compile(r"t\.z = |\bt\.[znc]\b")
_TAKE_IN = "pc@ = t@.pc; z@ = not t@.z; n@ = t@.n << 15; c@ = t@.c << 16; a@ = b@ = 0; sum@ = t@.ov << 15"
_HAND_BACK = (
    "t@.pc = pc@; t@.z = not z@; t@.n = n@ > 0x7FFF; t@.c = c@ > 0xFFFF; "
    "t@.ov = (a@ ^ sum@) & (b@ ^ sum@) > 0x7FFF"
)


def compile_sprint(
    program: Program,
    numbers: Sequence[int],
    stops: Collection[int],
    step: int,
    surroundings: Mapping[str, Any],
) -> Sprint:
    """`surroundings` are what an effect sees. Only the instruction table's text and integers are compiled."""
    indexes = range(len(numbers))
    lines = [
        f"def sprint(tasks, first, turns, {', '.join(f'{name}={name}' for name in surroundings)}):",
        *(f" t{index} = tasks[{index}]; {_TAKE_IN}".replace("@", str(index)) for index in indexes),
        f" for now in range(first, first + turns * {len(numbers) * step}, {len(numbers) * step}):",
    ]
    for index, number in enumerate(numbers):
        turn = _turn(program, number, stops, f"(now + {index * step})")
        lines += [line.replace("@", str(index)) for line in turn]
    lines += [
        f" else: made = {len(numbers)}",
        *(f" {_HAND_BACK}".replace("@", str(index)) for index in indexes),
        f" return (now - first) // {step} + made",
    ]
    names = {**surroundings, "Crash": Crash}
    exec("\n".join(lines), names)
    sprint: Sprint = names["sprint"]
    return sprint


def _turn(program: Program, task: int, stops: Collection[int], now: str) -> Iterator[str]:
    """An effect that fails has changed nothing yet, so the machine can run it again and name the fault."""
    leave = "made = @; break"
    effects = []
    for address in reachable(program, task):
        statement = None if address in stops else program.at.get(address)
        effects.append(
            (address, _effect(program, statement, now) if statement and _is_plain(statement) else leave)
        )
    yield "  try:"
    yield from _tree(effects, "   ")
    yield f"  except (Crash, IndexError, ZeroDivisionError): {leave}"


def _tree(effects: Sequence[tuple[int, str]], indent: str) -> Iterator[str]:
    """Every address that the task can come to is among the effects, so no leaf has to check its own."""
    if len(effects) == 1:
        yield indent + effects[0][1]
        return
    middle = len(effects) // 2
    yield f"{indent}if pc@ < {effects[middle][0]}:"
    yield from _tree(effects[:middle], indent + " ")
    yield f"{indent}else:"
    yield from _tree(effects[middle:], indent + " ")


def _is_plain(statement: Statement) -> bool:
    """At the end of the memory, a result of two words would be stored by half."""
    operands = zip(statement.instruction.kinds, statement.operands, strict=True)
    return not _RESCHEDULES.match(statement.instruction.effect) and all(
        isinstance(value, int) and (kind.role is not Role.REGISTER or value + 1 < REGISTERS)
        for kind, value in operands
    )


def _effect(program: Program, statement: Statement, now: str) -> str:
    values = {name: str(statement.number(name)) for name in statement.instruction.operands}
    values |= {"following": str(statement.following), "beyond": str(program.beyond(statement)), "now": now}
    text = statement.instruction.effect.replace("t.pc", str(statement.address))
    text = _CALLS.get(text, text)
    text = re.sub(r"(?<![.\w])\w+", lambda word: values.get(word[0], word[0]), text)
    if jump := _JUMP.fullmatch(text):
        otherwise = f" if {jump['condition']} else {statement.following}" if jump["condition"] else ""
        text = f"pc@ = {jump['target']}{otherwise}"
    else:
        if call := _ARITHMETIC.fullmatch(text):
            arguments = (f"({argument})" for argument in call["arguments"].split(", "))
            text = _METHODS[call["method"]].format(*arguments, to=call["to"]).replace(" + (0);", ";")
        text += f"; pc@ = {statement.following}"
    return re.sub(r"\bt\.", "t@.", _FLAG.sub(lambda flag: _FLAGS[flag[0]], text))
