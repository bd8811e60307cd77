from pathlib import Path

import pytest

from app.core.files import toml_text
from app.core.files.diagnostics import BrokenFile, Diagnostic
from app.core.files.source import Source


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("threshold = 0,44", "0,44 has a decimal comma"),
        ("threshold = -0,44  # «метан»", "-0,44 has a decimal comma"),
        ('channel = { name = "a, b", threshold = 0,44 }', "0,44 has a decimal comma"),
        ("name = «Котёл»", "« is a typographic quote"),
        ("name = “Boiler”", "“ is a typographic quote"),
        ('name = "Boiler”', "” is a typographic quote"),
        ("value = –3", "“–” is a dash"),
        ("speed = 19 200", "19 200 has a space in it"),
        ("speed = 19\xa0200", "19 200 has a space in it"),
        ("address = 07", "07 begins with a zero"),
        ("enabled = True", "Write True in small letters"),
        ("speed = 9600 // fast", "A comment begins with #, not with //"),
        ("; a remark", "A comment begins with #, not with ;"),
        ("speed: 9600", "Put = between"),
        ("port = COM3", "Put the text COM3 between quotes"),
        (r'file = "C:\Users\a.kp"', "A backslash"),
        ("format = 2", "This key is given twice"),
        ('name = "Boiler', "The closing quote is missing"),
        ("sрeed = 9600", "“р” is a Cyrillic letter"),
    ],
)
def test_a_slip_is_named_with_its_line(line, cause):
    with pytest.raises(BrokenFile) as caught:
        toml_text.parse(Source.of(Path("a.toml"), f"format = 1\n{line}\nlast = 1\n"))
    assert str(caught.value).startswith("a.toml:2:")
    assert cause in str(caught.value)


def test_decimal_commas_in_a_list_are_named_beside_the_error_that_they_cause():
    source = Source.of(Path("a.toml"), "sound = [1, 2]\nthresholds = [0,44, 0,88]\n")
    findings = [Diagnostic("VALUE", "Too many.", key=(key,)) for key in ("sound", "thresholds")]
    sound, thresholds = toml_text.located(findings, source)
    assert sound.message == "sound: Too many."
    assert "0,44 is read as two numbers" in thresholds.message
