"""The storage block, and the promise that a drain loses nothing and doubles nothing."""

import contextlib
import csv
import json
import math
import os
import signal
import sqlite3
import subprocess
import sys
from datetime import datetime

import pytest

from app.drivers.fst.emulator.storage_block import MEMORY_SIZE
from app.drivers.fst.storage import driver, store
from app.drivers.fst.storage.drain import drain
from app.drivers.fst.storage.export import Appender
from app.drivers.fst.storage.history import history
from app.drivers.fst.storage.protocol import Record
from app.drivers.fst.storage.store import Filter, Mark
from app.workflows.project.demo import SHIPPED
from tests.bench import FarEnd
from tests.drivers.fst.wire import ManualBlock, h, packet, record, stamp, word

RECORDS = [record(stamp(second), word(f"10 40 {second:02X}")) for second in range(23)]
# Polled many times in one second, or with a clock that has stopped.
TWINS = [record()] * 23
# It drains in one child after another until one is not killed, and prints each child's id.
DRAIN_AGAIN_AND_AGAIN = """
import os, sys
import app.cli.commands, app.cli.devices, app.cli.parsing, app.drivers.fst.storage.actions
from app.cli.main import run

for _ in range(8):
    if not (child := os.fork()):
        print(os.getpid(), flush=True)
        os._exit(run(["archive", sys.argv[1], "--model", "bn", "--port", sys.argv[2], "--timeout", "5"]))
    if not os.waitpid(child, 0)[1]:
        sys.exit(0)
sys.exit(1)
"""


@pytest.fixture
def out(tmp_path):
    return tmp_path / "gas.csv"


def rows(path):
    with path.open(encoding="utf-8", newline="") as file:
        return list(csv.DictReader(file))


def stored(path):
    with store.opened(path.with_suffix(".sqlite")) as kept:
        return [item.raw for item in kept.records(kept.find(Filter()))]


def assert_each_once(path, records):
    assert stored(path) == records
    assert [int(row["record"]) for row in rows(path)] == list(range(1, len(records) + 1))


def archive(naladka, path, block):
    with FarEnd(block) as far:
        return naladka(
            "archive", path, "--model", "bn", "--port", far.port, "--timeout", "0.05", "--retries", 4
        )


def test_both_formats_reach_the_csv(naladka, out):
    old = record(h("62 DE A7 85"), h("80 88 37") + bytes(14), origin=0x21)
    assert archive(naladka, out, ManualBlock([old] * 1)).code == 0
    new = record(h("62 DE A7 85"), word("14 40 37", "00 00 00", "90 80 06"), origin=0x32)
    assert archive(naladka, out, ManualBlock([new, record(data=bytes(25), origin=0x43)])).code == 0
    assert [
        [row[key] for key in ("time", "address", "channel", "gas", "value", "faults")] for row in rows(out)
    ] == [
        ["2024-11-15T10:30:05", "2", "1", "CH4", "0.55", ""],
        ["2024-11-15T10:30:05", "3", "1", "CH4", "0.55", ""],
        ["2024-11-15T10:30:05", "3", "3", "Cl2", "", "line_open no_signal"],
    ]
    assert len(stored(out)) == 3


def test_a_bad_checksum_is_kept_and_marked(naladka, out):
    records = [RECORDS[0], RECORDS[1][:-1] + b"\xee", b"\xff" * 31 + b"\0"]
    assert "kept and marked: 2" in archive(naladka, out, ManualBlock(records)).out
    assert_each_once(out, records)
    assert [row["checksum"] for row in rows(out)] == ["ok", "bad", "bad"]


@pytest.mark.parametrize("records", [RECORDS, TWINS], ids=["distinct", "twins"])
@pytest.mark.parametrize("fate", [b"", None], ids=["reply lost", "link cut"])
def test_any_one_reply_may_be_lost(naladka, tmp_path, records, fate):
    whole = ManualBlock(records)
    archive(naladka, tmp_path / "whole.csv", whole)
    for lost in range(1, whole.requests + 1):
        path = tmp_path / f"{lost}.csv"
        block = ManualBlock(
            records, meddle=lambda number, reply, lost=lost: fate if number == lost else reply
        )
        if fate is None:
            assert archive(naladka, path, block).code == 3
        assert archive(naladka, path, block).code == 0
        assert_each_once(path, records)


@pytest.mark.parametrize("records", [RECORDS, TWINS], ids=["distinct", "twins"])
def test_a_block_that_restarts_ignores_the_acknowledgement(naladka, out, records):
    def forget(number, reply):
        if reply[3] == 0x84 and number < 4:
            block.sent = 0
        return reply

    block = ManualBlock(records, meddle=forget)
    assert archive(naladka, out, block).code == 0
    assert_each_once(out, records)


