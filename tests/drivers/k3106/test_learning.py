"""`naladka learn`, on controllers whose bytes, framing and wording are not our emulator's."""

import itertools
from dataclasses import replace
from random import Random

import pytest

from app.core.files.capture import Piece, Side
from app.core.files.source import Source
from app.drivers.k3106.learning import lesson as steps
from app.drivers.k3106.learning.exchanges import exchanges_in
from app.drivers.k3106.learning.learner import NotLearnt, learn
from app.drivers.k3106.terminal.profile import installed_path, parse_profile
from app.errors import Refused
from tests.bench import rtu
from tests.drivers.k3106.terminals import (
    DIALECTS,
    DOS,
    LONG,
    PLAIN,
    SHORT,
    Terminal,
    in_fragments,
    lesson,
    saved,
)

every_dialect = pytest.mark.parametrize("dialect", DIALECTS.values(), ids=DIALECTS)


def assert_speaks(profile, dialect):
    terminal = Terminal(dialect)
    keys = {key: bytes.fromhex(data) for key, data in profile.keys if data is not None and key != "enter"}
    if "show" in dialect.keys and "show" not in keys:  # sent only once, it looks like an opening
        keys["show"] = keys.pop("open")
    assert keys == dialect.keys
    assert profile.request_for("reply_delay", 0x0C) == terminal.request_for("0C")
    assert profile.text_in(dialect.wrap(terminal.text.encode(dialect.encoding))) == terminal.text


@every_dialect
@pytest.mark.parametrize("over", ["rtu", "tcp", "line"])
def test_the_lesson_gives_the_keys_the_entry_and_the_layout(dialect, over):
    assert_speaks(learn(in_fragments(lesson(dialect, over=over, polls=True), Random(1))), dialect)


@pytest.mark.parametrize(
    "habit",
    [
        {"wrap": lambda text: text.ljust(64, b"\xff")},
        {"wrap": lambda text: text.ljust(50, b"\xff") + b"\r\n", "encoding": "koi8-r"},
        {"entry": lambda value: b'V="' + value + b'";'},
        {"entry": lambda value: b"\5" + b"0x" + value},
        {"entry": lambda value: b"\5" + bytes(int(chr(digit), 16) for digit in value)},
    ],
    ids=["FF padding", "FF padding and a trailer", "a quoted value", "0x", "a byte for each digit"],
)
def test_rarer_habits_are_learnt(habit):
    dialect = replace(PLAIN, **habit)
    terminal = Terminal(dialect)
    terminal._enter = lambda request: terminal.draft.update(sync_time=0xA7) or True
    assert_speaks(learn(lesson(dialect, terminal=terminal)), dialect)


def test_a_reply_may_begin_with_a_copy_of_the_request():
    class Echoing(Terminal):
        def pdu(self, pdu):
            return pdu + super().pdu(pdu)[1:]

    profile = learn(lesson(PLAIN, terminal=Echoing()))
    assert profile.text_in(b"\0051F" + "ID: 1F".encode("cp1251"), b"\0051F") == "ID: 1F"


def test_a_zero_before_a_reply_is_no_part_of_the_one_before():
    pieces = lesson(PLAIN)
    for at in (-7, -13):
        pieces[at] = Piece(pieces[at].seconds, Side.DEVICE, b"\0" + pieces[at].data)
    assert learn(pieces) == learn(lesson(PLAIN))
    assert exchanges_in(pieces) == exchanges_in(lesson(PLAIN))


def test_the_command_saves_a_profile_that_reads_as_it_was_learnt(naladka, tmp_path):
    capture = saved(lesson(DOS, polls=True), tmp_path / "a.capture")
    done = naladka("learn", capture, "-o", tmp_path / "p.toml")
    assert done.code == 0
    assert "enter: 7D 13 {length} {text} 0D" in done.out
    assert "longer lesson shows how to enter: Speed, IP address, Subnet mask, MAC address" in done.out
    profile = parse_profile(Source.load(tmp_path / "p.toml"))
    assert (profile.encoding, profile.reply.skip, profile.reply.trim, profile.menu.separator) == (
        "cp866",
        2,
        1,
        "=",
    )
    assert_speaks(profile, DOS)
    assert not installed_path().exists()
    assert naladka("learn", capture).code == 0
    assert installed_path().read_bytes() == (tmp_path / "p.toml").read_bytes()


