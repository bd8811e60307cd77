from itertools import groupby

import pytest

from app.drivers.mlk.language import datatypes
from app.drivers.mlk.language.blocks import BLOCKS
from app.drivers.mlk.language.datatypes import DataType, Family
from app.drivers.mlk.language.functions import CONVERSIONS, NUMBERED
from app.i18n import language, speaking, tr

FAMILIES = {
    datatypes.ANYTHING: "any type",
    datatypes.NUMBERS: "any number",
    datatypes.INTEGERS: "any integer",
    datatypes.REALS: "REAL or LREAL",
    datatypes.TEXTS: "STRING or WSTRING",
}
TITLE = "ПИКОН-МИКРО: types, functions and blocks"
ORIGIN = "It is generated from the compiler's tables. See also [mlk-language.md](mlk-language.md)."
CONVERSION = "`A_TO_B(IN)` exists for each A and B of {}."
# The page's own words. All else comes from the catalogue.
RUSSIAN = {
    TITLE: "ПИКОН-МИКРО: типы, функции и блоки",
    ORIGIN: "Составлено по таблицам компилятора. См. также [описание языка](mlk-language.md).",
    CONVERSION: "`A_TO_B(IN)` есть для любых A и B из {}.",
    "any type": "любой тип",
    "any number": "любое число",
    "any integer": "любое целое",
    "any signed": "любое целое со знаком",
    "REAL or LREAL": "REAL или LREAL",
    "STRING or WSTRING": "STRING или WSTRING",
    "as": "как",
    "T is": "T —",
    "Types": "Типы",
    "Type": "Тип",
    "Bytes": "Байтов",
    "Range": "Диапазон",
    "Conversions": "Преобразования",
    "Functions": "Функции",
    "Function": "Функция",
    "What it does": "Что делает",
    "Blocks": "Функциональные блоки",
    "Block": "Блок",
    "Inputs": "Входы",
    "Outputs": "Выходы",
}


def said(words):
    return RUSSIAN[words] if language() == "ru" else words


def table(header, rows):
    lines = [map(said, header), ["---"] * len(header), *rows]
    return "\n".join(
        "| " + " | ".join(str(cell).replace("|", "\\|") for cell in line) + " |" for line in lines
    )


def function_row(function):
    def spell(need):
        return (
            "T"
            if need is None
            else need.name.replace("ANY_INT", said("any signed"))
            if isinstance(need, DataType)
            else said(FAMILIES[need])
        )

    if function.sign:
        return f"`{function.signature}`", f"{said('as')} `{function.sign}`", tr(function.help)
    types = f"{', '.join(map(spell, function.parameters.values()))} → {spell(function.result)}"
    shared = (
        f"; {said('T is')} {said(FAMILIES[function.families])}"
        if None in function.parameters.values()
        else ""
    )
    return f"`{function.signature}`", types + shared, tr(function.help)


def members(named):
    groups = groupby(named, named.get)
    return "; ".join(f"{', '.join(names)} : {kind.name}" for kind, names in groups)


def library():
    whole = (Family.BIT, Family.SIGNED, Family.UNSIGNED, Family.DURATION)
    types = [
        (k.name, k.size, "{}…{}".format(*k.limits) if k.family in whole else "") for k in datatypes.TYPES
    ]
    blocks = [
        (block.name, members(block.inputs), members(block.outputs), tr(block.help))
        for block in BLOCKS.values()
    ]
    numeric = ", ".join(kind.name for kind in datatypes.NUMERIC_TYPES)
    sections = [
        f"# {said(TITLE)}",
        said(ORIGIN),
        f"## {said('Types')}",
        table(("Type", "Bytes", "Range"), types),
        f"## {said('Conversions')}",
        f"{said(CONVERSION).format(numeric)} {tr(CONVERSIONS[0].help)}",
        f"## {said('Functions')}",
        table(("Function", "Types", "What it does"), map(function_row, NUMBERED)),
        f"## {said('Blocks')}",
        table(("Block", "Inputs", "Outputs", "What it does"), blocks),
    ]
    return "\n\n".join(sections) + "\n"


@pytest.mark.parametrize(("code", "folder"), [("en", "docs"), ("ru", "docs/ru")])
def test_the_library_page(generated_page, code, folder):
    with speaking(code):
        generated_page(f"{folder}/mlk-library.md", library())
