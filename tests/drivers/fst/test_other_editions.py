"""Instruments that read the manual otherwise than our emulators do."""

import csv
import json
import random
from datetime import datetime, timedelta

import pytest

from app.drivers.fst.storage import store
from app.drivers.fst.storage.protocol import MemoryState, Record
from app.drivers.fst.storage.time_order import told_by
from tests.bench import FarEnd
from tests.drivers.fst.wire import ManualBlock, h, packet, record, word

NOON = datetime(2024, 11, 15, 12, 5, 8)


def stamp(time, first):
    """Table 6.5."""
    bits = f"{time.year - 2000:06b}{time.month:04b}{time.day:05b}"
    bits += f"{time.hour:05b}{time.minute:06b}{time.second:06b}"
    return int(bits, 2).to_bytes(4, {"high": "big", "low": "little"}[first])


def two_faced():
    """A time whose bytes are an earlier date too when they are swapped."""
    times = (datetime(2024, 11, 15, 12) + timedelta(seconds=n) for n in range(3600))
    return next(t for t in times if (other := Record(record(stamp(t, "low"))).time) and other < t)


class ClockedBlock(ManualBlock):
    def __init__(self, times, first, clock):
        super().__init__([record(stamp(time, first)) for time in times])
        self.clock = clock

    def _answer(self, code):
        if code == 0x82:
            return packet(0, 0x82, h(f"{self.clock:%d%m%y%H%M%S}0000") if self.clock else bytes(8))
        return super()._answer(code)


def times_in(path):
    with path.open(newline="") as file:
        return [row["time"] for row in csv.DictReader(file)]


def drained(naladka, block, path, *flags):
    with FarEnd(block) as far:
        outcome = naladka("archive", path, "--port", far.port, *flags)
    assert outcome.code == 0
    return outcome.out


@pytest.mark.parametrize("first", ["high", "low"])
def test_the_order_is_told_from_the_records(naladka, tmp_path, first):
    times = [NOON + timedelta(seconds=7 * n) for n in range(12)]
    said = drained(naladka, ClockedBlock(times, first, None), tmp_path / "a.csv")
    assert times_in(tmp_path / "a.csv") == [time.isoformat() for time in times]
    assert ("low byte first" in said, "in doubt" in said) == (first == "low", False)
    with store.opened(tmp_path / "a.sqlite") as kept:
        assert list(kept.find(store.Filter(since=times[10]))) == [11, 12]


@pytest.mark.parametrize("first", ["high", "low"])
def test_no_run_of_records_is_taken_the_wrong_way_round(first):
    dice = random.Random(1)
    for _ in range(400):
        start = datetime(2006, 1, 1) + timedelta(seconds=dice.randrange(25 * 365 * 86400))
        period, count = dice.choice([1, 10, 60, 240, 255, 3600]), dice.choice([1, 2, 3, 10, 30])
        times = [start + timedelta(seconds=period * n) for n in range(count)]
        records = [Record(record(stamp(time, first))) for time in times]
        assert told_by(records) in (first, None)
        assert told_by(records, times[-1] + timedelta(hours=1)) in ((first,) if count > 3 else (first, None))


def test_the_clock_settles_what_one_record_cannot(naladka, tmp_path):
    time = two_faced()
    drained(naladka, ClockedBlock([time], "low", time + timedelta(hours=2)), tmp_path / "a.csv")
    assert naladka("archive-export", tmp_path / "a.sqlite", tmp_path / "b.csv").code == 0
    assert times_in(tmp_path / "a.csv") == times_in(tmp_path / "b.csv") == [time.isoformat()]


def test_a_doubt_is_told_and_the_records_can_be_read_again(naladka, tmp_path):
    time, kept, out = two_faced(), tmp_path / "a.sqlite", tmp_path / "b.csv"
    said = drained(naladka, ClockedBlock([time], "low", None), tmp_path / "a.csv")
    assert "in doubt" in said
    assert f"of {time} low byte first" in said
    before = kept.read_bytes()
    assert naladka("archive-export", kept, out, "--time-order", "low", "--since", "2024-11-15").code == 0
    assert (times_in(out), kept.read_bytes()) == ([time.isoformat()], before)

    said = drained(naladka, ClockedBlock([], "low", None), tmp_path / "a.csv", "--time-order", "low")
    assert "Export the archive anew" in said
    assert "in doubt" not in naladka("archive-export", kept, out).out
    assert times_in(out) == [time.isoformat()]
    assert naladka("archive-export", kept, out, "--time-order", "middle").code == 2


