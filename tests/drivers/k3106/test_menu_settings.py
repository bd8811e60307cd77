"""Read, write and verify through the menu of controllers that the product takes for real hardware."""

import contextlib
import itertools
import json
import sys
import tomllib
from dataclasses import replace
from random import Random

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from app.core.connect import open_device
from app.drivers.k3106 import K3106, LEARN, LEARN_MORE
from app.drivers.k3106.learning.command import save
from app.drivers.k3106.learning.learner import learn
from app.drivers.k3106.settings import Configuration
from app.drivers.k3106.terminal.profile import installed_path
from app.errors import NaladkaError, Refused
from app.link.settings import PortSettings
from app.workflows.writing import safe_write
from tests.bench import FarEnd, prepare, write
from tests.drivers.k3106.terminals import (
    BINARY,
    DIALECTS,
    DOS,
    LONG,
    MAIN,
    PLAIN,
    SHORT,
    STORED,
    Dialect,
    Terminal,
    in_fragments,
    lesson,
    tcp,
)

PART = K3106.part("settings")
TWO_VALUES = "serial1 = { reply_delay = 12 }\nlan2 = { modbus_id = 0x2A }\n"

every_dialect = pytest.mark.parametrize("dialect", DIALECTS.values(), ids=DIALECTS)


def learnt(dialect, script=SHORT, path=None):
    save(learn(lesson(dialect, script)), path := path or installed_path())
    return path


def stored_with(**sections):
    return {section: port | sections.get(section, {}) for section, port in STORED.items()}


@contextlib.contextmanager
def over_tcp(terminal, answer=None):
    """Modbus TCP tells a reply's length, so it needs no pause after each key."""
    with FarEnd(answer or terminal.tcp) as far:
        far.port = far.port.replace("socket", "tcp")
        far.flags = ("--model", "k3106", "--port", far.port, "--address", terminal.address)
        yield far


@contextlib.contextmanager
def connected(terminal, answer=None):
    with (
        over_tcp(terminal, answer) as far,
        open_device(K3106, far.port, PortSettings(K3106.line, 5), terminal.address) as device,
    ):
        yield device


@pytest.fixture
def file(tmp_path):
    def saved(text):
        (tmp_path / "s.toml").write_text(text)
        return tmp_path / "s.toml"

    return saved


@every_dialect
def test_a_read_gives_the_menu_and_applies_nothing(naladka, tmp_path, dialect):
    terminal, profile = Terminal(dialect), learnt(dialect, path=tmp_path / "p.toml")
    with over_tcp(terminal) as far:
        done = naladka("read", tmp_path / "r.toml", *far.flags, "--profile", profile)
        assert (done.code, "Not read: the transit tables" in done.out) == (0, True)
        done = naladka("verify", tmp_path / "r.toml", *far.flags, "--profile", profile)
        assert (done.code, "the transit tables" in done.out.partition("Not compared")[2]) == (0, True)
    ports = {section: port for section, port in STORED.items() if section != "system"}
    assert tomllib.loads((tmp_path / "r.toml").read_text("utf-8")) == {"format": 1, "model": "k3106", **ports}
    assert set(terminal.set_on) == {*ports, "cancel"}
    assert (terminal.menu, terminal.entered, terminal.not_understood) == (None, [], [])


def test_a_read_keeps_the_users_transit_tables(naladka, file):
    path, terminal = file('lan1 = { transit2 = "20-23", modbus_id = 1 }'), Terminal()
    learnt(PLAIN)
    with over_tcp(terminal) as far:
        assert naladka("read", path, *far.flags).code == naladka("verify", path, *far.flags).code == 0
    assert tomllib.loads(path.read_text("utf-8"))["lan1"] == STORED["lan1"] | {"transit2": "20-23"}


@pytest.mark.parametrize("dialect", [DOS, BINARY], ids=["dos", "binary"])
def test_a_file_that_sets_two_values_changes_those_two(naladka, file, dialect):
    terminal = Terminal(dialect)
    learnt(dialect)
    with over_tcp(terminal) as far:
        assert naladka("verify", file(TWO_VALUES), *far.flags).code == 1
        done = naladka("write", file(TWO_VALUES), *far.flags, "--yes")
        assert (done.code, "through the terminal" in done.out) == (0, True)
        assert terminal.entered == [("lan2", "modbus_id", 0x2A), ("serial1", "reply_delay", 12)]
        assert terminal.applied == ["lan2", "serial1"]
        assert terminal.stored == stored_with(serial1={"reply_delay": 12}, lan2={"modbus_id": 0x2A})
        backup = done.out.partition("Backup: ")[2].splitlines()[0]
        assert naladka("write", backup, *far.flags, "--yes").code == 0
    assert (terminal.stored, terminal.not_understood) == (STORED, [])


