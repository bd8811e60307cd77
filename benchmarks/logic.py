"""Simulating and building programs."""

import gc
import statistics
from collections.abc import Iterator
from functools import partial

from app import api
from app.core.files.units import SECOND
from app.core.plugins import loading
from benchmarks.family import Family, Files, families
from benchmarks.rows import RUNS, Row, at_most, saved, seconds, timed


def simulating() -> Iterator[Row]:
    for family in families():
        cases = (("mostly waits", family.waiting, 600, 200), ("never waits", family.busy, 30, 100))
        for kind, files, length, target in cases:
            if files:
                times = [_simulation_time(family, files, length) for _ in range(RUNS)]
                ratio, worst = length / statistics.median(times), length / max(times)
                yield Row(
                    f"Simulating a program that {kind}: {family.model}",
                    seconds(statistics.median(times)),
                    f"{length} s",
                    f"{ratio:,.0f}×, worst {worst:,.0f}×",
                    f"≥ {target}×",
                    ratio >= target,
                )


def building() -> Iterator[Row]:
    for family in families():
        if family.filling:
            # They take turns and about equal time, so that a slow moment of the machine favours neither.
            large, small = family.filling(1), family.filling(0.1)
            turns = [(_build_time(family, large, 1), _build_time(family, small, 10)) for _ in range(9)]
            whole, tenth = map(statistics.median, zip(*turns, strict=True))
            yield at_most(f"Building the largest program, and a tenth: {family.model}", whole, tenth, 12)


def _simulation_time(family: Family, files: Files, length: int) -> float:
    with saved(files) as path:
        run = api.simulate(path, family.model)
    for name, value in family.inputs.items():
        run.set(name, value)
    return timed(partial(run.advance, length * SECOND))


def _build_time(family: Family, files: Files, repeats: int) -> float:
    with saved(files) as path:
        part = loading.part_of(path, family.model)
        gc.collect()
        return timed(lambda: [loading.load(part, path) for _ in range(repeats)]) / repeats