def test_a_setting_that_the_records_contradict_is_obeyed_and_questioned(naladka, tmp_path):
    block = ClockedBlock([NOON + timedelta(seconds=n) for n in range(5)], "high", NOON)
    assert "fit the other order" in drained(naladka, block, tmp_path / "a.csv", "--time-order", "low")
    assert NOON.isoformat() not in times_in(tmp_path / "a.csv")


def test_the_clocks_eighth_byte_is_a_setting(naladka):
    block = ClockedBlock([], "high", NOON)

    def fussy(request):
        if request[3:5] == h("82 08") and request[13] == 0xFF:
            block.clock = datetime.strptime(request[6:12].hex(), "%d%m%y%H%M%S")
        return block(request)

    with FarEnd(fussy) as far:
        command = ("set-clock", "--model", "bn", "--time", "2025-03-01 12:00", "--port", far.port, "--yes")
        assert "--clock-padding" in naladka(*command).err
        assert naladka(*command, "--clock-padding", "0xFF").code == 0
    assert packet(0, 0x82, h("01 03 25 12 00 00 00 FF")) in far.heard


@pytest.mark.parametrize(("flags", "overflowed"), [(0, False), (1, True), (2, True), (3, True)])
def test_either_d1_is_an_overflow(flags, overflowed):
    assert MemoryState.decode(bytes([flags]) + bytes(13)).overflowed is overflowed


class RelayBlockOf2006:
    """Section 5.2. `unknown` is its answer to a command that it lacks."""

    def __init__(self, on, unknown=b"", dies_at=None):
        self.on, self.switched, self.unknown, self.dies_at = set(on), [], unknown, dies_at

    def __call__(self, request):
        code = request[3]
        if code == 0:
            return packet(0x20, 0, b"\3")
        if code == 1:
            return packet(0x20, 3, sum(1 << n - 1 for n in self.on).to_bytes(2) + bytes(23))
        if code not in (0x21, 0x22):
            return self.unknown
        if request[6] == self.dies_at:
            return b""
        (self.on.add if code == 0x21 else self.on.discard)(request[6])
        self.switched.append((code, request[6]))
        return packet(0x20, code, request[6:7])


def set_relays(naladka, block, relays):
    with FarEnd(block) as far:
        return naladka("relays", relays, "--port", far.port, "--address", 2, "--timeout", "0.1", "--yes")


@pytest.mark.parametrize("unknown", [b"", packet(0x20, 0x23, b"\xff")])
def test_a_block_with_no_command_for_all_relays_gets_one_for_each(naladka, unknown):
    block = RelayBlockOf2006({3, 9}, unknown)
    assert set_relays(naladka, block, "1,3,10").code == 0
    assert block.switched == [(0x22, 9), (0x21, 1), (0x21, 10)]


def test_a_cut_between_relays_says_which_are_left(naladka):
    outcome = set_relays(naladka, RelayBlockOf2006((), packet(0x20, 0x23, b"\xff"), dies_at=2), "1-3")
    assert (outcome.code, "Not confirmed: 2, 3." in outcome.err) == (3, True)


@pytest.mark.parametrize(
    ("asked", "kind", "code", "found", "fault"),
    [
        ("fst03v", 2, 1, "fst03m", "line_open"),
        ("fst03v", 2, 2, "fst03m", "line_open"),
        ("fst03m", 1, 1, "fst03v", "line_open_or_shorted"),
        ("brr", 1, 1, "fst03v", "line_open_or_shorted"),
    ],
)
def test_the_status_of_another_model_shows_its_gas(naladka, asked, kind, code, found, fault):
    def analyser(request):
        return (
            packet(0x10, code, word("14 40 37", "90 80 02")) if request[3] else packet(0x10, 0, bytes([kind]))
        )

    with FarEnd(analyser) as far:
        state = json.loads(naladka("status", "--model", asked, "--port", far.port, "--json").out)
        said = naladka("status", "--model", asked, "--port", far.port).out
    assert (state["model"], state["channels"][0]["value"], state["channels"][1]["faults"]) == (
        found,
        0.55,
        [fault],
    )
    assert "CH4 0.55 % vol., threshold 1" in said
    assert ", not " in said


def test_the_short_status_of_the_old_instrument_shows_its_gas(naladka):
    status = packet(0x10, 1, h("80 88 37").ljust(17, b"\0"))
    with FarEnd(lambda request: status if request[3] else packet(0x10, 0, b"\1")) as far:
        said = naladka("status", "--model", "fst03v", "--port", far.port).out
    assert "CH4 0.55 % vol., threshold 1" in said
