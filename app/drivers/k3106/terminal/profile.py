"""The file that tells the terminal's real bytes. `naladka learn` makes one, and so can a user."""

import re
from pathlib import Path
from typing import Literal, Self

from pydantic import ValidationInfo, field_validator, model_validator

from app.core.files import toml_text
from app.core.files.diagnostics import BrokenFile, printable
from app.core.files.source import Source
from app.core.files.versions import require_format
from app.core.plugins.evidence import TRY_THE_EMULATOR
from app.core.plugins.schema import Settings, setting, validate
from app.drivers.k3106 import LEARN, LEARN_MORE, OWN_PROFILE
from app.drivers.k3106.provisional import TERMINAL_KEYS, TERMINAL_PROFILE
from app.drivers.k3106.terminal import forms, items, menus
from app.drivers.k3106.terminal.items import Item, Value
from app.errors import InputError, Refused, UsageError
from app.folders import home
from app.i18n import tr
from app.link.legible import tidy

_FORMAT = 1
_LONGEST_VALUE = 100
_HEX = r"\s|[0-9A-Fa-f]{2}"
_BUILT_IN_BYTES = tuple(data.hex() for data in TERMINAL_KEYS.values())


def _checked_hex(text: str, *, with_fields: bool) -> str:
    if not re.fullmatch(f"(?:{_HEX}){{0,200}}", forms.FIELD.sub(" ", text) if with_fields else text):
        raise ValueError(tr("Bytes in hex are expected, like “01 0A”."))
    return "".join(text.split()).lower()


class Keys(Settings):
    """The data after the function byte, in hex. An empty string sends none."""

    home: str
    up: str
    down: str
    set: str
    # It asks for the present item and changes nothing.
    show: str | None = None
    # What the vendor's tool sends once, before any key.
    open: str | None = None
    # Set with a new value.
    enter: str | None = None

    @field_validator("*")
    @classmethod
    def _is_hex(cls, text: str | None, info: ValidationInfo) -> str | None:
        return text and _checked_hex(text, with_fields=info.field_name == "enter")


class Form(Settings):
    """How one kind of value is entered. With no `request`, the key `enter` takes it."""

    spelling: str
    request: str | None = None

    @field_validator("request")
    @classmethod
    def _is_hex(cls, text: str | None) -> str | None:
        return text and _checked_hex(text, with_fields=True)


class Forms(Settings):
    byte: Form | None = None
    speed: Form | None = None
    ip: Form | None = None
    mask: Form | None = None
    mac: Form | None = None

    @model_validator(mode="after")
    def _has_known_spellings(self) -> Self:
        for kind, form in self:
            known = [*forms.SPELLINGS[kind], *([forms.BY_STEPS] if kind == "speed" else [])]
            if form and form.spelling not in known:
                value, listed = printable(form.spelling), "; ".join(known)
                raise ValueError(tr("“{value}” is none of: {known}.", value=value, known=listed))
        return self


class Reply(Settings):
    skip: int = setting("skip", 0, limits=(0, 250))
    trim: int = setting("trim", 0, limits=(0, 250))
    # The text ends at a zero byte, and whatever follows means nothing.
    ends_at_zero: bool = False
    # The data begin with a copy of the request's, and `skip` counts from there.
    echoes: bool = False
    # The text is padded with FF, which some code pages take for a letter.
    padded_with_ff: bool = False

    def text_in(self, data: bytes, encoding: str, request: bytes = b"") -> str:
        data = data.removeprefix(request) if self.echoes else data
        text = data[self.skip : max(0, len(data) - self.trim)]
        text = text.rstrip(b"\xff") if self.padded_with_ff else text
        return tidy((text.partition(b"\0")[0] if self.ends_at_zero else text).decode(encoding, "replace"))


class Menu(Settings):
    submenus: tuple[str, ...] = tuple(menu.title for menu in menus.SUBMENUS)
    cancel: str = menus.CANCEL
    # What stands between an item and its value. Empty for a space.
    separator: str = ":"


