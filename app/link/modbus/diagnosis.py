"""Why the bytes that came are no reply to a Modbus request. Each function gives a sentence, or nothing."""

import re

from app.i18n import tr
from app.link.modbus.pdu import EXCEPTION_FLAG, READ_FUNCTIONS, Access, rtu_size
from app.link.modbus.tables import ModbusException, spell_code

_ASCII_FRAME = re.compile(rb":[0-9A-Fa-f]{6,}\r\n")


def of_sound_frame(unit: int, pdu: bytes, sender: int, body: bytes) -> str:
    if sender != unit:
        return tr(
            "It is a frame with address {address}: a device answers under that address or too late, "
            "or another master is on the line.",
            address=sender,
        )
    if body[0] & ~EXCEPTION_FLAG != pdu[0]:
        return tr(
            "It has function {came} in place of {asked}: a late reply, or another master's exchange.",
            came=spell_code(body[0] & ~EXCEPTION_FLAG),
            asked=spell_code(pdu[0]),
        )
    try:
        _, size = Access.decode(pdu).reply_shape()
    except ModbusException:
        return ""
    if body[0] not in READ_FUNCTIONS:
        return tr("It acknowledges another address, count or value than was written.")
    if len(body) == size or len(body) < 2 or body[1] != len(body) - 2:
        return ""
    return tr(
        "Its data bytes number {came} in place of {asked}: the device limits its replies, "
        "or its registers are not 16 bits wide.",
        came=len(body) - 2,
        asked=size - 2,
    )


def of_spoilt_rtu(frame: bytes, *, is_sound_swapped: bool) -> str:
    """`frame` begins as the reply should."""
    if is_sound_swapped:
        return tr("The two bytes of its checksum are swapped, which is a fault of the device.")
    if (size := rtu_size(frame, reply=True)) and len(frame) < size:
        return tr(
            "It breaks off after byte {came} of {size}. Raise the byte timeout, and check the wiring.",
            came=len(frame),
            size=size,
        )
    return ""


def of_wrong_number(came: int, asked: int) -> str:
    return tr(
        "It has transaction number {came} in place of {asked}, so it may answer another request. "
        "If this device never repeats the number, say so among its habits.",
        came=came,
        asked=asked,
    )


def of_ascii(came: bytes) -> str:
    return tr("It is Modbus ASCII. Choose that for the connection.") if _ASCII_FRAME.search(came) else ""


def is_tcp() -> str:
    return tr("It is Modbus TCP. Use tcp:// in place of socket://.")


def is_rtu() -> str:
    return tr("It is Modbus RTU, as from a transparent gateway. Use socket:// in place of tcp://.")
