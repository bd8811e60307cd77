"""The settings: their bytes, their words and their checks."""

from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import settings as limited
from hypothesis import strategies as st

from app.core.files.source import Source
from app.core.plugins.options import WITH_PASSWORDS
from app.core.plugins.part import Context
from app.core.plugins.schema import plain
from app.drivers.fst import FST03V, codec, provisional
from app.drivers.fst.analyser import Analyser
from app.drivers.fst.language.causes import matrix
from app.drivers.fst.sensors import BY_CODE
from app.drivers.fst.sentences import sentence
from app.drivers.fst.settings import TIMES, Activator, Actuator, Channel, RelayActivator, Rs
from app.drivers.fst.template import example_settings
from app.workflows.project.demo import SHIPPED
from app.workflows.project.project import Project

PART = FST03V.part("settings")
METHANE = {
    "sensor": "CH4",
    "threshold1_on": 0.44,
    "threshold1_off": 0.4,
    "threshold2_on": 0.88,
    "threshold2_off": 0.8,
}
BEACON = {
    "cause": "threshold1",
    "channels": [1, 2, 3],
    "gas": "CH4",
    "release": "clear_and_reset",
    "pulsing": True,
    "start_delay": "5s",
    "on_time": "500ms",
    "off_time": "0,5 с",
}


def found(code, **data):
    return [
        (item.key, item.is_error)
        for item in PART.validate(plain(Analyser(**data))).diagnostics
        if item.code == code
    ]


def driving(*activators):
    priorities = [{"activator": number} for number in range(1, len(activators) + 1)]
    return {
        "channels": [METHANE],
        "activators": [{"cause": "threshold1", "channels": [1], **activator} for activator in activators],
        "actuators": {"relay1": {"priorities": priorities}},
    }


def test_the_manuals_bit_fields():
    assert codec.encode_activator(Activator(**BEACON)) == [
        0b111,
        1,
        0b100_1_00_10,
        0b01_01_00_00,
        5,
        0,
        50,
        50,
        0,
    ]
    fault = RelayActivator(block=2, relay=10, cause="fault", channels=[8], release="password", duration="10m")
    assert codec.encode_relay_activator(fault) == [0xA2, 0x80, 0, 0b001_0_00_01, 0b10_00, 0, 10, 0, 0, 0]
    actuator = Actuator(rest_on=True, priorities=[{"activator": 25, "keep": True}, {"activator": 3}])
    assert codec.encode_actuator(actuator) == [0x82, 0x99, 3, *[0] * 14]
    assert codec.encode_channel(Channel(**METHANE, calibration="1,15")) == [1, 115, 44, 40, 88, 80]
    assert codec.encode_rs(Rs(address=15, status_period=9, remote_control=False, reply_pause=2550)) == [
        15,
        1,
        9,
        0,
        1,
        255,
    ]


BYTE, UNIT = st.integers(0, 255), st.integers(0, 2)


@st.composite
def activator_bytes(draw):
    task = draw(st.integers(0, 5)) << 5 | draw(st.integers(0, 1)) << 4 | draw(st.integers(0, 3))
    units = sum(draw(UNIT) << shift for shift in (0, 2, 4, 6))
    return [draw(BYTE), draw(st.integers(0, 15)), task, units, *(draw(BYTE) for _ in TIMES)]


@st.composite
def channels(draw):
    sensor = BY_CODE[draw(st.integers(0, 15))]
    return codec.decode_channel([sensor.code, *(draw(st.integers(0, sensor.limit)) for _ in range(5))])


def milliseconds(numbers):
    shifts = (0, 2, 4, 6, 0)
    return [
        count * (1000, 10, 60_000)[numbers[3] >> shift & 3]
        for count, shift in zip(numbers[4:], shifts, strict=True)
    ]


@given(activator_bytes())
def test_an_activators_bytes_come_back_with_the_same_times(numbers):
    again = codec.encode_activator(codec.decode_activator(numbers))
    assert again[:3] == numbers[:3]
    assert milliseconds(again) == milliseconds(numbers)