def test_a_write_says_that_it_leaves_the_transit_tables(naladka, file):
    learnt(PLAIN)
    with over_tcp(terminal := Terminal()) as far:
        done = naladka("write", file('lan1.transit2 = "20"'), *far.flags, "--yes")
        assert (done.code, "nothing can be written" in done.err) == (4, True)
        for _ in range(2):
            done = naladka("write", file('lan1 = { transit2 = "20", modbus_id = 9 }'), *far.flags, "--yes")
            assert (done.code, "not written: LAN 1 / Transit table, port 2" in done.out) == (0, True)
    assert terminal.applied == ["lan1"]


def test_edits_that_somebody_left_on_the_screen_are_never_applied():
    terminal = Terminal()
    lesson(PLAIN, "set >master_address =77", terminal=terminal)
    learnt(PLAIN)
    with connected(terminal) as device:
        write(device, PART, Configuration(serial1={"reply_delay": 12}))
    assert terminal.stored == stored_with(serial1={"reply_delay": 12})


def test_a_value_that_does_not_show_cancels_its_submenu(naladka, file):
    terminal = Terminal(DOS)
    terminal.ignored = ("sync_time",)
    learnt(DOS)
    with over_tcp(terminal) as far:
        done = naladka("write", file("serial2 = { reply_delay = 9, sync_time = 0x44 }"), *far.flags, "--yes")
    assert done.code == 3
    assert "«Время стартовой синхронизации» should show 44" in done.err
    assert "was left by «Отмена»" in done.err
    assert (terminal.stored, terminal.applied, terminal.menu) == (STORED, [], None)


def test_an_entry_that_disturbs_another_value_is_not_applied():
    terminal = Terminal()

    def answer(frame):
        if terminal.entered and terminal.menu:
            terminal.draft["slave_address"] = 0x63
        return terminal.tcp(frame)

    learnt(PLAIN)
    with connected(terminal, answer) as device, pytest.raises(NaladkaError, match="адрес» should show 06"):
        write(device, PART, Configuration(serial2={"reply_delay": 12}))
    assert terminal.stored == STORED


def test_a_controller_that_refuses_keys():
    terminal, is_busy = (
        Terminal(replace(DOS, order=lambda keys: keys[1:])),
        itertools.cycle([False] * 6 + [True]),
    )

    def answer(frame):
        is_at_the_end = frame[8:] == DOS.keys["down"] and terminal.item == terminal.names[-1]
        if is_at_the_end or (frame[8:] == DOS.keys["set"] and terminal.item == "apply" and terminal.applied):
            return tcp(frame[:2], frame[6], b"\xfd\3")
        return (
            tcp(frame[:2], frame[6], b"\xfd\6") if frame[7] == 0x7D and next(is_busy) else terminal.tcp(frame)
        )

    learnt(DOS)
    with connected(terminal, answer) as device:
        write(device, PART, Configuration(serial2={"reply_delay": 12}))
        with pytest.raises(NaladkaError, match="not allowed"):
            write(device, PART, Configuration(serial2={"reply_delay": 13}))
    assert (terminal.stored, terminal.menu) == (stored_with(serial2={"reply_delay": 12}), None)


def test_an_unlearnt_form_is_left_for_the_sheet(naladka, file):
    terminal, path = Terminal(), file('serial2 = { speed = 57600, reply_delay = 9 }\nlan2.ip = "192.0.2.9"')
    learnt(PLAIN)
    with over_tcp(terminal) as far:
        done = naladka("write", path, *far.flags, "--yes")
        assert (done.code, "Left for the entry sheet" in done.out, "longer lesson" in done.out) == (
            1,
            True,
            True,
        )
        assert "19200 bit/s → 57600 bit/s" in done.err
        assert "matches" not in done.out
        assert terminal.entered == [("serial2", "reply_delay", 9)]
        assert json.loads(naladka("journal", "--json").out)[-1]["result"] == "differs"
        assert naladka("write", path, *far.flags, "--yes").code == 4
        learnt(PLAIN, LONG)
        assert naladka("write", path, *far.flags, "--yes").code == 0
    assert terminal.stored == stored_with(
        serial2={"speed": 57600, "reply_delay": 9}, lan2={"ip": "192.0.2.9"}
    )


