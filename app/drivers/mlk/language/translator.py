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


class Views:
    """The memory as arrays of each type, which are quicker than `struct` where the address is fixed.

    They live for one call, since memory that is viewed cannot change its size.
    """

    def __init__(self) -> None:
        self._names: dict[tuple[DataType, int], str] = {}

    def cell(self, instruction: Instruction) -> str | None:
        _, kind, (mode, offset, _) = instruction
        if mode not in (Mode.DATA, Mode.DIRECT) or kind is t.BOOL or kind.encoding:
            return None
        index, shift = divmod(offset + VARIABLES_AT * (mode is Mode.DATA), kind.size)
        return f"{self._names.setdefault((kind, shift), f'view{len(self._names)}')}[{index}]"

    def openings(self) -> list[str]:
        return [
            f"{name} = memoryview(m)[{shift} : len(m) - (len(m) - {shift}) % {kind.size}]"
            f".cast('{kind.layout}')"
            for (kind, shift), name in self._names.items()
        ]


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
        self._names |= {"clock": clock, "code": code, "quotient": quotient, "remainder": remainder}
        # A number that is stored here is rounded to 32 bits.
        self._names["single"] = memoryview(bytearray(t.REAL.size)).cast("f")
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
            if instruction.op in JUMPS or instruction.op is Op.RET:
                lines.append(_transfer(instruction.op, instruction.operand.value, address))
            else:
                lines += self.effect(instruction, f"now + {(count - 1) * STEP}")
            if after_store and (instruction.op in (Op.ST, Op.STB) or Op.SR <= instruction.op <= Op.TP):
                lines.append("after_store()")
            if single or address in stops or address in self.starts or address not in self._code:
                break
        body = "\n    ".join([*lines, f"return {address}, a, b, cx"])
        return Run(self.define("run", f"def run(a, b, cx, now):\n    {body}"), count, last)

    def define(self, name: str, text: str) -> Any:
        exec(text, self._names)
        return self._names[name]

    def effect(self, instruction: Instruction, now: str, views: Views | None = None) -> list[str]:
        """The lines of an instruction that is no jump. `now` is an expression for its time."""
        op, kind, operand = instruction
        if op in _PLAIN:
            return [_PLAIN[op]]
        if op is Op.FUN:
            number, count = divmod(operand.value, 256)
            popped = "".join(f"x{index} = pop(); " for index in reversed(range(count - 1)))
            arguments = ", ".join([kind.name, *(f"x{index}" for index in range(count - 1)), "a"])
            return [f"{popped}a = {self._name(NUMBERED[number].run)}({arguments})", *_converted(kind)]
        if (op, kind) in BY_OPCODE:
            return _block_call(BY_OPCODE[op, kind], address_text(instruction), now)
        if op in (Op.ST, Op.STB):
            cell = views.cell(instruction) if views else None
            return [f"{cell} = a" if cell else _store(instruction)]
        if op is Op.POP:
            return [f"{'a' if operand.mode is Mode.ACC0 else 'b'} = pop()"]
        if op is Op.LEA:
            return [f"a = ({address_text(instruction)}) * 8 + {_bit(instruction)}"]
        if op is Op.LDT:  # code that looks at a running timer differs from one moment to the next
            return [
                f"a = clock.moving.get({address_text(instruction)})",
                f"if a is None: a = {self._read(instruction, views)}",
                "else: clock.calm_until = 0",
            ]
        return self._computed(instruction, views)

    def _computed(self, instruction: Instruction, views: Views | None) -> list[str]:
        op, kind, _ = instruction
        if op is Op.CVT:
            return _converted(kind)
        if op is Op.NOT and kind is t.BOOL:
            return ["a = not a"]
        if op in (Op.NEG, Op.NOT):
            return _wrapped("-a" if op is Op.NEG else "~a", kind)
        value = self._read(instruction, views)
        if op is Op.LD or op in _TESTS:
            return [f"a = {value}" if op is Op.LD else f"a = a {_TESTS[op]} {value}"]
        if op in (Op.DIV, Op.MOD) and kind.family is not Family.REAL:
            # Python rounds down, which is towards zero only if nothing is negative.
            sign, function = ("//", "quotient") if op is Op.DIV else ("%", "remainder")
            return [f"x0 = {value}", *_wrapped(f"a {sign} x0 if a >= 0 < x0 else {function}(a, x0)", kind)]
        result = f"a {_SIGNS[op]} {value}"
        return [f"a = {result}"] if op in (Op.AND, Op.OR, Op.XOR) else _wrapped(result, kind)

    def _read(self, instruction: Instruction, views: Views | None) -> str:
        _, kind, (mode, value, _) = instruction
        if mode is Mode.IMMEDIATE:
            return f"({value})" if isinstance(value, int) else self._name(value)
        if mode > Mode.IMMEDIATE:
            return "a" if mode is Mode.ACC0 else "b"
        if views and (cell := views.cell(instruction)):
            return cell
        address = address_text(instruction)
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


