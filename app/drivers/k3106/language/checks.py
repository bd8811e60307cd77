"""The traps that the manual warns of, found by following every way that a task can take."""

from collections import deque
from collections.abc import Iterable, Iterator, Mapping
from typing import NamedTuple

from app.drivers.k3106.language.operands import ALL, STACK_DEPTH, Role
from app.drivers.k3106.language.program import Program, Statement
from app.drivers.k3106.protocol import REGISTERS, Way
from app.i18n import N_, tr

SYSTEM_TASK = 0

_NEVER_GO_ON = ("jmp", "jbstat", "return", "end_main_task")
_REQUESTS = ("SFRdreg", "SFWrreg", "SFWrData")
# By operand: what two tasks may not share, and what to add to get its number.
_RESOURCES = {
    "buf": (N_("Buffer {number} is used by tasks {first} and {second}."), 0),
    "timer": (N_("Timer {number} is used by tasks {first} and {second}."), 0),
    "lan": (N_("Socket {number} is used by tasks {first} and {second}."), 1),
}


class Trap(NamedTuple):
    code: str
    message: str
    statement: Statement


def traps(program: Program) -> Iterator[Trap]:
    entries = task_entries(program)
    depths = {task: _depths(program, addresses) for task, addresses in entries.items()}
    for statement in program.statements:
        yield from _doubtful_operands(program, statement)
    yield from _idle_timers(program)
    yield from _shared_resources(program, depths)
    for task, reached in depths.items():
        yield from _busy_buffers(program, entries[task])
        yield from _loose_ends(program, task, entries)
        for address, depth in reached.items():
            if depth == STACK_DEPTH and program.at[address].instruction.name == "call":
                yield Trap("DEPTH", tr("Calls may nest deeper than 32 here."), program.at[address])


def task_entries(program: Program) -> dict[int, set[int]]:
    entries = {SYSTEM_TASK: {0}}
    for statement in _named(program, "start_task"):
        entries.setdefault(statement.number("task"), set()).add(statement.number("label"))
    return {task: {at for at in addresses if at in program.at} for task, addresses in sorted(entries.items())}


def reachable(program: Program, task: int) -> list[int]:
    """The addresses that a task can come to, with or without a statement, however deep its calls go."""
    found: set[int] = set()
    starts = (item for item in _named(program, "start_task") if item.number("task") == task)
    waiting = [0] if task == SYSTEM_TASK else [item.number("label") for item in starts]
    while waiting:
        if (address := waiting.pop()) in found:
            continue
        found.add(address)
        if statement := program.at.get(address):
            # On a buffer that was never used, even jbstat goes on.
            goes_on = [statement.following] if statement.instruction.name == "jbstat" else []
            waiting += [*_jumps(statement), *_onward(program, statement), *goes_on]
    return sorted(found)


def _named(program: Program, *names: str) -> list[Statement]:
    return [statement for statement in program.statements if statement.instruction.name in names]


def _onward(program: Program, statement: Statement) -> list[int]:
    """Where a statement may go without a jump. A call is taken to return."""
    if statement.instruction.name in _NEVER_GO_ON:
        return []
    return [statement.following, *([program.beyond(statement)] if statement.instruction.skips else [])]


def _jumps(statement: Statement) -> list[int]:
    return [] if statement.instruction.name == "start_task" else statement.targets


def _depths(program: Program, entries: Iterable[int], *, deepest: int = STACK_DEPTH) -> dict[int, int]:
    """The statements that a task can reach, each with the most calls that may be open there."""
    depths: dict[int, int] = {}
    waiting = deque((entry, 0) for entry in entries)
    while waiting:
        address, depth = waiting.popleft()
        if address in program.at and depths.get(address, -1) < depth <= deepest:
            depths[address], statement = depth, program.at[address]
            inner = depth + (statement.instruction.name == "call")
            waiting += [(target, inner) for target in _jumps(statement)]
            waiting += [(following, depth) for following in _onward(program, statement)]
    return depths


def _doubtful_operands(program: Program, statement: Statement) -> Iterator[Trap]:
    instruction = statement.instruction
    for name, kind, value in zip(instruction.operands, instruction.kinds, statement.operands, strict=True):
        if isinstance(value, Way):
            if statement.number("spath") not in (len(value.hops) + 1, len(value.head)):
                message = tr("spath does not match the path “{path}”.", path=value)
                yield Trap("PATH", message, statement)
        elif kind.role is Role.LABEL and value not in program.at:
            yield Trap("JUMP", tr("No instruction begins at 0x{address:04X}.", address=value), statement)
        elif kind.role is Role.REGISTER and (last := _last_register(statement, name)) >= REGISTERS:
            message = tr("Register 0x{address:04X} is past the data memory, 0x0000…0x0FFF.", address=last)
            yield Trap("REGISTER", message, statement)
    if instruction.name == "divlr" and not statement.number("literal"):
        yield Trap("DIVISION", tr("This divides by zero."), statement)


