"""The docs' table of evidence is the plugins' own."""

import pytest

from app.core.plugins.evidence import EVIDENCE_HELP
from app.core.plugins.registry import installed
from app.i18n import speaking, tr

ENGLISH = """\
# What runs on hardware

**Nothing has been tried on real hardware yet.** Every driver is written from its vendor's manual, and
tested against our emulators and against bytes worked out from that manual. Try it on the bench before a
site.

Three RazumDom models have [one more source](razumdom.md#the-evidence). The vendor's firmware of a
DDL84R 1.04, a DRM88R 4.01 and a DDM845R 3.31 was run in a CPU emulator, not on hardware, and driven over
Modbus. What it was seen to do counts as documented for that model. The DRM88R has no manual, and rests
on this alone.

These devices guard against fire and gas, so no guessed byte is sent to one. Each operation has a level,
which the window shows beside it.

| Level | Meaning | On real hardware |
|---|---|---|
| {} | {} | It runs. |
| {} | {} | It runs, and the plan names the detail. |
| {} | {} | It is refused, with what to do instead. |

Images from our own compilers are provisional too. They carry a header that says so, and are named
`NAME.emu.bin`, because the vendors' tools would not notice it. A
[capture](captures.md#captures-that-are-wanted) of a vendor's tool can make a provisional operation real.

This table is generated from the plugins.

| Family | Operation | Level | Note |
|---|---|---|---|
"""

RUSSIAN = """\
# Что работает с оборудованием

**На реальных устройствах ещё ничего не испытано.** Каждый драйвер написан по руководству изготовителя и
проверен на наших эмуляторах и на байтах, рассчитанных по этому руководству. Перед выездом на объект
попробуйте его на стенде.

Для трёх моделей «Разумного дома» есть [ещё один источник](razumdom.md#откуда-сведения). Прошивки
изготовителя DDL84R 1.04, DRM88R 4.01 и DDM845R 3.31 запускались в эмуляторе процессора, не на
оборудовании, и опрашивались по Modbus. Замеченное там поведение считается для этой модели
документированным. У DRM88R руководства нет, и других сведений о нём тоже.

Эти устройства защищают от пожара и газа, поэтому угаданные байты в них не отправляются. У каждой операции
есть уровень, и окно показывает его рядом с ней.

| Уровень | Смысл | С реальным устройством |
|---|---|---|
| {} | {} | Выполняется. |
| {} | {} | Выполняется; в плане названа истолкованная подробность. |
| {} | {} | Не выполняется; в сообщении сказано, как поступить. |

Образы от наших собственных компиляторов тоже годятся только для эмулятора. Это отмечено в их заголовке, а
называются они `NAME.emu.bin`, потому что программы изготовителей заголовка не заметят.
[Запись обменов](captures.md#какие-записи-нужны) программы изготовителя поможет довести такую операцию до
работы с оборудованием.

Таблица составлена по данным плагинов.

| Семейство | Операция | Уровень | Примечание |
|---|---|---|---|
"""


def page(prose):
    text = prose.format(
        *(tr(cell) for level, meaning in EVIDENCE_HELP.items() for cell in (level.value, meaning))
    )
    for plugin in installed().plugins.values():
        own = [item for model in plugin.models for item in model.capabilities]
        for item in dict.fromkeys([*own, *(route.capability for route in plugin.routes)]):
            cells = map(tr, (plugin.title, item.title, item.evidence.value, item.note))
            text += f"| {' | '.join(cells)} |\n"
    return text


@pytest.mark.parametrize(("code", "folder"), [("en", "docs"), ("ru", "docs/ru")])
def test_the_table_of_evidence(generated_page, code, folder):
    with speaking(code):
        generated_page(f"{folder}/hardware.md", page({"en": ENGLISH, "ru": RUSSIAN}[code]))