def test_a_late_block_is_not_taken_for_the_longer_one_that_followed_it(naladka, out):
    blocks, on_the_way = [], []

    def delay(number, reply):
        """The first two blocks come one request late, and a record arrives between them."""
        late = on_the_way.pop() if on_the_way else b""
        if reply[3] != 0x84 or len(blocks) == 2:
            return late + reply
        block.records = RECORDS[:4]
        blocks.append(reply)
        on_the_way.append(reply)
        return late

    block = ManualBlock(RECORDS[:3], meddle=delay)
    assert archive(naladka, out, block).code == 0
    assert_each_once(out, RECORDS[:4])


def test_the_memory_state_is_not_needed(naladka, out):
    assert archive(naladka, out, ManualBlock(TWINS, tells_memory=False)).code == 0
    assert_each_once(out, TWINS)


@pytest.mark.parametrize(("first", "overwritten"), [(4, 0), (10, 3)], ids=["grown", "overflowed"])
def test_an_unacknowledged_block_may_come_back_changed(naladka, out, first, overwritten):
    block = ManualBlock(RECORDS[:first])
    assert archive(naladka, out, lambda request: None if request[3] == 0x85 else block(request)).code == 3
    block.records, block.read, block.overflowed = RECORDS, overwritten, bool(overwritten)
    assert archive(naladka, out, block).code == 0
    assert_each_once(out, RECORDS)


@pytest.mark.skipif(sys.platform == "win32", reason="needs fork")
def test_a_process_killed_at_every_request(out):
    """Each run is killed one step further on: before the block has heard a request, or just after."""
    block = ManualBlock(RECORDS)
    plan = [
        (0x83, False),
        (0x83, True),
        (0x85, False),
        (0x85, True),
        (0x85, False),
        (0x85, True),
        (0x85, True),
    ]

    def answer(request):
        if not plan or request[3] != plan[0][0]:
            return block(request)
        if plan.pop(0)[1]:
            block(request)
        os.kill(int(parent.stdout.readline()), signal.SIGKILL)
        return b""

    with FarEnd(answer) as far:
        command = [sys.executable, "-c", DRAIN_AGAIN_AND_AGAIN, out, far.port]
        with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as parent:
            assert parent.wait() == 0
    assert not plan
    assert_each_once(out, RECORDS)


def test_a_csv_cut_at_any_byte_is_completed(out, monkeypatch):
    """The cut is made by hand, so nothing need wait for the disk."""
    monkeypatch.setattr(os, "fsync", lambda file: None)
    with store.opened(out.with_suffix(".sqlite"), create=True) as kept:
        kept._sql.executescript("PRAGMA synchronous = OFF; PRAGMA journal_mode = MEMORY")
        kept.commit(list(map(Record, RECORDS[:2])))
        Appender(kept, out).catch_up()
        whole = out.read_bytes()
        start = whole.index(b"\n") + 1
        for size in range(len(whole) + 1):
            out.write_bytes(whole[:size])
            kept.commit(appended=0, appending=2 * (size >= start), appending_at=start)
            Appender(kept, out).catch_up()
            assert out.read_bytes() == whole


def test_a_noisy_line_with_power_cuts(bench, out):
    rig = bench("bn", timeout=0.02)
    waiting = driver.peek(rig.device, 1000)
    rig.faults(silence=10, corruption=10, noise=30, power_loss=10, echo=True, seed=3)
    with store.opened(out, create=True) as kept:
        assert drain(rig.device, kept).records == len(waiting) == 120
        assert kept.records(kept.find(Filter())) == waiting


def test_nothing_is_drained_into_a_file_that_cannot_take_it(naladka, out):
    block = ManualBlock(RECORDS)
    out.write_text("my,own,table\n")
    assert "other columns" in archive(naladka, out, block).err
    assert "cannot be used" in archive(naladka, out.parent / "no" / "x.csv", block).err
    out.with_suffix(".sqlite").write_text("not a database, but long enough to be looked at as one")
    assert archive(naladka, out, block).code == 1
    assert block.read == 0


@pytest.mark.parametrize(
    ("pragma", "message"), [("user_version = 2", "format 2"), ("application_id = 7", "not an archive")]
)
def test_a_newer_or_foreign_store_is_refused_untouched(naladka, out, pragma, message):
    archive(naladka, out, ManualBlock(RECORDS[:1]))
    path = out.with_suffix(".sqlite")
    with contextlib.closing(sqlite3.connect(path)) as connection:
        assert connection.execute("PRAGMA user_version").fetchone() == (1,)
        connection.execute(f"PRAGMA {pragma}")
    before = path.read_bytes()
    assert message in archive(naladka, out, ManualBlock(RECORDS)).err
    assert path.read_bytes() == before


def test_a_projects_store_lies_beside_it(naladka, tmp_path, out):
    project = tmp_path / "site.naladka"
    project.write_bytes((SHIPPED / "fst" / "site.naladka").read_bytes())
    assert naladka("archive", out, "--project", project, "--device", "Gas archive").code == 0
    assert (tmp_path / "Gas archive.emu.sqlite").exists()


