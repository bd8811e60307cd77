"""The reference pages are made from the tables that drive the code."""

import pytest

from app.core.plugins.schema import fields_of
from app.drivers.razumdom.modules import MODULES
from app.drivers.razumdom.protocol import Register
from app.drivers.razumdom.registers import Section, entries_of
from app.drivers.razumdom.setting_items import TABLES, Counter
from app.drivers.razumdom.settings import schema_of, slots_of
from app.i18n import language, speaking, tr


def either(english, russian):
    return russian if language() == "ru" else english


def table(header, rows):
    lines = [header, ["---"] * len(header), *rows]
    return "\n".join(
        "| " + " | ".join(str(cell).replace("|", "\\|") for cell in line) + " |" for line in lines
    )


def page(*blocks):
    return "\n\n".join(blocks) + "\n"


def register_rows(module):
    specs = {spec.key: spec for spec in fields_of(schema_of(module))}
    for entry in entries_of(module):
        if not entry.numbers or entry.section is Section.SCENES or (entry.slot and entry.slot.key in TABLES):
            continue
        cells = f"{Register(entry.kind, entry.numbers[0])}" + (
            f"…{entry.numbers[-1]}" if entry.numbers[1:] else ""
        )
        if entry.slot:
            spec = specs[entry.slot.key]
            choices = (
                either("such as 9600,8N2", "например 9600,8N2")
                if spec.key == "line"
                else ", ".join(spec.choices or ())
            )
            values = "…".join(map(str, spec.limits or ())) or choices
            key = f"`{spec.key}` {values} {spec.unit}".strip()
            yield cells, tr(entry.title) or spec.title, key, tr(entry.effect)
        else:
            is_mirror = entry.section is Section.UNEXPLAINED
            number = (
                f"{entry.first_number}…{entry.first_number + len(entry.numbers) - 1}" if is_mirror else "n"
            )
            yield cells, tr(entry.title, number=number), "", tr(entry.effect)
    if module.analogue:
        last = module.coefficients(module.analogue - 1)[-1]
        yield (
            f"HR{module.first_coefficient}…{last}",
            either("K, N and B of each input", "K, N и B каждого входа"),
            "`inputs`: `k`, `n`, `b`",
            "",
        )
    for key, spec in ((spec.key, spec) for spec in fields_of(Counter) if module.has_counters):
        slots = [slot for slot in slots_of(module) if slot.key == "counters" and slot.path[2] == key]
        cells = f"HR{slots[0].registers[0]}…{slots[-1].registers[-1]}"
        yield cells, f"{specs['counters'].title}: {spec.title}", f"`counters`: `{key}`", ""


def blocks():
    models_by_row = {}
    for model, module in MODULES.items():
        for row in register_rows(module):
            models_by_row.setdefault(row, []).append(model)
    rows_by_models = {}
    for row, models in models_by_row.items():
        rows_by_models.setdefault(tuple(models), []).append(row)
    yield either("# RazumDom registers and settings", "# Регистры и настройки RazumDom")
    yield either(
        "This page is generated from the code's tables. The family's manual is [razumdom.md](razumdom.md).",
        "Страница создана по таблицам программы. См. также [руководство по модулям](razumdom.md).",
    )
    yield either(
        "A model has the registers of each section that names it. Scene n is at HR 100 + 20n. "
        "Modbus reaches TIMER0…15 at HR2980…2995, and writes IR0…999 at HR3000…3999. "
        "An output, input or counter outranks the flag or variable of the same number.",
        "У модели есть регистры всех разделов, в которых она названа. Сценарий n начинается с HR 100 + 20n. "
        "По Modbus TIMER0…15 доступны как HR2980…2995, а IR0…999 записываются через HR3000…3999. "
        "Выход, вход или счётчик занимает место флага или переменной с тем же номером.",
    )
    header = either(
        ["Registers", "Meaning", "Key in a settings file", "When written"],
        ["Регистры", "Назначение", "Ключ в файле настроек", "При записи"],
    )
    for models, rows in sorted(rows_by_models.items(), key=lambda item: -len(item[0])):
        is_common = len(models) == len(MODULES)
        yield "## " + (either("All models", "Все модели") if is_common else ", ".join(models).upper())
        yield table(header, rows)


@pytest.mark.parametrize(("code", "folder"), [("en", "docs"), ("ru", "docs/ru")])
def test_the_register_reference(generated_page, code, folder):
    with speaking(code):
        generated_page(f"{folder}/razumdom-registers.md", page(*blocks()))
