"""What each request did to the screen, and so which key it was."""

import re
from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass

from app.drivers.k3106.learning.exchanges import Exchange
from app.drivers.k3106.learning.layout import Layout
from app.drivers.k3106.terminal import items, menus
from app.drivers.k3106.terminal.items import Item
from app.drivers.k3106.terminal.keypad import Key, has_words

_SECTIONS = [menu.section for menu in menus.SUBMENUS]


@dataclass(frozen=True)
class Press:
    """An item is None where the capture does not show it."""

    request: bytes
    before: Item | None
    after: Item | None
    sendings: int = 1

    @property
    def places(self) -> tuple[int, int] | None:
        """From where to where it went in the main menu, if it stayed there."""
        start, end = place_of(self.before), place_of(self.after)
        return (start, end) if start and end else None

    @property
    def crosses(self) -> bool:
        """It went into a submenu, or out of one."""
        one, other = self.before, self.after
        return bool(
            one and other and ((one.is_port and other.is_in_submenu) or (other.is_port and one.is_in_submenu))
        )

    @property
    def changes_nothing(self) -> bool:
        one, other = self.before, self.after
        if not (one and other and (one.is_port or one.is_in_submenu)):
            return True
        return (one.name, one.value) == (other.name, other.value)


def place_of(item: Item | None) -> int | None:
    """Of a port in the main menu, from 1."""
    if item is None or not item.is_port:
        return None
    if number := re.search(r"(\d{1,2})/\d", item.text):
        return int(number[1])
    return _SECTIONS.index(item.name) + 1 if item.name in _SECTIONS else None


def presses_in(exchanges: Sequence[Exchange], layout: Layout) -> Iterator[Press]:
    def shown(exchange: Exchange) -> Item | None:
        text = layout.reply.text_in(exchange.reply or b"", layout.encoding, exchange.request)
        return items.recognise(text) if has_words(text) else None

    on_screen: dict[bytes, Item | None] = {}
    for previous, exchange, following in zip(
        [None, *exchanges], exchanges, [*exchanges[1:], None], strict=False
    ):
        before, after = on_screen.get(exchange.way), shown(exchange)
        if after and previous and (previous.request, shown(previous)) == (exchange.request, after):
            continue  # a repeated frame, or a poll, which tells nothing new
        if exchange.is_refused:
            yield Press(exchange.request, None, None)
            continue
        if after is None and exchange.reply is not None and following:
            after = shown(following)  # the key is only acknowledged, and a poll brings the text
        yield Press(exchange.request, before, after, exchange.sendings)
        on_screen[exchange.way] = after


def by_request(presses: Sequence[Press]) -> dict[bytes, list[Press]]:
    grouped = defaultdict(list)
    for press in presses:
        grouped[press.request].append(press)
    return grouped


def claims(presses: Sequence[Press]) -> dict[Key, list[bytes]]:
    """For each key, the requests that were seen to act as it, and never otherwise."""
    grouped = by_request(presses)
    found = {
        key: [request for request, own in grouped.items() if any(map(proves, own)) and all(map(fits, own))]
        for key, (proves, fits) in _SIGNS.items()
    }
    # From the second item Up and Home do the same, so such a request is whichever of them is left.
    up, home = found[Key.UP], found[Key.HOME]
    sure_up, sure_home = [one for one in up if one not in home], [one for one in home if one not in up]
    found |= {Key.UP: up if sure_home else sure_up, Key.HOME: home if sure_up else sure_home}
    return found | {Key.HOME: found[Key.HOME] or _home_by_its_turn(presses, found[Key.UP])}


def _home_by_its_turn(presses: Sequence[Press], up: Sequence[bytes]) -> list[bytes]:
    """An Up that acted twice leaves Home nothing to do. The lesson still has it before Up and after."""
    requests = [press.request for press in presses]
    first_up = next((index for index, request in enumerate(requests) if request in up), 0)
    return [
        request
        for request, own in by_request(presses).items()
        if request in requests[:first_up]
        and request in requests[first_up:]
        and all(place_of(press.after) == 1 for press in own)
    ]


def _steps(press: Press) -> int | None:
    return press.places and press.places[1] - press.places[0]


def _moved_by(direction: int) -> Callable[[Press], bool]:
    return lambda press: 0 < (_steps(press) or 0) * direction <= press.sendings


def _fits_move(direction: int) -> Callable[[Press], bool]:
    def fits(press: Press) -> bool:
        if press.places is None:
            return not press.crosses
        is_at_the_edge = press.places[0] == 1 if direction < 0 else press.places[0] >= len(_SECTIONS) - 1
        return _moved_by(direction)(press) or is_at_the_edge

    return fits


def _went_home(press: Press) -> bool:
    return press.places is not None and press.places[0] > press.places[1] == 1


def _fits_home(press: Press) -> bool:
    is_from_main = place_of(press.before) is not None
    return place_of(press.after) in (1, None) and not (is_from_main and press.crosses)


def _opened(press: Press) -> bool:
    return place_of(press.before) is not None and press.after is not None and not press.after.is_port


def _fits_set(press: Press) -> bool:
    return press.places is None or press.sendings > 1


# By key: what proves that a request is that key, and what each of its presses must fit.
_SIGNS: Mapping[Key, tuple[Callable[[Press], bool], Callable[[Press], bool]]] = {
    Key.HOME: (_went_home, _fits_home),
    Key.UP: (_moved_by(-1), _fits_move(-1)),
    Key.DOWN: (_moved_by(1), _fits_move(1)),
    Key.SET: (_opened, _fits_set),
}
