"""Conversations with a switch."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from app.core import event_log
from app.core.plugins.device import Device
from app.core.plugins.identity import Identity
from app.drivers.kp32 import protocol
from app.drivers.kp32.protocol import BLANK, LINES, Code, Form, Line, Mode, Special, State, Status
from app.errors import DamagedReply, DeviceError, NoReply, Refused, WayOn
from app.i18n import N_, tr
from app.link.request import Request

_MOST_READINGS = 6
_FLASH_TIME = 3.0  # the manual gives none
_LOST_EVENT = 0


@dataclass(frozen=True)
class LiveState:
    mode: Mode
    outputs: int
    line: int
    counters: tuple[int, ...]
    event: event_log.Event | None


def identify(device: Device) -> Identity:
    """The switch has no name to give, but nothing else answers these two reads in these two forms."""
    read_number(device, protocol.STATUS)
    read_number(device, protocol.PC)
    return Identity(device.model.id, tr(device.model.title))


def read_number(device: Device, variable: int) -> int:
    return Form.of(variable).number(_ask(device, protocol.read_request(variable)))


def read_status(device: Device) -> Status:
    return Status(int(_read_twice(device, protocol.STATUS), 16))


def read_program(device: Device, like: Sequence[Line] | None) -> tuple[Line, ...]:
    """A spoilt digit passes for a sound one, so a line that is not the expected one is read again."""
    expected = [protocol.squeezed(str(line)) for line in like or [BLANK] * LINES]
    first = _read_in_a_row(device)
    lines = list(first or expected)
    for number in device.job.each([n for n in range(LINES) if not first or first[n] != expected[n]]):
        lines[number] = _read_twice(device, number, expected[number], *first[number : number + 1])
    return tuple(map(protocol.decode_line, lines))


def read_outputs(device: Device) -> int:
    return int.from_bytes([read_number(device, variable) for variable in protocol.OUTPUT_BYTES], "little")


def read_live_state(device: Device) -> LiveState:
    status = read_status(device)
    return LiveState(
        Mode.of(status),
        read_outputs(device),
        read_number(device, protocol.PC),
        tuple(read_number(device, variable) for variable in protocol.COUNTER_VARIABLES),
        take_event(device) if status & Status.HAS_EVENT else None,
    )


def take_event(device: Device) -> event_log.Event:
    """Reading clears the event, so it is asked for again only if the status shows it still there."""
    try:
        code = read_number(device, protocol.EVENT)
    except (NoReply, DamagedReply):
        if not read_status(device) & Status.HAS_EVENT:
            return event_log.record(device, _LOST_EVENT, tr("an event was lost on the line"))
        code = read_number(device, protocol.EVENT)
    return event_log.record(device, code, protocol.meaning(code))


def write(device: Device, variable: int, value: Line | int) -> None:
    _ask(device, protocol.write_request(variable, value))


def special(device: Device, command: Special, parameter: int | None = None) -> None:
    _require(device, command)
    if parameter is not None:
        _write_and_check(device, protocol.PARAMETER, parameter)
    request = protocol.write_request(protocol.SPECIAL, command)
    is_slow = command in (Special.FLASH_LOAD, Special.FLASH_SAVE)
    _ask(device, replace(request, repeatable=command is Special.STOP, extra_time=_FLASH_TIME * is_slow))


def set_outputs(device: Device, outputs: int) -> None:
    """All 32 at one instant, through the one-shot command."""
    _require(device, Special.RUN_LINE)
    _write_and_check(device, protocol.ONE_SHOT, State(outputs, 0))
    special(device, Special.RUN_LINE, protocol.ONE_SHOT)


def switch_output(device: Device, number: int, on: bool) -> None:
    _require(device, Special.RUN_LINE)
    group, bit = divmod(number - 1, 8)
    variable = protocol.OUTPUT_BYTES[group]
    others = int(_read_twice(device, variable), 16) & ~(1 << bit)
    _write_and_check(device, variable, others | on << bit)


def _read_in_a_row(device: Device) -> list[str]:
    """`CRI` is the shorter command. Reading on to the status proves that the pointer kept in step.

    Returns nothing if it did not.
    """
    texts: list[str] = []
    for variable in device.job.each(range(LINES)):
        text = _read_next(device, variable) if variable else None
        texts.append(text or _ask(device, protocol.read_request(variable)))
    return texts if _read_next(device, protocol.ONE_SHOT) and _read_next(device, protocol.STATUS) else []


def _read_next(device: Device, variable: int) -> str | None:
    try:
        reply = protocol.text_of(device.ask(protocol.read_next_request(variable)))
    except (NoReply, DamagedReply):
        return None
    return reply if protocol.error_in(reply) is None else None


def _require(device: Device, command: Special) -> None:
    mode = Mode.of(read_status(device))
    if not command.is_allowed(mode):
        reason = tr("This cannot be done while the program is {mode}.", mode=tr(mode.value))
        raise Refused(reason).offering(WayOn(N_("Open the live panel"), page="panel"))


def _write_and_check(device: Device, variable: int, value: Line | int) -> None:
    write(device, variable, value)
    spelled = Form.of(variable).spell(value) if isinstance(value, int) else protocol.squeezed(str(value))
    if _read_twice(device, variable, spelled) != spelled:
        raise DamagedReply(tr("Variable {number} does not hold what was written.", number=variable))


def _read_twice(device: Device, variable: int, *expected: str) -> str:
    """Read until an answer comes a second time. Each of `expected` counts as having come once."""
    seen = set(expected)
    for _ in range(_MOST_READINGS):
        answer = _ask(device, protocol.read_request(variable))
        if answer in seen:
            return answer
        seen.add(answer)
    raise DamagedReply(tr("Variable {number} reads differently each time. Check the cable.", number=variable))


def _ask(device: Device, request: Request) -> str:
    """Our commands are sound, so errors 001 to 004 mean that noise spoilt one, and it was not obeyed."""
    for _ in range(device.bus.settings.retries + 1):
        reply = protocol.text_of(device.ask(request))
        code = protocol.error_in(reply)
        if code is None:
            return reply
        if code >= Code.BUSY:
            break
    assert code is not None
    command = request.frame.decode().strip()
    raise DeviceError(f"{command}: E {code:03}, {protocol.meaning(code)}", code)
