"""Pressing the terminal's keys."""

import re
from enum import StrEnum
from pathlib import Path

from app.core.files.diagnostics import printable
from app.core.plugins.device import Device
from app.drivers.k3106 import PROFILE, driver
from app.drivers.k3106.protocol import TERMINAL
from app.drivers.k3106.terminal.profile import chosen_profile
from app.errors import UsageError
from app.i18n import N_, tr
from app.link.modbus.calls import Call


class Key(StrEnum):
    SHOW = "show"
    HOME = "home"
    UP = "up"
    DOWN = "down"
    SET = "set"


KEY_TITLES = {
    Key.HOME: N_("To the top"),
    Key.UP: N_("Item up"),
    Key.DOWN: N_("Item down"),
    Key.SET: N_("Set value"),
}


class Keypad:
    """Each method returns the item that the terminal shows then."""

    def __init__(self, device: Device) -> None:
        self.device = device
        self.profile = chosen_profile(given_profile(device), emulated=device.emulated)
        self.profile.require(emulated=device.emulated)

    @property
    def can_show(self) -> bool:
        return self.profile.keys.show is not None

    def look(self) -> str:
        return self.open() or self.press(Key.SHOW if self.can_show else Key.HOME)

    def open(self) -> str:
        """Begin as the vendor's tool does. Empty if it sends nothing of the kind."""
        data = self.profile.keys.open
        return "" if data is None else self._send(bytes.fromhex(data), repeatable=True, harmless=True)

    def press(self, key: Key, value: str = "", *, harmless: bool = False) -> str:
        """A key that may have got through is not repeated. A `harmless` press is known to change nothing."""
        if value:
            return self.enter(self.profile.entry(value))
        if key is Key.SHOW and not self.can_show:
            if self.profile.keys.open is None:
                raise UsageError(tr("The profile has no “show” key."))
            return self.open()
        data = bytes.fromhex(getattr(self.profile.keys, key))
        text = self._send(data, repeatable=key in (Key.SHOW, Key.HOME), harmless=harmless or key is Key.SHOW)
        return text if key is Key.SHOW else self._or_shown(text)

    def enter(self, request: bytes) -> str:
        return self._or_shown(self._send(request))

    def _or_shown(self, text: str) -> str:
        """Some terminals only acknowledge a key."""
        return self.press(Key.SHOW) if self.can_show and not has_words(text) else text

    def _send(self, data: bytes, *, repeatable: bool = False, harmless: bool = False) -> str:
        head = bytes((TERMINAL,))
        call = Call(self.device.address or 0, head + data, head, repeatable=repeatable, harmless=harmless)
        return self.profile.text_in(driver.exchange(self.device, call)[1:], data)


def has_words(text: str) -> bool:
    return re.search(r"[^\W\d_]{2}", text) is not None


def given_profile(device: Device) -> Path | None:
    """A project names its file as text, from its own folder."""
    given = PROFILE.of(device.options)
    return (device.folder or Path()) / given if isinstance(given, str) else given


def parse_keys(text: str) -> list[tuple[Key, str]]:
    """`home,down,set,=1F`, where `=VALUE` is Set with that value."""
    presses = []
    for word in text.replace(",", " ").split():
        if word.startswith("="):
            presses.append((Key.SET, word[1:]))
        elif word.lower() in list(Key):
            presses.append((Key(word.lower()), ""))
        else:
            known = ", ".join([*Key, "=VALUE"])
            raise UsageError(tr("“{value}” is none of: {known}.", value=printable(word), known=known))
    return presses
