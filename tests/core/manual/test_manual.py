import pytest

from app.core.manual.manual import Manual, Place
from app.core.manual.page import Page
from app.core.manual.search import Query
from app.core.manual.twins import english_twin
from tools import twins

DOCS = twins.ROOT / "docs"
MANUALS = {code: Manual(code) for code in ("en", "ru")}


def page(folder, text, name="a.md", encoding="utf-8"):
    (folder / name).parent.mkdir(parents=True, exist_ok=True)
    (folder / name).write_text(text, encoding)
    return Page(folder / name)


def test_anchors_are_those_of_github_and_code_has_no_headings(tmp_path):
    text = "# К-3106\n## The form, `.kp`\n```\n#include a\n# b\n```\n## Devices' habits\n## К-3106\n"
    assert page(tmp_path, text).anchors == ["к-3106", "the-form-kp", "devices-habits", "к-3106-1"]


def test_markup_stays_text_and_a_comment_is_hidden(tmp_path):
    html = page(tmp_path, "<!-- hidden -->\n# A\n\nUse <port> or <b>\n").html()
    assert html == '<h1 id="a">A</h1>\n<p>Use &lt;port&gt; or &lt;b&gt;</p>\n'


@pytest.mark.parametrize("text", ["", "Only words.\n"])
def test_a_page_with_no_heading_goes_by_its_file(tmp_path, text):
    assert page(tmp_path, text).title == "a"


@pytest.mark.parametrize("code", MANUALS)
def test_the_contents_list_every_page_once(code):
    listed = [english_twin(page.path) for page in MANUALS[code].pages()]
    assert sorted(listed) == sorted(twins.english_pages())


def test_a_topic_and_a_link_lead_to_the_readers_language():
    russian = Place(DOCS / "ru" / "site.md", "журнал")
    assert MANUALS["en"].place_of("site.md#the-journal") == Place(DOCS / "site.md", "the-journal")
    assert MANUALS["ru"].place_of("site.md#the-journal") == russian
    assert MANUALS["ru"].follow("site.md#the-journal", DOCS / "speed.md") == russian
    assert (
        MANUALS["ru"].follow("site.md#%D0%B6%D1%83%D1%80%D0%BD%D0%B0%D0%BB", DOCS / "ru" / "a.md") == russian
    )
    assert MANUALS["ru"].follow("../speed.md", russian.path) == Place(DOCS / "speed.md")
    assert MANUALS["ru"].follow("../site.md", russian.path) == Place(DOCS / "site.md")


def test_a_plugins_own_page_joins_the_contents_and_the_search(tmp_path):
    folder = tmp_path / "C# tools"
    page(folder, "# Thermostat\n## Dead band\nHysteresis.\n")
    twin = page(folder, "# Термостат\n## Зона\nЭто гистерезис термостата.\n", "ru/a.md", "cp1251")
    topic = f"{folder / 'a.md'}#dead-band"
    manual = Manual("ru", [topic, topic, "site.md", "", str(folder / "lost.md")])
    assert manual.place_of(topic) == Place(twin.path, "зона")
    assert manual.chapters == [*MANUALS["ru"].chapters, [twin.path]]
    assert [hit.section for hit in Query("гистерезис термостата").hits(manual.pages())] == ["Зона"]


@pytest.mark.parametrize(
    ("typed", "text", "found"),
    [
        ("резервная копия", "из резервных копий", ["резервных", "копий"]),
        ("таймаут", "Тайм-аут ответа", ["Тайм-аут"]),
        ("счетчики", "счётчик", ["счётчик"]),
        ("k3106", "К-3106 и К-3102", ["К-3106"]),
        ("supply", "supplies, supply", ["supplies", "supply"]),
        ("timeout", "reply_timeout", ["timeout"]),
        ("reply_timeout", "`reply_timeout`", ["reply_timeout"]),
        ("port", "report", []),
        ("(*[\\", "(*[\\", []),
    ],
)
def test_a_word_is_found_in_any_form(typed, text, found):
    assert [text[start:end] for start, end in Query(typed).spans(text)] == found


@pytest.mark.parametrize(
    ("code", "typed", "topic"),
    [
        ("en", "late reply", "line-trouble.md#late-replies"),
        ("en", "replace device", "site.md#replacing-a-device"),
        ("ru", "запоздавший ответ", "line-trouble.md#late-replies"),
        ("ru", "как заменить устройство?", "site.md#replacing-a-device"),
        ("ru", "не отвечает", "line-trouble.md#what-the-errors-mean"),
        ("ru", "фст архив", "fst.md#the-archive"),
    ],
)
def test_the_section_that_is_about_the_words_comes_first(code, typed, topic):
    manual = MANUALS[code]
    assert Query(typed).hits(manual.pages())[0].place == manual.place_of(topic)


@pytest.mark.parametrize("typed", ["", "?!", "abracadabra"])
def test_nothing_is_found(typed):
    assert not Query(typed).hits(MANUALS["en"].pages())


def test_sections_with_some_of_the_words_are_offered_only_if_none_has_all(tmp_path):
    pages = [page(tmp_path, "# Pump\n## One\nspeed\n## Two\nspeed, parity\n")]

    def found(typed):
        return [(hit.section, hit.has_every_word) for hit in Query(typed).hits(pages)]

    assert found("pump speed parity") == [("Two", True)]
    assert found("speed echo") == [("One", False), ("Two", False)]
