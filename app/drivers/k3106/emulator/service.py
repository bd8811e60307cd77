"""The controller's side of the service protocol."""

import struct
from typing import Protocol

from app.drivers.k3106 import provisional
from app.drivers.k3106.language.machine import Machine
from app.drivers.k3106.language.program import Program
from app.drivers.k3106.provisional import BLOCK, OFFSET, SEAL, STATUS, Service, State
from app.drivers.k3106.settings import Configuration
from app.errors import InputError
from app.link.modbus.tables import ExceptionCode, ModbusException

_LOADING = (Service.BEGIN, Service.WRITE_BLOCK, Service.COMMIT)


class Serviced(Protocol):
    """What the service port needs of a controller."""

    stored: Configuration
    code: bytes
    machine: Machine
    is_stopped: bool

    @property
    def state(self) -> State: ...

    def configure(self, settings: Configuration) -> None: ...

    def load(self, program: Program) -> None: ...


class ServicePort:
    """A new program is put together in a draft, so a load that is cut short leaves the old one whole."""

    def __init__(self, controller: Serviced) -> None:
        self._controller = controller
        self._draft = bytearray()

    def serve(self, data: bytes, *, may_load: bool) -> bytes:
        try:
            command = Service(int.from_bytes(data[:1]))
            if command in _LOADING and not may_load:
                raise ModbusException(ExceptionCode.ILLEGAL_FUNCTION)
            return command.reply_head + self._obey(command, data[1:])
        except (ValueError, struct.error, InputError):
            raise ModbusException(ExceptionCode.ILLEGAL_VALUE) from None

    def _obey(self, command: Service, data: bytes) -> bytes:
        controller = self._controller
        match command:
            case Service.STATUS:
                return STATUS.pack(controller.state, *provisional.seal(controller.code))
            case Service.READ_SETTINGS:
                return provisional.encode_settings(controller.stored)
            case Service.WRITE_SETTINGS:
                controller.configure(provisional.decode_settings(data))
            case Service.READ_BLOCK:
                (offset,) = OFFSET.unpack(data)
                return controller.code[offset : offset + BLOCK]
            case Service.BEGIN:
                self._draft = bytearray(controller.code)
            case Service.WRITE_BLOCK:
                (offset,), block = OFFSET.unpack_from(data), data[OFFSET.size :]
                self._draft = self._draft.ljust(offset, b"\0")
                self._draft[offset : offset + len(block)] = block
            case Service.COMMIT:
                self._commit(SEAL.unpack(data))
            case Service.START:
                controller.is_stopped = False
                controller.machine.resume()
            case Service.STOP:
                controller.is_stopped = True
        return b""

    def _commit(self, seal: tuple[int, ...]) -> None:
        code = bytes(self._draft[: seal[0]])
        if provisional.seal(self._controller.code) == seal:
            return  # the request is repeated
        if provisional.seal(code) != seal:
            raise ModbusException(ExceptionCode.DEVICE_FAILURE)
        self._controller.load(provisional.decode(code))