def _block_call(block: Block, at: str, now: str) -> list[str]:
    """The members are spelled out, since a call with `*` takes much longer."""
    names = [f"x{index}" for index in range(len(block.members))]
    members, results = ", ".join(names), ", ".join(names[len(block.inputs) :])
    get = f"{members} = get_{block.name}(m, {at})"
    put = f"put_{block.name}(m, {at} + {block.offsets[next(iter(block.outputs))]}, {results})"
    if not block.clocked:
        return [f"{get}; {results}, = {block.name}({members}); {put}"]
    clocked = f"{at} + {block.offsets[block.clocked]}"
    return [
        f"{get}; ({results}), count, due = {block.name}({now}, {members}); {put}",
        f"if count is None: clock.moving.pop({clocked}, None)",
        f"else: clock.moving[{clocked}] = count",
        "if due < clock.calm_until: clock.calm_until = due",
    ]


def address_text(instruction: Instruction) -> str:
    mode, offset, _ = instruction.operand
    if mode is Mode.REFERENCE:
        return f"get_DWORD(m, cx + {offset:d})[0] >> 3"
    return f"cx + {offset:d}" if mode is Mode.FRAME else f"{offset + VARIABLES_AT * (mode is Mode.DATA):d}"


def _bit(instruction: Instruction) -> str:
    mode, offset, bit = instruction.operand
    return f"(m[cx + {offset:d}] & 7)" if mode is Mode.REFERENCE else str(bit)


def _store(instruction: Instruction) -> str:
    kind, address, bit = instruction.type, address_text(instruction), _bit(instruction)
    if kind.encoding:
        return f"put_{kind.name}(m, {address}, {kind.name}.pack(a))"
    if kind is not t.BOOL:
        return f"put_{kind.name}(m, {address}, a)"
    if instruction.operand.mode < Mode.DIRECT:  # a BOOL with no direct address has a byte to itself
        return f"m[{address}] = a"
    return f"m[{address}] = m[{address}] & ~(1 << {bit}) | a << {bit}"


def _wrapped(expression: str, kind: DataType) -> list[str]:
    if kind.family is Family.REAL:
        return [f"single[0] = {expression}; a = single[0]" if kind is t.REAL else f"a = {expression}"]
    low, high = kind.limits
    if not low:
        return [f"a = ({expression}) & {high}"]
    return [f"a = {expression}", f"if a > {high} or a < {low}: a = (a + {-low} & {high - low}) - {-low}"]


def _converted(kind: DataType) -> list[str]:
    """`a` may be of any type. Most values fit as they are, and are spared a call."""
    if kind is t.REAL:
        return _wrapped("a", kind)
    if kind.family not in t.INTEGERS:
        return [f"a = wrap_{kind.name}(a)"]
    low, high = kind.limits
    return [f"if type(a) is not int or a > {high} or a < {low}: a = wrap_{kind.name}(a)"]
