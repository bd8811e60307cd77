"""Acceptance tests drafted from the cause-and-effect matrix: one for each row that has an effect."""

from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

from app.core.files.units import SECOND, format_number, spell_duration
from app.core.plugins.entry import DeviceEntry
from app.core.plugins.registry import installed
from app.core.plugins.steps import AcceptanceStep, AcceptanceTest
from app.drivers.fst import RELAY_BLOCK
from app.drivers.fst.analyser import Analyser
from app.drivers.fst.language.causes import Claim, Output, Row, matrix
from app.drivers.fst.language.machine import Machine
from app.drivers.fst.settings import Cause
from app.i18n import tr

# What a relay and a poll may take beyond an activator's own delay.
_MARGIN = 2 * SECOND
_MOST_EVENTS = 1000


class _Effect(NamedTuple):
    """`device` and `name` say where the output is seen."""

    device: str
    name: str
    output: Output
    claim: Claim

    def expected(self, active: bool, within: int) -> AcceptanceStep:
        expect = f"{self.name}={int(active != self.output.rest_on)}"
        return AcceptanceStep(device=self.device, expect=expect, within=spell_duration(within))


def drafted(
    entry: DeviceEntry, settings: Analyser, neighbours: Sequence[DeviceEntry]
) -> list[AcceptanceTest]:
    blocks = {
        installed().stated_address(other.model, other.address): other.name
        for other in neighbours
        if other.model == RELAY_BLOCK.id
    }
    columns, rows = matrix(settings)
    tests = []
    for row in rows:
        name, value, instruction = _stimulus(row)
        effects = list(_effects(entry.name, columns, row, blocks))
        starts = _first_moves(settings, name, value, effects)
        if seen := sorted(
            (one for one in effects if one.output.name in starts), key=lambda e: starts[e.output.name]
        ):
            steps = [AcceptanceStep(device=entry.name, set=f"{name}={value:g}", say=instruction)]
            steps += [effect.expected(True, starts[effect.output.name] + _MARGIN) for effect in seen]
            steps += _clearing(entry.name, row, name, seen)
            tests.append(AcceptanceTest(name=f"{entry.name}, {row.title}", steps=tuple(steps)))
    return tests


def _stimulus(row: Row) -> tuple[str, float, str]:
    """The input, its value, and the words for the engineer. The lower threshold is passed alone."""
    if row.cause is Cause.FAULT:
        return (
            f"FAULT{row.number}",
            1,
            tr("Disconnect the sensor unit of channel {number}", number=row.number),
        )
    sensor, own = row.channel.kind, row.channel.levels(row.cause)[0]
    level, top = sensor.count(own), sensor.count(max(row.channel.threshold1_on, row.channel.threshold2_on))
    halfway, quarter_over = max((level + top) // 2, level + 1), level + level // 4 + 1
    value = sensor.value(halfway if level < top else quarter_over)
    instruction = tr(
        "Apply test gas to channel {number}: {gas}, {amount} {unit}",
        number=row.number,
        gas=sensor.formula,
        amount=format_number(value),
        unit=tr(sensor.unit),
    )
    return f"CH{row.number}", value, instruction


def _effects(
    analyser: str, columns: Sequence[Output], row: Row, blocks: Mapping[int | None, str]
) -> Iterator[_Effect]:
    for output, effects in zip(columns, row.effects, strict=True):
        if claim := next((effect.claim for effect in effects if not effect.masked), None):
            if output.target and output.target[0] in blocks:
                yield _Effect(blocks[output.target[0]], f"RELAY{output.target[1]}", output, claim)
            else:
                yield _Effect(analyser, output.name, output, claim)


def _first_moves(settings: Analyser, name: str, value: float, effects: Sequence[_Effect]) -> dict[str, int]:
    """When each output first leaves its rest. Gas past both thresholds starts the activators of both."""
    machine, moves = Machine(settings), dict[str, int]()
    machine.set(name, value)
    for _ in range(_MOST_EVENTS):
        for effect in effects:
            if machine.get(effect.output.name) != effect.output.rest_on:
                moves.setdefault(effect.output.name, machine.now)
        if len(moves) == len(effects) or (following := machine.next_event()) is None:
            break
        machine.advance(following)
    return moves


def _clearing(analyser: str, row: Row, name: str, effects: Sequence[_Effect]) -> Iterator[AcceptanceStep]:
    """It leaves the site as the next test needs it."""
    if row.cause is Cause.FAULT:
        instruction = tr("Connect the sensor unit of channel {number} again", number=row.number)
    else:
        instruction = tr("Take the gas off channel {number}, and wait for clean air", number=row.number)
    at_rest = 0 if row.cause is Cause.FAULT else row.channel.kind.clean_air
    yield AcceptanceStep(device=analyser, set=f"{name}={at_rest:g}", say=instruction)
    yield AcceptanceStep(device=analyser, set="UNLOCK=1", say=tr("Press RESET, and enter the password"))
    for effect in effects:
        longest = max(claim.activator.time("stop_delay") for claim in effect.output.claims)
        yield effect.expected(False, longest + _MARGIN)
