"""What an emulated module holds when it is new."""

from collections.abc import Mapping

from app.drivers.razumdom import protocol as p
from app.drivers.razumdom import provisional
from app.drivers.razumdom.emulator.memory import Memory
from app.drivers.razumdom.protocol import Kind, Register
from app.drivers.razumdom.settings import schema_of, to_registers

_LOGINS = {"login1": "admin", "password1": "admin", "login2": "user", "password2": "admin"}
_NETWORK = {"ip": "192.168.1.200", "mask": "255.255.255.0", "allowed": ["192.168.1.255"]}
# The version that the ER manual's web page shows.
_MANUALS_VERSION = (2, 4)


def fill(memory: Memory, model_id: str, address: int | None) -> None:
    module, firmware = memory.module, memory.module.firmware
    if firmware:
        for at, value in {**firmware.factory, p.ADDRESS: address or 0}.items():
            memory.hold(at, value)
        memory.views |= {Register(Kind.IR, number): lambda: -1 for number in firmware.missing}
        memory.information[p.MAINS] = 1
    else:
        own = {"address": address, "inputs": [{"k": 1, "n": 1, "b": 0}] * module.analogue}
        _store(memory, {**provisional.FACTORY_GUESSES, **_NETWORK, **_LOGINS, **own})
    code = module.code or p.signed(provisional.EMULATOR_CODES[model_id])
    identity = (*(firmware.version if firmware else _MANUALS_VERSION), 0, code)
    memory.information.update(enumerate(identity, p.VERSION))
    serial_number = (0x454D, 0x5500, 0, 0, 0, address or 0)
    memory.information.update(zip(p.SERIAL_NUMBER, serial_number, strict=True))


def reset_logins(memory: Memory) -> None:
    _store(memory, _LOGINS)


def _store(memory: Memory, data: Mapping[str, object]) -> None:
    """Those of these settings that the model has."""
    schema = schema_of(memory.module)
    settings = schema.model_validate(
        {key: value for key, value in data.items() if key in schema.model_fields}
    )
    for address, value in to_registers(settings).items():
        memory.hold(address, p.signed(value))
