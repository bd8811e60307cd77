"""Packets and status words against bytes worked out from the manual."""

from datetime import datetime

import pytest
from hypothesis import given
from hypothesis import strategies as st

from app.drivers.fst.protocol import DIALECT, Code, Packet, damaged_packets, frames
from app.drivers.fst.status import AnalyserStatus, RelayStatus, State
from app.drivers.fst.storage.protocol import Clock, MemoryState, Record
from tests.drivers.fst.wire import h, packet, record, word


def packets(data):
    return [Packet.of(data[place]) for place in frames(data)]


def first_channel(text, model="fst03v"):
    return AnalyserStatus.decode(word(text), model).channels[0]


@pytest.mark.parametrize(
    ("text", "meaning"),
    [
        ("0D 0A 01 01 00 07 00", Packet(0, 1, Code.STATUS)),
        ("0D 0A 10 00 01 16 01 01", Packet(1, 0, Code.LINK_CHECK, b"\1")),
        ("0D 0A 02 21 01 25 0A 0A", Packet(0, 2, Code.RELAY_ON, b"\x0a")),
    ],
)
def test_worked_packets(text, meaning):
    assert meaning.frame() == h(text)
    assert packets(b"\xff\r" + h(text) + b"\r\n") == [meaning]
    assert packets(h(text)[:-2]) == []


def test_no_data_comes_with_or_without_a_checksum():
    assert packets(h("0D 0A 01 01 00 07 0D 0A 01 01 00 07 00")) == [Packet(0, 1, Code.STATUS)] * 2


def test_any_flipped_bit_spoils_only_its_own_packet():
    sound = packet(0x10, 0x01, word("14 40 37"))
    for bit in range(8 * len(sound)):
        spoilt = (int.from_bytes(sound) ^ 1 << bit).to_bytes(len(sound))
        assert packets(spoilt + sound) == packets(sound)
        assert damaged_packets(spoilt) == 1


def test_a_status_cut_short_does_not_swallow_the_next():
    sound = packet(0x10, 0x01, word("14 40 37"))
    for size in range(len(sound)):
        assert packets(sound[:size] + sound) == packets(sound)


def test_ten_long_records_overflow_the_length_byte():
    data = b"\x0a" + record() * 10
    frame = packet(0x00, 0x84, data)
    assert frame[4] == 321 % 256
    assert packets(frame) == [Packet(0, 0, Code.BLOCK, data)]


@given(st.binary(max_size=60))
def test_the_stream_resynchronises(noise):
    sound = packet(0x10, 0x01, word("14 40 37"))
    assert packets(noise + sound)[-1] == Packet.of(sound)


def test_the_traffic_log_names_packets():
    assert DIALECT.describe(h("0D 0A 02 21 01 25 0A 0A"), None) == "0 → 2: turn on relay (10)"
    assert DIALECT.describe(packet(0x31, 0x77), None) == "3 → 1: unknown code 0x77"


def test_a_concentration():
    channel = first_channel("14 40 37")
    assert (channel.reading, channel.threshold1, channel.threshold2) == ("CH4 0.55 % vol.", True, False)
    assert channel.encode() == h("14 40 37")


@pytest.mark.parametrize(
    ("text", "gas", "value"),
    [("30 40 FA", "Ex", 25.0), ("60 40 D1", "O2", 20.9), ("A0 47 CF", "NH3", 1999), ("90 40 0F", "Cl2", 1.5)],
)
def test_each_gas_has_its_scale(text, gas, value):
    plain = first_channel(text).plain()
    assert (plain["gas"], plain["value"]) == (gas, value)


def test_flags():
    plain = first_channel("1B 41 F5").plain()
    flags = [plain[key] for key in ("needs_calibration", "threshold1", "threshold2", "over_range")]
    assert flags == [True, False, True, True]


@pytest.mark.parametrize(("model", "fault"), [("fst03v", "line_open_or_shorted"), ("fst03m", "line_open")])
def test_faults_depend_on_the_variant(model, fault):
    plain = first_channel("90 80 06", model).plain()
    assert (plain["gas"], plain["value"], plain["faults"]) == ("Cl2", None, [fault, "no_signal"])


@pytest.mark.parametrize(
    ("text", "state"),
    [
        ("10 C0 00", State.UNKNOWN),
        ("F0 40 00", State.UNKNOWN),
        ("10 00 00", State.INITIALISING),
        ("10 80 00", State.FAULT),
    ],
)
def test_what_is_not_a_reading_is_never_a_safe_one(text, state):
    channel = first_channel(text)
    assert (channel.state, channel.value) == (state, None)
    assert "normal" not in channel.condition
    assert bool(channel.faults) == (state is State.FAULT)


def test_device_errors():
    keys = {
        m: [e.key for e in AnalyserStatus.decode(word(errors=0x19), m).errors] for m in ("fst03v", "fst03m")
    }
    assert keys["fst03v"] == ["infrared", "no_relay_block", "ds1621"]
    assert keys["fst03m"] == ["unknown_bit_0", "no_relay_block", "lcd_bias"]


def test_the_old_word_counts_its_channels_from_d7():
    channels = AnalyserStatus.decode(h("E0 88 37 31 2C 24 40") + bytes(10), "fst03v").channels
    assert [(c.sensor.formula, c.value, c.threshold1, c.threshold2) for c in channels[:2]] == [
        ("CH4", 0.55, True, False),
        ("CO", 300, False, True),
    ]
    assert [fault.key for fault in channels[2].faults] == ["line_shorted"]
    assert [c.is_active for c in channels] == [True] * 3 + [False] * 5


def test_the_relay_blocks_word():
    data = h("06 81 01 00 00 00 00 00 00 02 00 0F") + bytes(13)
    status = RelayStatus.decode(data)
    assert (status.on, status.switched_by[7], status.switched_by[9]) == ({1, 8, 10}, 2, 15)
    assert [error.key for error in status.errors] == ["unknown_bit_2"]
    assert status.encode() == data


def test_a_record():
    time = datetime(2024, 11, 15, 10, 30, 5)
    made = Record.of(time, Packet(1, 0, Code.STATUS, word("14 40 37")))
    assert made.raw == record(h("62 DE A7 85"))
    assert (made.time, made.address, made.is_damaged) == (time, 1, False)
    assert Record(b"\xff" * 32).time is None


def test_the_clock():
    clock = Clock(datetime(2024, 11, 15, 10, 30, 5), True)
    assert clock.encode() == h("15 11 24 10 30 05 01 00")
    assert Clock.decode(h("15 11 24 10 30 05 01")) == clock
    assert Clock.decode(h("1A 11 24 10 30 05 00")).time is None


def test_the_memory_state_and_where_a_wrapped_ring_lies():
    state = MemoryState.decode(h("02 05 00 00 00 20 40 00 00 00 00 01 00 00"))
    assert state == (True, 5, 32, 0x40, 0x100)
    assert state.spans(9) == [range(0x100, 0x160), range(0x40)]
    assert state.spans(3) == [range(0x140, 0x160), range(0x40)]
    assert state.spans(1) == [range(0x20, 0x40)]
