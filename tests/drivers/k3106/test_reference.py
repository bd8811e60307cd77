"""The reference page is made from the instruction table, in both languages."""

import pytest

from app.drivers.k3106.language.instructions import GROUPS, MISPRINTS
from app.drivers.k3106.language.operands import KINDS
from app.i18n import language, speaking, tr


def either(english, russian):
    return russian if language() == "ru" else english


def table(header, rows):
    titles = header.split(", ")
    return "\n".join(f"| {' | '.join(row)} |" for row in [titles, ["---"] * len(titles), *rows])


def blocks():
    yield either("# К-3106 instructions", "# Инструкции К-3106")
    yield either(
        "Generated from the instruction table. [The language](k3106-language.md) has the syntax.",
        "Страница создана по таблице инструкций. Синтаксис описан на странице [о языке](k3106-language.md).",
    )
    for title, group in GROUPS.items():
        yield f"## {tr(title)}"
        rows = [[f"`{item.syntax}`", tr(item.summary), item.flags] for item in group]
        yield table(either("Instruction, What it does, Flags", "Инструкция, Действие, Флаги"), rows)
    names = {}
    for name, kind in KINDS.items():
        names.setdefault((tr(kind.meaning), kind.span), []).append(f"`{name}`")
    yield either("## Operands", "## Операнды")
    operands = [[", ".join(spelled), *kind] for kind, spelled in names.items()]
    yield table(either("Operand, Meaning, Values", "Операнд, Смысл, Значения"), operands)
    yield either("## The manual's misprints", "## Опечатки в руководстве")
    yield either(
        "These are accepted with a warning. `addrnc` is accepted for `addrrnc` with none.",
        "Они принимаются с предупреждением. `addrnc` принимается как `addrrnc` без него.",
    )
    misprints = [[f"`{printed}`", f"`{meant}`"] for printed, meant in MISPRINTS.items()]
    yield table(either("Printed, Taken as", "Напечатано, Понимается как"), misprints)


@pytest.mark.parametrize(("code", "folder"), [("en", "docs"), ("ru", "docs/ru")])
def test_the_instruction_reference(generated_page, code, folder):
    with speaking(code):
        generated_page(f"{folder}/k3106-instructions.md", "\n\n".join(blocks()) + "\n")
