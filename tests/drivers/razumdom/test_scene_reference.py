"""The reference of scene types is made from the tables that drive the code, in both languages."""

import pytest

from app.drivers.razumdom.language import operations
from app.drivers.razumdom.language.fields import Choice, Hold, Number, Operand
from app.drivers.razumdom.language.scene_types import SYNONYMS, TYPES
from app.i18n import speaking, tr
from tests.drivers.razumdom.test_reference import either, page, table

OPERATIONS = {"MATH": operations.MATH, "FLOAT": operations.FLOAT, "IF": operations.TESTS}


def values_of(item):
    if isinstance(item, Hold):
        return either("a time, such as 10dsec or 600ms", "время, например 10dsec или 600ms")
    if isinstance(item, Number):
        return f"{item.limits[0]}…{item.limits[1]} {tr(item.unit)}".strip()
    if isinstance(item, Operand):
        less = either(", stored less ", ", хранится за вычетом ") + str(item.offset) if item.offset else ""
        return ", ".join(kind.name for kind in item.kinds) + less
    assert isinstance(item, Choice)
    if len(item.words) > 8:
        return either("see [Operations](#operations)", "см. [Операции](#операции)")
    return "; ".join(
        f"{value} {item.words[value][0] if item.words else tr(item.labels[value])}"
        for value in item.words or item.labels
    )


def type_blocks(kind):
    yield f"## {kind.code} {kind.name}: {tr(kind.title)}"
    yield f"{tr(kind.help)} {either('Example', 'Пример')}: `{kind.example}`"
    if kind.fields:
        yield "```\n" + "\n".join(form.text for form in kind.forms) + "\n```"
        rows = [
            (f"`{key}`", ", ".join(f"R{at}" for at in item.registers), tr(item.title), values_of(item))
            for key, item in kind.fields.items()
        ]
        yield table(either("Field Registers Meaning Values", "Поле Регистры Смысл Значения").split(), rows)


def blocks():
    yield either("# RazumDom scene types", "# Типы сценариев RazumDom")
    yield either(
        "This page is generated from the code's tables. The text form, and how the models differ, are in "
        "[RazumDom scenes](razumdom-scenes.md).",
        "Эта страница создаётся из таблиц программы. Формат текста и отличия моделей описаны на странице "
        "[Сценарии RazumDom](razumdom-scenes.md).",
    )
    yield either(
        "R0 holds the type. An operand with two registers has its kind in the first: 0 constant, 1 COIL, "
        "2 DI, 3 HR, 4 IR, 5 TIMER, 6 GOTO, 7 CALL, and in KDO 13 (clear bits of an HR) and 23 (set them). "
        "`read` writes the first form that fits.",
        "В R0 хранится тип сценария. У операнда из двух регистров в первом указан его тип: 0 константа, "
        "1 COIL, 2 DI, 3 HR, 4 IR, 5 TIMER, 6 GOTO, 7 CALL, а в KDO ещё 13 (сбросить биты HR) и "
        "23 (установить их). При чтении выводится первая подходящая форма.",
    )
    for kind in TYPES:
        yield from type_blocks(kind)
    yield either("## Operations", "## Операции")
    for name, found in OPERATIONS.items():
        rows = [(code, f"`{item.spellings}`", tr(item.title)) for code, item in found.items()]
        yield table([name, either("Spelling", "Запись"), either("Meaning", "Смысл")], rows)
    yield either("## Other spellings", "## Другие написания")
    nothing = either("nothing", "можно опустить")
    yield table(
        [either("Word", "Слово"), either("May be written as", "Другая запись")],
        [
            (f"`{word}`", ", ".join(f"`{o}`" if o else nothing for o in others))
            for word, others in SYNONYMS.items()
        ],
    )


@pytest.mark.parametrize(("code", "folder"), [("en", "docs"), ("ru", "docs/ru")])
def test_the_scene_reference(generated_page, code, folder):
    with speaking(code):
        generated_page(f"{folder}/razumdom-scene-types.md", page(*blocks()))
