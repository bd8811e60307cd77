"""From a capture to a profile that makes all its terminal requests, or to the bytes that prevent it."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any

from app.core.files.capture import Piece
from app.drivers.k3106.learning import lesson
from app.drivers.k3106.learning.entries import Entry, Fitter
from app.drivers.k3106.learning.exchanges import exchanges_in
from app.drivers.k3106.learning.layout import layout_of, separator_of
from app.drivers.k3106.learning.presses import Press, by_request, claims, place_of, presses_in
from app.drivers.k3106.terminal import forms, items
from app.drivers.k3106.terminal.keypad import KEY_TITLES, Key
from app.drivers.k3106.terminal.profile import Profile
from app.errors import InputError
from app.i18n import tr
from app.link.legible import legible

_LISTED = 12


class NotLearnt(InputError):
    """The capture does not give a profile that can be trusted."""


def learn(pieces: Sequence[Piece]) -> Profile:
    exchanges = exchanges_in(pieces)
    if not exchanges:
        raise NotLearnt(tr("The capture has no terminal request (function 0x7D)."))
    if (layout := layout_of(exchanges)) is None:
        replies = (exchange.reply for exchange in exchanges if exchange.reply)
        reason = tr("No reply holds an item of the K-3106's menu, in any Cyrillic code page.")
        raise NotLearnt(_listing(reason, (f"{_hex(reply)}  {legible(reply)}" for reply in replies)))
    presses = list(presses_in(exchanges, layout))
    keys = _keys(presses)
    others = [press for press in presses if press.request not in keys.values()]
    entered = _forms(presses, others, keys, layout.encoding)
    templates = [form["request"] for form in entered.values() if "request" in form]
    left = [press for press in others if not any(forms.reproduces(one, press.request) for one in templates)]
    requests = {key.value: data.hex() for key, data in keys.items()}
    requests |= {name: data.hex() for name, data in _idle_keys(left, presses[0], keys[Key.SET]).items()}
    enter = entered[forms.BYTE]["request"]
    return Profile.model_validate(
        {
            "encoding": layout.encoding,
            "keys": requests | {"enter": enter},
            "reply": layout.reply,
            "menu": {"separator": separator_of(press.after for press in presses if press.after)},
            "forms": {
                kind: {name: text for name, text in form.items() if text != enter}
                for kind, form in entered.items()
            },
        }
    )


def _keys(presses: Sequence[Press]) -> dict[Key, bytes]:
    claimed = claims(presses)
    # A tool may send what is left in its value field with any Set. The form of entry must explain that.
    shortest = min(map(len, claimed[Key.SET]), default=0)
    claimed[Key.SET] = [request for request in claimed[Key.SET] if len(request) == shortest]
    for key, requests in claimed.items():
        if len(requests) > 1:
            reason = tr(
                "The key “{key}” is sent as different bytes, so they hold a counter or change otherwise:",
                key=tr(KEY_TITLES[key]),
            )
            raise NotLearnt(_listing(reason, _described(p for p in presses if p.request in requests)))
    if unseen := [tr(KEY_TITLES[key]) for key, requests in claimed.items() if not requests]:
        reason = tr(
            "No request acts as: {keys}. Record the whole lesson again. The requests were:",
            keys=", ".join(unseen),
        )
        raise NotLearnt(_listing(reason, _described(presses)))
    keys = {key: requests[0] for key, requests in claimed.items()}
    if len(set(keys.values())) < len(keys):
        raise _unexplained(presses)
    return keys


def _forms(
    presses: Sequence[Press], others: Sequence[Press], keys: Mapping[Key, bytes], encoding: str
) -> dict[str, dict[str, Any]]:
    """By the kind of value, as the profile holds them."""
    entries = [entry for entry in _entries(presses) if entry.request not in keys.values()]
    strays = [press.request for press in others if press.request not in {one.request for one in entries}]
    fitter = Fitter(list(keys.values()), keys[Key.SET], encoding, list(dict.fromkeys(strays)))
    found: dict[str, dict[str, Any]] = {}
    for kind in forms.SPELLINGS:
        if not (own := [entry for entry in entries if forms.kind_of(entry.key) == kind]):
            continue
        shown = _described(press for press in presses if press.request in {one.request for one in own})
        if (fit := fitter.fit(kind, own)) is None:
            reason = tr("No one form of entry makes these requests. They may hold a checksum or a counter:")
            raise NotLearnt(_listing(reason, shown))
        if fit.doubtful:
            reason = tr(
                "The bytes {data} of an entry may be a checksum, a length or the item's number. "
                "If they are constant, a lesson that also enters 12 in another item will show it.",
                data=_hex(fit.doubtful),
            )
            raise NotLearnt(_listing(reason, shown))
        found[kind] = {"spelling": fit.spelling, "request": fit.template}
    if forms.BYTE not in found:
        reason = tr("The capture shows no entry of A7 that took effect. Record the whole lesson again.")
        raise NotLearnt(_listing(reason, _described(press for press in others if not press.changes_nothing)))
    if any(entry.request == keys[Key.SET] and entry.key == "speed" for entry in _entries(presses)):
        found.setdefault("speed", {"spelling": forms.BY_STEPS})
    return found


def _entries(presses: Sequence[Press]) -> Iterator[Entry]:
    """The requests after which the setting that was on the screen showed a new value, or the lesson's."""
    idle = {request for request, own in by_request(presses).items() if _is_a_poll(own)}
    shown = None
    for index, press in enumerate(presses):
        item = shown = press.before or shown
        if not (item and item.is_setting) or press.request in idle:
            continue
        value = _next_value(item.name, presses[index:])
        if value is not None and (
            value != item.value or (value == lesson.VALUE and _holds_it(press.request))
        ):
            yield Entry(press.request, item.name, value)


