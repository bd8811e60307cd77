"""The form in which a value goes in: the template that makes the lesson's requests from its values."""

import functools
import itertools
import operator
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from app.drivers.k3106.terminal import forms, menus
from app.drivers.k3106.terminal.items import Value

# They end a text in many protocols. Any other byte after a value may depend on it.
_TERMINATORS = b"\0\3\n\r"
_QUOTES = b"\"'"
_MARKS = bytes(range(0x21)) + b"!#$%&*;>]~\xff"
# A length may count this many bytes beside the value's own.
_MOST_COUNTED = 4


class Entry(NamedTuple):
    """A request after which the setting showed this value."""

    request: bytes
    key: str
    value: Value


class Fit(NamedTuple):
    spelling: str
    template: str
    # The bytes that may depend on the value or on the item, for all that the capture shows.
    doubtful: bytes


class _Sample(NamedTuple):
    entry: Entry
    payload: bytes


class Fitter:
    """Each form that it finds helps with the next, since they may differ only in a length."""

    def __init__(self, keys: Sequence[bytes], set_key: bytes, encoding: str, strays: Sequence[bytes]) -> None:
        """`strays` are the requests that changed nothing, among them any value that was typed amiss."""
        self._keys, self._set, self._encoding, self._strays = keys, set_key, encoding, strays
        self._earlier: dict[tuple[str, int], list[_Sample]] = {}

    def fit(self, kind: str, entries: Sequence[Entry]) -> Fit | None:
        """None if no template makes all these requests."""
        for spelling, field, start, samples in sorted(self._readings(kind, entries), key=_surest_first):
            for group in ([*samples, *self._earlier.get((field, start), [])], samples):
                fitting = [
                    template
                    for template in _templates(group, field, start)
                    if all(forms.reproduces(template, entry.request) for entry in entries)
                ]
                if fitting:
                    self._earlier[field, start] = group
                    doubtful = self._doubtful(kind, group, field, start)
                    return Fit(spelling, max(fitting, key=self._strays_explained), doubtful)
        return None

    def _readings(self, kind: str, entries: Sequence[Entry]) -> Iterator[tuple[str, str, int, list[_Sample]]]:
        """Each way in which some of the requests hold their values at one place."""
        for spelling, spell in forms.SPELLINGS[kind].items():
            for field in ("{text}", "{hex}"):
                try:
                    spelt = [
                        _Sample(e, forms.payload(field, spell(e.value), self._encoding)) for e in entries
                    ]
                except ValueError:
                    continue
                for start in reversed(range(max(len(entry.request) for entry in entries))):
                    samples = [one for one in spelt if one.entry.request.startswith(one.payload, start)]
                    values = {one.entry.value for one in samples}
                    is_hex_by_chance = field == "{hex}" and spelling == "115200"
                    if len(values) > (spelling in forms.BY_PLACE) and not is_hex_by_chance:
                        yield spelling, field, start, samples

    def _strays_explained(self, template: str) -> int:
        return sum(forms.reproduces(template, stray) for stray in self._strays)

    def _doubtful(self, kind: str, samples: Sequence[_Sample], field: str, start: int) -> bytes:
        (request, key, _), payload = samples[0]
        end = start + len(payload)
        # So many bytes name a key, so they may name the entry too.
        is_marked_hex = field == "{text}" and request[:start].lower().endswith(b"0x")
        beyond_key = range(min(len(self._set), start), start - 2 * is_marked_hex)
        places = []
        if len({_checksums(sample.payload) for sample in samples}) == 1:
            places += [
                at for at in beyond_key if request[at] != len(payload) and _is_checksum(request, at, payload)
            ]
            places += [at for at in range(end, len(request)) if not self._ends_text(request, at, payload)]
            places += [at for at in range(-2, 2) if _checks_all(at, [*self._keys, request])]
        if kind == forms.BYTE and len({sample.entry.key for sample in samples}) == 1:
            numbers = _numbers_of(key)
            places += [at for at in beyond_key if request[at] in numbers and request[at] > len(request)]
        if kind in ("speed", "ip", "mask") and field == "{text}" and len(_lengths(samples)) == 1:
            places += [at for at in beyond_key if 0 < request[at] - len(payload) <= _MOST_COUNTED]
            places += [end] if request[end : end + 2] in (b"\0\0", b"  ") else []
        return bytes(request[at] for at in sorted({at % len(request) for at in places}))

    def _ends_text(self, request: bytes, at: int, payload: bytes) -> bool:
        if request[at] in _TERMINATORS or all(key.endswith(request[at:]) for key in self._keys):
            return True
        if request[at] in _QUOTES and request[:at].endswith(request[at : at + 1] + payload):
            return True
        is_padding = request[at] in b" \xff" and request[at - 1 : at + 2].count(request[at]) > 1
        return is_padding or (request[at] in _MARKS and not _is_checksum(request, at, payload))


