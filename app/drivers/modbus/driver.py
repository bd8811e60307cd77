"""Conversations with a Modbus device of which we know nothing."""

from app.core.plugins.device import Device
from app.core.plugins.identity import Identity
from app.i18n import tr
from app.link.modbus.tables import ModbusException, Table


def identify(device: Device) -> Identity:
    """An exception is an answer too, unless a gateway gives it in the device's stead."""
    try:
        device.modbus.read(Table.HR, 0)
    except ModbusException as error:
        if error.from_gateway:
            raise
    return Identity(device.model.id, tr(device.model.title))
