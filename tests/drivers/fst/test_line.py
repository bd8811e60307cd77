"""Analysers and relay blocks on a line: the driver against the manual's bytes, and the emulators too."""

import contextlib
import json

import pytest

from app.core import event_log
from app.core.files.units import SECOND
from app.core.plugins.registry import installed
from app.drivers.fst import driver, provisional
from app.drivers.fst.analyser import Analyser
from app.drivers.fst.live import LineWatch
from app.drivers.fst.settings import RelayActivator
from app.drivers.fst.status import State
from app.errors import NaladkaError, NoReply, Refused
from tests.bench import FarEnd, differences, write
from tests.drivers.fst.wire import h, packet, word

FAN = RelayActivator(block=2, relay=10, cause="threshold1", channels=[1], release="clear_or_reset")


def analyser(request):
    return (
        packet(0x10, 0x00, b"\1")
        if request[3] == 0
        else packet(0x10, 0x01, word("14 40 37", "90 80 06", errors=4))
    )


def changed(settings, rs=(), **fields):
    return settings.model_copy(update={"rs": settings.rs.model_copy(update=dict(rs)), **fields})


def configure(emulator, rs=(), **fields):
    emulator.load(changed(emulator.machine.settings, rs, **fields))


def add(rig, model, address):
    return rig.line.add(installed().model(model), address)


def test_status_as_json(naladka):
    with FarEnd(analyser) as far:
        state = json.loads(naladka("status", "--model", "fst03v", "--port", far.port, "--json").out)
    assert far.heard[-1] == h("0D 0A 01 01 00 07 00")
    assert (state["errors"], len(state["channels"])) == (["eeprom"], 8)
    first, second, third = state["channels"][:3]
    assert (first["channel"], first["gas"], first["value"], first["threshold1"]) == (1, "CH4", 0.55, True)
    assert (second["value"], len(second["faults"]), third["gas"]) == (None, 2, None)


def test_other_traffic_is_not_taken_for_the_reply(naladka):
    others = (
        packet(0x20, 0x01, word("14 41 00")) + packet(0x13, 0x21, b"\1") + packet(0x10, 0x01, word())[:20]
    )
    with FarEnd(lambda request: [others, 0.01, analyser(request)]) as far:
        assert (
            "CH4 0.55 % vol., threshold 1" in naladka("status", "--model", "fst03v", "--port", far.port).out
        )


def test_a_device_that_wants_no_empty_checksum_is_remembered(naladka):
    with FarEnd(lambda request: analyser(request) if len(request) == 6 else b"") as far:
        assert naladka("status", "--model", "fst03v", "--port", far.port, "--timeout", "0.5").code == 0
    assert [len(request) for request in far.heard] == [7, 6, 6]


def test_hardware_is_sent_to_the_sheet(naladka, tmp_path):
    with FarEnd(analyser) as far:
        outcome = naladka("read", tmp_path / "x.toml", "--model", "fst03v", "--port", far.port)
        assert naladka("reinit", "--model", "fst03v", "--port", far.port).code == 4
    assert (outcome.code, far.heard) == (4, [])
    assert "naladka sheet" in outcome.err


@pytest.mark.parametrize(
    ("arguments", "sent", "on"),
    [
        (["relay-on", 10], "0D 0A 02 21 01 25 0A 0A", "02 00"),
        (["relay-off", 1], "0D 0A 02 22 01 26 01 01", "00 00"),
        (["relays", "1,8-9"], "0D 0A 02 23 02 24 81 01 80", "01 81"),
    ],
)
def test_switching_relays(naladka, arguments, sent, on):
    def block(request):
        own = {0: packet(0x20, 0, b"\3"), 1: packet(0x20, 3, h(on) + bytes(23))}
        return own.get(request[3]) or packet(0x20, request[3], request[6:-1])

    with FarEnd(block) as far:
        link = ("--port", far.port, "--address", 2, "--yes")
        assert naladka(*arguments, *link).code == 0
        assert h(sent) in far.heard
        assert "did not follow" in naladka("relay-on", 5, *link).err


