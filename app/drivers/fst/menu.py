"""Settings under the numbers of the device's menu: for the entry sheet, and for a write's plan."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cache

from app.core.documents.sheet import LEAVE
from app.core.files.units import format_duration
from app.core.plugins.plan import Change
from app.core.plugins.schema import FieldSpec, fields_of
from app.drivers.fst import codec
from app.drivers.fst.analyser import Analyser
from app.drivers.fst.numbers import spell_numbers
from app.drivers.fst.sentences import relay_title, sentence
from app.drivers.fst.settings import (
    ACTUATORS,
    CAUSES,
    PRIORITY_COUNT,
    RELEASES,
    TIMES,
    Activator,
    Actuator,
    Channel,
    Passwords,
    RelayActivator,
    Rs,
    padded,
)
from app.i18n import language, tr

_HIDDEN = "••••"


@dataclass(frozen=True)
class Item:
    """`value` is what is typed in: a number, a password, or None to leave the device's."""

    menu: str
    group: str
    title: str
    value: int | str | None
    meaning: str
    # The whole group in words.
    summary: str = ""

    @property
    def place(self) -> list[int]:
        return [int(number) for number in self.menu.split(".")]

    @property
    def spellings(self) -> tuple[str, str, str]:
        """Decimal, hex and bits."""
        if not isinstance(self.value, int):
            return (_HIDDEN if self.value else "—", "", "")
        digits = 2 if self.value < 0x100 else 4
        return (
            str(self.value),
            f"0x{self.value:0{digits}X}",
            f"{self.value:0{5 * digits - 1}_b}".replace("_", " "),
        )


def items(settings: Analyser) -> list[Item]:
    found = [*_channels(settings.all_channels), *_rs(settings.rs)]
    for number, activator in enumerate(settings.all_activators, 1):
        found += activator_items(number, activator)
    for number, (key, actuator) in enumerate(settings.actuators.by_key().items(), 1):
        found += _numbered(
            f"5.{number}", tr(ACTUATORS[key]), codec.encode_actuator(actuator), _priorities(actuator)
        )
    for number, activator in enumerate(settings.all_relay_activators, 1):
        found += activator_items(number, activator)
    for number, spec in enumerate(fields_of(Passwords), 1):
        password = getattr(settings.passwords, spec.key)
        meaning = _HIDDEN if password else tr(LEAVE)
        found.append(Item(f"7.{number}", tr("Passwords"), spec.title, password, meaning))
    return found


def activator_items(number: int, activator: Activator) -> list[Item]:
    numbers = codec.encode_activator(activator)
    specs = _activator_specs(language())
    manner = tr("pulsing") if activator.pulsing else tr("hold steadily")
    units = (format_duration(codec.unit_of(numbers[3], keys[0])) for keys in codec.UNIT_GROUPS)
    texts = [
        (tr("Channel mask"), spell_numbers(activator.channels)),
        (specs["gas"].title, specs["gas"].show(activator.gas)),
        (tr("Task byte"), f"{tr(CAUSES[activator.cause])}; {manner}; {tr(RELEASES[activator.release])}"),
        (tr("Time units"), " / ".join(units)),
        *((specs[key].title, format_duration(activator.time(key))) for key in TIMES),
    ]
    if not isinstance(activator, RelayActivator):
        return _numbered(f"4.{number}", f"{tr('Activator')} {number}", numbers, texts, sentence(activator))
    texts.insert(0, (tr("Block and relay"), relay_title(activator)))
    group = f"{tr('Relay-block activator')} {number}"
    return _numbered(
        f"6.{number}", group, codec.encode_relay_activator(activator), texts, sentence(activator)
    )


def rest_state(actuator: Actuator) -> str:
    return tr("on at rest") if actuator.rest_on else tr("off at rest")


def ranking(actuator: Actuator) -> list[str]:
    kept = f", {tr('kept over power loss')}"
    return [f"{tr('Activator')} {item.activator}{kept * item.keep}" for item in actuator.priorities]


def differing(old: Analyser, new: Analyser) -> list[tuple[Item, Item]]:
    return [
        (was, now)
        for was, now in zip(items(old), items(new), strict=True)
        if now.value is not None and (was.value, was.meaning) != (now.value, now.meaning)
    ]


def changes(held: Analyser, wanted: Analyser) -> list[Change]:
    return [
        Change(f"{now.menu} {now.group} / {now.title}", was.meaning, now.meaning)
        for was, now in differing(held, wanted)
    ]


@cache
def _activator_specs(language: str) -> dict[str, FieldSpec]:
    """Their texts are translated, so each language has its own."""
    return {spec.key: spec for spec in fields_of(Activator)}


def _numbered(
    menu: str, group: str, values: Sequence[int | None], texts: Sequence[tuple[str, str]], summary: str = ""
) -> list[Item]:
    return [
        Item(f"{menu}.{number}", group, title, value, meaning, summary)
        for number, (value, (title, meaning)) in enumerate(zip(values, texts, strict=True), 1)
    ]


def _channels(channels: Sequence[Channel]) -> Iterator[Item]:
    sensor, *levels = fields_of(Channel)
    for section, taken in ((1, slice(2)), (2, slice(2, None))):
        for number, channel in enumerate(channels, 1):
            texts = [(sensor.title, sensor.show(channel.sensor))]
            texts += [(spec.title, channel.kind.show(getattr(channel, spec.key))) for spec in levels]
            group, values = f"{tr('Channel')} {number}", codec.encode_channel(channel)
            yield from _numbered(f"{section}.{number}", group, values[taken], texts[taken])


def _rs(rs: Rs) -> list[Item]:
    texts = [(spec.title, spec.show(getattr(rs, spec.key))) for spec in fields_of(Rs)]
    return _numbered("3", tr("RS settings"), [rs.address, *codec.encode_rs(rs)[1:]], texts)


def _priorities(actuator: Actuator) -> list[tuple[str, str]]:
    count = len(actuator.priorities)
    meanings = enumerate(padded(ranking(actuator), PRIORITY_COUNT, "—"), 1)
    return [
        (
            tr("Actuator's properties"),
            tr("{rest}; activators: {count}", rest=rest_state(actuator), count=count),
        ),
        *((f"{tr('Priority')} {number:02}", meaning) for number, meaning in meanings),
    ]
