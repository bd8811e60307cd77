"""The reference page comes from the same tables as the product."""

import pytest

from app.core.plugins.schema import fields_of
from app.drivers.fst import settings, status
from app.drivers.fst.sensors import KNOWN
from app.drivers.fst.storage.protocol import ERRORS
from app.drivers.fst.storage.settings import Configuration
from app.i18n import language, speaking, tr

INTRODUCTION = (
    "# ФСТ-03х: reference\n\nGenerated from the program's tables. [The manual](fst.md) explains them.\n"
)
# The page's own words. All else comes from the catalogue.
RUSSIAN = {
    INTRODUCTION: "# ФСТ-03х: справочник\n\n"
    "Составлен по таблицам программы. Пояснения — в [руководстве](fst.md).\n",
    "Sensor types": "Типы датчиков",
    "What ends an activator": "Условия деактивации",
    "Actuators": "Исполнительные устройства",
    "An actuator": "Исполнительное устройство",
    "A priority": "Приоритет",
    "`[[relay_activators]]`, beside an activator's keys": "`[[relay_activators]]`, кроме ключей активатора",
    "The storage block's settings": "Настройки блока накопления",
    "Channel faults": "Аварии канала",
    "Device errors": "Ошибки прибора",
    "Key": "Ключ",
    "Code": "Код",
    "Gas": "Газ",
    "Step": "Шаг",
    "Highest setting": "Наибольшее значение",
    "Meaning": "Назначение",
    "Values": "Значения",
    "If left out": "Если не указан",
    "It ends on": "Деактивация",
    "Table": "Таблица",
    "Actuator": "Устройство",
    "Model": "Модель",
    "Bit": "Бит",
    "as in the device": "как в приборе",
    "list": "список",
    "time": "время",
    "number": "число",
    "text": "текст",
}


def said(words):
    return RUSSIAN.get(words, words) if language() == "ru" else words


def table(title, header, rows):
    lines = [map(said, header), ["---"] * len(header), *rows]
    return f"## {said(title)}\n\n" + "".join(f"| {' | '.join(map(str, line))} |\n" for line in lines)


def values(spec):
    if spec.choices:
        return " ".join(f"`{choice}`" for choice in spec.choices)
    if spec.limits:
        return f"{spec.limits[0]}…{spec.limits[1]} {spec.unit}".strip()
    if spec.many:
        return "list"
    return (
        "time"
        if spec.key in settings.TIMES
        else {bool: "true, false", float: "number", str: "text"}[spec.kind]
    )


def keys(title, schema, but=()):
    specs = [spec for spec in fields_of(schema) if spec.key not in but]
    is_whole = issubclass(schema, (settings.Activator, settings.Priority))
    rows = [
        (
            f"`{s.key}`",
            f"{s.title}. {s.help}".strip(),
            said(values(s)),
            f"`{s.plain_default}`".replace("False", "false")
            if is_whole or s.key == "sensor"
            else said("as in the device"),
        )
        for s in specs
    ]
    return table(title, ("Key", "Meaning", "Values", "If left out"), rows)


def troubles(title, by_model):
    rows = [
        (f"`{model}`", f"D{bit}", f"`{trouble.key}`", tr(trouble.text))
        for model, known in by_model.items()
        for bit, trouble in known.items()
    ]
    return table(title, ("Model", "Bit", "Key", "Meaning"), rows)


def reference():
    sensors = [
        (f"`{s.key}`", f"0x{s.code:02X}", tr(s.title), s.show(s.step), s.show(s.value(s.limit)))
        for s in KNOWN
    ]
    releases = [(f"`{key}`", code, tr(text)) for code, (key, text) in enumerate(settings.RELEASES.items())]
    sections = [
        said(INTRODUCTION),
        table("Sensor types", ("Key", "Code", "Gas", "Step", "Highest setting"), sensors),
        keys("`[[channels]]`", settings.Channel),
        keys("`[rs]`", settings.Rs),
        keys("`[[activators]]`", settings.Activator),
        table("What ends an activator", ("`release`", "Code", "It ends on"), releases),
        table(
            "Actuators",
            ("Table", "Actuator"),
            [(f"`[actuators.{key}]`", tr(title)) for key, title in settings.ACTUATORS.items()],
        ),
        keys("An actuator", settings.Actuator),
        keys("A priority", settings.Priority),
        keys(
            "`[[relay_activators]]`, beside an activator's keys",
            settings.RelayActivator,
            settings.Activator.model_fields,
        ),
        keys("`[passwords]`", settings.Passwords),
        keys("The storage block's settings", Configuration),
        troubles("Channel faults", status.FAULTS),
        troubles("Device errors", {**status.ERRORS, "bn": ERRORS}),
    ]
    return "\n".join(sections)


@pytest.mark.parametrize(("code", "folder"), [("en", "docs"), ("ru", "docs/ru")])
def test_the_reference_page(generated_page, code, folder):
    with speaking(code):
        generated_page(f"{folder}/fst-reference.md", reference())
