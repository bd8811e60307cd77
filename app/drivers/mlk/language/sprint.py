"""A program that never waits, compiled into one Python function.

A call for each run of instructions, and `struct` for each variable, cost more than the work does. Here a
tree of comparisons leads to a trace: the instructions from one address on, past every jump that is not taken.
"""

import sys
from collections.abc import Iterator, Mapping, Sequence
from typing import Any, NamedTuple

from app.core.files.units import MILLISECOND
from app.drivers.mlk.language.blocks import BY_OPCODE, Block
from app.drivers.mlk.language.translator import STEP, Translator, Views, address_text
from app.drivers.mlk.provisional import ENTRY, JUMPS, Instruction, Op, encode

LONGEST_TRACE = 48
# In a program this long a trace ends early, where another begins: compiling the same code many times is slow.
_LONG_PROGRAM, _LONG_ENOUGH = 1000, 12
# The views read memory as this computer does, and the machine's is little-endian.
IS_POSSIBLE = sys.byteorder == "little"


class Halt(NamedTuple):
    """The machine's registers where a sprint has ended. `failure` is what stopped the instruction at `pc`."""

    pc: int
    a: Any
    b: Any
    frame: int
    steps: int
    failure: type[Exception] | None = None


class Sprint:
    def __init__(self, code: Mapping[int, Instruction], translator: Translator) -> None:
        self._code, self._translator, self._views = code, translator, Views()
        # Each line of the function, with the instruction that it is of and how many its trace has before it.
        self._lines: list[tuple[str, int, int]] = []
        self._calls = 0
        pending = [ENTRY, *(item.operand.value for item in code.values() if item.op in JUMPS)]
        self._early_ends = frozenset(pending if len(code) > _LONG_PROGRAM else ())
        self._traces: dict[int, list[tuple[str, int, int]]] = {}
        for start in pending:
            if start in code and start not in self._traces:
                self._traces[start] = list(self._trace(start, pending))
        self._run = self._compile()

    def begins_at(self, address: int) -> bool:
        return address in self._traces

    def run(self, pc: int, a: Any, b: Any, frame: int, steps: int, end: int) -> Halt:
        """From an address that it `begins_at`, and for as long as any trace would end by step `end`."""
        pc, a, b, frame, steps, failure, line = self._run(pc, a, b, frame, steps, end - LONGEST_TRACE)
        if failure:
            _, pc, done = self._lines[line - 1]
            steps += done
        return Halt(pc, a, b, frame, steps, failure)

    def _compile(self) -> Any:
        head = ["def sprint(pc, a, b, cx, steps, last):", *(f" {line}" for line in self._views.openings())]
        head += [" moving = clock.moving", *(f" settled{site} = None" for site in range(self._calls))]
        self._lines = [(line, 0, 0) for line in (*head, " try:", "  while steps <= last:")]
        self._lines += self._tree(sorted(self._traces), "   ")
        tail = (
            " except Exception as error:",
            "  return pc, a, b, cx, steps, type(error), error.__traceback__.tb_lineno",
            " return pc, a, b, cx, steps, None, 0",
        )
        return self._translator.define("sprint", "\n".join([*(line for line, _, _ in self._lines), *tail]))

    def _tree(self, starts: Sequence[int], indent: str) -> Iterator[tuple[str, int, int]]:
        """A trace goes on only to where another begins, so no leaf has to check its own address."""
        if len(starts) == 1:
            yield from ((indent + line, address, done) for line, address, done in self._traces[starts[0]])
            return
        middle = len(starts) // 2
        yield f"{indent}if pc < {starts[middle]}:", 0, 0
        yield from self._tree(starts[:middle], indent + " ")
        yield from self._tree(starts[middle:], indent)

    def _trace(self, address: int, pending: list[int]) -> Iterator[tuple[str, int, int]]:
        """Adds to `pending` the addresses that it leads to."""
        seen = set[int]()
        while address in self._code and address not in seen and len(seen) < LONGEST_TRACE:
            instruction, done = self._code[address], len(seen)
            op, target, following = (
                instruction.op,
                instruction.operand.value,
                address + len(encode(instruction)),
            )
            seen.add(address)
            if op in (Op.JZ_WA, Op.JNZ_WA):
                yield f"if {'not ' * (op is Op.JZ_WA)}a: {self._onward(target, done + 1)}", address, done
            elif op is Op.CALL_WA:
                yield f"calls.append(({following}, cx)); cx = a >> 3", address, done
                pending.append(following)
            elif op is Op.RET:
                yield f"pc, cx = calls.pop(); steps += {done + 1}", address, done
                yield "if pc in code: continue", address, done
                yield "break", address, done
                return
            elif op is not Op.JMP_WA:
                now = f"steps * {STEP} + {done * STEP}"
                lines = self._translator.effect(instruction, now, self._views)
                if (block := BY_OPCODE.get((op, instruction.type))) and op is not Op.RTC:
                    lines = self._unless_settled(block, address_text(instruction), now, lines)
                yield from ((line, address, done) for line in lines)
            address = target if op in (Op.JMP_WA, Op.CALL_WA) else following
            if len(seen) >= _LONG_ENOUGH and address in self._early_ends:
                break
        pending.append(address)
        yield self._onward(address, len(seen)), address, len(seen)

    def _unless_settled(self, block: Block, at: str, now: str, call: list[str]) -> list[str]:
        """A call that has left an instance as it was would do so again, until its timer is due."""
        site, self._calls = self._calls, self._calls + 1
        instance, settled = f"m[{at} : {at} + {block.codecs[0].size}]", f"settled{site}"
        call = [f"before = {instance}", *call, f"{settled} = before if before == {instance} else None"]
        if not block.clocked:
            return [f"if {instance} != {settled}:", *(f" {line}" for line in call)]
        # A timer's last member is when it was started.
        call.append(f"due{site} = due; since{site} = None if count is None else x{len(block.members) - 1}")
        clocked = f"{at} + {block.offsets[block.clocked]}"
        return [
            f"if {instance} != {settled} or {now} >= due{site}:",
            *(f" {line}" for line in call),
            f"elif since{site} is None: moving.pop({clocked}, None)",
            f"else: moving[{clocked}] = ({now} - since{site}) // {MILLISECOND}",
        ]

    def _onward(self, address: int, done: int) -> str:
        return f"steps += {done}; pc = {address}; {'continue' if address in self._code else 'break'}"
