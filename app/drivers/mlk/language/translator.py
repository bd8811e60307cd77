"""Turns a straight run of instructions into one Python function, so that each is decoded only once.

Nothing from the image reaches the generated text but numbers: every other value goes in by name.
"""

import itertools
from collections.abc import Callable, Container, Mapping
from typing import Any, NamedTuple

from app.drivers.mlk.language import datatypes as t
from app.drivers.mlk.language.blocks import BY_OPCODE, Block, Clock
from app.drivers.mlk.language.datatypes import DataType, Family
from app.drivers.mlk.language.functions import NUMBERED, quotient, remainder
from app.drivers.mlk.provisional import JUMPS, VARIABLES_AT, Instruction, Mode, Op, encode

STEP = 10  # microseconds that an instruction takes

_LONGEST_RUN = 32
_SIGNS = {Op.ADD: "+", Op.SUB: "-", Op.MUL: "*", Op.DIV: "/", Op.AND: "&", Op.OR: "|", Op.XOR: "^"}
_TESTS = {Op.EQ: "==", Op.NE: "!=", Op.LT: "<", Op.GT: ">", Op.LE: "<=", Op.GE: ">="}
_PLAIN = {Op.PUSH: "push(a)", Op.MOV: "b = a", Op.ALLCBR: "a = 0", Op.LNOT: "a = not a"}
# What may fault comes last in its run, so that the fault's place is known.
_ENDS_A_RUN = JUMPS | {Op.RET, Op.DIV, Op.MOD, Op.FUN, Op.CVT}


class Run(NamedTuple):
    """`execute(ACC0, ACC1, CX, time)` returns the next address and the three registers."""

    execute: Callable[[Any, Any, int, int], tuple[int, Any, Any, int]]
    length: int
    last: int


class Translator:
    def __init__(
        self,
        code: Mapping[int, Instruction],
        memory: bytearray,
        stack: list[Any],
        calls: list[tuple[int, int]],
        clock: Clock,
    ) -> None:
        self._code = code
        # Where runs begin. They are the same however the code is entered, so a loop is seen to come round.
        self.starts = {item.operand.value for item in code.values() if item.op in JUMPS}
        self.starts |= {
            at for at, before in zip(list(code)[1:], code.values(), strict=False) if before.op in _ENDS_A_RUN
        }
        self.starts |= set(list(code)[::_LONGEST_RUN])
        self._names: dict[str, Any] = {"m": memory, "push": stack.append, "pop": stack.pop, "calls": calls}
        self._names |= {"clock": clock, "single": t.single, "quotient": quotient, "remainder": remainder}
        for kind in t.TYPES:
            self._names |= {kind.name: kind, f"get_{kind.name}": kind.codec.unpack_from}
            self._names |= {f"put_{kind.name}": kind.codec.pack_into, f"wrap_{kind.name}": kind.wrap}
        for block in BY_OPCODE.values():
            members, results = block.codecs
            self._names |= {block.name: block.step, f"get_{block.name}": members.unpack_from}
            self._names[f"put_{block.name}"] = results.pack_into

    def translate(
        self, start: int, stops: Container[int], after_store: Callable[[], None] | None, *, single: bool
    ) -> Run:
        """It ends before any of `stops`."""
        lines, address = list[str](), start
        self._names["after_store"] = after_store
        for count in itertools.count(1):
            instruction, last = self._code[address], address
            address += len(encode(instruction))
            lines.append(self._python(instruction, address, (count - 1) * STEP))
            if after_store and (instruction.op in (Op.ST, Op.STB) or Op.SR <= instruction.op <= Op.TP):
                lines.append("after_store()")
            if single or address in stops or address in self.starts or address not in self._code:
                break
        body = "\n    ".join([*lines, f"return {address}, a, b, cx"])
        exec(f"def run(a, b, cx, now):\n    {body}", self._names)
        return Run(self._names["run"], count, last)

    def _python(self, instruction: Instruction, following: int, delay: int) -> str:
        op, kind, operand = instruction
        if op in _PLAIN:
            return _PLAIN[op]
        if op in JUMPS or op is Op.RET:
            return _transfer(op, operand.value, following)
        if op is Op.FUN:
            number, count = divmod(operand.value, 256)
            popped = "".join(f"x{index} = pop(); " for index in reversed(range(count - 1)))
            arguments = ", ".join([kind.name, *(f"x{index}" for index in range(count - 1)), "a"])
            return f"{popped}a = wrap_{kind.name}({self._name(NUMBERED[number].run)}({arguments}))"
        if (op, kind) in BY_OPCODE:
            return _block_call(BY_OPCODE[op, kind], _address(instruction), delay)
        if op in (Op.ST, Op.STB):
            return _store(instruction)
        if op is Op.POP:
            return f"{'a' if operand.mode is Mode.ACC0 else 'b'} = pop()"
        if op is Op.LEA:
            return f"a = ({_address(instruction)}) * 8 + {_bit(instruction)}"
        if op is Op.LDT:  # code that looks at a running timer differs from one moment to the next
            return (
                f"a = clock.moving.get({_address(instruction)})\n    "
                f"if a is None: a = {self._read(instruction)}\n    else: clock.calm_until = 0"
            )
        return f"a = {self._result(instruction)}"

    def _result(self, instruction: Instruction) -> str:
        op, kind, _ = instruction
        if op is Op.CVT:
            return f"wrap_{kind.name}(a)"
        if op is Op.NOT and kind is t.BOOL:
            return "not a"
        if op in (Op.NEG, Op.NOT):
            return _wrapped("-a" if op is Op.NEG else "~a", kind)
        value = self._read(instruction)
        if op is Op.LD or op in _TESTS:
            return value if op is Op.LD else f"a {_TESTS[op]} {value}"
        if op in (Op.DIV, Op.MOD) and kind.family is not Family.REAL:
            return _wrapped(f"{'quotient' if op is Op.DIV else 'remainder'}(a, {value})", kind)
        result = f"a {_SIGNS[op]} {value}"
        return result if op in (Op.AND, Op.OR, Op.XOR) else _wrapped(result, kind)

    def _read(self, instruction: Instruction) -> str:
        _, kind, (mode, value, _) = instruction
        if mode is Mode.IMMEDIATE:
            return f"({value})" if isinstance(value, int) else self._name(value)
        if mode > Mode.IMMEDIATE:
            return "a" if mode is Mode.ACC0 else "b"
        address = _address(instruction)
        if kind is t.BOOL:
            return f"m[{address}]" if mode < Mode.DIRECT else f"(m[{address}] >> {_bit(instruction)} & 1)"
        return f"{kind.name}.unpack(m, {address})" if kind.encoding else f"get_{kind.name}(m, {address})[0]"

    def _name(self, value: Any) -> str:
        name = f"value{len(self._names)}"
        self._names[name] = value
        return name


