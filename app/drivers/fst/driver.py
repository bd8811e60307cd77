"""Conversations with an analyser and with a relay block, and the way that all three devices are asked."""

from collections.abc import Callable, Container
from dataclasses import replace
from functools import partial
from typing import NamedTuple
from weakref import WeakKeyDictionary

from app.core.plugins.device import Device
from app.core.plugins.identity import Identity
from app.core.plugins.registry import installed
from app.drivers.fst import FST03M, STORAGE_BLOCK, protocol, provisional
from app.drivers.fst.numbers import mask_of, spell_numbers
from app.drivers.fst.protocol import ANALYSER_STATUS, COMPUTER, DIALECT, MODEL_CODES, REFUSAL, Code, Packet
from app.drivers.fst.provisional import HEAD, IMAGE_SIZE, MOST_READ, SECRETS_FROM
from app.drivers.fst.status import OLD_WORD_SIZE, WORD_SIZE, AnalyserStatus, RelayStatus
from app.errors import DamagedReply, DeviceError, NoReply
from app.i18n import tr
from app.link.bus import Bus
from app.link.request import Request

Fits = Callable[[bytes], bool]

_LONGEST_PAUSE = 2550  # ms

# The reads that get a device back in step, with the codes and sizes of their replies.
_STORAGE_CLEARING = (
    (Code.STORAGE_STATE, (Code.STORAGE_STATE,), (1,)),
    (Code.CONFIGURATION, (Code.CONFIGURATION,), (1,)),
    (Code.CLOCK, (Code.CLOCK,), (7, 8)),
)
_DEVICE_CLEARING = (
    (Code.LINK_CHECK, (Code.LINK_CHECK,), (1,)),
    (Code.STATUS, (*ANALYSER_STATUS, Code.RELAY_STATUS), (WORD_SIZE, OLD_WORD_SIZE)),
)


class _Form(NamedTuple):
    """Whether a device takes a request with no data bare, or ending with 00."""

    bare: bool = False
    # An answer to a repeat proves nothing: it may be the late answer to the other form.
    is_proven: bool = False


_forms: WeakKeyDictionary[Bus, dict[int, _Form]] = WeakKeyDictionary()


def sized(*sizes: int) -> Fits:
    return lambda data: len(data) in sizes


def ask(
    device: Device,
    code: Code,
    data: bytes = b"",
    *,
    fits: Fits,
    answers: Container[int] = (),
    attempts: int | None = None,
    secret: bool = False,
    latest_only: bool = False,
) -> Packet:
    """The reply has the request's own code, unless `answers` names others.

    With `latest_only`, a late reply to an earlier attempt will not do.

    The manual does not say whether a checksum follows no data. Until a device has answered, each
    attempt that meets silence is followed by one in the other form.
    """
    packet = Packet(COMPUTER, device.address or COMPUTER, code, data)
    request = _request(packet, answers or (code,), fits)
    request = replace(request, secret=secret, extra_time=_reply_pause(device))
    if data and packet.receiver == COMPUTER:  # the storage block's reply may be the request's very copy
        probe = _request(Packet(COMPUTER, COMPUTER, Code.STORAGE_STATE), (Code.STORAGE_STATE,), sized(1))
        request = replace(request, echo_probe=probe)
    forms = _forms.setdefault(device.bus, {})
    bare, is_proven = forms.get(packet.receiver, _Form())
    # A device's type never changes, so any answer to a link check will do.
    question = packet.frame() if code is Code.LINK_CHECK else object()
    failures = 0
    while True:
        attempt = replace(
            request,
            frame=packet.frame(bare=bare),
            question=object() if latest_only else question,
            clearing_reads=partial(_clearing_reads, packet.receiver, bare, request.extra_time),
        )
        try:
            reply = Packet.of(device.ask(attempt))
        except (NoReply, DamagedReply) as error:
            failures += 1
            if failures == (attempts or device.bus.settings.retries + 1):
                if attempts != 1:  # one silence is no reason to doubt the form
                    forms.pop(packet.receiver, None)
                raise
            bare ^= not is_proven and isinstance(error, NoReply)
        else:
            if not data:
                forms[packet.receiver] = _Form(bare, is_proven or not failures)
            return reply


def identify(device: Device) -> Identity:
    """No device of the family tells its firmware."""
    if not device.address:
        ask(device, Code.STORAGE_STATE, fits=sized(1))
        return Identity(STORAGE_BLOCK.id, tr(STORAGE_BLOCK.title))
    (kind,) = ask(device, Code.LINK_CHECK, fits=sized(1)).data
    for model, code in MODEL_CODES.items():
        if code == kind:
            return Identity(model, tr(installed().model(model).title))
    return Identity(None, tr("a device of type 0x{code:02X}", code=kind))


def ask_status(device: Device, attempts: int | None = None) -> Packet:
    """Of an analyser or of a relay block: the reply's code tells which."""
    answers = (*ANALYSER_STATUS, Code.RELAY_STATUS)
    return ask(device, Code.STATUS, fits=sized(WORD_SIZE, OLD_WORD_SIZE), answers=answers, attempts=attempts)


