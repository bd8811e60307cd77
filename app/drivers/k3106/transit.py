"""Reaching any Modbus device through the serial ports of controllers."""

import time
from dataclasses import replace

from app.drivers.k3106.protocol import Refusal, TransitCode, Way
from app.errors import DamagedReply, DeviceError, LinkError, NoReply, UsageError
from app.i18n import tr
from app.link.modbus.calls import Call, Carrier
from app.link.modbus.pdu import EXCEPTION_FLAG, LONGEST_PDU, MIRRORED_FUNCTIONS, READ_FUNCTIONS, Access
from app.link.modbus.tables import ModbusException, describe_exception

# Seconds for each controller on the way. At 1200 bit/s the longest exchange takes a little over four.
PATIENCE = 5.0
_PAUSE = 0.01


def addresses(path: str) -> tuple[int, ...]:
    way = Way.parse(path)
    return (*(hop.address for hop in way.hops), way.address)


def ending_at(path: str, address: int) -> str:
    return path if addresses(path)[-1] == address else str(replace(Way.parse(path), address=address))


def through(carry: Carrier, path: str) -> Carrier:
    hops = Way.parse(path).hops
    return (lambda call: _transit(carry, Way(hops, call.unit), call)) if hops else carry


def _transit(carry: Carrier, way: Way, call: Call) -> bytes:
    if len(way.head) - 1 + max(len(call.pdu), call.reply_size or 0) > LONGEST_PDU:
        return _in_halves(carry, way, call)
    outer = _wrapped(way, call)
    deadline = time.perf_counter() + PATIENCE * len(way.hops)
    while True:
        answer = way.unwrap(bytes((outer.unit,)) + carry(outer))
        if not isinstance(answer, Refusal):
            break
        if answer.code == TransitCode.NO_ANSWER and not call.expects_reply and answer.hop == way.hops[-1]:
            return b""
        if not answer.asks_to_repeat or time.perf_counter() > deadline:
            raise _failure(way, answer)
        time.sleep(_PAUSE)
    if answer is None or not _answers(call, answer):
        raise DamagedReply(tr("The reply along path {path} (hex) does not answer the request.", path=way))
    return answer


def _in_halves(carry: Carrier, way: Way, call: Call) -> bytes:
    """The path takes room in the frame, so the longest reads and writes no longer fit."""
    try:
        whole = Access.decode(call.pdu)
    except ModbusException:
        raise UsageError(tr("With path {path} (hex) the frame would be too long.", path=way)) from None
    middle = whole.count // 8 * 4  # a value of two or four registers stays in one piece
    values: list[int] = []
    for first, last in ((0, middle), (middle, whole.count)):
        half = Access(whole.function, whole.start + first, last - first, whole.values[first:last])
        head, size = half.reply_shape()
        reply = _transit(carry, way, replace(call, pdu=half.encode(), reply_head=head, reply_size=size))
        if reply and reply[0] & EXCEPTION_FLAG:
            return reply
        values += half.decode_reply(reply) if half.is_read else []
    return whole.encode_reply(values)


def _wrapped(way: Way, call: Call) -> Call:
    """The reply's size is left open: any controller on the way may answer in the device's stead."""
    pdu = way.head[1:] + call.pdu
    return Call(
        way.hops[0].address,
        pdu,
        pdu[:2],
        repeatable=call.repeatable,
        secret=call.secret,
        harmless=call.harmless or call.pdu[0] in READ_FUNCTIONS,
        mirrored=call.mirrored or call.pdu[0] in MIRRORED_FUNCTIONS,
    )


def _answers(call: Call, pdu: bytes) -> bool:
    is_exception = len(pdu) == 2 and pdu[0] == call.pdu[0] | EXCEPTION_FLAG
    return is_exception or (pdu.startswith(call.reply_head) and call.reply_size in (None, len(pdu)))


def _failure(way: Way, refusal: Refusal) -> LinkError:
    where = tr("Hex path {path}, controller {address:02X}", path=way, address=refusal.hop.address)
    if refusal.code == TransitCode.NO_ANSWER:
        return NoReply(f"{where}: {tr('nobody answered behind it (0x83). Check the next address.')}")
    if refusal.asks_to_repeat:
        return NoReply(f"{where}: {tr('it is still busy (0x{code:02X}).', code=refusal.code)}")
    if refusal.code == TransitCode.NOT_A_MASTER:
        cause = tr("its far port is not a master (0x82). Make it one, or take another path.")
    else:
        cause = describe_exception(refusal.code)
    return DeviceError(f"{where}: {cause}", refusal.code)