PRIORITIES = st.lists(
    st.fixed_dictionaries({"activator": st.integers(1, 25), "keep": st.booleans()}), max_size=16
)
TARGETS = st.builds(lambda block, relay: relay << 4 | block, st.integers(0, 15), st.integers(0, 10))
SETTINGS = st.builds(
    Analyser,
    channels=st.lists(channels(), max_size=8),
    rs=st.builds(Rs, address=st.integers(1, 15), status_period=BYTE, reply_pause=BYTE.map(lambda n: n * 10)),
    activators=st.lists(activator_bytes().map(codec.decode_activator), max_size=25),
    actuators=st.dictionaries(
        st.sampled_from(["buzzer", "ledfault", "relay3"]),
        st.builds(Actuator, rest_on=st.booleans(), priorities=PRIORITIES),
    ),
    relay_activators=st.lists(
        st.builds(
            lambda target, rest: codec.decode_relay_activator([target, *rest]), TARGETS, activator_bytes()
        ),
        max_size=16,
    ),
    passwords=st.fixed_dictionaries({"setup": st.text("0123456789", min_size=1, max_size=7)}),
)


@given(SETTINGS)
@limited(max_examples=15)
def test_any_settings_survive_the_device_and_the_file(settings):
    decoded = provisional.from_image(provisional.to_image(settings))
    for name in ("all_channels", "rs", "all_activators", "actuators", "all_relay_activators", "passwords"):
        assert getattr(decoded, name) == getattr(settings, name)
    text = PART.dump(settings, None, Context({WITH_PASSWORDS.name: True}))
    assert PART.check(Source.of(Path("x.toml"), text)).require() == settings


def test_a_sentence(monkeypatch):
    assert sentence(Activator(**BEACON)) == (
        "CH4 over threshold 1 on channels 1–3: after 5 s, pulse 0.5 s on and 0.5 s off, "
        "until the gas clears and reset is pressed"
    )
    fault = Activator(cause="fault", channels=[2], release="clear_or_password", stop_delay=3, duration="2m")
    assert sentence(fault) == (
        "A fault on channel 2: hold steadily, until the fault has been gone for 3 s "
        "or reset is pressed with the password, but for 2 min at most"
    )
    monkeypatch.setenv("NALADKA_LANG", "ru")
    assert sentence(Activator(**BEACON)).startswith("CH4 выше порога 1 на каналах 1–3: через 5 с")


@pytest.mark.parametrize(
    ("data", "message"),
    [
        ({"activators": [{"duration": "2.7s"}]}, "Nearest: 2.55 s; 3 s"),
        ({"activators": [{"duration": "270s"}]}, "Nearest: 4 min 15 s; 5 min"),
        ({"activators": [{"duration": "5h"}]}, "Nearest: 4 h 15 min."),
        ({"activators": [{"start_delay": "0.5s", "stop_delay": "10s"}]}, "share a unit"),
        ({"activators": [{"on_time": "soon"}]}, "is not a time"),
        ({"activators": [{"channels": [9]}]}, "outside 1…8"),
        ({"channels": [{"sensor": "CH4", "threshold1_on": 0.445}]}, "step, 0.01 % vol."),
        ({"channels": [{"sensor": "Cl2", "threshold1_on": 50}]}, "outside 0…49.9 mg/m³"),
        ({"channels": [{"sensor": "СО"}]}, "Cyrillic"),
        ({"rs": {"reply_pause": 15}}, "steps of 10 ms"),
        ({"passwords": {"setup": "12345678"}}, "1 to 7 digits"),
    ],
)
def test_what_the_device_cannot_hold(data, message):
    (finding,) = PART.validate(data).diagnostics
    assert finding.is_error
    assert message in finding.message


def test_the_example_and_the_demo_have_no_findings():
    project = Project.open(SHIPPED / "fst")
    analysers = project.content.site.devices[:2]
    assert not list(example_settings().check())
    assert [list(project.parse(entry, PART).diagnostics) for entry in analysers] == [[], []]