@every_dialect
def test_the_longer_lesson_writes_every_kind_of_value(dialect):
    terminal = Terminal(dialect)
    new = {
        "serial2": {"speed": 2400, "transit_port": 2},
        "lan2": {"ip": "192.0.2.130", "mask": "255.255.255.128", "mac": "02:00:00:00:0A:0B"},
    }
    learnt(dialect, LONG)
    with connected(terminal) as device:
        write(device, PART, Configuration(**new))
    assert terminal.stored == stored_with(**new)


def test_every_refusal_leads_to_a_lesson():
    with connected(terminal := Terminal()) as device:
        with pytest.raises(Refused) as refused:
            prepare(device, PART, Configuration(serial2={"reply_delay": 12}))
        assert LEARN in refused.value.ways
        learnt(PLAIN)
        assert LEARN_MORE in prepare(device, PART, Configuration(serial2={"speed": 1200})).refusal.ways
    assert not terminal.entered


@pytest.mark.parametrize("port", ["serial2", "lan1"])
def test_our_port_goes_last_and_the_project_follows_it(naladka, tmp_path, port):
    terminal, path = Terminal(port=port), tmp_path / "site.naladka"
    learnt(PLAIN)
    with over_tcp(terminal) as far:
        path.write_text(
            f'format = 1\n[[connections]]\nname = "Line"\nport = "{far.port}"\n'
            f'[[devices]]\nname = "K"\nmodel = "k3106"\nconnection = "Line"\naddress = {terminal.address}\n'
            "[devices.settings]\nserial1.slave_address = 0x21\nserial2.slave_address = 0x22\n"
            "lan1.modbus_id = 0x23\nlan2.modbus_id = 0x24\n"
        )
        assert naladka("site", "write", path, "--yes").code == 0
        assert (len(terminal.applied), terminal.applied[-1]) == (4, port)
        assert tomllib.loads(path.read_text("utf-8"))["devices"][0]["address"] == terminal.address
        assert naladka("site", "verify", path).code == naladka("site", "backup", path).code == 0
        assert naladka("read", "--project", path, "--device", "K").code == 0
    read = tomllib.loads(path.read_text("utf-8"))["devices"][0]["settings"]
    assert read["lan2"] == terminal.stored["lan2"]  # and no transit table


@pytest.mark.skipif(sys.platform == "darwin", reason="it has only one loopback address")
@pytest.mark.parametrize("moves_at_once", [True, False])
def test_the_project_follows_our_port_to_a_free_ip_address_of_its_subnet(naladka, tmp_path, moves_at_once):
    terminal, path = Terminal(port="lan2"), tmp_path / "site.naladka"
    terminal.stored["lan2"]["ip"] = "127.0.0.1"
    learnt(PLAIN, LONG)

    def answer(frame):
        if moves_at_once and terminal.applied:
            return None
        reply = terminal.tcp(frame)
        if moves_at_once and terminal.applied:
            stack.enter_context(FarEnd(terminal.tcp, "127.0.0.9", far.number))
        return reply

    def written(ip):
        path.write_text(
            f'format = 1\n[[connections]]\nname = "LAN"\nport = "{far.port}"\n[[devices]]\nname = "K"\n'
            f'model = "k3106"\nconnection = "LAN"\naddress = 0x12\nsettings.lan2.ip = "{ip}"\n'
        )
        return naladka("write", "--project", path, "--device", "K", "--yes").code

    with contextlib.ExitStack() as stack, over_tcp(terminal, answer) as far:
        with FarEnd(Terminal().tcp, "127.0.0.8", far.number):
            assert (written("127.0.0.8"), written("127.0.1.9"), terminal.entered) == (4, 4, [])
        assert (written("127.0.0.9"), terminal.stored["lan2"]["ip"]) == (0, "127.0.0.9")
    port = tomllib.loads(path.read_text("utf-8"))["connections"][0]["port"]
    assert port == (far.port.replace("127.0.0.1", "127.0.0.9") if moves_at_once else far.port)


