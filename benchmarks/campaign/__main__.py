"""python -m benchmarks.campaign: exit 1 if any promise was broken."""

import argparse
import os
import sys
import time
from pathlib import Path

from benchmarks.campaign import runner
from benchmarks.campaign.schedule import WRITES_IN_A_TRIAL
from benchmarks.campaign.tally import WRITES, Tally


def main() -> int:
    given, tally, began = _arguments(), Tally(), time.perf_counter()
    if given.seed is None:
        seeds = range(given.first, given.first - (-given.writes // WRITES_IN_A_TRIAL))
    else:
        seeds = range(given.seed, given.seed + 1)
    for batch in runner.run(seeds, given.tree, given.jobs, aloud=given.seed is not None):
        tally.add(batch)
        for violation in batch.violations:
            print(violation, file=sys.stderr)
        if sys.stderr.isatty():
            print(f"{tally.total(WRITES)} writes", end="\r", file=sys.stderr)
    if given.seed is None:
        print(*tally.tables(), sep="\n")
        print(f"\n{len(seeds)} trials from seed {seeds.start}, in {time.perf_counter() - began:.0f} s.")
    return int(bool(tally.violations))


def _arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser("python -m benchmarks.campaign", description="See docs/speed.md.")
    parser.add_argument("writes", nargs="?", type=_positive, default=10_000, help="about how many to make")
    parser.add_argument("--first", type=int, default=0, metavar="SEED", help="the first trial's seed")
    parser.add_argument("--seed", type=int, help="run this one trial, and tell its story")
    parser.add_argument("--tree", type=_checkout, default=runner.HERE, help="another checkout to judge")
    parser.add_argument("--jobs", type=_positive, default=os.cpu_count() or 1, help="how many processes")
    return parser.parse_args()


def _positive(text: str) -> int:
    if int(text) < 1:
        raise argparse.ArgumentTypeError("it must be 1 or more")
    return int(text)


def _checkout(text: str) -> Path:
    if not Path(text, "app", "api.py").is_file():
        raise argparse.ArgumentTypeError(f"{text} is not a checkout of Naladka: it has no app/api.py")
    return Path(text).resolve()


if __name__ == "__main__":
    sys.exit(main())
