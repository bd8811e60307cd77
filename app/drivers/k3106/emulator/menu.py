"""The controller's side of the terminal."""

import re
from collections.abc import Callable
from typing import Any

from app.drivers.k3106.protocol import TEXT_ENCODING
from app.drivers.k3106.provisional import TERMINAL_KEYS, terminal_reply
from app.drivers.k3106.settings import SPEEDS, Configuration
from app.drivers.k3106.terminal.menus import APPLY, CANCEL, COMMAND, SUBMENUS, Submenu, spell
from app.link.modbus.tables import ExceptionCode, ModbusException

_KEYS = {code: key for key, code in TERMINAL_KEYS.items()}


class Menu:
    """Edits wait in a draft until «Применить и выйти»."""

    def __init__(self, stored: Callable[[], Configuration], store: Callable[[Configuration], None]) -> None:
        self._stored, self._store = stored, store
        self._open: Submenu | None = None
        self._index = 0
        self._draft: dict[str, Any] = {}
        # The manual lists no service commands, so one is only remembered.
        self.command = 0

    def serve(self, data: bytes) -> bytes:
        key, value = _KEYS.get(data[:2]), data[2:].decode(TEXT_ENCODING, "replace").strip()
        if key is None or (value and key != "set"):
            raise ModbusException(ExceptionCode.ILLEGAL_VALUE)
        if key == "set":
            try:
                self._set(value)
            except ValueError:
                raise ModbusException(ExceptionCode.ILLEGAL_VALUE) from None
        else:
            moves = {"home": -self._index, "up": -1, "down": 1, "show": 0}
            self._index = (self._index + moves[key]) % len(self._items)
        return terminal_reply(self._text)

    @property
    def _items(self) -> list[str]:
        """A parameter's key, or else the item's title."""
        if self._open is None:
            return [menu.title for menu in SUBMENUS]
        return [*self._open.parameters, APPLY if self._open.section else COMMAND, CANCEL]

    @property
    def _text(self) -> str:
        item = self._items[self._index]
        if self._open is None:
            return item
        if item in self._open.parameters:
            item = f"{self._open.parameters[item]}: {spell(item, self._value(self._open, item))}"
        elif item == COMMAND:
            item = f"{item}: {self.command:02X}"
        return f"{self._index + 1:02}/{len(self._items):02} {item}"

    def _value(self, menu: Submenu, key: str) -> Any:
        return self._draft.get(key, getattr(getattr(self._stored(), menu.section), key))

    def _drafted(self, menu: Submenu) -> Configuration:
        return self._stored().changed(**{menu.section: self._draft})

    def _set(self, text: str) -> None:
        menu, item = self._open, self._items[self._index]
        if menu is None:
            self._open, self._index, self._draft = SUBMENUS[self._index], 0, {}
        elif item in (APPLY, CANCEL):
            if item == APPLY:
                self._store(self._drafted(menu))
            self._open, self._index = None, SUBMENUS.index(menu)
        elif item == COMMAND:
            self.command = _byte(text) if text else self.command
        elif text or item == "speed":
            entered = {item: _parse(item, text, self._value(menu, item))}
            checked = self._stored().changed(**{menu.section: entered})  # it refuses a bad value
            self._draft[item] = getattr(getattr(checked, menu.section), item)


def _parse(key: str, text: str, old: int | str) -> int | str:
    if isinstance(old, str):
        return text
    if key != "speed":
        return _byte(text)
    if not text:
        return SPEEDS[(SPEEDS.index(old) + 1) % len(SPEEDS)]
    spellings = {name: speed for speed in SPEEDS for name in (str(speed), spell(key, speed).split()[0])}
    return spellings.get(text.split()[0].replace(".", ","), 0)


def _byte(text: str) -> int:
    if not re.fullmatch("[0-9A-Fa-f]{1,2}", text):
        raise ValueError(text)
    return int(text, 16)