def _transfer(op: Op, target: int, following: int) -> str:
    if op is Op.RET:
        return "back, cx = calls.pop(); return back, a, b, cx"
    if op is Op.CALL_WA:
        return f"calls.append(({following}, cx)); return {target}, a, b, a >> 3"
    return {Op.JZ_WA: "if not a: ", Op.JNZ_WA: "if a: "}.get(op, "") + f"return {target}, a, b, cx"


def _block_call(block: Block, at: str, delay: int) -> str:
    """The members are spelled out, since a call with `*` takes much longer."""
    names = [f"x{index}" for index in range(len(block.members))]
    members, results = ", ".join(names), ", ".join(names[len(block.inputs) :])
    get = f"{members} = get_{block.name}(m, {at})"
    put = f"put_{block.name}(m, {at} + {block.offsets[next(iter(block.outputs))]}, {results})"
    if not block.clocked:
        return f"{get}; {results}, = {block.name}({members}); {put}"
    clocked = f"{at} + {block.offsets[block.clocked]}"
    return (
        f"{get}; ({results}), count, due = {block.name}(now + {delay}, {members}); {put}\n    "
        f"if count is None: clock.moving.pop({clocked}, None)\n    "
        f"else: clock.moving[{clocked}] = count\n    "
        "if due < clock.calm_until: clock.calm_until = due"
    )


def _address(instruction: Instruction) -> str:
    mode, offset, _ = instruction.operand
    if mode is Mode.REFERENCE:
        return f"get_DWORD(m, cx + {offset:d})[0] >> 3"
    return f"cx + {offset:d}" if mode is Mode.FRAME else f"{offset + VARIABLES_AT * (mode is Mode.DATA):d}"


def _bit(instruction: Instruction) -> str:
    mode, offset, bit = instruction.operand
    return f"(m[cx + {offset:d}] & 7)" if mode is Mode.REFERENCE else str(bit)


def _store(instruction: Instruction) -> str:
    kind, address, bit = instruction.type, _address(instruction), _bit(instruction)
    if kind.encoding:
        return f"put_{kind.name}(m, {address}, {kind.name}.pack(a))"
    if kind is not t.BOOL:
        return f"put_{kind.name}(m, {address}, a)"
    if instruction.operand.mode < Mode.DIRECT:  # a BOOL with no direct address has a byte to itself
        return f"m[{address}] = a"
    return f"m[{address}] = m[{address}] & ~(1 << {bit}) | a << {bit}"


def _wrapped(expression: str, kind: DataType) -> str:
    if kind.family is Family.REAL:
        return f"single({expression})" if kind is t.REAL else expression
    low, high = kind.limits
    return f"(({expression}) + {-low} & {high - low}) - {-low}" if low else f"({expression}) & {high}"
