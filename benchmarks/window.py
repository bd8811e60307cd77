"""The window's rows. Each measurement has a process of its own."""

import statistics
import subprocess
import sys
import time
from collections.abc import Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from functools import partial
from typing import Any

from benchmarks.family import families
from benchmarks.rows import RUNS, Row, at_most, in_own_process, timed

_SCENES = "benchmarks.scenes"
_MONITOR_SECONDS = 240
_UNTIL_PAINTED = """
import os
from PySide6.QtWidgets import QApplication, QMainWindow
QMainWindow.paintEvent = lambda window, event: os._exit(0)
"""
_EMPTY = "application = QApplication([]); window = QMainWindow(); window.resize(1280, 720); window.show(); "
_EMPTY += "application.exec()"
_OURS = "from app.cli.main import run; run([])"


def start() -> Iterator[Row]:
    def launch(code: str) -> float:
        return timed(
            partial(
                subprocess.run, [sys.executable, "-c", _UNTIL_PAINTED + code], check=True, capture_output=True
            )
        )

    ours, empty = map(
        statistics.median, zip(*((launch(_OURS), launch(_EMPTY)) for _ in range(9)), strict=True)
    )
    yield at_most("Start to first paint, and an empty window's", ours, empty, 2)


def monitor() -> Iterator[Row]:
    with ThreadPoolExecutor() as pool:
        scene = pool.submit(in_own_process, _SCENES, "monitor", _MONITOR_SECONDS)
        hiccup = _longest_hiccup(scene)
    seen = scene.result()
    median, worst = 1000 * statistics.median(seen["stalls"]), 1000 * max(seen["stalls"])
    yield Row(
        "Longest stall of the window: a monitor of 4096 changing registers, beside the running demo",
        f"{seen['polls']:.1f} polls/s",
        f"the machine's own: {1000 * hiccup:.0f} ms",
        f"{median:.0f} ms, worst {worst:.0f} ms",
        "≤ 16 ms",
        worst <= 16,
    )
    middle, end = seen["memory"]
    work = f"Its memory after {_MONITOR_SECONDS} s, and after {_MONITOR_SECONDS // 2} s"
    yield Row(
        work,
        f"{end:.1f} MB",
        f"{middle:.1f} MB",
        f"{end - middle:+.1f} MB",
        "flat (≤ 1 %)",
        end <= 1.01 * middle,
    )


def _longest_hiccup(work: Future[Any]) -> float:
    """How long a process that only sleeps is kept waiting meanwhile. No window can do better."""
    longest = 0.0
    while not work.done():
        longest = max(longest, timed(partial(time.sleep, 0.002)))
    return longest


def opening() -> Iterator[Row]:
    large, small = (
        sorted(in_own_process(_SCENES, "open", count) for _ in range(RUNS))[RUNS // 2] for count in (500, 50)
    )
    yield at_most("Opening and checking 500 devices, and 50", large[0], small[0], 12)
    ratio = large[1] / small[1]
    yield Row(
        "Their memory", f"{large[1]:.1f} MB", f"{small[1]:.1f} MB", f"{ratio:.2f}×", "≤ 12×", ratio <= 12
    )


def idling() -> Iterator[Row]:
    for family in families():
        share = 100 * in_own_process(_SCENES, "idle", family.model)
        yield Row(
            f"Connected and idle: {family.model}", f"{share:.1f} % of a core", "", "", "< 2 %", share < 2
        )
