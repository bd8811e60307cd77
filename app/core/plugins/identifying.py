"""Asking a device what it is, and refusing any other model."""

from dataclasses import replace

from app.core.plugins.device import Device
from app.core.plugins.identity import Identity
from app.core.plugins.options import UNIDENTIFIED
from app.core.plugins.registry import installed
from app.errors import DEVICE_PROPERTIES, Refused, WayOn
from app.i18n import N_, tr


class Unidentified(Refused):
    """The device does not say what it is. The user may overrule this with `UNIDENTIFIED`."""

    def __init__(self, question: str) -> None:
        super().__init__(question)
        self.question = question
        self.offering(WayOn(hint=N_("If it is one, add --unidentified.")))


def identify(device: Device) -> Identity:
    device.require(device.model.identifying)
    device.job.begin(tr("Identifying"))
    return device.model.identify.load()(device)


def confirm_model(device: Device) -> Identity:
    """Refuse any device but the model that is expected."""
    identity = identify(device)
    expected = tr(device.model.title)
    if identity.model is None and not UNIDENTIFIED.of(device.options):
        question = N_("The device does not identify itself as {expected}: {found}.")
        raise Unidentified(tr(question, expected=expected, found=identity.description))
    if identity.model not in (None, device.model.id):
        other = installed().models.get(identity.model or "")
        found = tr(other.title) if other else identity.description
        reason = tr("The device is {found}, not {expected}.", found=found, expected=expected)
        raise Refused(reason).offering(DEVICE_PROPERTIES)
    return identity


def note_serial_number(device: Device) -> str:
    """It tells twins apart. It costs a request, so only the work that goes into the history asks for it."""
    if read := device.model.serial_number:
        device.serial = read.load()(device)
    return device.serial


def with_serial_number(device: Device, identity: Identity) -> Identity:
    return replace(identity, serial=note_serial_number(device))
