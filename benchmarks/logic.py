"""Simulating and building programs."""

from collections.abc import Iterator
from functools import partial

from app import api
from app.core import operations
from app.core.units import SECOND
from benchmarks.family import Files, families
from benchmarks.rows import Row, at_most, saved, seconds, timed


def simulating() -> Iterator[Row]:
    for family in families():
        cases = (("mostly waits", family.waiting, 600, 200), ("never waits", family.busy, 30, 10))
        for kind, files, length, target in cases:
            if files:
                with saved(files) as path:
                    runs = (api.simulate(path, family.model) for _ in range(3))
                    took = min(timed(partial(run.advance, length * SECOND)) for run in runs)
                work, ratio = f"Simulating a program that {kind}: {family.model}", length / took
                yield Row(
                    work, seconds(took), f"{length} s", f"{ratio:,.0f}×", f"≥ {target}×", ratio >= target
                )


def building() -> Iterator[Row]:
    for family in families():
        if family.filling:
            whole, tenth = (_build_time(family.model, family.filling(share)) for share in (1, 0.1))
            yield at_most(f"Building the largest program, and a tenth: {family.model}", whole, tenth, 12)


def _build_time(model: str, files: Files) -> float:
    with saved(files) as path:
        build = partial(operations.load, operations.part_of(path, model), path)
        return min(timed(build) for _ in range(7))
