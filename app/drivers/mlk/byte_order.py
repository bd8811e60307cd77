"""Telling the byte order from the program that a controller holds.

A read-back cannot do it: an image that went in swapped comes out swapped again, and compares as equal.
"""

from collections import Counter
from enum import Enum, auto

from app.drivers.mlk import protocol

_FIRST_LOOK = 32  # bytes
# A difference is believed if it comes to this many words, and to this share of the shorter image.
_FEWEST_WORDS, _SMALLEST_SHARE = 6, 0.1


class Order(Enum):
    SAME = auto()
    SWAPPED = auto()
    UNPROVEN = auto()


def order_of(held: bytes, wanted: bytes) -> Order:
    """How `held`, as it was read, lies beside the vendor's file `wanted`."""
    is_same, is_swapped = held.startswith(wanted), protocol.swapped(held).startswith(wanted)
    if is_same != is_swapped:
        return Order.SAME if is_same else Order.SWAPPED
    # A short program leaves the tail of a longer one behind, perhaps in the other order. Where it ends is
    # not known, so the shortest beginning that shows an order decides.
    own, size = _words(wanted), _FIRST_LOOK
    while (order := _order_by_words(held[:size], own)) is Order.UNPROVEN and size < len(held):
        size += size // 4 * 2
    return order


def _order_by_words(held: bytes, own: Counter[tuple[int, int]]) -> Order:
    straight, crossed = _words(held), _words(protocol.swapped(held))
    margin = max(_FEWEST_WORDS, _SMALLEST_SHARE * min(own.total(), straight.total()))
    # Two programs of one compiler share many words.
    by_words = _larger((own & straight).total(), (own & crossed).total(), margin)
    if by_words is not Order.UNPROVEN:
        return by_words
    # Where they do not, each opcode still has 0 in the same half of its word.
    halves = {_larger(*_zeros(words), margin) for words in (own, straight)}
    if Order.UNPROVEN in halves:
        return Order.UNPROVEN
    return Order.SAME if len(halves) == 1 else Order.SWAPPED


def _words(image: bytes) -> Counter[tuple[int, int]]:
    """Without those that read the same both ways."""
    return Counter(word for word in zip(image[::2], image[1::2], strict=False) if word[0] != word[1])


def _zeros(words: Counter[tuple[int, int]]) -> tuple[int, int]:
    """How many words begin with 0, and how many end with it."""
    first, second = (sum(count for word, count in words.items() if not word[half]) for half in (0, 1))
    return first, second


def _larger(straight: int, crossed: int, margin: float) -> Order:
    if abs(straight - crossed) < max(margin, min(straight, crossed)):
        return Order.UNPROVEN
    return Order.SAME if straight > crossed else Order.SWAPPED
