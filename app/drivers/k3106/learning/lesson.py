"""What the user does in the vendor's terminal while a tap records, and how far a capture has got with it."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

from app.core.files.capture import Piece
from app.drivers.k3106.learning.exchanges import exchanges_in
from app.drivers.k3106.learning.layout import layout_of
from app.drivers.k3106.learning.presses import Press, place_of, presses_in
from app.drivers.k3106.terminal import items
from app.drivers.k3106.terminal.items import Item, Value
from app.i18n import N_

VALUE = 0xA7

Sign = Callable[[Item], bool]


class Step(NamedTuple):
    text: str
    # What the screen shows in turn as the step is done.
    signs: Sequence[Sign]


def _port(place: int) -> Sign:
    return lambda item: place_of(item) == place


def _shows(name: str, value: Value | None = None) -> Sign:
    return lambda item: item.name == name and value in (None, item.value)


_CANCEL = Step(N_("Down to «Отмена», and Set."), (_shows(items.CANCEL), lambda item: item.is_port))

SHORT = (
    Step(N_("Connect. Press Home, Down, Down, Up, Home."), (_port(2), _port(3), _port(2), _port(1))),
    Step(N_("Set, which opens port 1. Down to «Время стартовой синхронизации»."), (_shows("sync_time"),)),
    Step(N_("Enter A7, and Set."), (_shows("sync_time", VALUE),)),
    _CANCEL,
)
# The speeds differ in length, and so do the address and the mask. That shows which byte is a length.
LONG = (
    *SHORT,
    Step(
        N_("Home, and Set. Change «Скорость передачи» to 4,8 and then to 115,2."),
        (_shows("speed", 4800), _shows("speed", 115200)),
    ),
    _CANCEL,
    Step(N_("Open LAN 1. Enter 192.0.2.45 as «IP адрес»."), (_shows("ip", "192.0.2.45"),)),
    Step(N_("Enter 255.255.252.0 as «Маска»."), (_shows("mask", "255.255.252.0"),)),
    Step(N_("Enter 02:1A:2B:3C:4D:5E as «MAC адрес»."), (_shows("mac", "02:1A:2B:3C:4D:5E"),)),
    _CANCEL,
)


class Progress(NamedTuple):
    steps_done: int = 0
    on_screen: str = ""
    # The user has left a submenu by «Применить и выйти», so the lesson has changed the controller.
    has_applied: bool = False


def progress(pieces: Sequence[Piece], steps: Sequence[Step]) -> Progress:
    exchanges = exchanges_in(pieces)
    layout = layout_of(exchanges)
    presses = list(presses_in(exchanges, layout)) if layout else []
    shown = [press.after for press in presses if press.after]
    screens, done = iter(shown), 0
    while done < len(steps) and all(any(map(sign, screens)) for sign in steps[done].signs):
        done += 1
    return Progress(done, shown[-1].text if shown else "", any(map(_applies, presses)))


def _applies(press: Press) -> bool:
    return press.crosses and press.before is not None and press.before.name == items.APPLY
