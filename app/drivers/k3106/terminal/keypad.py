"""Pressing the terminal's keys."""

from enum import StrEnum

from app.core.files.diagnostics import printable
from app.core.plugins.device import Device
from app.drivers.k3106 import PROFILE, driver
from app.drivers.k3106.protocol import TERMINAL
from app.drivers.k3106.terminal.profile import chosen_profile
from app.errors import UsageError
from app.i18n import tr
from app.link.modbus.calls import Call


class Key(StrEnum):
    SHOW = "show"
    HOME = "home"
    UP = "up"
    DOWN = "down"
    SET = "set"


class Keypad:
    def __init__(self, device: Device) -> None:
        self.device = device
        self.profile = chosen_profile(PROFILE.of(device.options), emulated=device.emulated)
        self.profile.require(emulated=device.emulated)

    @property
    def can_show(self) -> bool:
        return self.profile.keys.show is not None

    def look(self) -> str:
        return self.press(Key.SHOW if self.can_show else Key.HOME)

    def press(self, key: Key, value: str = "") -> str:
        """Returns the item that the terminal shows then. A key that may have got through is not repeated."""
        if key is Key.SHOW and not self.can_show:
            raise UsageError(tr("The profile has no “show” key."))
        data = self.profile.entry(value) if value else bytes.fromhex(getattr(self.profile.keys, key))
        head = bytes((TERMINAL,))
        call = Call(
            self.device.address or 0,
            head + data,
            head,
            repeatable=key in (Key.SHOW, Key.HOME),
            harmless=key is Key.SHOW,
        )
        return self.profile.text_in(driver.exchange(self.device, call)[1:])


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
