import string
import tomllib

import pytest

from app.core.plugins.registry import installed
from app.i18n import tr
from app.workflows.project.demo import SHIPPED, open_demo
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


def test_the_russian_demo_has_its_own_names_and_the_same_programs(tmp_path, monkeypatch):
    demos = []
    for code in ("en", "ru"):
        monkeypatch.setenv("NALADKA_LANG", code)
        demos.append(open_demo(tmp_path / code))
    sites = [demo.content.site for demo in demos]
    assert not [item.name for item in (*sites[1].connections, *sites[1].devices) if item.name.isascii()]
    for entries in zip(*(site.devices for site in sites), strict=True):
        model = installed().model(entries[0].model)
        for part in (model.part(spec.id) for spec in model.parts):
            english, russian = (d.parse(e, part) for d, e in zip(demos, entries, strict=True))
            assert not russian.diagnostics
            assert not part.changes(english.value, russian.value)


@pytest.mark.parametrize("glossary", sorted(SHIPPED.glob("*/ru.toml")), ids=lambda path: path.parent.name)
def test_the_demo_uses_every_phrase_of_its_glossary(glossary):
    text = "".join(path.read_text("utf-8") for path in glossary.parent.iterdir() if path != glossary)
    assert not [phrase for phrase in tomllib.loads(glossary.read_text("utf-8")) if phrase not in text]
