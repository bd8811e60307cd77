"""Conversations with a storage block."""

import contextlib
from collections.abc import Sequence
from datetime import datetime, timedelta

from app.core.plugins.device import Device
from app.drivers.fst.driver import ask, sized
from app.drivers.fst.protocol import RECORD_SIZES, Code
from app.drivers.fst.status import Trouble, troubles
from app.drivers.fst.storage import protocol
from app.drivers.fst.storage.protocol import (
    MEMORY_REQUEST,
    MEMORY_STATE,
    Clock,
    MemoryState,
    Record,
    TimeOrder,
)
from app.drivers.fst.storage.time_order import Verdict, told_by
from app.errors import DamagedReply, DeviceError, NoReply, WayOn
from app.i18n import N_, tr

# The length byte cannot say 256, so we never ask for so much.
_MOST_READ = 255
# The manual repeats for ever. We give up at last, since a later drain takes up where this one stopped.
_DRAINING_ATTEMPTS = 12
_CLOCK_TOLERANCE = timedelta(seconds=10)
_OTHER_PADDING = WayOn(
    N_("Set the clock"), N_("It may want another eighth byte: try --clock-padding."), action="set-clock"
)


def read_errors(device: Device) -> tuple[Trouble, ...]:
    return troubles(ask(device, Code.STORAGE_STATE, fits=sized(1)).data[0], protocol.ERRORS)


def read_configuration(device: Device) -> int:
    return ask(device, Code.CONFIGURATION, fits=sized(1)).data[0]


def write_configuration(device: Device, word: int) -> None:
    _set(device, Code.CONFIGURATION, bytes([word]))


def read_clock(device: Device, attempts: int | None = None) -> Clock:
    return Clock.decode(ask(device, Code.CLOCK, fits=sized(7, 8), attempts=attempts).data)


def time_if_told(device: Device) -> datetime | None:
    """For work that can do without the clock."""
    try:
        return read_clock(device, attempts=1).time
    except (NoReply, DamagedReply):
        return None


def write_clock(device: Device, clock: Clock, padding: int = 0) -> Clock:
    """Returns what the clock shows afterwards."""
    _set(device, Code.CLOCK, clock.encode(padding))
    now = read_clock(device)
    slack = _CLOCK_TOLERANCE + 4 * device.bus.settings.retries * timedelta(
        seconds=device.bus.settings.reply_timeout
    )
    if (
        not (now.time and clock.time and abs(now.time - clock.time) <= slack)
        or now.summer_time != clock.summer_time
    ):
        raise DeviceError(tr("The block's clock did not take the new time."), 0).offering(_OTHER_PADDING)
    return now


def read_memory_state(device: Device) -> MemoryState:
    reply = ask(device, Code.ASK_MEMORY_STATE, fits=sized(MEMORY_STATE.size), answers=(Code.MEMORY_STATE,))
    return MemoryState.decode(reply.data)


def read_memory(device: Device, *spans: range) -> bytes:
    pieces = [span[start : start + _MOST_READ] for span in spans for start in range(0, len(span), _MOST_READ)]
    data = bytearray()
    for piece in device.job.each(pieces):
        request = MEMORY_REQUEST.pack(len(piece) - 1, piece.start)
        data += ask(device, Code.READ_MEMORY, request, fits=sized(len(piece)), answers=(Code.MEMORY,)).data
    return bytes(data)


def peek(device: Device, last: int) -> list[Record]:
    """The newest records that wait in the memory. The read pointer stays where it is."""
    state = read_memory_state(device)
    if state.record_size not in RECORD_SIZES:
        return []
    spans = state.spans(last)
    if any(span.stop > 1 << 32 for span in spans):
        raise DamagedReply(tr("The block's memory state makes no sense."))
    return protocol.split_records(read_memory(device, *spans), state.record_size)


def judged(device: Device, records: Sequence[Record], chosen: TimeOrder | None) -> Verdict:
    """Of records that are in no archive. The clock is asked only if they leave a doubt."""
    found = told_by(records) or (told_by(records, time_if_told(device)) if records else None)
    return Verdict(chosen, found, records[-1] if records else None)


def next_block(device: Device) -> list[Record]:
    """The same block comes again until it is acknowledged, longer if records have arrived meanwhile.

    The acknowledgement drops the block that was sent last, so a late reply, which may be shorter, won't do.
    """
    data = ask(
        device,
        Code.NEXT_BLOCK,
        fits=protocol.is_block,
        answers=(Code.BLOCK,),
        attempts=_DRAINING_ATTEMPTS,
        latest_only=True,
    ).data
    return protocol.split_records(data[1:], (len(data) - 1) // data[0]) if data[0] else []


def acknowledge(device: Device) -> None:
    """Moves the read pointer for good. A repeat moves nothing."""
    ask(device, Code.ACKNOWLEDGE, fits=sized(0), answers=(Code.ACKNOWLEDGED,), attempts=_DRAINING_ATTEMPTS)


def _set(device: Device, code: Code, data: bytes) -> None:
    """The manual does not say what answers a setting, if anything does. The caller reads it back."""
    with contextlib.suppress(NoReply, DamagedReply):
        ask(device, code, data, fits=lambda reply: len(reply) <= len(data))
