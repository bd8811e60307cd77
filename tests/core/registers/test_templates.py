from pathlib import Path

import pytest

from app.core.files.diagnostics import BrokenFile
from app.core.files.source import Source
from app.core.registers.lists.loading import load_list
from app.core.registers.watch import Watch

TEMPLATE = """// A made-up device
{"device_type": "fan", "device": {
  "groups": [{"id": "g", "title": "Control"}],
  "channels": [
    {"name": "Air // in", "reg_type": "input", "address": "0x7530", "format": "s16", "scale": 0.1,
     "type": "temperature"}, /* a comment, "quoted" */
    {"name": "Energy", "address": 40001, "format": "u32", "word_order": "little_endian", "readonly": true},
    {"name": "Alarm", "reg_type": "holding_single", "address": "9:2:1"},
    {"name": "Serial", "reg_type": "input", "address": 200, "format": "string", "string_data_size": 6},
    {"name": "Presses", "reg_type": "press_counter", "address": 464},
  ],
  "parameters": {
    "mode": {"title": "Mode", "address": 5, "enum": [0, 2], "enum_titles": ["Off", "Auto"], "default": 2,
             "group": "g"},
    "low": {"title": "Low", "address": 6, "min": 0, "max": 50, "offset": -10, "condition": "mode==2"}
  },
  "translations": {"ru": {"Mode": "Режим", "Off": "Выкл", "Control": "Управление"}}
}}"""


def load(text, language=""):
    return load_list(Source.of(Path("fan.json"), text), language=language)


def test_channels_are_watched_and_parameters_are_settings():
    listing = load(TEMPLATE, "ru")
    assert listing.watches == [
        Watch(name="Air // in", table="ir", address=30000, format="i16", scale=0.1, unit="°C", kept=False),
        Watch(name="Energy", address=40001, format="u32", order="CDAB", read_only=True, kept=False),
        Watch(name="Alarm", address=9, bit=2, kept=False),
        Watch(name="Serial", table="ir", address=200, format="letters", length=6, kept=False),
        Watch(name="Режим", address=5, labels="0=Выкл; 2=Auto", default=2, group="Управление"),
        Watch(name="Low", address=6, minimum=0, maximum=50, offset=-10, note="mode==2"),
    ]
    left_out, conditions = (finding.message for finding in listing.findings)
    assert "Presses" in left_out
    assert "conditions are not applied" in conditions


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ('/* a\nb */ {"device": }', ":2:17: .*not sound JSON"),
        ("[]", "no “device”"),
        ('{"device": {"protocol": "dlms"}}', "“dlms”, not for Modbus"),
        ('{"device": {"channels": [\n{"name": "a", "address": "x"}]}}', ":2:1: .*“x” is not an address"),
    ],
)
def test_what_is_wrong_is_named(text, expected):
    with pytest.raises(BrokenFile, match=expected):
        load(text)