def test_filters_export_and_history(naladka, out):
    path = out.with_suffix(".sqlite")
    late = [
        record(stamp(1800), word("16 40 63")),
        record(stamp(1801), word("10 80 04")),
        record(stamp(1802), h("00 05") + bytes(23), 0x23),
    ]
    with store.opened(path, create=True) as kept:
        kept.commit(list(map(Record, RECORDS + late)))
        assert [
            list(kept.find(wanted))
            for wanted in (Filter(marks=Mark.ALARM), Filter(marks=Mark.FAULT), Filter(address=2))
        ] == [[24], [25], [26]]
        assert list(
            kept.find(Filter(datetime(2024, 11, 15, 10, 0, 1), datetime(2024, 11, 15, 10, 0, 2)))
        ) == [2, 3]
        assert [peak.levels[0][1] for peak in kept.peaks(1, Filter(), 2)] == [0.22, 0.99]
        ((trace,),) = history(kept, Filter())[0].values()
        assert math.isnan(trace.values[trace.values.index(0.99) - 1])
    assert (
        naladka("archive-export", path, out, "--since", "15.11.2024 10:30", "--until", "2024-11-15").code == 0
    )
    assert [(row["state"], row["relays_on"]) for row in rows(out)] == [
        ("measuring", ""),
        ("fault", ""),
        ("relays", "1 3"),
    ]
    assert (
        naladka("archive-export", path, path).code
        == naladka("archive-export", path, out, "--since", "noon").code
        == 2
    )


def test_a_look_moves_nothing_even_in_a_wrapped_memory(bench):
    rig = bench("bn")
    rig.emulator.erase()
    for raw in [RECORDS[0]] * (MEMORY_SIZE // 32 - 10) + RECORDS:
        rig.emulator.keep(raw)
    before = driver.read_memory_state(rig.device)
    assert [item.raw for item in driver.peek(rig.device, 23)] == RECORDS
    assert driver.read_memory_state(rig.device) == before == (True, MEMORY_SIZE // 32, 32, 13 * 32, 13 * 32)


def test_the_emulator_follows_table_6_2(bench):
    rig = bench("bn")
    exchange = rig.line.exchange
    assert exchange(packet(0, 0x81, b"\x71")) == packet(0, 0x81, b"\x71")
    old = [record(stamp(second), bytes(17)) for second in range(8)]
    for raw in old:
        rig.emulator.keep(raw)
    assert exchange(packet(0, 0x85)) == packet(0, 0x86)
    assert (
        exchange(packet(0, 0x83)) == exchange(packet(0, 0x83)) == packet(0, 0x84, b"\7" + b"".join(old[:7]))
    )
    exchange(packet(0, 0x85) * 2)
    assert exchange(packet(0, 0x87)) == packet(0, 0x88, h("00 01 00 00 00 18 C0 00 00 00 A8 00 00 00"))
    assert exchange(packet(0, 0x89, h("17 18 00 00 00"))) == packet(0, 0x8A, old[1])
    exchange(packet(0, 0x81, b"\0"))
    assert exchange(packet(0, 0x80)) == packet(0, 0x80, b"\4")


def test_clock_state_and_raw_memory(bench, naladka):
    rig = bench("bn")
    link = ("--model", "bn", "--port", rig.serve())
    assert naladka("set-clock", *link, "--time", "2024-11-15 10:30:05", "--summer-time", 1, "--yes").code == 0
    assert rig.line.exchange(packet(0, 0x82)) == packet(0, 0x82, h("15 11 24 10 30 05 01 00"))
    assert naladka("set-clock", *link, "--time", "2070-01-01", "--yes").code == 2
    state = json.loads(naladka("status", *link, "--json").out)
    assert (state["clock"], state["summer_time"], state["records"], state["devices"]) == (
        "2024-11-15T10:30:05",
        True,
        120,
        "fst03x",
    )
    dump = naladka("archive-memory", "0x10", 300, *link).out
    assert h("".join(line[8:] for line in dump.splitlines())) == rig.emulator.memory[16:316]
    assert len(naladka("archive-peek", "--last", 3, *link).out.splitlines()) == 3


def test_the_configuration_keeps_its_spare_bit(bench, naladka, tmp_path):
    rig, path = bench("bn"), tmp_path / "bn.toml"
    rig.line.exchange(packet(0, 0x81, b"\xf2"))
    path.write_text('devices = "fst03"\ninterface = "RS232"\nbus = false\n')
    assert "Drain it first" in naladka("write", path, "--model", "bn", "--port", rig.serve(), "--yes").out
    assert rig.line.exchange(packet(0, 0x81)) == packet(0, 0x81, b"\xc1")
