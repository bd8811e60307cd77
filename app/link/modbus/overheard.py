"""Modbus frames of any function in another program's traffic, where only the checksum tells their length."""

import functools
from collections.abc import Iterator

from pymodbus.framer import FramerRTU

from app.link.modbus.pdu import LONGEST_PDU

SHORTEST_RTU, _LONGEST_RTU = 4, LONGEST_PDU + 3
# The transaction, the protocol (always 0) and the length of the rest.
_MBAP_HEAD = 6
_LONGEST_TCP = _MBAP_HEAD + 1 + LONGEST_PDU


def tcp_frames(data: bytes) -> list[slice]:
    frames, position = [], 0
    while position < len(data):
        size = _MBAP_HEAD + int.from_bytes(data[position + 2 : position + _MBAP_HEAD])
        is_frame = _MBAP_HEAD + 2 <= size <= min(_LONGEST_TCP, len(data) - position)
        if is_frame:
            frames.append(slice(position, position + size))
        position += size if is_frame else 1
    return frames


def rtu_frames(data: bytes, *, gives_up: bool = False) -> list[slice]:
    """Bytes between the frames are noise.

    Noise is slow to search. If it `gives_up`, the search ends in noise that is longer than any frame.
    """

    @functools.cache
    def ends(start: int) -> list[int]:
        return list(_sound_ends(data, start))

    def end_of(start: int) -> int | None:
        """A checksum can match by chance: hardly where the next frame begins, and never across another."""
        if not ends(start):
            return None
        inner = (at for at in range(start + 1, ends(start)[-1]) if data[at : at + 2] in heads and ends(at))
        next_start = next(inner, len(data))
        possible = [end for end in ends(start) if end <= next_start]
        return next((end for end in possible if end == len(data) or ends(end)), min(possible, default=None))

    # The addresses and functions of the frames so far.
    heads: set[bytes] = set()
    frames, start = [], 0
    while start < len(data):
        if end := end_of(start):
            frames.append(slice(start, end))
            heads.add(data[start : start + 2])
        elif gives_up and start - (frames[-1].stop if frames else 0) > _LONGEST_RTU:
            break
        start = end or start + 1
    return _without_stray_zeros(data, frames)


def _sound_ends(data: bytes, start: int) -> Iterator[int]:
    """The checksum of a frame together with its own checksum is zero."""
    crc, table = 0xFFFF, FramerRTU.crc16_table
    for size, byte in enumerate(data[start : start + _LONGEST_RTU], 1):
        crc = crc >> 8 ^ table[(crc ^ byte) & 0xFF]
        if not crc and size >= SHORTEST_RTU:
            yield start + size


def _without_stray_zeros(data: bytes, frames: list[slice]) -> list[slice]:
    """A driver that lets go of the line may add a zero byte, and a frame stays sound with it.

    One true checksum in 256 ends in zero as well, so only the other frames can tell which it is.
    """
    whole = {data[frame] for frame in frames}
    with_zero = {frame for frame in whole if frame[-1] == 0 and len(frame) > SHORTEST_RTU}
    is_a_habit = len(with_zero) > max(2, len(whole) / 2)
    stray = {frame for frame in with_zero if is_a_habit or frame[:-1] in whole}
    return [slice(frame.start, frame.stop - (data[frame] in stray)) for frame in frames]
