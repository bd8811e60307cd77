"""The entry sheet and the check list, as someone at the instrument would follow them."""

import re
from html import unescape
from pathlib import Path

import pytest

from app.core.files.source import Source
from app.core.plugins.options import WITH_PASSWORDS
from app.core.plugins.part import Context
from app.core.plugins.schema import plain
from app.drivers.fst import FST03V
from app.drivers.fst.analyser import Analyser
from app.drivers.fst.template import example_channel, example_settings
from tests.bench import write

PART = FST03V.part("settings")


def channel(sensor, *levels):
    keys = ("threshold1_on", "threshold1_off", "threshold2_on", "threshold2_off")
    return f'[[channels]]\nsensor = "{sensor}"\n' + "".join(
        f"{k} = {v}\n" for k, v in zip(keys, levels, strict=False)
    )


METHANE = channel("CH4", 0.44, 0.4, 0.88, 0.8)
FAN = """
[[activators]]
cause = "threshold1"
channels = [1]
start_delay = "5s"
stop_delay = "30s"
release = "clear_or_reset"
[actuators.relay1]
priorities = [{ activator = 1 }]
"""


def parsed(text):
    return PART.check(Source.of(Path("gas.toml"), text))


@pytest.fixture
def paper(naladka, tmp_path):
    def make(text, *flags):
        source, out = tmp_path / "gas.toml", tmp_path / "out.html"
        source.write_text(text if "model =" in text else f'model = "fst03v"\n{text}', "utf-8")
        assert naladka("sheet", source, "-o", out, *flags).code == 0
        page = out.read_text("utf-8")
        rows = [[unescape(cell) for cell in re.findall("<td>(.*?)</td>", row)] for row in page.split("<tr>")]
        return unescape(page), [row for row in rows if row]

    return make


def test_typing_a_sheet_in_leaves_a_working_buzzer_and_its_calibration(paper):
    # By section 2 of the manual: the buzzer follows activator 4, threshold 1 on any channel.
    instrument = {"1.1.2": 105, "4.4.1": 0xFF, "4.4.3": 0x42, "5.1.1": 1, "5.1.2": 4, "5.5.1": 0x80, "3.1": 7}
    page, rows = paper(METHANE + FAN)
    typed = {row[0]: int(row[2]) for row in rows if row[2].isdigit()}
    assert not typed.keys() & instrument.keys()
    assert [typed[menu] for menu in ("1.1.1", "2.1.1", "4.1.3", "4.1.5", "5.5.2")] == [1, 44, 0x42, 5, 1]
    meanings = {row[0]: row[-2] for row in rows}
    assert {meanings[menu] for menu in ("1.1.2", "2.2–2.8", "3", "4.2–4.25", "5.1", "7")} == {
        "leave as it is"
    }
    assert "type 1 if the value is now below 128, and 129 if" in meanings["5.5.1"]
    assert "give no alarm: 2–8" in page
    assert "an activator of this sheet (1) will follow the new activator" in page


def test_a_whole_sheet_and_what_differs(paper, tmp_path):
    data = plain(example_settings())
    (tmp_path / "old.toml").write_text(PART.dump(Analyser(**data), None, Context()))
    data["activators"][2]["release"] = "clear_and_password"
    changed = Analyser(**data | {"passwords": {"setup": "7654321"}})
    text = PART.dump(changed, None, Context({WITH_PASSWORDS.name: True}))

    page, rows = paper(text)
    assert page.count("<td>0x") == 8 + 4 * 5 + 5 + 25 * 9 + 7 * 17 + 16 * 10  # four channels, no address
    assert ["2.1.1", "Threshold 1 on", "44", "0x2C", "0010 1100", "0.44 % vol.", "☐"] in rows
    assert "7654321" not in page

    _, rows = paper(text, "--since", tmp_path / "old.toml")
    assert [row[0] for row in rows] == ["4.3.3", "7.1", "Done by", "Checked by"]
    assert rows[0][2:5] == ["161", "0xA1", "1010 0001"]


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (channel("O2", 18, 17, 23, 22), "⚠ Channel 1 / Threshold 1 on: This is an alarm in clean air"),
        ('model = "k3106"\n[serial2]\nspeed = 9600', "LAN 1: leave as it is."),
    ],
)
def test_every_familys_sheet_warns_and_is_ticked_and_signed(paper, text, words):
    page, rows = paper(text)
    assert words in page
    assert {row[-1] for row in rows[:-2]} == {"☐"}
    assert "Signature" in page


def test_a_sheet_never_replaces_its_source_and_can_be_a_pdf(naladka, tmp_path):
    source = tmp_path / "gas.toml"
    source.write_text(f'model = "fst03v"\n{METHANE}')
    assert naladka("sheet", source, "-o", source).code == 2
    assert naladka("sheet", source, "-o", tmp_path / "gas.pdf").code == 0
    assert (tmp_path / "gas.pdf").read_bytes().startswith(b"%PDF")


