import string

import pytest

from app.i18n import tr
from tools import translations

USED = translations.used()


def fields(text):
    return sorted((name, form) for _, name, form, _ in string.Formatter().parse(text) if name)


@pytest.mark.parametrize("area", USED)
def test_every_message_is_translated_with_its_fields(area):
    russian = translations.translated(area)
    assert set(russian) == USED[area], f"run: python tools/translations.py {area}"
    assert not [message for message, text in russian.items() if not text]
    assert not [message for message, text in russian.items() if fields(message) != fields(text)]


def test_families_agree_on_the_messages_that_they_share():
    seen, clashes = {}, []
    for area in USED:
        for message, text in translations.translated(area).items():
            if seen.setdefault(message, text) != text:
                clashes.append((message, seen[message], text))
    assert not clashes


def test_the_catalogue_is_used(monkeypatch):
    monkeypatch.setenv("NALADKA_LANG", "ru")
    assert (tr("Read"), tr("Write")) == ("Считать", "Записать")
