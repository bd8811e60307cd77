from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st

from app.core.files.source import Source
from app.core.files.units import HOUR, SECOND
from app.core.plugins.part import Context
from app.core.plugins.registry import installed
from app.drivers.kp32.language.listing import TENTH, Listing
from app.drivers.kp32.language.machine import dry_run
from app.drivers.kp32.protocol import For, Next, State

PART = installed().model("kp32").part("program")

COUNTER = st.integers(1, 4)
ANY_LINE = st.one_of(
    st.builds(State, st.integers(0, 2**32 - 1), st.integers(0, 9999), st.sampled_from([0, 0, 0, 255])),
    st.builds(For, COUNTER, st.integers(0, 9999)),
    st.builds(Next, COUNTER),
)
SHORT_LINE = st.one_of(
    st.builds(State, st.integers(0, 7), st.integers(1, 3)),
    st.builds(For, st.integers(1, 2), st.integers(0, 3)),
    st.builds(Next, st.integers(1, 2)),
)


def source(text):
    return Source.of(Path("a.kp"), text)


def parsed(text):
    return PART.check(source(text))


def places(text):
    return [(item.line, item.column, item.code) for item in parsed(text).diagnostics]


def test_both_spellings_give_the_same_lines():
    friendly = "OUTPUT 32 = Насос\nfor c1 times 3\n set Насос, 1-2 for 1,5 s // пуск\nnext c1\nend 3"
    wire = "000: F 1 0003\ns008000000300 15\nN1\n003:S 00 00 00 00 04 0000"
    assert parsed(friendly).require() == parsed(wire).require()
    assert parsed(wire).value.lines[:4] == (For(1, 3), State(0x80000003, 15), Next(1), State(4, 0))


def test_all_errors_come_in_one_run():
    assert places("S 00\nF 5 0001\nSET 33 FOR 1s\n200: N 1\n  SЕT 1 FOR 1s") == [
        (1, 1, "SYNTAX"),
        (2, 1, "SYNTAX"),
        (3, 1, "SYNTAX"),
        (4, 6, "LINE"),
        (5, 4, "SYNTAX"),
    ]
    assert "“Е” is a Cyrillic letter" in parsed("SЕT 1 FOR 1s").diagnostics[0].message


@pytest.mark.parametrize(
    ("text", "line", "code"),
    [
        ("F 1 0002\nF 1 0002\nN 1\nN 1\nEND", 2, "E006"),
        ("SET 1 FOR 1s\nF 1 0002\nEND", 2, "E007"),
        ("SET 1 FOR 1s\nN 2\nEND", 2, "E008"),
        ("SET 1 FOR 1s\n" * 200, 200, "E009"),
    ],
)
def test_what_the_switch_finds_only_while_running(text, line, code):
    assert places(text) == [(line, 1, code)]
    assert not parsed(text).ok


@pytest.mark.parametrize("time", [1000 * SECOND, HOUR, 240 * HOUR])
def test_a_long_hold_is_split(time):
    lines = parsed(f"SET 1 FOR {time // SECOND}s\nEND").require().lines
    assert dry_run(lines).time == time


def test_the_run_time_of_four_full_loops_is_computed_and_not_run():
    loops = "".join(f"F {n} 9999\n" for n in (1, 2, 3, 4)) + "SET 1 FOR 0.1s\nN 4\nN 3\nN 2\nN 1\nEND"
    assert dry_run(parsed(loops).require().lines).time == 9999**4 * TENTH


@given(st.lists(ANY_LINE, max_size=200))
def test_whatever_a_switch_holds_goes_to_text_and_back(lines):
    held = Listing.of(lines)
    assert parsed(PART.dump(held, None, Context())).require() == held


@given(st.lists(SHORT_LINE, max_size=12), st.integers(0, 60))
def test_one_leap_agrees_with_small_steps_and_with_the_offline_check(lines, tenths):
    leaping, stepping = (PART.simulate(Listing.of(lines), Context()) for _ in range(2))
    leaping.advance(tenths * TENTH)
    for tenth in range(tenths + 1):
        stepping.advance(tenth * TENTH)
    names = ("OUT", "PC", "EVENT", "C1", "C2")
    assert [leaping.get(name) for name in names] == [stepping.get(name) for name in names]
    leaping.advance(HOUR)
    assert leaping.get("EVENT") == dry_run(Listing.of(lines).lines).event


@given(st.text("SFNsetorC 0129:/,=\nЕ", max_size=60))
def test_no_text_crashes_the_parser(text):
    result = parsed(text)
    assert result.value is not None or result.diagnostics


def test_reading_again_keeps_names_and_comments():
    previous = source("OUTPUT 1 = Pump\n// warm up\nSET Pump FOR 1s // slowly\nEND\n")
    text = PART.dump(Listing.of([State(1, 20)]), previous, Context())
    assert "// warm up\nSET Pump FOR 2s" in text
    assert "// slowly" in text