def test_the_emulators_answer_as_the_manual_says(bench):
    rig = bench("fst03v")
    add(rig, "brr", 2)
    add(rig, "fst03m", 3)
    rig.emulator.set("CH1", 0.55)
    exchange = rig.line.exchange
    assert exchange(h("0D 0A 01 00 00 06")) == h("0D 0A 10 00 01 16 01 01")
    status = b"".join(exchange(bytes([byte])) for byte in h("0D 0A 01 01 00 07 00"))
    assert status == packet(0x10, 1, word("14 40 37", "10 40 00", "80 40 00", "20 40 00"))
    assert exchange(packet(0x03, 1))[3] == 0x02
    assert exchange(packet(0x12, 0x21, b"\x0a")) == packet(0x21, 0x21, b"\x0a")
    assert exchange(packet(0x02, 0x21, b"\x0b")) == packet(0x20, 0x21, b"\xff")
    assert exchange(packet(0x02, 1)) == packet(0x20, 3, h("02 00") + bytes(9) + b"\1" + bytes(13))
    assert exchange(packet(0x04, 1)) == b""


def test_over_range_and_faults_reach_the_status(bench):
    rig = bench("fst03m")
    for name, value in (("CH1", 5.01), ("FAULT2", 2), ("CAL3", 1)):
        rig.emulator.set(name, value)
    first, second, third = driver.read_analyser(rig.device).channels[:3]
    assert (first.over_range, second.condition, third.needs_calibration) == (
        True,
        "fault: the sensor line is open",
        True,
    )


def test_reinitialising(bench):
    rig = bench("fst03v")
    driver.reinitialise(rig.device, 2)
    assert [c.state for c in driver.read_analyser(rig.device).channels[:2]] == [
        State.MEASURING,
        State.INITIALISING,
    ]
    rig.line.advance(3 * SECOND)
    assert driver.read_analyser(rig.device).channels[1].state is State.MEASURING
    configure(rig.emulator, {"remote_control": False})
    with pytest.raises(NaladkaError, match="forbidden"):
        driver.reinitialise(rig.device, 0)


def test_an_analyser_commands_a_relay_block_and_misses_it(bench):
    rig = bench("fst03v")
    block = add(rig, "brr", 2)
    configure(rig.emulator, relay_activators=(FAN,))
    rig.emulator.set("CH1", 1)
    assert (block.get("RELAY10"), block.status.switched_by[9]) == (1, 1)
    block.set("POWER", 0)
    rig.emulator.set("CH1", 0)
    rig.emulator.set("CH1", 1)
    assert [error.key for error in driver.read_analyser(rig.device).errors] == ["no_relay_block"]
    block.set("POWER", 1)
    rig.line.advance(SECOND)
    assert (block.get("RELAY10"), driver.read_analyser(rig.device).errors) == (1, ())


def test_periodic_status_and_the_pause_before_a_reply(bench):
    rig, heard = bench("fst03v"), []
    rig.line.listeners.append(heard.append)
    configure(rig.emulator, {"status_period": 10, "reply_pause": 500})
    assert rig.line.exchange(packet(0x01, 0)) == b""
    rig.line.advance(35 * SECOND)
    assert [frame[3] for frame in heard] == [0, 1, 1, 1]


def test_the_storage_block_records_and_passes_on_what_it_is_told_to(bench):
    rig = bench("fst03v", timeout=0.03)
    storage = add(rig, "bn", 0)
    storage.erase()
    configure(rig.emulator, {"status_period": 10})
    rig.line.advance(30 * SECOND)
    driver.read_analyser(rig.device)
    assert storage.get("RECORDS") == 4
    rig.line.exchange(packet(0, 0x81, b"\x32"))
    assert driver.identify(rig.device).model == "fst03v"
    with pytest.raises(NoReply, match="storage block"):
        driver.read_analyser(rig.device)


def test_a_scan_finds_all_three(bench, naladka):
    rig = bench("fst03m", 4)
    add(rig, "brr", 9)
    add(rig, "bn", 0)
    found = json.loads(naladka("scan", "--port", rig.serve(), "--model", "bn", "--json").out)
    assert [(item["address"], item["model"]) for item in found] == [(0, "bn")]
    found = json.loads(
        naladka("scan", "--port", rig.serve(), "--model", "brr", "--timeout", "0.05", "--json").out
    )
    assert [(item["address"], item["model"]) for item in found] == [(4, "fst03m"), (9, "brr")]


def test_a_write_moves_the_address_last_and_not_onto_another_device(bench):
    rig = bench("fst03v", timeout=0.05)
    add(rig, "brr", 2)
    part = rig.model.part("settings")
    with pytest.raises(Refused, match="address 2"):
        write(rig.device, part, changed(part.example(), {"address": 2}))
    prepared = write(rig.device, part, changed(part.example(), {"address": 7}))
    assert (rig.device.address, rig.emulator.address) == (7, 7)
    assert "3.1 RS settings / Address: 1 → 7" in map(str, prepared.changes)