@pytest.mark.parametrize("port", ["serial1", "serial2"])
def test_a_factory_controller_on_either_serial_port(port):
    terminal = Terminal(port=port)
    for section in ("serial1", "serial2"):
        terminal.stored[section] |= {"slave_address": 0, "speed": 9600}
    learnt(PLAIN)
    line = PortSettings(K3106.line, 0.25, retries=0, byte_timeout=0.001)
    with FarEnd(terminal.rtu) as far, open_device(K3106, far.port, line, 0) as device:
        plan = prepare(
            device, PART, Configuration(serial1={"slave_address": 1}, serial2={"slave_address": 2})
        )
        with pytest.raises(Refused, match="alone"):
            safe_write.commit(device, plan)
        device.alone = True
        safe_write.commit(device, plan)
        assert device.address == terminal.address == int(port[-1])


def test_a_change_that_would_silence_our_port_is_refused():
    learnt(PLAIN)
    with connected(terminal := Terminal()) as device, pytest.raises(Refused, match="another port"):
        write(device, PART, Configuration(serial1={"master_address": 0}))
    assert not terminal.entered


class Mishap:
    """One request or its reply is lost, or the controller restarts at it. A gateway says so at once."""

    def __init__(self, terminal, kind, at):
        self.terminal, self.kind, self.left = terminal, kind, at
        self.blind_sets, self._is_lost = 0, False

    def __call__(self, frame):
        is_set = frame[8:] == self.terminal.dialect.keys["set"] or frame[8:] == self.terminal.request_for(
            "0C"
        )
        self.blind_sets += is_set and self._is_lost
        self.left -= is_set
        if is_set and self.left == -1:
            self._is_lost = True
            if self.kind == "reply":
                self.terminal.tcp(frame)
            elif self.kind == "power":
                self.terminal.restart()
            return tcp(frame[:2], frame[6], b"\xfd\x0b")
        self._is_lost &= frame[7] != 0x7D
        return self.terminal.tcp(frame)


@pytest.mark.parametrize(
    ("dialect", "kind"), [(PLAIN, "request"), (PLAIN, "reply"), (DOS, "reply"), (DOS, "power")]
)
def test_no_set_is_pressed_blind_whichever_is_lost(dialect, kind):
    save(learn(lesson(dialect, polls=True)), installed_path())
    # The last «Отмена» of the check before the write, then opening, the entry and «Применить и выйти».
    for at in range(7, 11):
        terminal = Terminal(dialect)
        with connected(terminal, mishap := Mishap(terminal, kind, 8 + at)) as device:
            try:
                write(device, PART, Configuration(serial2={"reply_delay": 12}))
                assert terminal.stored == stored_with(serial2={"reply_delay": 12})
            except NaladkaError as error:
                assert (kind, at, terminal.stored) == ("power", 10, STORED), error
        assert mishap.left < 0
        assert not mishap.blind_sets
        assert set(terminal.set_on) <= {*MAIN, "cancel", "apply"}


def test_a_cut_says_where_the_terminal_stands(naladka, file):
    terminal = Terminal()
    learnt(PLAIN)
    with over_tcp(terminal, lambda frame: None if terminal.entered else terminal.tcp(frame)) as far:
        done = naladka("write", file(TWO_VALUES), *far.flags, "--yes")
    assert (done.code, terminal.stored) == (3, STORED)
    assert "Nothing in «04/05 Настройка порта LAN 2» was applied" in done.err
    with over_tcp(terminal) as far:
        assert naladka("write", file(TWO_VALUES), *far.flags, "--yes").code == 0


def test_a_value_that_cannot_be_read_is_named_and_never_invented(naladka, tmp_path):
    terminal = Terminal(replace(PLAIN, wording={"reply_delay": "Пауза"}))
    terminal.stored["serial1"]["transit_port"] = 7
    learnt(PLAIN)
    with over_tcp(terminal) as far:
        out = naladka("read", tmp_path / "r.toml", *far.flags).out
    assert "Serial port 1 / Delay before replying; Serial port 1 / Port for function 0x6D" in out
    assert not {"reply_delay", "transit_port"} & {
        *tomllib.loads((tmp_path / "r.toml").read_text("utf-8"))["serial1"]
    }