def test_levels():
    assert found("OFF-LEVEL", channels=[{**METHANE, "threshold2_off": 0.88}]) == [
        (("channels", 0, "threshold2_off"), True)
    ]
    assert found("OFF-LEVEL", channels=[{**METHANE, "threshold1_off": 0}]) == [
        (("channels", 0, "threshold1_off"), False)
    ]
    assert found("ORDER", channels=[{**METHANE, "threshold1_on": 1}])
    assert found("SENSOR", channels=[{"sensor": "0x04"}])


def test_an_event_that_drives_nothing():
    (finding,) = Analyser(**plain(Analyser(**driving({})))).check()
    assert finding.message == "Channel 1 drives nothing on: fault, threshold 2."


@pytest.mark.parametrize("activator", [{"channels": []}, {"channels": [2]}, {"gas": "CO"}, {"cause": "none"}])
def test_an_activator_that_can_never_start(activator):
    assert len(found("NEVER", **driving(activator))) == 1


@pytest.mark.parametrize(
    ("higher", "lower", "is_masked"),
    [
        ({}, {}, True),
        ({}, {"cause": "threshold2"}, True),
        ({}, {"release": "clear_or_reset", "start_delay": 5}, True),
        ({"duration": 9}, {"duration": 5}, True),
        ({"cause": "threshold2"}, {}, False),
        ({"cause": "fault"}, {}, False),
        ({"start_delay": 1}, {}, False),
        ({"duration": 9}, {}, False),
        ({"release": "clear_or_reset"}, {}, False),
        ({}, {"release": "password"}, False),
        ({}, {"release": "clear_and_reset"}, False),
        ({"release": "clear_or_reset"}, {"release": "clear_or_reset", "stop_delay": 1}, False),
    ],
)
def test_masking(higher, lower, is_masked):
    assert bool(found("MASKED", **driving(higher, lower))) == is_masked


def test_the_matrix():
    outputs, rows = matrix(Analyser(**driving({}, {"cause": "threshold2"})))
    column = [output.name for output in outputs].index("RELAY1")
    assert [(row.title, list(map(str, row.effects[column]))) for row in rows] == [
        ("1 CH4: fault", []),
        ("1 CH4: threshold 1 > 0.44 % vol.", ["1"]),
        ("1 CH4: threshold 2 > 0.88 % vol.", ["(2)"]),
    ]


def test_pulses_and_relays():
    assert found("PULSE", **driving({"pulsing": True, "on_time": 1})) == [
        (("activators", 0, "off_time"), True)
    ]
    relay = {"block": 2, "relay": 1, "cause": "fault", "channels": [1]}
    assert found("RELAY-TWICE", relay_activators=[relay, relay]) == [(("relay_activators", 1, "relay"), True)]
    assert found("NO-BLOCK", relay_activators=[{**relay, "block": 0}])
    assert found("UNUSED", activators=[BEACON])


def test_what_only_the_line_can_show():
    project = Project.open(SHIPPED / "fst")
    first, second = project.content.site.devices[:2]
    rival = {**second.settings, "relay_activators": first.settings["relay_activators"][:1]}
    content = project.content.with_device_fields(second.name, settings=rival)
    project.content = content.with_site(content.site.without_device("Gas relay block"))
    assert [item.code for item in project.parse(first, PART).diagnostics] == [
        "NO-BLOCK",
        "RELAY-TWICE",
        "NO-BLOCK",
    ]


def test_build_places_every_finding(naladka, tmp_path):
    path = tmp_path / "ЩИТ.TOML"
    path.write_text(
        'model = "fst03m"\n[[channels]]\nsensor = "CO"\ncalibration = 500\n'
        '[[activators]]\nduration = "3.3s"\n'
    )
    outcome = naladka("build", path)
    assert outcome.code == 1
    assert [line.removeprefix(str(path))[:4] for line in outcome.out.splitlines()] == [":4:1", ":6:1"]