def test_the_check_list_says_what_to_apply_what_switches_and_when(paper):
    beacon = (
        '[[relay_activators]]\nblock = 2\nrelay = 3\ncause = "threshold2"\nchannels = [2]\n'
        'release = "clear_and_password"\npulsing = true\non_time = "1s"\noff_time = "2s"\nduration = "3m"\n'
    )
    _, rows = paper(
        METHANE + channel("CO", 20, 18, 100, 90) + beacon + FAN + "rest_on = true", "--check-list"
    )
    assert [row[:-1] for row in rows[2:7]] == [
        ["Relay 1", "is on"],
        ["Block 2, relay 3", "is off"],
        [
            "1",
            "CH4 from 0.45 % vol. to 0.88 % vol. (at 0.44 % vol. it must not start)",
            "Relay 1: turns off",
            "after 5 s",
            "when the gas is below 0.40 % vol. (with a delay of 30 s), or when you press reset",
        ],
        ["2", "threshold 1", "it must not start", "", ""],
        [
            "2",
            "CO 101 mg/m³ or more (at 100 mg/m³ it must not start)",
            "Block 2, relay 3: pulses 1 s on, 2 s off",
            "at once",
            "only when the gas is below 90 mg/m³ and then you press reset with the password; "
            "in any case after 3 min",
        ],
    ]


def test_the_check_list_expects_nothing_that_the_settings_do_not_give(paper):
    second = '[[activators]]\ncause = "threshold2"\nchannels = [1]\n[actuators.relay1]'
    ranked = FAN.replace("[actuators.relay1]", second).replace("1 }", "1 }, { activator = 2 }")
    page, _ = paper(METHANE + ranked.replace('"5s"', '"0s"'), "--check-list")
    assert "Relay 1: activator 1 outranks it" in page
    swapped = ranked.replace("1 }, { activator = 2 }", "2 }, { activator = 1 }")
    page, _ = paper(METHANE + swapped.replace('"5s"', '"0s"'), "--check-list")
    assert "takes the output over from activator 1" in page
    _, rows = paper(FAN, "--check-list")
    assert rows[0][1:3] == [
        "the channel's gas above the instrument's own threshold 1",
        "Relay 1: turns on, or off if it is on at rest",
    ]


@pytest.mark.parametrize(
    ("text", "keys"),
    [
        (channel("O2", 18, 17, 23, 22), ["threshold1_on"]),
        (channel("O2", 23, 20, 25, 24), ["threshold1_off"]),
        (channel("O2", 23, 22, 25, 24), []),
        (channel("CO", 0), ["threshold1_on"]),
        ("[actuators.buzzer]\nrest_on = true\n[actuators.relay1]\nrest_on = true", ["rest_on"]),
    ],
)
def test_whatever_is_in_alarm_in_clean_air_gets_a_warning(text, keys):
    assert [(item.code, item.key[-1]) for item in parsed(text).diagnostics] == [
        ("CLEAN-AIR", key) for key in keys
    ]


def test_oxygen_starts_in_clean_air_where_the_example_is_quiet():
    settings = example_settings().model_copy(update={"channels": (example_channel("O2"),)})
    machine = PART.simulate(settings, Context())
    assert (machine.get("CH1"), machine.get("LED1"), list(settings.check())) == (20.9, 0, [])


@pytest.mark.parametrize(
    ("text", "calibration"),
    [(channel("CO", 20, 18, 100, 90), 88), (channel("Ex", 10, 9, 20, 18), 8.8), (channel("off"), 88)],
)
def test_another_sensor_keeps_the_digits_of_the_calibration(bench, text, calibration):
    rig, wanted = bench("fst03v"), parsed(text).require()
    held = PART.read(rig.device, None)
    assert held.channels[0].calibration == 0.88
    told = [item.code for item in PART.findings_once_written(held, wanted)]
    assert ("CALIBRATION" in told) == ("off" not in text.split("\n")[1])
    write(rig.device, PART, wanted)
    assert PART.read(rig.device, None).channels[0].calibration == calibration


def test_a_calibration_that_the_new_sensor_cannot_hold_must_be_set():
    held = Analyser(channels=[{"sensor": "NH3", "calibration": 600}])
    (finding,) = PART.findings_once_written(held, parsed(channel("CO", 20, 18, 100, 90)).require())
    assert (finding.code, finding.is_error) == ("CALIBRATION", True)


def test_a_write_spares_the_activators_of_a_buzzer_that_it_does_not_mention(bench):
    rig, wanted = bench("fst03v"), parsed(FAN).require()
    (finding,) = (
        f for f in PART.findings_once_written(PART.read(rig.device, None), wanted) if f.code == "SHARED"
    )
    assert finding.message.startswith("Threshold 1 LED keeps its priorities")
    write(rig.device, PART, wanted)
    rig.emulator.set("CH1", 1)
    assert rig.emulator.get("BUZZER") == 1
