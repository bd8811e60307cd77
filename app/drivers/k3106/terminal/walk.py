"""Reading the whole menu. Set is pressed only on the known titles of submenus, and on «Отмена»."""

from collections.abc import Sequence
from typing import NamedTuple

from app.core.documents.document import Block, Document, Grid, Heading, Paragraph
from app.core.plugins.device import Device
from app.drivers.k3106 import PATH, driver
from app.drivers.k3106.terminal.items import CANCEL
from app.drivers.k3106.terminal.keypad import Key, Keypad
from app.errors import DamagedReply, LinkError, NoReply
from app.i18n import tr

_MOST_ITEMS = 200
_MOST_PRESSES = 3


class Branch(NamedTuple):
    """An item of the main menu. `items` is empty if it is no submenu that we know."""

    title: str
    items: Sequence[str]


def walk(keypad: Keypad) -> list[Branch]:
    walker = _Walker(keypad)
    known = {walker.name(title) for title in keypad.profile.menu.submenus}
    return [
        Branch(title, walker.visit(title) if walker.name(title) in known else ())
        for title in keypad.device.job.each(walker.main_menu())
    ]


def report(device: Device) -> Document:
    keypad, path = Keypad(device), PATH.of(device.options)
    where = tr("{port}, path {path} (hex)", port=device.bus.name, path=path) if path else device.whereabouts
    blocks: list[Block] = [Paragraph(f"{driver.identify(device).description} ({where})")]
    for title, items in walk(keypad):
        shown = map(keypad.profile.item, items)
        rows = [
            (item.title, item.rest.strip().removeprefix(keypad.profile.menu.separator).strip())
            for item in shown
        ]
        blocks += [Heading(title), *([Grid((tr("Menu item"), tr("Value")), rows)] if rows else [])]
    return Document(tr("Menu report"), blocks)


class _Walker:
    def __init__(self, keypad: Keypad) -> None:
        self._keypad = keypad
        self._shown = keypad.open()

    def name(self, item: str) -> str:
        """An item apart from its value, which may change as we look."""
        return self._keypad.profile.item(item).name

    def main_menu(self) -> list[str]:
        """The terminal may have been left inside a submenu, which its «Отмена» gives away."""
        self._press(Key.HOME)
        if self._cancel_in(items := self._list()):
            self._leave(items)
            self._press(Key.HOME)
            if self._cancel_in(items := self._list()):
                raise _lost(self._shown)
        return items

    def visit(self, title: str) -> list[str]:
        self._seek(title)
        self._press(Key.SET)
        items = self._list()
        self._leave(items)
        return items

    def _list(self) -> list[str]:
        """Down to the end, whether the menu wraps there or stops."""
        items: dict[str, str] = {}
        while self.name(self._shown) not in items:
            if len(items) == _MOST_ITEMS:
                raise _lost(self._shown)
            items[self.name(self._shown)] = self._shown
            self._press(Key.DOWN)
        return list(items.values())

    def _cancel_in(self, items: Sequence[str]) -> str:
        return next((item for item in items if self.name(item) == CANCEL), "")

    def _leave(self, items: Sequence[str]) -> None:
        if not (cancel := self._cancel_in(items)):
            raise _lost(self._shown)
        self._seek(cancel)
        self._press(Key.SET)

    def _seek(self, item: str) -> None:
        for key in (Key.DOWN, Key.UP):
            seen: set[str] = set()
            while (name := self.name(self._shown)) not in seen and len(seen) < _MOST_ITEMS:
                if name == self.name(item):
                    return
                seen.add(name)
                self._press(key)
        raise _lost(self._shown)

    def _press(self, key: Key) -> None:
        """If the reply is lost, a look shows whether the key got through. Without that look we stop."""
        before = self._shown
        for presses_left in reversed(range(_MOST_PRESSES)):
            try:
                self._shown = self._keypad.press(key)
                return
            except (NoReply, DamagedReply):
                if key is Key.HOME or not (self._keypad.can_show and presses_left):
                    raise
            self._shown = self._keypad.press(Key.SHOW)
            if self.name(self._shown) != self.name(before):
                return


def _lost(shown: str) -> LinkError:
    return LinkError(tr("The menu is not as expected, so the walk stopped at “{item}”.", item=shown))