def test_passwords_stay_out_of_the_backup_the_plan_and_the_traffic(bench):
    rig = bench("fst03v")
    part = rig.model.part("settings")
    prepared = write(rig.device, part, Analyser(passwords={"release": "7654321"}))
    assert rig.emulator.machine.settings.passwords.model_dump() == {"setup": "321", "release": "7654321"}
    assert "321" not in prepared.backup.read_text() + str(prepared.changes)
    assert not [entry for entry in rig.device.bus.traffic.since() if h("76 54 32 1F") in entry.data]


def test_bits_that_we_do_not_model_survive(bench):
    rig = bench("fst03v")
    slot = next(slot for slot in provisional.SLOTS if slot.table.title == "Activator")
    image = bytearray(rig.emulator.image)
    image[slot.offset + 2] |= 0x0C
    rig.emulator.image = bytes(image)
    write(rig.device, rig.model.part("settings"), Analyser(activators=()))
    assert slot.of(rig.emulator.image) == h("00 00 0C 00 00 00 00 00 00")


def test_forbidding_programming_can_be_undone_only_at_the_keypad(bench):
    rig = bench("fst03v")
    part = rig.model.part("settings")
    write(rig.device, part, changed(part.example(), {"remote_programming": False}))
    with pytest.raises(Refused, match="keypad"):
        write(rig.device, part, Analyser(activators=()))
    rig.emulator.set("PROGRAMMING", 1)
    write(rig.device, part, Analyser(activators=()))


@pytest.mark.parametrize("model", ["fst03v", "bn"])
@pytest.mark.parametrize("seed", range(4))
def test_a_bad_line_never_gives_a_false_success(bench, model, seed):
    rig = bench(model, timeout=0.02)
    part = rig.model.part("settings")
    held = part.read(rig.device, None)
    wanted = changed(part.example(), {"address": 9}) if model == "fst03v" else part.example()
    rig.faults(silence=12, corruption=12, noise=30, power_loss=6, echo=True, seed=seed)
    with contextlib.suppress(NaladkaError):
        write(rig.device, part, wanted)
        rig.faults(echo=True)
        assert not differences(rig.device, part, wanted)
    rig.faults(echo=True)
    rig.device.address, rig.device.bus.settings = rig.emulator.address, rig.settings
    write(rig.device, part, held)
    assert not differences(rig.device, part, held)


class Watching:
    def __init__(self, rig):
        self.time = 0.0
        self.watch = LineWatch(rig.device, lambda: self.time)
        self.label = rig.device.label

    def at(self, time):
        self.time = time
        self.watch.age()
        return {address: sighting.is_stale for address, sighting in self.watch.sightings().items()}

    @property
    def events(self):
        return [(event.code, event.text) for event in event_log.latest(self.label)]


def test_a_watch_polls_the_line_and_logs_what_changes(bench):
    rig = bench("fst03v", timeout=0.05)
    other, watching = add(rig, "fst03m", 15), Watching(rig)
    watching.watch.models = {15: "fst03m"}
    watching.watch.poll(rig.device)
    rig.emulator.set("CH1", 0.55)
    other.set("POWER", 0)
    assert watching.at(1) == {1: False, 15: False}
    watching.watch.poll(rig.device)
    assert watching.at(1) == {1: False, 15: True}
    assert watching.events == [
        (15, "its status has stopped coming"),
        (1, "Channel 1, CH4 0.55 % vol.: threshold 1"),
    ]
    assert [trace.values for trace in watching.watch.trends(1, 1)] == [[0, 0.55], [0], [0]]


def test_a_status_soon_after_a_poll_is_not_taken_for_the_period(bench):
    rig = bench("fst03v")
    watching = Watching(rig)
    configure(rig.emulator, {"status_period": 10})
    watching.watch.poll(rig.device)
    for time in (1, 11, 21):
        watching.at(time)
        rig.line.advance(10 * SECOND)
        rig.device.bus.listen(0)
    assert (watching.at(30), watching.events) == ({1: False}, [])


def test_listening_learns_the_period_and_counts_damage(bench):
    rig = bench("fst03v")
    watching = Watching(rig)
    configure(rig.emulator, {"status_period": 10})
    rig.device.bus.open()

    def period():
        rig.line.advance(10 * SECOND)
        rig.device.bus.listen(0)

    for time in (10, 20):
        watching.at(time)
        period()
    assert watching.at(44) == {1: False}
    rig.faults(corruption=100)
    period()
    rig.faults()
    assert watching.at(46) == {1: True}
    period()
    assert (watching.at(47), watching.watch.damaged, rig.line.requests) == ({1: False}, 1, 0)
