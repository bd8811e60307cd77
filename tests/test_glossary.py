"""The Russian keeps to docs/glossary.md."""

import re

import pytest

from tests.conftest import ROOT
from tools import translations, twins

CATALOGUE = {
    english: russian
    for path in translations.FOLDER.glob("*.po")
    for english, russian in translations.translated(path.stem).items()
}
ENDING = r"(?:[аеиоуыьюяй]{1,2}|[аиыя]ми|[ео]го|[ео]му|[аеиоыя][мх]|ов|ть)?"
COUNTED = "байт|бит|символ|строк|регистр|значени|элемент|сценари|команд|устройств|запис"
RULES = {
    "a name after a bare preposition": r"(?i)\b(?:в|на|у|из|для|к|от) «\{(?:name|device|other|connection)\}»",
    "a count before its noun": rf"\{{(?:count|size|length|number)\}} (?:{COUNTED})",
    "English quotes": "[“”]",
    "е for ё": r"(?i)\b(?:еще|счетчик\w*|отчет\w*|четност\w*|приемочн\w*)\b",
}
OPPOSITES = [
    (r"\bup\b", "выше|вверх", r"\bdown\b", "ниже|вниз"),
    (r"\bon$", "(?<!ы)включ", r"\boff$", "выключ|отключ"),
    (r"\bleft\b", "влево", r"\bright\b", "вправо"),
    (r"\bnext\b", "следующ|далее", r"\bprevious\b", "предыдущ|назад"),
]


def terms(page):
    lines = (ROOT / "docs" / page).read_text("utf-8").splitlines()
    return [[cell.strip() for cell in line.split("|")[1:4]] for line in lines if line.startswith("| ")][1:]


def in_any_form(term):
    stems = (re.sub(f"{ENDING}$", "", word, count=1) for word in term.split())
    return r"\b" + r"\s+".join(re.escape(stem) + ENDING for stem in stems) + r"\b"


def test_a_term_is_found_in_any_case():
    assert re.search(in_any_form("настоящий контроллер"), "в настоящем контроллере")
    assert not re.search(in_any_form("сцена"), "сценарий")


def test_both_pages_have_the_same_terms_and_the_catalogue_uses_each():
    rows, everything = terms("glossary.md"), "\n".join(CATALOGUE.values())
    assert [[russian, english, shunned] for english, russian, shunned in rows] == terms("ru/glossary.md")
    assert not [term for _, term, _ in rows if not re.search(in_any_form(term), everything, re.IGNORECASE)]


def test_no_message_or_page_has_a_shunned_word():
    words = [word for *_, shunned in terms("glossary.md") for word in shunned.split(", ") if word]
    shunned = re.compile("|".join(map(in_any_form, words)), re.IGNORECASE)
    pages = [page for page in twins.russian_pages() if page.name != "glossary.md"]
    assert not [text for text in CATALOGUE.values() if shunned.search(text)]
    assert not [(page.name, word) for page in pages for word in shunned.findall(page.read_text("utf-8"))]


@pytest.mark.parametrize("fault", RULES)
def test_no_message_has(fault):
    assert not [text for text in CATALOGUE.values() if re.search(RULES[fault], text)]


@pytest.mark.parametrize(("one", "its", "other", "others"), OPPOSITES)
def test_no_label_is_translated_as_its_opposite(one, its, other, others):
    labels = {english.lower(): russian.lower() for english, russian in CATALOGUE.items() if len(english) < 25}
    for word, right, wrong in ((one, its, others), (other, others, its)):
        texts = [russian for english, russian in labels.items() if re.search(word, english)]
        assert texts
        assert not [text for text in texts if re.search(wrong, text) and not re.search(right, text)]
