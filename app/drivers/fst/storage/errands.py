"""Short visits to an archive. Each opens it anew, so that any thread may make one and none holds it."""

from collections.abc import Sequence
from pathlib import Path

from app.core.language.simulation import Trace
from app.drivers.fst.storage import store
from app.drivers.fst.storage.history import history
from app.drivers.fst.storage.protocol import Record
from app.drivers.fst.storage.store import Filter
from app.drivers.fst.storage.time_order import Verdict


def contents(path: Path, order: str | None) -> tuple[int, list[int], Verdict]:
    if not path.exists():
        return 0, [], Verdict()
    with store.opened(path, time_order=order) as kept:
        return kept.count, kept.addresses(), kept.verdict


def find(path: Path, order: str, wanted: Filter) -> Sequence[int]:
    with store.opened(path, time_order=order) as kept:
        return kept.find(wanted)


def fetch(path: Path, order: str, numbers: Sequence[int]) -> list[Record]:
    with store.opened(path, time_order=order) as kept:
        return kept.records(numbers)


def traces(path: Path, order: str, wanted: Filter) -> tuple[dict[str, list[Trace]], int]:
    with store.opened(path, time_order=order) as kept:
        return history(kept, wanted)


def keep(path: Path, records: Sequence[Record], verdict: Verdict) -> None:
    with store.opened(path, create=True) as kept:
        kept.commit(records, time_found=verdict.found)


def note_order(path: Path, order: str) -> None:
    with store.opened(path, create=True, time_order=order) as kept:
        kept.keep_verdict()
