"""The file in which a user who knows the terminal's real bytes tells them."""

import re
from pathlib import Path
from typing import Literal

from pydantic import ValidationInfo, field_validator

from app.core.files import toml_text
from app.core.files.diagnostics import BrokenFile
from app.core.files.source import Source
from app.core.files.versions import require_format
from app.core.plugins.evidence import TRY_THE_EMULATOR
from app.core.plugins.schema import Settings, setting, validate
from app.drivers.k3106 import OWN_PROFILE
from app.drivers.k3106.provisional import TERMINAL_KEYS, TERMINAL_PROFILE
from app.drivers.k3106.terminal import menus
from app.errors import InputError, Refused
from app.folders import home
from app.i18n import tr

_FORMAT = 1
_LONGEST_VALUE = 100
_HEX = r"\s|[0-9A-Fa-f]{2}"
_FIELD = re.compile(r"\{(text|length|hex)\}")
_BUILT_IN_BYTES = tuple(data.hex() for data in TERMINAL_KEYS.values())


class Keys(Settings):
    """The data after the function byte, in hex. An empty string sends none."""

    home: str
    up: str
    down: str
    set: str
    # It asks for the present item and changes nothing.
    show: str | None = None
    # Set with a new value.
    enter: str | None = None

    @field_validator("*")
    @classmethod
    def _is_hex(cls, text: str | None, info: ValidationInfo) -> str | None:
        if text is None:
            return None
        if not re.fullmatch(
            f"(?:{_HEX}){{0,200}}", _FIELD.sub(" ", text) if info.field_name == "enter" else text
        ):
            raise ValueError(tr("Bytes in hex are expected, like “01 0A”."))
        return "".join(text.split()).lower()


class Reply(Settings):
    skip: int = setting("skip", 0, limits=(0, 250))
    trim: int = setting("trim", 0, limits=(0, 250))


class Menu(Settings):
    submenus: tuple[str, ...] = tuple(menu.title for menu in menus.SUBMENUS)
    cancel: str = menus.CANCEL


class Profile(Settings):
    encoding: Literal["cp1251", "cp866", "koi8-r", "utf-8"] = "cp1251"
    keys: Keys
    reply: Reply = Reply()
    menu: Menu = Menu()

    @property
    def guessed_keys(self) -> list[str]:
        """A key that was copied from our profile and left as it was is a guess still."""
        return [key for key, data in self.keys if data and data.startswith(_BUILT_IN_BYTES)]

    def require(self, *, emulated: bool) -> None:
        if self is BUILT_IN:
            OWN_PROFILE.require(emulated=emulated)
        elif self.guessed_keys and not emulated:
            message = tr(
                "This profile is refused on real hardware. It still has the built-in bytes for: {keys}.",
                keys=", ".join(self.guessed_keys),
            )
            raise Refused(message).offering(TRY_THE_EMULATOR)

    def entry(self, value: str) -> bytes:
        if self.keys.enter is None:
            raise InputError(tr("The profile has no “enter” key, so a value cannot be sent."))
        try:
            text = value.encode(self.encoding)
            raw = bytes.fromhex(value.zfill(2)) if "{hex}" in self.keys.enter else b""
            if len(text) > _LONGEST_VALUE:
                raise ValueError(value)
        except ValueError:
            raise InputError(tr("The terminal cannot take this value.")) from None
        fields = {"text": text, "hex": raw, "length": bytes((len(raw or text),))}
        return bytes.fromhex(_FIELD.sub(lambda found: fields[found[1]].hex(), self.keys.enter))

    def text_in(self, data: bytes) -> str:
        text = data[self.reply.skip : max(0, len(data) - self.reply.trim)].decode(self.encoding, "replace")
        return " ".join("".join(letter if letter.isprintable() else " " for letter in text).split())


BUILT_IN = Profile.model_validate(TERMINAL_PROFILE)


def parse_profile(source: Source) -> Profile:
    data = toml_text.parse(source)
    require_format(data.pop("format", _FORMAT), _FORMAT, source)
    try:
        return validate(Profile, data)
    except BrokenFile as error:
        raise BrokenFile(toml_text.located(error.diagnostics, source)) from None


def installed_path() -> Path:
    """A profile tells of the vendor's protocol, not of a site, so it lives with the preferences."""
    return home() / "k3106-terminal.toml"


def chosen_profile(given: Path | None, *, emulated: bool) -> Profile:
    if given is None and (emulated or not installed_path().is_file()):
        return BUILT_IN
    return parse_profile(Source.load(given or installed_path()))
