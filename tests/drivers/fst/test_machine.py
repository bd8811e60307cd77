"""The activator machine."""

import pytest
from hypothesis import given
from hypothesis import strategies as st

from app.core.files.units import MILLISECOND, SECOND, parse_duration
from app.core.language.simulation import Assignment, run
from app.drivers.fst.analyser import Analyser
from app.drivers.fst.language.machine import Machine
from app.drivers.fst.language.timing import trial, usual_trial
from app.drivers.fst.settings import Release
from app.drivers.fst.template import example_channel, example_settings


def settings(*activators, keep=False, rest_on=False):
    priorities = [{"activator": number, "keep": keep} for number in range(1, len(activators) + 1)]
    usual = {"cause": "threshold1", "channels": [1, 2], "release": "clear_or_reset"}
    return Analyser(
        channels=[example_channel("CH4"), example_channel("CO")],
        activators=[usual | activator for activator in activators],
        actuators={"relay1": {"priorities": priorities, "rest_on": rest_on}},
        passwords={"release": "123"},
    )


def check(value, stimuli, expectations):
    timeline = [[Assignment.parse(text) for text in texts.split()] for texts in (stimuli, expectations)]
    assert run(Machine(value), parse_duration("24h"), *timeline) == []


def test_thresholds_are_strict_and_have_hysteresis():
    check(
        settings({}),
        "CH1=0.44 CH1=0.45@1s CH1=0.4@2s CH1=0.39@3s",
        "RELAY1=0@0 RELAY1=1@1s RELAY1=1@2s RELAY1=0@3s",
    )


def test_the_gas_and_the_mask_choose_the_channels():
    check(settings({"gas": "CO"}), "CH1=1 CH2=50@1s", "RELAY1=0@0 RELAY1=1@1s")
    check(settings({"channels": [1]}), "CH2=50 CH1=1@1s", "RELAY1=0@0 RELAY1=1@1s")


def test_delays():
    delayed = settings({"start_delay": 5, "stop_delay": 3})
    check(delayed, "CH1=1 CH1=0@10s", "RELAY1=0@4.999s RELAY1=1@5s RELAY1=1@12.999s RELAY1=0@13s")
    check(delayed, "CH1=1 CH1=0@4s", "RELAY1=0@5s")
    check(delayed, "CH1=1 CH1=0@10s CH1=1@12s", "RELAY1=1@13s RELAY1=1@1h")


def test_the_running_time_ends_it_until_the_cause_comes_anew():
    value = settings({"duration": "2m", "release": "clear_and_password"})
    check(value, "CH1=1 CH1=0@5m CH1=1@6m", "RELAY1=1@119s RELAY1=0@2m RELAY1=0@4m RELAY1=1@6m")


def test_pulses_count_from_the_start_and_invert_the_rest_state():
    pulse = {"pulsing": True, "on_time": "200ms", "off_time": "1s", "start_delay": 1}
    check(settings(pulse), "CH1=1", "RELAY1=1@1s RELAY1=0@1.2s RELAY1.BY=1@1.2s RELAY1=1@2.2s RELAY1=1@1201s")
    check(
        settings(pulse, rest_on=True), "CH1=1 POWER=0@9s", "RELAY1=1@0 RELAY1=0@1s RELAY1=1@1.2s RELAY1=0@9s"
    )


@pytest.mark.parametrize(
    ("release", "still_on"),
    [
        ("reset", "100000"),
        ("password", "110100"),
        ("clear_or_reset", "000000"),
        ("clear_or_password", "010000"),
        ("clear_and_reset", "111001"),
        ("clear_and_password", "111101"),
    ],
)
def test_the_six_ways_to_end(release, still_on):
    stories = (
        "CH1=0@1s",
        "RESET=1@1s",
        "UNLOCK=1@1s",
        "CH1=0@1s RESET=1@2s",
        "CH1=0@1s UNLOCK=1@2s",
        "UNLOCK=1@1s CH1=0@2s",
    )
    for story, expected in zip(stories, still_on, strict=True):
        check(settings({"release": release}), f"CH1=1 {story}", f"RELAY1=1@0 RELAY1={expected}@3s")


def test_only_the_right_password_releases():
    check(
        settings({"release": "password"}), "CH1=1 PASSWORD=321@1s PASSWORD=123@2s", "RELAY1=1@1s RELAY1=0@2s"
    )


def test_after_a_reset_another_channel_sounds_the_alarm_again():
    check(settings({}), "CH1=1 RESET=1@1s CH1=2@2s CH2=50@3s", "RELAY1=0@2s RELAY1=1@3s")