def test_no_file_is_lost_to_a_new_profile(naladka, tmp_path):
    capture, path = saved(lesson(DOS), tmp_path / "a.capture"), tmp_path / "p.toml"
    before = capture.read_bytes()
    assert naladka("learn", capture, "-o", capture).code == 2
    assert capture.read_bytes() == before
    path.write_text(own := '[keys]\nhome = "1A"\nup = "1B"\ndown = "1C"\nset = "1D"\n')
    assert naladka("learn", capture, "-o", path).code == 0
    assert (tmp_path / "p.toml.bak").read_text() == own


@every_dialect
@pytest.mark.parametrize(
    "script",
    [
        "home down down down up up home set >sync_time =A7 >cancel set",
        "home up home down up down down up home set >transit_port >sync_time =A7 >cancel set",
        "home down down up up home set >sync_time =A7 >cancel set",
        "home down down up set >cancel set home set >sync_time =A7 >cancel set",
        "home down down up home set >sync_time =A6 =A7 >cancel set",
        "home down down up home set >reply_delay =A7 >sync_time set =A7 >cancel set",
        "home down down up home set >sync_time =A77A =A7 >cancel set",
    ],
)
def test_a_slip_that_was_corrected(dialect, script):
    assert_speaks(learn(lesson(dialect, script)), dialect)


@pytest.mark.parametrize("dialect", [PLAIN, DOS], ids=["plain", "dos"])
@pytest.mark.parametrize("again", [slice(0, 1), slice(0, 2)], ids=["request", "exchange"])
def test_any_one_frame_may_be_repeated(dialect, again):
    pieces = lesson(dialect)
    for at in range(0, len(pieces), 2):
        assert_speaks(learn([*pieces[:at], *pieces[at:][again], *pieces[at:]]), dialect)


def test_a_value_that_was_there_already_and_small_letters():
    terminal = Terminal()
    terminal.stored["serial1"]["sync_time"] = 0xA7
    profile = learn(lesson(PLAIN, SHORT.replace("A7", "a7"), terminal=terminal))
    assert profile.request_for("sync_time", 0xFE) == b"\5fe"


@pytest.mark.parametrize("noise", [b"\0", b"\xff", b"\x13\x7d"])
@pytest.mark.parametrize("address", [0, 5])
def test_noise_and_the_factory_address(noise, address):
    pieces = lesson(PLAIN, over="line", address=address)
    assert_speaks(learn(pieces), PLAIN)
    assert_speaks(learn([replace(piece, data=piece.data + noise) for piece in pieces]), PLAIN)


def test_a_lesson_along_a_transit_path_with_an_echo():
    pieces = []
    whole = lesson(DOS)
    for request, reply in zip(whole[::2], whole[1::2], strict=True):
        sent, answer = (rtu("01 6D" + piece.data[:-2].hex()) for piece in (request, reply))
        for said in (rtu("01 ED 05"), answer):
            pieces += [Piece(0, Side.PROGRAM, sent), Piece(0, Side.DEVICE, sent + said)]
    assert_speaks(learn(pieces), DOS)


def counting():
    counter = itertools.count(0x20)
    return lambda pdu: pdu + bytes([next(counter)])


def toggling():
    bits = itertools.cycle([0, 0x80])
    return lambda pdu: pdu[:1] + bytes([pdu[1] | next(bits)]) + pdu[2:] if pdu[1:] else pdu


