"""Which backup is the last whole content."""

import pytest

from app.core.plugins.registry import installed
from app.errors import NoReply
from app.link.modbus.tables import Table
from app.workflows.writing import backups, journal
from app.workflows.writing.backups import Occasion
from app.workflows.writing.journal import Result
from tests.bench import verify, write

PART = installed().model("modbus").part("settings")


def holding(*values):
    registers = [{"address": at, "value": value} for at, value in enumerate(values)]
    return PART.validate({"registers": registers}).require()


WANTED = holding(7, 8, 9)


def back_up(device, occasion=Occasion.BEFORE):
    return backups.save(device, PART, PART.read(device, WANTED), occasion).path


def cut(rig, *reached):
    """A write of WANTED that gets as far as `reached`. Returns the backup that it names to undo it."""
    fresh = back_up(rig.device)
    whole = backups.last_whole(rig.device, "settings", fresh)
    details = {"part": "settings", "digest": PART.digest(WANTED), "backup": str(fresh)}
    with pytest.raises(NoReply), journal.writing(rig.device, "Write", Result.WRITTEN, **details):
        rig.emulator.tables[Table.HR][: len(reached)] = reached
        raise NoReply("silence")
    return whole


def test_any_number_of_cuts_name_the_first_backup(bench):
    rig = bench("modbus")
    whole = cut(rig, 7)
    back_up(rig.device, Occasion.ASKED)
    assert verify(rig.device, PART, WANTED)
    assert not verify(rig.device, PART, holding(7))
    journal.note(rig.device, Result.FAILED, "Write", part="settings")
    assert [cut(rig, 7, 8), cut(rig, 7, 8), cut(rig, 7, 8, 9)] == [whole] * 3


def test_a_killed_write_counts_as_cut(bench):
    rig = bench("modbus")
    whole = cut(rig, 7)
    journal.path().write_bytes(journal.path().read_bytes()[:-40])
    assert journal.records()[-1].result is Result.BEGUN
    assert cut(rig, 7, 8) == whole


def test_a_cut_is_found_far_back_in_the_journal(bench):
    rig = bench("modbus")
    whole = cut(rig, 7)
    for _ in range(100):
        journal.note(rig.device, Result.DONE, "Команда " * 200)
    assert cut(rig, 7, 8) == whole


@pytest.mark.parametrize("finish", [write, verify])
def test_content_that_is_verified_is_whole(bench, finish):
    rig = bench("modbus")
    cut(rig, *([7] if finish is write else [7, 8, 9]))
    finish(rig.device, PART, WANTED)
    fresh = back_up(rig.device)
    assert backups.last_whole(rig.device, "settings", fresh) == fresh


@pytest.mark.parametrize("other", [{"address": 2}, {"serial": "2"}, {"emulated": False}])
def test_a_cut_says_nothing_of_another_device(bench, other):
    rig = bench("modbus")
    rig.device.serial = "1"
    cut(rig, 7)
    fresh = back_up(rig.device)
    vars(rig.device).update(other)
    assert backups.last_whole(rig.device, "settings", fresh) == fresh


def test_a_new_emulator_has_no_past(bench):
    cut(bench("modbus"), 7)
    rig = bench("modbus")
    rig.emulator.tables[Table.HR][0] = 5
    fresh = back_up(rig.device)
    assert backups.last_whole(rig.device, "settings", fresh) == fresh