def _surest_first(reading: tuple[str, str, int, list[_Sample]]) -> tuple[int, int]:
    samples = reading[-1]
    return -len(samples), -sum(len(sample.payload) for sample in samples)


def _templates(samples: Sequence[_Sample], field: str, start: int) -> Iterator[str]:
    """The likeliest first. While all the values have one length, a byte may or may not be that length."""
    columns = [{sample.entry.request[at] for sample in samples} for at in range(start)]
    counted = [{sample.entry.request[at] - len(sample.payload) for sample in samples} for at in range(start)]
    lengths = [at for at in range(start) if len(counted[at]) == 1 and 0 <= min(counted[at]) <= _MOST_COUNTED]
    plain = [at for at in lengths if at == start - 1 > 0 and counted[at] == {0}]
    for length_at, tail in itertools.product((*plain, None, *lengths), _tails(samples, start)):
        if any(len(column) > 1 and at != length_at for at, column in enumerate(columns)):
            continue
        head = [f"{min(column):02x}" for column in columns]
        if length_at is not None:
            head[length_at] = f"{{length+{min(counted[length_at])}}}".replace("+0", "")
        template = "".join([*head, field, tail])
        if all(forms.render(template, sample.payload) == sample.entry.request for sample in samples):
            yield template


def _tails(samples: Sequence[_Sample], start: int) -> list[str]:
    """What follows the value: always the same bytes, or else padding to one size."""
    longest = max((sample.entry.request[start + len(sample.payload) :] for sample in samples), key=len)
    pad, size = longest[:1], len(samples[0].entry.request)
    return [longest.hex(), *([f"{{{pad.hex()}*{size}}}{longest.lstrip(pad).hex()}"] if pad else [])]


def _lengths(samples: Sequence[_Sample]) -> set[int]:
    return {len(sample.payload) for sample in samples}


def _checksums(data: bytes) -> frozenset[int]:
    total, parity = sum(data), functools.reduce(operator.xor, data, 0)
    return frozenset(check & 0xFF for check in (total, -total, ~total, parity, ~parity))


def _is_checksum(request: bytes, at: int, payload: bytes) -> bool:
    return any(request[at] in _checksums(data) for data in (payload, request[:at] + request[at + 1 :]))


def _checks_all(at: int, requests: Sequence[bytes]) -> bool:
    """Whether this byte of every request follows from its other bytes, from whichever starting value."""
    if min(map(len, requests)) < 2:
        return False
    balances = [
        ((sum(data) - 2 * data[at]) % 0x100, sum(data) % 0x100, functools.reduce(operator.xor, data))
        for data in requests
    ]
    is_difference, *others = (len(set(column)) == 1 for column in zip(*balances, strict=True))
    return is_difference or (at == -1 and any(others))


def _numbers_of(key: str) -> tuple[int, int]:
    """The item's place in its submenu, from 0 and from 1."""
    place = next(list(menu.parameters).index(key) for menu in menus.SUBMENUS if key in menu.parameters)
    return place, place + 1
