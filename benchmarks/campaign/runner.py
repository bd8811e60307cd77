"""Runs trials in processes of their own, since each must give up its real clock."""

import contextlib
import importlib
import multiprocessing
import os
import sys
import tempfile
from collections.abc import Iterator, Sequence
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path

from benchmarks.campaign.clock import CLOCK
from benchmarks.campaign.schedule import pair_of
from benchmarks.campaign.tally import Tally

HERE = Path(__file__).resolve().parents[2]
_BATCH = 8
_IN_MEMORY = Path("/dev/shm")


def run(seeds: Sequence[int], tree: Path = HERE, jobs: int = 1, *, aloud: bool = False) -> Iterator[Tally]:
    """A tally for each few seeds. `tree` is the checkout whose `app` is on trial."""
    seeds = [seed for seed in seeds if tree == HERE or not pair_of(seed)[0].is_new]
    batches = [seeds[first : first + _BATCH] for first in range(0, len(seeds), _BATCH)]
    # The product waits for the disk at every backup, so the files are kept in memory where they can be.
    with tempfile.TemporaryDirectory(dir=_IN_MEMORY if os.access(_IN_MEMORY, os.W_OK) else None) as folder:
        _offer_the_stand(Path(folder))
        pool = ProcessPoolExecutor(jobs, multiprocessing.get_context("spawn"), _prepare, (tree, folder))
        try:
            yield from pool.map(partial(_run_batch, aloud=aloud), batches)
        finally:
            pool.shutdown(cancel_futures=True)


def _offer_the_stand(folder: Path) -> None:
    """As an installed plugin, for a process that has `folder` on its path."""
    record = folder / "naladka_campaign-0.dist-info"
    record.mkdir()
    (record / "METADATA").write_text("Name: naladka-campaign\nVersion: 0\n")
    (record / "entry_points.txt").write_text(f"[naladka.drivers]\ncampaign = {__package__}.stand:PLUGIN\n")


def _prepare(tree: Path, folder: str) -> None:
    CLOCK.take_over()
    _keep_threads_together()
    tempfile.tempdir = folder
    os.environ.update(
        NALADKA_LANG="en", QT_QPA_PLATFORM="offscreen", QT_LOGGING_RULES="default.warning=false"
    )
    sys.path[:0] = [str(tree), folder]


def _keep_threads_together() -> None:
    """Each request passes to the bus's thread and back. That is far quicker on one core, and in turns."""
    if sys.platform == "linux":
        cores = sorted(os.sched_getaffinity(0))
        number = int(multiprocessing.current_process().name.rpartition("-")[2])
        with contextlib.suppress(OSError):
            os.sched_setscheduler(0, os.SCHED_BATCH, os.sched_param(0))
            os.sched_setaffinity(0, {cores[number % len(cores)]})


def _run_batch(seeds: Sequence[int], *, aloud: bool) -> Tally:
    trial, tally = importlib.import_module(f"{__package__}.trial"), Tally()
    for seed in seeds:
        try:
            tally.add(trial.run(seed, partial(print, flush=True) if aloud else lambda text: None))
        except Exception as error:
            error.add_note(f"The campaign itself failed, at --seed {seed}.")
            raise
    return tally