def read_analyser(device: Device) -> AnalyserStatus:
    try:
        reply = ask(device, Code.STATUS, fits=sized(WORD_SIZE, OLD_WORD_SIZE), answers=ANALYSER_STATUS)
    except NoReply as error:
        hint = tr("A storage block passes the status on only if it is configured to.")
        raise NoReply(f"{error} {hint}") from None
    return AnalyserStatus.decode(reply.data, FST03M.id if reply.code == Code.STATUS_M else device.model.id)


def read_relays(device: Device) -> RelayStatus:
    return RelayStatus.decode(
        ask(device, Code.STATUS, fits=sized(WORD_SIZE), answers=(Code.RELAY_STATUS,)).data
    )


def reinitialise(device: Device, channel: int) -> None:
    """Sent once: a repeat would blind a channel that has begun to start."""
    data = bytes([channel])
    if ask(device, Code.REINITIALISE, data, fits=(data, REFUSAL).__contains__, attempts=1).data == REFUSAL:
        raise DeviceError(tr("The device refuses: control over RS is forbidden in its settings."), REFUSAL[0])


def switch_relay(device: Device, number: int, on: bool) -> RelayStatus:
    _switch(device, number, on)
    return _followed(device, lambda status: (number in status.on) == on)


def set_relays(device: Device, numbers: frozenset[int]) -> RelayStatus:
    """A block of the 2006 edition has no command for all its relays, so it gets one for each."""
    data = mask_of(numbers).to_bytes(2, "little")
    try:
        is_taken = ask(device, Code.ALL_RELAYS, data, fits=(data, REFUSAL).__contains__).data == data
    except (NoReply, DamagedReply):
        is_taken = False
    if not is_taken:
        _switch_each(device, numbers)
    return _followed(device, lambda status: status.on == numbers)


def read_image(device: Device) -> bytes:
    image = b""
    for offset in device.job.each(range(0, IMAGE_SIZE, MOST_READ)):
        size = min(MOST_READ, IMAGE_SIZE - offset)
        head = HEAD.pack(provisional.READ, offset)
        image += _program(device, head, bytes([size]), size, secret=offset + size > SECRETS_FROM)
    return image


def write_image(device: Device, offset: int, data: bytes) -> None:
    _program(device, HEAD.pack(provisional.WRITE, offset), data, 0, secret=offset >= SECRETS_FROM)


def _program(device: Device, head: bytes, rest: bytes, size: int, *, secret: bool) -> bytes:
    device.require(device.model.parts[0].writing)

    def fits(data: bytes) -> bool:
        return data == REFUSAL or (data.startswith(head) and len(data) == len(head) + size)

    reply = ask(device, Code.PROGRAMMING, head + rest, fits=fits, secret=secret).data
    if reply == REFUSAL:
        raise DeviceError(tr("The device refuses to be programmed over RS."), REFUSAL[0])
    return reply[len(head) :]


def _switch(device: Device, number: int, on: bool) -> None:
    data = bytes([number])
    reply = ask(device, Code.RELAY_ON if on else Code.RELAY_OFF, data, fits=(data, REFUSAL).__contains__)
    if reply.data == REFUSAL:
        raise DeviceError(tr("The block has no relay {number}.", number=number), REFUSAL[0])


def _switch_each(device: Device, numbers: frozenset[int]) -> None:
    on = read_relays(device).on  # if this fails too, the line is at fault
    # Those that go off come first, so that two loads which exclude each other are never both on.
    due = [*sorted(on - numbers), *sorted(numbers - on)]
    for at, number in enumerate(due):
        try:
            _switch(device, number, number in numbers)
        except (NoReply, DamagedReply) as error:
            state = tr(
                "The relays were being switched one by one. Not confirmed: {list}.",
                list=spell_numbers(due[at:]),
            )
            raise type(error)(f"{error.reason} {state}") from None


def _followed(device: Device, is_as_told: Callable[[RelayStatus], bool]) -> RelayStatus:
    status = read_relays(device)
    if not is_as_told(status):
        raise DeviceError(tr("The relays did not follow. An analyser may have switched them back."), 0)
    return status


def _request(packet: Packet, answers: Container[int], fits: Fits) -> Request:
    finder = protocol.reply_finder(packet, answers, fits)
    return Request(
        packet.frame(),
        DIALECT,
        finder,
        looks_damaged=protocol.holds_damage,
        address=packet.receiver,
        shape=str(int(packet.code)),
    )


def _clearing_reads(receiver: int, bare: bool, extra_time: float) -> list[Request]:
    reads = []
    for code, answers, sizes in _STORAGE_CLEARING if receiver == COMPUTER else _DEVICE_CLEARING:
        packet = Packet(COMPUTER, receiver, code)
        read = _request(packet, answers, sized(*sizes))
        reads.append(replace(read, frame=packet.frame(bare=bare), extra_time=extra_time))
    return reads


def _reply_pause(device: Device) -> float:
    """Seconds that the project says an analyser waits before it answers."""
    match device.settings:
        case {"rs": {"reply_pause": int(pause)}} if 0 < pause <= _LONGEST_PAUSE:
            return pause / 1000
    return 0.0