@pytest.mark.parametrize(
    ("sent", "shown"),
    [
        (counting, "7D 03 23"),
        (toggling, "7D 83"),
        (lambda: lambda pdu: pdu + bytes([sum(pdu[1:]) & 0xFF]), "7D 05 41 37 7D"),
        (lambda: lambda pdu: pdu + bytes([sum(pdu) + 0x13 & 0xFF]), "7D 05 41 37 0D"),
        (lambda: lambda pdu: pdu + bytes([pdu[-1] ^ 0x5A]) * (len(pdu) > 2), "7D 05 41 37 6D"),
        (lambda: lambda pdu: pdu[:2] + b"\x78" * (len(pdu) > 2) + pdu[2:], "7D 05 78 41 37"),
        (lambda: lambda pdu: pdu[:2] + b"\x08" * (len(pdu) > 2) + pdu[2:], "7D 05 08 41 37"),
    ],
    ids=[
        "counter",
        "changing key",
        "sum",
        "sum that looks like an end",
        "odd end",
        "sum first",
        "item's number",
    ],
)
def test_bytes_that_nothing_explains_give_no_profile(naladka, tmp_path, sent, shown):
    done = naladka("learn", saved(lesson(PLAIN, sent=sent()), tmp_path / "a"), "-o", tmp_path / "p.toml")
    assert (done.code, (tmp_path / "p.toml").exists()) == (1, False)
    assert shown in done.err


def test_a_second_value_tells_a_constant_from_a_checksum():
    script = SHORT.replace("=A7", "=A7 >reply_delay =12")
    dialect = replace(PLAIN, entry=lambda value: b"\5" + value + b"\xaa")
    assert_speaks(learn(lesson(dialect, script)), dialect)
    with pytest.raises(NotLearnt, match="7D 05 31 32 93"):
        learn(
            lesson(
                replace(PLAIN, entry=lambda value: b"\5" + value + bytes([value[0] ^ 0xA2])),
                script,
            )
        )


@pytest.mark.parametrize(
    ("script", "words"),
    [
        ("", "no terminal request"),
        ("home down down home set >sync_time =A7 >cancel set", "No request acts as: Item up"),
        ("home down up set >sync_time =A7 >cancel set", "No request acts as: To the top, Item up"),
        ("home down down up home set >cancel set", "no entry of A7"),
    ],
)
def test_an_unfinished_lesson_says_what_is_missing(script, words):
    with pytest.raises(NotLearnt, match=words):
        learn(lesson(PLAIN, script))


def test_one_strange_request_is_enough_to_refuse():
    pieces = lesson(DOS, polls=True)
    strange = Piece(0, Side.PROGRAM, rtu("05 7D 77 01"))
    with pytest.raises(NotLearnt, match="7D 77 01"):
        learn([*pieces[:20], strange, pieces[19], *pieces[20:]])


@every_dialect
def test_the_longer_lesson(dialect):
    profile, terminal = learn(lesson(dialect, LONG)), Terminal(dialect)
    assert_speaks(profile, dialect)
    for key, typed in [("ip", "203.0.113.200"), ("mask", "255.0.0.0"), ("mac", "02:00:00:00:AA:0B")]:
        assert profile.request_for(key, typed) == profile.entry(typed) == terminal.request_for(typed)
    if not dialect.steps_speed:
        assert profile.request_for("speed", 57600) == terminal.request_for("57,6")


def test_the_terminal_sends_no_form_that_the_lesson_did_not_show():
    profile = learn(lesson(DOS))
    assert profile.entry("c") == b"\x13\x020C\r"
    for typed in ("115,2", "192.0.2.1", "100"):
        with pytest.raises(Refused, match="did not show"):
            profile.entry(typed)


def test_each_step_is_ticked_as_it_is_seen():
    pieces = lesson(PLAIN, LONG, over="tcp")
    done = [steps.progress(pieces[:count], steps.LONG).steps_done for count in range(0, len(pieces) + 1, 2)]
    assert done == sorted(done)
    assert set(done) == set(range(len(steps.LONG) + 1))
    assert steps.progress(lesson(DOS, SHORT.replace("cancel", "apply")), steps.SHORT) == (
        3,
        "01/05 Настройка порта 1 (RS-485)",
        True,
    )
