"""The standard function blocks, as IEC 61131-3 defines them."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from struct import Struct
from typing import Any

from app.core.files.units import MILLISECOND
from app.drivers.mlk.language import datatypes as t
from app.drivers.mlk.language.datatypes import BOOL, DataType
from app.drivers.mlk.provisional import Op
from app.i18n import N_

NEVER = 1 << 63


class Clock:
    """What depends on time, kept apart so that the memory of a program that waits stays the same."""

    def __init__(self) -> None:
        # By address: the outputs that are counting, as they were at their block's last call.
        self.moving: dict[int, int] = {}
        # Until this time, in microseconds, the code that has run since it was set would run the same again.
        self.calm_until = NEVER


@dataclass(frozen=True, eq=False)
class Block:
    """An instance is its inputs, outputs and `hidden` members in a row.

    `step` maps them all to the new outputs and hidden members. A block with a `clocked` output gets the time
    first, and also returns that output's value if it is counting, and when it next needs a call.
    """

    name: str
    op: Op
    help: str
    inputs: Mapping[str, DataType]
    outputs: Mapping[str, DataType]
    step: Callable[..., tuple[Any, ...]]
    hidden: Mapping[str, DataType] = field(default_factory=dict)
    type: DataType = BOOL
    clocked: str = ""

    @cached_property
    def members(self) -> dict[str, DataType]:
        return {**self.inputs, **self.outputs, **self.hidden}

    @cached_property
    def offsets(self) -> dict[str, int]:
        sizes = [kind.size for kind in self.members.values()]
        return {name: sum(sizes[:index]) for index, name in enumerate(self.members)}

    @property
    def signature(self) -> str:
        return f"{self.name}({', '.join(self.inputs)}) → {', '.join(self.outputs)}"

    @cached_property
    def codecs(self) -> tuple[Struct, Struct]:
        """Of all the members, and of those that `step` returns."""
        layouts = [kind.layout for kind in self.members.values()]
        return Struct("<" + "".join(layouts)), Struct("<" + "".join(layouts[len(self.inputs) :]))


Timed = tuple[tuple[int, ...], int | None, int]


def _on_delay(now: int, on: int, preset: int, _: int, elapsed: int, was: int, runs: int, start: int) -> Timed:
    if not on:
        return (0, 0, 0, 0, start), None, NEVER
    if not was:
        runs, start = 1, now
    if runs and now < (due := start + preset * MILLISECOND):
        return (0, 0, 1, 1, start), (now - start) // MILLISECOND, due
    return (1, max(preset, 0) if runs else elapsed, 1, 0, start), None, NEVER


def _off_delay(
    now: int, on: int, preset: int, _: int, elapsed: int, was: int, runs: int, start: int
) -> Timed:
    if on:
        return (1, 0, 1, 0, start), None, NEVER
    if was:
        runs, start = 1, now
    if runs and now < (due := start + preset * MILLISECOND):
        return (1, 0, 0, 1, start), (now - start) // MILLISECOND, due
    return (0, max(preset, 0) if runs else elapsed, 0, 0, start), None, NEVER


def _pulse(now: int, on: int, preset: int, _: int, elapsed: int, was: int, runs: int, start: int) -> Timed:
    if on and not was and not (runs and now < start + preset * MILLISECOND):
        runs, start = 1, now
    if runs and now < (due := start + preset * MILLISECOND):
        return (1, 0, on, 1, start), (now - start) // MILLISECOND, due
    return (0, (max(preset, 0) if runs else elapsed) if on else 0, on, 0, start), None, NEVER


def _real_time(now: int, on: int, preset: int, was: int, _: int, origin: int, start: int) -> Timed:
    if on and not was:
        origin, start = preset, now
    count = t.date_and_time(t.since_epoch(origin) + (now - start) // MILLISECOND) if on else None
    return (on, 0, origin, start), count, NEVER


def _counters(kind: DataType) -> Iterator[Block]:
    low, high = kind.limits

    def both(up: int, down: int, reset: int, load: int, preset: int, *state: int) -> tuple[int, ...]:
        _, _, value, was_up, was_down = state
        change = (up > was_up) - (down > was_down)
        value = 0 if reset else preset if load else value + change if low <= value + change <= high else value
        return value >= preset, value <= 0, value, up, down

    def upward(up: int, reset: int, preset: int, _: int, value: int, was: int) -> tuple[int, ...]:
        value = 0 if reset else value + (up > was and value < high)
        return value >= preset, value, up

    def downward(down: int, load: int, preset: int, _: int, value: int, was: int) -> tuple[int, ...]:
        value = preset if load else value - (down > was and value > low)
        return value <= 0, value, down

    forms: tuple[tuple[Op, str, str, str, str, Callable[..., tuple[int, ...]]], ...] = (
        (Op.CTU, N_("Counts rising edges up. Q is CV >= PV."), "CU R", "Q", "_CU", upward),
        (Op.CTD, N_("Counts rising edges down from PV. Q is CV <= 0."), "CD LD", "Q", "_CD", downward),
        (Op.CTUD, N_("Counts rising edges up and down."), "CU CD R LD", "QU QD", "_CU _CD", both),
    )
    for op, text, inputs, outputs, hidden, step in forms:
        name = op.name if kind is t.INT else f"{op.name}_{kind.name}"
        yield Block(
            name,
            op,
            text,
            _bits(inputs) | {"PV": kind},
            _bits(outputs) | {"CV": kind},
            step,
            _bits(hidden),
            kind,
        )


def _bits(names: str) -> dict[str, DataType]:
    return dict.fromkeys(names.split(), BOOL)


def _all() -> Iterator[Block]:
    text = N_("A latch in which setting wins.")
    yield Block("SR", Op.SR, text, _bits("S1 R"), _bits("Q1"), lambda s, r, q: (s or (q and not r),))
    text = N_("A latch in which resetting wins.")
    yield Block("RS", Op.RS, text, _bits("S R1"), _bits("Q1"), lambda s, r, q: (not r and (s or q),))
    edge, text = (_bits("CLK"), _bits("Q")), N_("Q is true for one call after CLK rises.")
    yield Block("R_TRIG", Op.R_TRIG, text, *edge, lambda on, _, m: (on and not m, on), _bits("_M"))
    text = N_("Q is true for one call after CLK falls, and at a first call with CLK false.")
    yield Block("F_TRIG", Op.F_TRIG, text, *edge, lambda on, _, m: (not on and not m, not on), _bits("_M"))
    for kind in (t.INT, t.DINT, t.LINT, t.WORD, t.DWORD, t.LWORD):
        yield from _counters(kind)
    timers = {
        Op.TON: (N_("Q goes on once IN has been on for PT."), _on_delay),
        Op.TOF: (N_("Q goes off once IN has been off for PT."), _off_delay),
        Op.TP: (N_("A rising IN gives a pulse of length PT."), _pulse),
    }
    for op, (text, step) in timers.items():
        inputs, outputs = {"IN": BOOL, "PT": t.TIME}, {"Q": BOOL, "ET": t.TIME}
        hidden = _bits("_IN _RUNS") | {"_START": t.LINT}
        yield Block(op.name, op, text, inputs, outputs, step, hidden, clocked="ET")
    text = N_("A clock that starts from PDT when IN rises, and runs while IN is on.")
    inputs, outputs = {"IN": BOOL, "PDT": t.DT}, {"Q": BOOL, "CDT": t.DT}
    yield Block(
        "RTC", Op.RTC, text, inputs, outputs, _real_time, {"_PDT": t.DT, "_START": t.LINT}, clocked="CDT"
    )


BLOCKS = {block.name: block for block in _all()}
BY_OPCODE = {(block.op, block.type): block for block in BLOCKS.values()}
