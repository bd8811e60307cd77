"""Reading and changing the settings of one port in the terminal's menu."""

import contextlib
from collections.abc import Callable, Iterator, Mapping
from typing import TypeVar

from pydantic import ValidationError

from app.core.plugins.device import Device
from app.drivers.k3106.settings import SPEEDS, Configuration, MenuReading
from app.drivers.k3106.terminal import forms, items, menus
from app.drivers.k3106.terminal.items import Item, Value
from app.drivers.k3106.terminal.keypad import Key, Keypad
from app.drivers.k3106.terminal.menus import Submenu
from app.drivers.k3106.terminal.navigator import ATTEMPTS, Navigator, ThrownOut, is_refusal
from app.errors import Cancelled, LinkError
from app.i18n import tr
from app.link.modbus.tables import ModbusException

T = TypeVar("T")

# By the keys of a port's settings.
Values = Mapping[str, Value]


class NotTaken(LinkError):
    """The screen does not show what was entered, so the submenu is left by «Отмена»."""


def read_settings(device: Device) -> MenuReading:
    """What the menu lacks, or shows in a way that we cannot read, stays unset."""
    navigator = Navigator(Keypad(device))
    sections = {
        menu.section: _in_submenu(navigator, menu, _values_shown) for menu in device.job.each(menus.PORTS)
    }
    navigator.to_main_menu()
    if not any(sections.values()):
        raise LinkError(tr("The menu shows no value that can be read. Check the terminal profile."))
    return MenuReading.model_validate(sections)


def change(device: Device, menu: Submenu, held: Values, new: Values, follow: Callable[[bool], None]) -> None:
    """`follow` finds the controller after «Применить и выйти». It is told whether that key was answered."""

    def enter_all(navigator: Navigator) -> None:
        for key, value in new.items():
            _enter(navigator, key, value)
        _require_shown(navigator, {**held, **new})
        if not navigator.seek(items.APPLY):
            raise NotTaken(navigator.lost(menus.APPLY).reason)

    navigator = Navigator(Keypad(device))
    for _ in range(ATTEMPTS):
        with _applying_nothing_on_failure(navigator, menu):
            _in_submenu(navigator, menu, enter_all)
        try:
            is_answered = navigator.set(items.APPLY)
        except ModbusException:
            with contextlib.suppress(LinkError):
                navigator.to_main_menu()
            raise
        follow(is_answered)
        was_still_open = navigator.to_main_menu()
        if is_answered or not was_still_open:
            return
    raise LinkError(tr("«{item}» does not reach the controller.", item=menus.APPLY))


def _in_submenu(navigator: Navigator, menu: Submenu, work: Callable[[Navigator], T]) -> T:
    for _ in range(ATTEMPTS - 1):
        with contextlib.suppress(ThrownOut):
            navigator.open(menu)
            return work(navigator)
    navigator.open(menu)
    return work(navigator)


def _values_shown(navigator: Navigator) -> dict[str, Value]:
    menu, values = navigator.inside, {}
    assert menu
    for key in menu.parameters:
        item = navigator.seen.get(key) or navigator.seek(key)
        if item and item.value is not None:
            with contextlib.suppress(ValidationError):
                Configuration.model_validate({menu.section: {key: item.value}})
                values[key] = item.value
    return values


def _enter(navigator: Navigator, key: str, value: Value) -> None:
    """After a lost reply the screen tells whether the value got there. Only if not is it sent again."""
    profile = navigator.keypad.profile
    form = profile.form_for(key)
    assert form
    request = None if form.spelling == forms.BY_STEPS else profile.request_for(key, value)
    presses_left, item = 1 if request else len(SPEEDS), navigator.seek(key)
    for _ in range(presses_left + ATTEMPTS):
        if item is None or item.value == value or not presses_left:
            break
        try:
            presses_left -= navigator.set(key, request)
        except ModbusException as error:
            if not is_refusal(error):
                raise
            raise NotTaken(f"{_not_taken(key, value, item)} {error.reason}") from None
        if request and navigator.here and navigator.here.name == key and navigator.here.value != value:
            navigator.move(Key.UP)  # the reply may have been made before the value went in
        item = navigator.seek(key)
    if item is None or item.value != value:
        raise _not_taken(key, value, item)


def _require_shown(navigator: Navigator, expected: Values) -> None:
    """One more pass over the whole submenu, since all of it is about to be applied."""
    navigator.seen = {}
    navigator.move(Key.DOWN)
    shown = _values_shown(navigator)
    for key, value in expected.items():
        if shown.get(key) != value:
            raise _not_taken(key, value, navigator.seen.get(key))


def _not_taken(key: str, value: Value, item: Item | None) -> NotTaken:
    title = next(menu.parameters[key] for menu in menus.PORTS if key in menu.parameters)
    return NotTaken(
        tr(
            "«{item}» should show {value}, but the terminal shows “{shown}”.",
            item=title,
            value=menus.spell(key, value),
            shown=item.text if item else "—",
        )
    )


@contextlib.contextmanager
def _applying_nothing_on_failure(navigator: Navigator, menu: Submenu) -> Iterator[None]:
    try:
        yield
    except (LinkError, Cancelled) as error:
        state = tr(
            "Nothing in «{menu}» was applied, but its edits may still be on the screen. "
            "The next read or write cancels them.",
            menu=menu.title,
        )
        if isinstance(error, NotTaken):
            with contextlib.suppress(LinkError):
                navigator.to_main_menu()
                state = tr("«{menu}» was left by «Отмена», so nothing in it has changed.", menu=menu.title)
        error.args = (f"{error.reason}\n{state}",)
        raise