class Profile(Settings):
    encoding: Literal["cp1251", "cp866", "koi8-r", "utf-8", "iso8859-5"] = "cp1251"
    keys: Keys
    reply: Reply = Reply()
    menu: Menu = Menu()
    forms: Forms = Forms()

    @property
    def guessed_keys(self) -> list[str]:
        """A key that was copied from our profile and left as it was is a guess still."""
        requests = [*self.keys, *((kind, form.request) for kind, form in self.forms if form)]
        return [key for key, data in requests if data and data.startswith(_BUILT_IN_BYTES)]

    def require(self, *, emulated: bool) -> None:
        if self is BUILT_IN:
            OWN_PROFILE.require(emulated=emulated)
        elif self.guessed_keys and not emulated:
            message = tr(
                "This profile is refused on real hardware. It still has the built-in bytes for: {keys}.",
                keys=", ".join(self.guessed_keys),
            )
            raise Refused(message).offering(LEARN, TRY_THE_EMULATOR)

    def form_for(self, key: str) -> Form | None:
        """None if nobody has shown how this setting is entered. A bare `enter` vouches for a byte alone."""
        kind = forms.kind_of(key)
        form: Form | None = getattr(self.forms, kind) or (Form(spelling="A7") if kind == forms.BYTE else None)
        return form if form and (form.request or self.keys.enter or form.spelling == forms.BY_STEPS) else None

    def request_for(self, key: str, value: Value) -> bytes:
        form = self.form_for(key)
        assert form
        spelt = forms.SPELLINGS[forms.kind_of(key)][form.spelling](value)
        return self._filled(form.request or self.keys.enter or "", spelt)

    def entry(self, typed: str) -> bytes:
        """For a value that the user has typed. A profile that lists its forms sends no other."""
        if self.keys.enter is None:
            raise InputError(tr("The profile has no “enter” key, so a value cannot be sent."))
        if self.forms.byte is None:
            return self._filled(self.keys.enter, typed)
        if kind := forms.kind_typed(typed):
            value, form = items.value_in(typed, kind), self.form_for(kind)
            if value is not None and form and form.spelling != forms.BY_STEPS:
                return self.request_for(kind, value)
        reason = tr("The lesson did not show how a value like “{value}” is sent.", value=printable(typed))
        raise Refused(reason).offering(LEARN_MORE)

    def text_in(self, data: bytes, request: bytes = b"") -> str:
        return self.reply.text_in(data, self.encoding, request)

    def item(self, text: str) -> Item:
        if _bare(text) == _bare(self.menu.cancel):
            return Item(text, items.CANCEL, text)
        return items.recognise(text, self.menu.separator)

    def _filled(self, template: str, spelt: str) -> bytes:
        try:
            text = spelt.encode(self.encoding)
            if len(text) > _LONGEST_VALUE:
                raise ValueError(spelt)
            return forms.render(template, forms.payload(template, spelt, self.encoding), text)
        except ValueError:
            raise InputError(tr("The terminal cannot take this value.")) from None


BUILT_IN = Profile.model_validate(TERMINAL_PROFILE)


def parse_profile(source: Source) -> Profile:
    data = toml_text.parse(source)
    require_format(data.pop("format", _FORMAT), _FORMAT, source)
    try:
        return validate(Profile, data)
    except BrokenFile as error:
        raise BrokenFile(toml_text.located(error.diagnostics, source)) from None


def dump_profile(profile: Profile) -> str:
    data = profile.model_dump(mode="json", exclude_unset=True, exclude_none=True)
    data["keys"] = {key: spaced(request) for key, request in data["keys"].items()}
    for form in data.get("forms", {}).values():
        if "request" in form:
            form["request"] = spaced(form["request"])
    return toml_text.updated(None, {"format": _FORMAT, **data})


def save_profile(new: Source) -> None:
    """A profile that is there, perhaps written by hand, stays beside the new one. No other file gives way."""
    path, profile = new.path, parse_profile(new)
    if path.is_file() and path.stat().st_size:
        old = Source.load(path)
        try:
            is_same = parse_profile(old) == profile
        except InputError:
            if path != installed_path():
                reason = tr("{file} is no terminal profile, so it is left as it is.", file=path)
                raise UsageError(reason) from None
            is_same = False
        if not is_same:
            Source(path.with_name(f"{path.name}.bak"), old.data).save()
    new.save()


def spaced(request: str) -> str:
    """`4e53{text}` as people write it: `4E 53 {text}`."""
    return " ".join(word if word[0] == "{" else word.upper() for word in re.findall(r"\{.*?\}|..", request))


def installed_path() -> Path:
    """A profile tells of the vendor's protocol, not of a site, so it lives with the preferences."""
    return home() / "k3106-terminal.toml"


def profile_path(given: Path | None, *, emulated: bool) -> Path | None:
    """None stands for the built-in profile. The installed one serves real devices only."""
    return given or (installed_path() if not emulated and installed_path().is_file() else None)


def chosen_profile(given: Path | None, *, emulated: bool) -> Profile:
    path = profile_path(given, emulated=emulated)
    return parse_profile(Source.load(path)) if path else BUILT_IN


def _bare(text: str) -> str:
    """With no number, spaces or case."""
    return re.sub(r"^\d+/\d+", "", "".join(text.split())).casefold()
