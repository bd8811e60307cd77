"""Moving the block's records into the store, so that none is lost and none is doubled.

A block of records is on the disk before it is acknowledged, so none is lost. It may then come again: if we
were killed before the acknowledgement, or if the storage block restarted and so ignored it. The store
remembers the last block to know it by. Records that are merely alike are all kept.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

from app.core.plugins.device import Device
from app.drivers.fst.storage import driver
from app.drivers.fst.storage.protocol import MemoryState, Record
from app.drivers.fst.storage.store import Store
from app.drivers.fst.storage.time_order import Verdict
from app.errors import DamagedReply, DeviceError, NoReply
from app.i18n import tr

_MOST_REPEATS = 20


@dataclass(frozen=True)
class Drained:
    records: int
    damaged: int
    overflowed: bool
    verdict: Verdict

    def __str__(self) -> str:
        text = tr("New records: {count}.", count=self.records)
        if self.damaged:
            text += " " + tr("With a bad checksum, kept and marked: {count}.", count=self.damaged)
        if self.overflowed:
            text += " " + tr("The block's memory had overflowed, so older records were lost there.")
        return f"{text} {self.verdict.remark}".strip()


def drain(device: Device, store: Store, on_stored: Callable[[], None] = lambda: None) -> Drained:
    """`on_stored` runs once records are stored and their times can be read, and at the end in any case."""
    memory = _memory_state(device)
    total, overflowed = (memory.records, memory.overflowed) if memory else (0, False)
    count = store.count
    numbers = range(count - store.note("last_block", 0) + 1, count + 1)
    last = [Record(record.raw) for record in store.records(numbers)]
    last_at: int | None = store.note("last_block_at")
    stored = damaged = repeats = 0
    is_first = True
    while block := driver.next_block(device):
        # Only a block from within one second can be followed by its twin. The pointer tells them apart.
        may_be_twin = _is_one_instant(last) and block[: len(last)] == last
        state = _memory_state(device) if memory and (may_be_twin or _is_one_instant(block)) else None
        at = state.read_at if state else None
        if may_be_twin:
            is_again = is_first if at is None or last_at is None else at == last_at
            known = len(last) if is_again else 0
        else:
            known = _overlap(last, block, partly=is_first and overflowed)
        new = block[known:]
        repeats = 0 if new else repeats + 1
        if repeats > _MOST_REPEATS:
            raise DeviceError(tr("The storage block sends the same records again and again."), 0)
        store.commit(new, last_block=len(block), last_block_at=at)
        store.judge_times(store.verdict.chosen)
        if store.verdict.chosen or store.verdict.found:
            store.keep_verdict()
            on_stored()
        stored, damaged = stored + len(new), damaged + sum(record.is_damaged for record in new)
        device.job.report(stored, max(total, stored) if total else 0)
        driver.acknowledge(device)
        last, last_at, is_first = block, at, False
    if store.count and not store.verdict.found:
        store.judge_times(store.verdict.chosen, driver.time_if_told(device))
    store.keep_verdict()
    on_stored()
    return Drained(stored, damaged, overflowed, store.verdict)


def _memory_state(device: Device) -> MemoryState | None:
    """The manual calls it a test command, so a drain does without it if need be."""
    try:
        return driver.read_memory_state(device)
    except (NoReply, DamagedReply):
        return None


def _is_one_instant(block: Sequence[Record]) -> bool:
    return len({record.stamp for record in block}) == 1


def _overlap(last: list[Record], block: list[Record], *, partly: bool) -> int:
    """How many records at the head of `block` ended `last`. In a full memory its first ones may be gone."""
    sizes = range(len(last), 0, -1) if partly else [len(last)]
    return next((size for size in sizes if block[:size] == last[len(last) - size :]), 0)