def _holds_it(request: bytes) -> bool:
    return lesson.VALUE in request or f"{lesson.VALUE:02x}".encode() in request.lower()


def _next_value(name: str, presses: Iterable[Press]) -> items.Value | None:
    """The reply to an entry may be a bare acknowledgement, or the next item."""
    for item in (press.after for press in presses if press.after):
        if item.is_port or item.name == name:
            return item.value
    return None


def _is_a_poll(own: Sequence[Press]) -> bool:
    items_seen = {press.after.name for press in own if press.after}
    return len(items_seen) > 1 and all(press.changes_nothing for press in own)


def _idle_keys(left: Sequence[Press], first: Press, set_key: bytes) -> dict[str, bytes]:
    """What is neither a key nor an entry can only be the poll, or the request that opens the terminal."""
    grouped = by_request(left)
    found: dict[str, bytes] = {}
    for request, own in sorted(grouped.items(), key=lambda pair: -len(pair[1])):
        seen = [press.before for press in own if press.before and press.after]
        # On the first item Home changes nothing either, and on a setting neither does a refused value.
        is_proven = any(
            place_of(item) != 1 and (not item.is_setting or len(request) <= len(set_key)) for item in seen
        )
        is_idle = all(press.changes_nothing for press in own)
        if is_idle and (is_proven or _is_a_poll(own)) and "show" not in found:
            found["show"] = request
        elif request == first.request and all(press.after and press.after.is_port for press in own[1:]):
            found["open"] = request
        elif is_idle and len(grouped) == 1 and any(place_of(item) for item in seen):
            found["show"] = request
    if unexplained := [press for press in left if press.request not in found.values()]:
        raise _unexplained(unexplained)
    return found


def _unexplained(presses: Iterable[Press]) -> NotLearnt:
    reason = tr("No key explains these requests. They may hold a counter or a checksum:")
    return NotLearnt(_listing(reason, _described(presses)))


def _described(presses: Iterable[Press]) -> Iterator[str]:
    for press in presses:
        yield f"7D {_hex(press.request)}  →  {press.after.text if press.after else '?'}"


def _listing(reason: str, lines: Iterable[str]) -> str:
    distinct = list(dict.fromkeys(lines))
    shown = [*distinct[:_LISTED], "…"] if len(distinct) > _LISTED else distinct
    return "\n".join([reason, *(f"  {line}" for line in shown)])


def _hex(data: bytes) -> str:
    return data.hex(" ").upper()
