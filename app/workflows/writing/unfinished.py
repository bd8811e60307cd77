"""Writes that were cut and not made good since. The journal is the only witness, as it outlasts a kill."""

from collections.abc import Iterable

from app.core.plugins.device import Device
from app.workflows.writing import journal
from app.workflows.writing.journal import Record, Result
from app.workflows.writing.origin import Origin


def of(device: Device, part_id: str) -> list[Record]:
    """The cut writes since the part was last whole, oldest first. The first one's backup is that content."""
    origin = Origin.of(device)
    return among(journal.newest_first(origin.emulated_line or origin.model), origin, part_id)


def is_last_write(device: Device, part_id: str) -> bool:
    """Whether the last write was cut. A comparison since proves the content, but not that it was saved."""
    origin = Origin.of(device)
    for record in journal.newest_first(origin.emulated_line or origin.model):
        if record.part == part_id and origin.may_be_same_unit(record) and record.is_write and record.backup:
            return record.result is not Result.WRITTEN
    return False


def among(newest_first: Iterable[Record], origin: Origin, part_id: str) -> list[Record]:
    cuts: list[Record] = []
    # By digest: how many writes were cut after the device was last seen to hold that content.
    verified: dict[str, int] = {}
    for record in newest_first:
        if record.part != part_id or not origin.may_be_same_unit(record):
            continue
        if record.result is Result.WRITTEN:
            break
        if record.result is Result.SAME:
            verified.setdefault(record.digest, len(cuts))
        elif record.is_write and record.backup:  # an attempt that sent nothing names no backup
            # Agreeing with some other file proves nothing: it may set only what the cut write never reached.
            if record.digest in verified:
                del cuts[verified[record.digest] :]
                break
            cuts.append(record)
    return cuts[::-1]
