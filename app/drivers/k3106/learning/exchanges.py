"""The terminal's requests in a capture, each with its reply, in any framing and along any path."""

import bisect
import itertools
import re
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from app.core.files.capture import Piece, Side
from app.drivers.k3106.protocol import TERMINAL, TRANSIT, TRANSIT_TO_PORT, TransitCode
from app.link.legible import readings
from app.link.modbus.framing import RTU, TCP
from app.link.modbus.overheard import SHORTEST_RTU, rtu_frames, tcp_frames
from app.link.modbus.pdu import EXCEPTION_FLAG

_WORDS = re.compile(r"[А-яЁё]{5}|(?:ID|IP|MAC)\W", re.IGNORECASE)
_HOPS = (TRANSIT, *TRANSIT_TO_PORT)
_ASKS_TO_REPEAT = (TransitCode.ACCEPTED, TransitCode.BUSY)


@dataclass
class Exchange:
    """`request` and `reply` are the data after the function byte."""

    # The addresses and functions that lead to the device.
    way: bytes
    request: bytes
    reply: bytes | None = None
    # The device answered with an exception, so the request did nothing.
    is_refused: bool = False
    # How often it was sent before an answer came. Any number of these may have acted.
    sendings: int = 1


class _Frame(NamedTuple):
    # The piece that completed it, and its place in its stream.
    order: tuple[int, int]
    side: Side
    client: int
    # Modbus TCP's number of the transaction.
    tag: bytes
    way: bytes
    pdu: bytes


def exchanges_in(pieces: Sequence[Piece]) -> list[Exchange]:
    exchanges: list[Exchange] = []
    asked: dict[tuple[int, bytes], Exchange] = {}
    for frame in _with_speakers(sorted(_frames(pieces))):
        function, data = frame.pdu[0], frame.pdu[1:]
        waiting = asked.get((frame.client, frame.tag))
        if function == TERMINAL and frame.side is Side.PROGRAM:
            last = exchanges[-1] if exchanges else None
            if last and _is_unanswered(last) and (last.way, last.request) == (frame.way, data):
                last.sendings += 1
            else:
                exchanges.append(Exchange(frame.way, data))
            asked[frame.client, frame.tag] = exchanges[-1]
        elif waiting and waiting.way == frame.way:
            if function == TERMINAL and data != waiting.request:  # a copy is the adapter's echo
                waiting.reply = data
            elif function == TERMINAL | EXCEPTION_FLAG and data[:1] and data[0] not in _ASKS_TO_REPEAT:
                waiting.is_refused = True
    return exchanges


def _is_unanswered(exchange: Exchange) -> bool:
    return exchange.reply is None and not exchange.is_refused


def _with_speakers(frames: Sequence[_Frame]) -> Iterator[_Frame]:
    """A listener cannot tell who spoke, but only the device speaks in words.

    A bare acknowledgement gives itself away too: it never stands next to a frame with words.
    """
    heard = [frame.pdu for frame in frames if frame.side is Side.LINE and frame.pdu[0] & 0x7F == TERMINAL]
    replies = {pdu for pdu in set(heard) if pdu[0] != TERMINAL or any(map(_WORDS.search, readings(pdu[1:])))}
    requests = {pdu for pair in itertools.pairwise(heard) if replies & {*pair} for pdu in pair} - replies
    for frame in frames:
        is_request = frame.pdu in requests or (not replies and frame.pdu[0] == TERMINAL)
        yield frame._replace(side=Side.PROGRAM) if frame.side is Side.LINE and is_request else frame


def _frames(pieces: Sequence[Piece]) -> Iterator[_Frame]:
    """Each speaker's bytes are one stream, so it does not matter where or for how long a frame was cut."""
    streams: dict[tuple[Side, int], list[int]] = defaultdict(list)
    for index, piece in enumerate(pieces):
        streams[piece.side, piece.client].append(index)
    for (side, client), indices in streams.items():
        data = b"".join(pieces[index].data for index in indices)
        ends = list(itertools.accumulate(len(pieces[index].data) for index in indices))
        over_tcp = tcp_frames(data)
        is_tcp = sum(frame.stop - frame.start for frame in over_tcp) > 0.9 * len(data)
        for found in over_tcp if is_tcp else rtu_frames(data):
            # A zero from a driver that takes the line leaves the frame before it sound.
            if not is_tcp and _ends_in_next_piece(data, found, ends):
                found = slice(found.start, found.stop - 1)
            unit, pdu = (TCP if is_tcp else RTU).unwrap(data[found])
            way = bytes((unit,))
            while len(pdu) > 2 and pdu[0] in _HOPS:
                way, pdu = way + pdu[:2], pdu[2:]
            order = indices[bisect.bisect_left(ends, found.stop)], found.start
            yield _Frame(order, side, client, data[found][:2] if is_tcp else b"", way, pdu)


def _ends_in_next_piece(data: bytes, frame: slice, ends: Sequence[int]) -> bool:
    """Its last byte is a zero that begins a piece, and that piece goes on."""
    last = frame.stop - 1
    return data[last] == 0 and last - frame.start >= SHORTEST_RTU and last in ends and frame.stop not in ends
