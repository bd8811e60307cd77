import pytest

from app.workflows.site.acceptance.near_names import near

NAMES = ["\u0411\u0420\u0420", "DO1", "Lamp"]


@pytest.mark.parametrize(
    ("name", "words"),
    [
        ("\u0411P\u0420", "look alike are mixed up in it. Near names: \u0411\u0420\u0420."),
        ("D\u041e1", "Type the Latin “O”. Near names: DO1."),
        ("lump", "Near names: Lamp."),
        ("Siren", "There are: \u0411\u0420\u0420, DO1, Lamp."),
    ],
)
def test_what_is_offered(name, words):
    assert near(name, NAMES).endswith(words)
