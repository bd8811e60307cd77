"""The entry sheet: what to type under each number of the device's menu, and what to leave."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import groupby

from app.core.documents.document import Block, Document, Grid, Heading, Paragraph
from app.core.documents.sheet import LEAVE
from app.core.plugins.unset import is_set, sets_nothing
from app.drivers.fst import menu
from app.drivers.fst.analyser import Analyser
from app.drivers.fst.language.causes import enabled_channels
from app.drivers.fst.menu import Item
from app.drivers.fst.numbers import spell_numbers
from app.drivers.fst.omitted import spared_activators, unranked_actuators
from app.drivers.fst.sensors import CHANNELS
from app.drivers.fst.settings import ACTIVATOR_COUNT, ACTUATORS, THRESHOLDS, Actuator, Passwords, Rs
from app.i18n import N_, tr

_HOW = N_(
    "Type each value under its menu number, in the vendor's program or at the keypad. "
    "A concentration is given as its digits with no point. Passwords are not printed."
)
_PROOF = N_("Typing proves nothing. Afterwards, go through the check list for the bench.")
_ON_AT_REST = 0x80
# Channels, thresholds, activators and relay-block activators.
_NUMBERED_MENUS = (1, 2, 4, 6)


def sheet(model_title: str, settings: Analyser, earlier: Analyser | None) -> Document:
    title = tr("{model}: entry sheet", model=model_title)
    if sets_nothing(settings):
        return Document(title, [Paragraph(tr("Nothing is set."))])
    listed, texts = _as_entered(settings), [tr(_HOW), *_consequences(settings), tr(_PROOF)]
    if earlier is not None:
        before = {(item.menu, item.value, item.meaning) for item in _as_entered(earlier)}
        listed = [i for i in listed if not _is_left(i) and (i.menu, i.value, i.meaning) not in before]
        texts.append(tr("Only what differs from the earlier file.") if listed else tr("No differences."))
    return Document(title, [*map(Paragraph, texts), *_tables(listed)])


def _consequences(settings: Analyser) -> Iterator[str]:
    """Where what is typed meets what is left, the result is not what either was meant for."""
    channels = enabled_channels(settings)
    if is_set(settings, "channels") and (off := set(CHANNELS) - channels.keys()):
        yield tr("These channels are turned off, and give no alarm: {list}.", list=spell_numbers(off))
    if numbers := [n for n, channel in channels.items() if not is_set(channel, "calibration")]:
        yield tr(
            "The calibration stays as it is on channels: {list}. Where the sensor type changes, "
            "its digits mean another concentration: calibrate that sensor, and enter its mixture.",
            list=spell_numbers(numbers),
        )
    if numbers := [n for n, item in channels.items() if not all(is_set(item, key) for key in THRESHOLDS)]:
        yield tr(
            "Some thresholds stay as they are on channels: {list}. Each off level must end up below its "
            "on level. Where the sensor type changes, the old thresholds are wrong: set all four.",
            list=spell_numbers(numbers),
        )
    typed = set(range(1, ACTIVATOR_COUNT + 1)) - spared_activators(settings)
    unranked = [tr(ACTUATORS[key]) for key in unranked_actuators(settings)]
    if is_set(settings, "activators") and typed and unranked:
        yield tr(
            "These keep their own priorities: {actuators}. Look at them in menu 5 first: one that names "
            "an activator of this sheet ({list}) will follow the new activator, not the old one.",
            actuators=", ".join(unranked),
            list=spell_numbers(typed),
        )
    ranked = {item.activator for each in settings.actuators.by_key().values() for item in each.priorities}
    if ranked and not is_set(settings, "activators"):
        yield tr(
            "The priorities name activators that stay as they are: {list}. Look at them in menu 4 first.",
            list=spell_numbers(ranked),
        )


def _tables(items: Sequence[Item]) -> Iterator[Block]:
    header = (tr("Menu"), tr("Parameter"), tr("Decimal"), "Hex", "D7…D0", tr("Meaning"))
    groups = [list(members) for _, members in groupby(items, lambda item: item.group)]
    for is_left, run in groupby(groups, lambda group: all(map(_is_left, group))):
        if is_left:
            yield Heading(tr(LEAVE).capitalize(), 3)
            yield Grid(header, list(_left_rows([group[0] for group in run])))
            continue
        for group in run:
            yield Heading(group[0].group, 3)
            if group[0].summary:
                yield Paragraph(group[0].summary)
            yield Grid(header, [(item.menu, item.title, *item.spellings, item.meaning) for item in group])


def _left_rows(heads: Sequence[Item]) -> Iterator[tuple[str, ...]]:
    """`heads` are the first items of whole groups. Numbered groups that follow one another share a row."""

    def series(pair: tuple[int, Item]) -> object:
        at, place = pair[0], pair[1].place
        return (place[0], place[1] - at) if place[0] in _NUMBERED_MENUS else at

    for _, pairs in groupby(enumerate(heads), series):
        run = [item for _, item in pairs]
        ends = list(dict.fromkeys((run[0], run[-1])))
        numbers = "–".join(item.menu.rpartition(".")[0] for item in ends)
        yield numbers, " … ".join(item.group for item in ends), "—", "", "", tr(LEAVE)


def _is_left(item: Item) -> bool:
    return item.meaning == tr(LEAVE)


def _as_entered(settings: Analyser) -> list[Item]:
    """Nobody is told to type in a default of ours."""
    entered = []
    for item in menu.items(settings):
        match item.place:
            case [5, number, 1]:
                actuator = list(settings.actuators.by_key().values())[number - 1]
                entered.append(_properties(item, actuator))
            case place:
                entered.append(item if _is_given(settings, place) else _left(item))
    return entered


def _left(item: Item) -> Item:
    return replace(item, value=None, meaning=tr(LEAVE))


def _is_given(settings: Analyser, place: Sequence[int]) -> bool:
    match place:
        case [1, _, 1]:
            return is_set(settings, "channels")
        case [1, number, _]:
            return is_set(settings.all_channels[number - 1], "calibration")
        case [2, number, position]:
            return is_set(settings.all_channels[number - 1], THRESHOLDS[position - 1])
        case [3, position]:
            return is_set(settings, "rs", list(Rs.model_fields)[position - 1])
        case [4, number, _]:
            return is_set(settings, "activators") and number not in spared_activators(settings)
        case [5, number, _]:
            return is_set(settings, "actuators", list(ACTUATORS)[number - 1], "priorities")
        case [7, position]:
            return is_set(settings, "passwords", list(Passwords.model_fields)[position - 1])
    return is_set(settings, "relay_activators")


def _properties(item: Item, actuator: Actuator) -> Item:
    """One number holds an actuator's rest state and its count of activators, so half of it has no value."""
    count = len(actuator.priorities)
    match is_set(actuator, "rest_on"), is_set(actuator, "priorities"):
        case True, True:
            return item
        case True, False:
            meaning = tr(
                "{rest} (D7 = {bit}); leave the count of activators as it is",
                rest=menu.rest_state(actuator),
                bit=int(actuator.rest_on),
            )
        case False, True:
            meaning = tr(
                "activators: {count}; leave the rest state as it is: "
                "type {count} if the value is now below 128, and {on} if it is not",
                count=count,
                on=_ON_AT_REST | count,
            )
        case _:
            return _left(item)
    return replace(item, value=None, meaning=meaning)
