"""A row of the table, and what the measurements share."""

import contextlib
import json
import subprocess
import sys
import tempfile
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path
from time import perf_counter
from typing import Any

from benchmarks.family import Files

RUNS = 5


@dataclass(frozen=True)
class Row:
    work: str
    measured: str
    baseline: str
    result: str
    target: str = ""
    is_met: bool | None = None

    def __str__(self) -> str:
        verdict = {True: "met", False: "**missed**", None: ""}[self.is_met]
        return (
            f"| {self.work} | {self.measured} | {self.baseline} | {self.result} | {self.target} | {verdict} |"
        )


HEADER = "| Work | Measured | Baseline | Result | Target | |\n|---|---|---|---|---|---|"


def at_most(work: str, measured: float, baseline: float, limit: float) -> Row:
    ratio = measured / baseline
    return Row(work, seconds(measured), seconds(baseline), f"{ratio:.2f}×", f"≤ {limit:g}×", ratio <= limit)


def seconds(value: float) -> str:
    return f"{value:.2f} s" if value >= 1 else f"{1000 * value:.3g} ms"


def timed(work: Callable[[], object]) -> float:
    began = perf_counter()
    work()
    return perf_counter() - began


@contextlib.contextmanager
def saved(files: Files) -> Iterator[Path]:
    """Yields the first of the files."""
    with tempfile.TemporaryDirectory() as folder:
        for name, text in files.items():
            Path(folder, name).write_text(text, "utf-8")
        yield Path(folder, next(iter(files)))


def in_own_process(module: str, *arguments: object) -> Any:
    """What the module prints last, as JSON."""
    command = [sys.executable, "-m", module, *map(str, arguments)]
    done = subprocess.run(command, capture_output=True, text=True)
    if done.returncode:
        raise RuntimeError(done.stderr)
    return json.loads(done.stdout.splitlines()[-1])