def test_another_device_behind_a_path_gets_the_same_profile_and_report(naladka, tmp_path):
    terminal = Terminal(replace(DOS, identifier="К-3202"))
    learnt(DOS)

    def relay(frame):
        inner = terminal.pdu(frame[9:]) if frame[6:9] == b"\1\x6d\5" else b""
        return frame[:4] + (len(inner) + 3).to_bytes(2) + frame[6:9] + inner

    with over_tcp(terminal, relay) as far:
        assert naladka("menu", tmp_path / "m.html", "--port", far.port, "--path", "0105", "--yes").code == 0
    report = (tmp_path / "m.html").read_text("utf-8")
    assert "К-3202" in report
    assert "<td>Задержка ответа</td><td>03</td>" in report
    assert set(terminal.set_on) == {*MAIN, "cancel"}


@pytest.mark.parametrize("encoding", ["cp1251", "cp866", "koi8-r", "utf-8"])
def test_a_k3102_is_named_and_gets_the_terminal_but_no_settings(naladka, file, encoding):
    dialect = replace(PLAIN, identifier="К-3102 v1.7", encoding=encoding)
    learnt(dialect)
    with over_tcp(terminal := Terminal(dialect)) as far:
        status = json.loads(naladka("status", *far.flags, "--json").out)
        assert (status["model"], status["identity"]) == ("k3102", "К-3102 v1.7")
        assert naladka("terminal", "down", *far.flags[2:], "--yes").out == MAIN["serial2"] + "\n"
        done = naladka("write", file(TWO_VALUES), *far.flags, "--yes")
    assert (done.code, "The device is K-3102" in done.err, terminal.set_on) == (4, True, [])


@st.composite
def dialects(draw):
    head, tail = draw(st.binary(max_size=2)), draw(st.sampled_from([b"", b"\0", b"\r", b"\r\n"]))
    codes = draw(st.lists(st.integers(0, 255), min_size=6, max_size=6, unique=True))
    *keys, enter = (head + bytes([code]) for code in codes)
    names = ["home", "up", "down", "set", *(["show"] if draw(st.booleans()) else [])]
    is_counted, before, after = draw(st.booleans()), draw(st.binary(max_size=3)), draw(st.binary(max_size=2))
    has_length, has_sum, width = draw(st.booleans()), draw(st.booleans()), draw(st.sampled_from([0, 80]))
    seed = draw(st.integers(0, 99))
    return Dialect(
        keys={name: key + tail for name, key in zip(names, keys, strict=False)},
        entry=lambda value: enter + bytes([len(value)]) * is_counted + value + tail,
        as_text=draw(st.booleans()),
        encoding=draw(st.sampled_from(["cp1251", "cp866", "koi8-r", "utf-8"])),
        wrap=lambda text: (
            before
            + bytes([len(text)]) * has_length
            + text.ljust(width)
            + after
            + bytes([sum(text) & 0xFF]) * has_sum
        ),
        numbered=draw(st.booleans()),
        quotes=draw(st.sampled_from(["''", '""', "`'", "  "])),
        separator=draw(
            st.sampled_from([": ", ":", "=", " = ", " ", "\t", " - ", "\r\n", "....", " > ", " 0x"])
        ),
        wraps=draw(st.booleans()),
        order=lambda keys: Random(seed).sample(keys, len(keys)),
        home_leaves=draw(st.booleans()),
    )


@settings(max_examples=10, deadline=None)
@given(dialects(), st.sampled_from(["rtu", "tcp", "line"]), st.integers(0, 255), st.randoms())
def test_any_dialect_is_learnt_and_written_through(dialect, over, value, chance):
    pieces = lesson(dialect, over=over, polls=chance.random() < 0.5)
    save(learn(in_fragments(pieces, Random(chance.random()))), installed_path())
    new = {"serial2": {"reply_timeout": value}, "lan2": {"modbus_id": value}}
    with connected(terminal := Terminal(dialect)) as device:
        write(device, PART, Configuration(**new))
    assert (terminal.stored, terminal.not_understood) == (stored_with(**new), [])
    assert set(terminal.set_on) <= {*MAIN, "cancel", "apply"}