def _last_register(statement: Statement, operand: str) -> int:
    first, names = statement.number(operand), statement.instruction.operands
    if operand == "reg1" and statement.instruction.name.startswith(("mul", "div")):
        return first + 1
    if operand not in ("source", "target"):
        return first
    if "nbyte" in names:
        return first + (statement.number("nbyte") - 1) // 2
    count = statement.number("nreg" if "nreg" in names else "count")
    return first if count == ALL else first + count - 1


def _idle_timers(program: Program) -> Iterator[Trap]:
    started = {statement.number("timer") for statement in _named(program, "SFTStrt")}
    for statement in _named(program, "SFTStat", "SFWtTmr"):
        if (timer := statement.number("timer")) not in started:
            yield Trap("TIMER", tr("Timer {number} is never started.", number=timer), statement)


def _shared_resources(program: Program, depths: Mapping[int, Mapping[int, int]]) -> Iterator[Trap]:
    ends = _named(program, "end_main_task")
    # A system task that ends has only prepared things for the others.
    prepares = any(statement.address in depths[SYSTEM_TASK] for statement in ends)
    users: dict[tuple[str, int], list[int]] = {}
    for task, reached in depths.items():
        for address in sorted(reached) if task != SYSTEM_TASK or not prepares else ():
            statement = program.at[address]
            for operand in _RESOURCES.keys() & statement.instruction.operands:
                text, shift = _RESOURCES[operand]
                number = statement.number(operand) + shift
                tasks = users.setdefault((operand, number), [task])
                if task not in tasks:
                    tasks.append(task)
                    yield Trap("SHARED", tr(text, number=number, first=tasks[0], second=task), statement)


def _busy_buffers(program: Program, entries: Iterable[int]) -> Iterator[Trap]:
    """A subroutine, or a look at the status, gets the benefit of the doubt."""
    busy_before: dict[int, frozenset[int]] = {}
    waiting: deque[tuple[int, frozenset[int]]] = deque((entry, frozenset()) for entry in entries)
    while waiting:
        address, busy = waiting.popleft()
        known = busy_before.get(address)
        if address not in program.at or (known is not None and busy <= known):
            continue
        busy = busy_before[address] = busy | (known or frozenset())
        statement = program.at[address]
        name = statement.instruction.name
        own = {statement.number("buf")} if "buf" in statement.instruction.operands else set()
        if name == "jbstat":
            waiting.append((statement.number("busy"), busy))
            waiting += [(target, busy - own) for target in statement.targets[1:]]
            continue
        waiting += [(target, busy) for target in _jumps(statement)]
        after = frozenset() if name == "call" else busy | own if name in _REQUESTS else busy
        waiting += [(at, after - own if name == "SFBufstat" else after) for at in _onward(program, statement)]
    for statement in _named(program, *_REQUESTS, "SFBufStor"):
        if (buffer := statement.number("buf")) in busy_before.get(statement.address, ()):
            message = tr("Buffer {number} may still be busy here. Wait for it with jbstat.", number=buffer)
            yield Trap("BUSY", message, statement)


def _loose_ends(program: Program, task: int, entries: Mapping[int, set[int]]) -> Iterator[Trap]:
    title = task_title(task)
    others = {at: other for other, addresses in entries.items() for at in addresses - entries[task]}
    outside_calls = _depths(program, entries[task], deepest=0)
    for address in _depths(program, entries[task]):
        statement = program.at[address]
        for following in _onward(program, statement):
            if following == program.size:
                message = tr("{task} runs off the end of the program. Close its loop with jmp.", task=title)
                yield Trap("RUNOFF", message, statement)
            elif following in others:
                message = tr("{task} runs on into task {other}.", task=title, other=others[following])
                yield Trap("RUNOFF", message, statement)
        if statement.instruction.name == "return" and address in outside_calls:
            yield Trap("RUNOFF", tr("{task} comes to this return with no call.", task=title), statement)


def task_title(task: int) -> str:
    return tr("The system task") if task == SYSTEM_TASK else tr("Task {number}", number=task)