def test_a_higher_priority_takes_over_and_gives_back():
    value = settings({"cause": "threshold2"}, {"pulsing": True, "on_time": 1, "off_time": 1})
    check(
        value,
        "CH1=0.5 CH1=1@3s CH1=0.5@5s",
        "RELAY1.BY=2@2s RELAY1.BY=1@3s RELAY1=1@3s RELAY1.BY=2@5s RELAY1=0@5s",
    )


def test_a_faulty_channel_keeps_its_alarm():
    check(settings({}), "CH1=1 FAULT1=4@1s CH1=0@2s FAULT1=0@3s", "RELAY1=1@2s RELAY1=0@3s")


def test_a_kept_activator_outlasts_a_power_loss_and_then_needs_a_reset():
    story = "CH1=1 POWER=0@1s CH1=0@2s POWER=1@3s RESET=1@1h"
    check(settings({}, keep=True), story, "RELAY1=0@2s RELAY1=1@3s RELAY1=1@59m RELAY1=0@1h")
    check(settings({"release": "reset"}), story, "RELAY1=0@3s")


def test_test_mode_ends_in_a_full_reset():
    check(
        settings({}), "CH1=0.1 TEST=1@1s CH1=2@2s TEST=0@3s", "RELAY1=1@2s RELAY1=0@3s CH1=0.1@3s RELAY1=0@1m"
    )


TIME = st.sampled_from([0, 0.05, 0.3, 1])
ACTIVATOR = st.fixed_dictionaries(
    {
        "cause": st.sampled_from(["fault", "threshold1", "threshold2"]),
        "release": st.sampled_from(Release),
        "pulsing": st.booleans(),
        **dict.fromkeys(("start_delay", "duration", "on_time", "off_time", "stop_delay"), TIME),
    }
)
MOVES = [
    "CH1=0",
    "CH1=0.5",
    "CH1=1",
    "CH2=50",
    "FAULT1=1",
    "FAULT1=0",
    "RESET=1",
    "UNLOCK=1",
    "POWER=0",
    "POWER=1",
]


@given(
    st.lists(ACTIVATOR, min_size=1, max_size=3),
    st.booleans(),
    st.lists(st.tuples(st.sampled_from(MOVES), st.integers(1, 150)), max_size=8),
)
def test_skipping_gives_what_stepping_gives(activators, keep, moves):
    skipping, stepping = (Machine(settings(*activators, keep=keep)) for _ in range(2))

    def state(machine):
        return machine.get("RELAY1"), machine.get("RELAY1.BY")

    for text, ticks in moves:
        move = Assignment.parse(text)
        for machine in (skipping, stepping):
            machine.set(move.name, move.value)
        seen = state(stepping)
        for _ in range(ticks):
            before, due = seen, stepping.next_event()
            stepping.advance(stepping.now + 10 * MILLISECOND)
            seen = state(stepping)
            assert seen == before or due == stepping.now
        skipping.advance(stepping.now)
        assert state(skipping) == state(stepping)


def test_the_chart_shows_who_holds_each_output():
    value = example_settings()
    lanes = {trace.title: trace for trace in trial(value, *usual_trial(value, 1)).traces}
    assert [time // SECOND for time in lanes["Buzzer ← 5"].times] == [0, 15, 25]
    assert [time // SECOND for time in lanes["Relay 2 ← 2"].times] == [0, 15, 35]
    assert max(lanes["Buzzer ← 4"].times) < 15 * SECOND
    assert "Channel 2, CH4" not in lanes


def test_sim_runs_a_file_that_was_read(naladka, tmp_path):
    path = tmp_path / "gas.toml"
    assert naladka("read", path, "--model", "fst03v", "--port", "emu://").code == 0
    shown = [word for name in ("CH1", "LED1", "led2", "RELAY2", "BUZZER.BY") for word in ("--show", name)]
    outcome = naladka("sim", path, "--for", "24h", "--set", "CH1=0,55@1s", "--expect", "BUZZER=1@1s", *shown)
    assert (outcome.code, outcome.out.split()) == (
        0,
        ["CH1=0.55", "LED1=1", "led2=0", "RELAY2=0", "BUZZER.BY=4"],
    )
    for wrong in ("CH1=-1", "CH9=1", "RELAY1=1", "CH1='x'"):
        assert naladka("sim", path, "--for", "1s", "--set", wrong).code == 2
