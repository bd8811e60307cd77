"""Finding the way in a К-3106's menu by what the screen says, never by counting presses.

Set goes out only while `here` is the reply to the very last request. A lost reply clears `here`, and
only keys that change nothing are sent until the screen is known again.
"""

from collections.abc import Callable
from functools import partial

from app.drivers.k3106.protocol import TransitCode
from app.drivers.k3106.terminal import items, menus
from app.drivers.k3106.terminal.items import Item
from app.drivers.k3106.terminal.keypad import Key, Keypad
from app.errors import DamagedReply, LinkError, NoReply
from app.i18n import tr
from app.link.modbus.tables import ModbusException

ATTEMPTS = 4
_MOST_PRESSES = 200
_BUSY = (TransitCode.ACCEPTED, TransitCode.BUSY)


class ThrownOut(LinkError):
    """The terminal has left a submenu by itself, as after a power cut. Its edits are gone."""


def is_refusal(error: LinkError) -> bool:
    """The controller has answered that it will not do this. A busy one may yet, so that counts as silence."""
    return isinstance(error, ModbusException) and not error.from_gateway and error.code not in _BUSY


class Navigator:
    def __init__(self, keypad: Keypad) -> None:
        self.keypad = keypad
        self.here: Item | None = None
        # The submenu that we have opened, and its items as they were last shown.
        self.inside: menus.Submenu | None = None
        self.seen: dict[str, Item] = {}
        self._losses = 0
        if keypad.profile.keys.open is not None:
            self._send(keypad.open)

    def to_main_menu(self) -> bool:
        """Returns whether a submenu was open. It is left by «Отмена», so nothing is applied."""
        self.inside = None
        for attempt in range(ATTEMPTS):
            item = self._find(lambda item: item.is_port or item.name == items.CANCEL)
            if item is None:
                break
            if item.is_port:
                return attempt > 0
            self.move(Key.SET)
        raise self.lost(menus.CANCEL)

    def open(self, menu: menus.Submenu) -> None:
        for _ in range(ATTEMPTS):
            self.to_main_menu()
            if not self.seek(menu.section):
                break
            self.move(Key.SET)
            self.seen = {}
            item = self._find(lambda item: item.is_port or item.is_in_submenu)
            if item and item.is_in_submenu:
                self.inside, self.seen = menu, {item.name: item}
                return
        raise self.lost(menu.title)

    def seek(self, name: str) -> Item | None:
        """None if the present menu has no such item."""
        return self._find(lambda item: item.name == name)

    def move(self, key: Key) -> bool:
        """A key that changes no setting here. Returns whether its reply came."""
        before = self.here
        try:
            return self._send(partial(self.keypad.press, key, harmless=True))
        except ModbusException as error:
            if key not in (Key.UP, Key.DOWN) or not is_refusal(error):
                raise
        self.here = before  # it may refuse to go past the end of a menu
        return before is not None

    def set(self, name: str, request: bytes | None = None) -> bool:
        """Set on this item, which must be on the screen, with a value if `request` holds one."""
        assert self.here and self.here.name == name
        if name == items.APPLY:
            self.inside = None
        return self._send(
            partial(self.keypad.enter, request) if request else partial(self.keypad.press, Key.SET)
        )

    def lost(self, title: str) -> LinkError:
        shown = self.here.text if self.here else "?"
        return LinkError(
            tr(
                "The menu is not as expected: «{wanted}» was not reached. It shows “{item}”.",
                wanted=title,
                item=shown,
            )
        )

    def _find(self, is_wanted: Callable[[Item], bool]) -> Item | None:
        """Down and then up, since a menu may stop at its ends."""
        for key in (Key.DOWN, Key.UP):
            passed: set[str] = set()
            for _ in range(_MOST_PRESSES):
                if is_wanted(item := self._look()):
                    return item
                if item.name in passed:
                    break
                passed.add(item.name)
                if not self.move(key):
                    passed.clear()
            else:
                raise self.lost(menus.CANCEL)
        return None

    def _look(self) -> Item:
        for key in [Key.SHOW] * ATTEMPTS if self.keypad.can_show else [Key.UP, Key.DOWN] * ATTEMPTS:
            if self.here is None:
                self.move(key)
        if self.here is None:
            raise self.lost(menus.CANCEL)
        return self.here

    def _send(self, send: Callable[[], str]) -> bool:
        self.here = None
        try:
            text = send()
        except (NoReply, DamagedReply, ModbusException) as error:
            self._losses += 1
            if is_refusal(error) or self._losses >= ATTEMPTS:
                raise
            return False
        self._losses = 0
        self.here = item = self.keypad.profile.item(text)
        self.seen[item.name] = item
        if self.inside and item.is_port:
            title, self.inside = self.inside.title, None
            raise ThrownOut(tr("The terminal has left «{menu}» by itself.", menu=title))
        return True
