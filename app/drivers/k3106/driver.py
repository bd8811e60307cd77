"""Conversations with a controller."""

import re
from dataclasses import replace

from app.core.files.diagnostics import latinised
from app.core.plugins.device import Device
from app.core.plugins.identity import Identity
from app.drivers.k3106 import K3102, K3106, provisional
from app.drivers.k3106.language.program import Program
from app.drivers.k3106.protocol import IDENTIFY, PING
from app.drivers.k3106.provisional import BLOCK, OFFSET, SEAL, SERVICE, STATUS, Service, State, Status
from app.drivers.k3106.settings import Configuration
from app.errors import DamagedReply, InputError
from app.i18n import tr
from app.link.legible import legible, readings
from app.link.modbus.calls import Call
from app.link.modbus.pdu import EXCEPTION_FLAG, describe_pdu, exception_code
from app.link.modbus.tables import ModbusException


def identify(device: Device) -> Identity:
    try:
        data = read_identifier(device)
    except ModbusException as error:
        if error.from_gateway:
            raise
        return Identity(None, str(error))
    for text in (legible(data), *readings(data)):
        for model in (K3106, K3102):
            if re.search(rf"K\W?{model.id[1:]}", latinised(text), re.IGNORECASE):
                return Identity(model.id, text)
    return Identity(None, text_and_hex(data))


def read_identifier(device: Device) -> bytes:
    return exchange(device, _bare_call(device, IDENTIFY))[1:]


def ping(device: Device) -> bytes:
    return exchange(device, _bare_call(device, PING))[1:]


def text_and_hex(data: bytes) -> str:
    return f"{legible(data)} [{data.hex(' ').upper()}] (hex)".strip()


def exchange(device: Device, call: Call) -> bytes:
    reply = device.modbus.carry(call)
    if reply[0] & EXCEPTION_FLAG:
        raise ModbusException(exception_code(reply), describe_pdu(call.pdu, None))
    return reply


def read_status(device: Device) -> Status:
    state, size, checksum = STATUS.unpack(service(device, Service.STATUS, reply_size=STATUS.size))
    if state not in list(State):
        raise _senseless()
    return Status(State(state), size, checksum)


def read_settings(device: Device) -> Configuration:
    data = service(device, Service.READ_SETTINGS, reply_size=provisional.SETTINGS_SIZE)
    try:
        return provisional.decode_settings(data)
    except ValueError:
        raise _senseless() from None


def write_settings(device: Device, configuration: Configuration) -> None:
    service(device, Service.WRITE_SETTINGS, provisional.encode_settings(configuration))


def read_program(device: Device) -> Program:
    _, size, checksum = read_status(device)
    code = b"".join(
        service(device, Service.READ_BLOCK, OFFSET.pack(offset), min(BLOCK, size - offset))
        for offset in device.job.each(range(0, size, BLOCK))
    )
    if provisional.seal(code) != (size, checksum):
        raise DamagedReply(tr("The program changed while it was being read."))
    try:
        return provisional.decode(code)
    except InputError:
        raise _senseless() from None


def begin_loading(device: Device) -> None:
    service(device, Service.BEGIN)


def write_block(device: Device, code: bytes, offset: int) -> None:
    service(device, Service.WRITE_BLOCK, OFFSET.pack(offset) + code[offset : offset + BLOCK])


def commit(device: Device, code: bytes) -> None:
    try:
        service(device, Service.COMMIT, SEAL.pack(*provisional.seal(code)))
    except ModbusException as error:
        error.args = (f"{error}. {tr('The controller keeps its old program.')}",)
        raise


def service(device: Device, command: Service, arguments: bytes = b"", reply_size: int = 0) -> bytes:
    """Every command may be repeated with no harm."""
    head = command.reply_head
    is_read = command in (Service.STATUS, Service.READ_SETTINGS, Service.READ_BLOCK)
    call = Call(device.address or 0, bytes((SERVICE, command)) + arguments, head, len(head) + reply_size)
    return exchange(device, replace(call, repeatable=True, harmless=is_read))[len(head) :]


def _bare_call(device: Device, function: int) -> Call:
    pdu = bytes((function,))
    return Call(device.address or 0, pdu, pdu, repeatable=True, harmless=True, mirrored=function == PING)


def _senseless() -> DamagedReply:
    return DamagedReply(tr("The controller's reply makes no sense."))
