"""The code page of the replies, and what stands around their text. The manual's titles give both away."""

import re
from collections import Counter
from collections.abc import Collection, Iterable
from typing import NamedTuple

from app.drivers.k3106.learning.exchanges import Exchange
from app.drivers.k3106.terminal import items
from app.drivers.k3106.terminal.items import Item
from app.drivers.k3106.terminal.profile import Reply
from app.link.legible import CODE_PAGES

_NUMBER = re.compile(r"0\d/0\d\W*$")
_PADDING = re.compile(rb" *\0*\xff*")


class Layout(NamedTuple):
    encoding: str
    reply: Reply


class _Title(NamedTuple):
    """Where a known title stands in a reply, in bytes."""

    data: bytes
    start: int
    end: int
    has_value: bool


def layout_of(exchanges: Iterable[Exchange]) -> Layout | None:
    """None if no reply holds an item of a К-3106's menu."""
    pairs = {(one.request, one.reply) for one in exchanges if one.reply}
    # While all the requests have one length, `skip` covers their copy.
    echoes = len({len(request) for request, _ in pairs}) > 1 and all(
        reply.startswith(r) for r, reply in pairs
    )
    layout = _layout_of({reply.removeprefix(request) if echoes else reply for request, reply in pairs})
    if layout and echoes:
        return layout._replace(reply=layout.reply.model_copy(update={"echoes": True}))
    return layout


def _layout_of(replies: Collection[bytes]) -> Layout | None:
    found = {page: [title for data in replies if (title := _title(data, page))] for page in CODE_PAGES}
    encoding = max(found, key=lambda page: sum(title.end - title.start for title in _russian(found[page])))
    if not (titles := _russian(found[encoding])):
        return None
    skip = min(title.start for title in titles)
    # After an item with no value, all that follows the title is padding or a trailer.
    tails = [title.data[title.end :] for title in titles if not title.has_value]
    longest = min(map(len, tails), default=0)
    trim = next(n for n in range(longest + 1) if n == longest or _are_padded(tails, n))
    is_zero_after_text = all(re.match(rb" *\0", tail) for tail in tails)
    is_zero_in_text = any(b"\0" in title.data[skip : title.end + 2 * title.has_value] for title in titles)
    if trim and is_zero_after_text and not is_zero_in_text:
        return Layout(encoding, Reply(skip=skip, trim=0, ends_at_zero=True))
    # What follows every bare title may still be no trailer: «Отмена: --» has it in place of a value.
    valued = [title.data for title in titles if title.has_value]
    padding = {"padded_with_ff": True} if any(b"\xff\xff" in tail for tail in tails) else {}
    layouts = [Layout(encoding, Reply(skip=skip, trim=n, **padding)) for n in range(trim, -1, -1)]
    return max(layouts, key=lambda layout: sum(_has_value(data, layout) for data in valued))


def separator_of(shown: Iterable[Item]) -> str:
    """What stands between the titles and the values. Empty for a space."""
    marks = (re.match(r"\W*", item.rest.replace("_", "-")) for item in shown if item.value is not None)
    counts = Counter(mark[0].strip()[:1] for mark in marks if mark)
    return counts.most_common(1)[0][0] if counts else ":"


def _title(data: bytes, encoding: str) -> _Title | None:
    text = data.decode(encoding, "surrogateescape")
    found = max(items.TITLE.finditer(text), key=lambda one: len(one[0]), default=None)
    if found is None:
        return None
    number = _NUMBER.search(text, 0, found.start()) if found["port"] else None
    start, end = (
        len(text[:index].encode(encoding, "surrogateescape"))
        for index in ((number or found).start(), found.end())
    )
    return _Title(data, start, end, not (found["port"] or found[items.APPLY] or found[items.CANCEL]))


def _russian(titles: Iterable[_Title]) -> list[_Title]:
    """A title as short as «ID» may be a chance, and reads the same in every code page."""
    return [title for title in titles if title.end - title.start > 4]


def _are_padded(tails: Iterable[bytes], trim: int) -> bool:
    return all(_PADDING.fullmatch(tail[: len(tail) - trim]) for tail in tails)


def _has_value(data: bytes, layout: Layout) -> bool:
    item = items.recognise(layout.reply.text_in(data, layout.encoding))
    is_whole_byte = re.search(r"[0-9A-Fa-f]{2}", item.rest) is not None
    return item.value is not None and is_whole_byte
