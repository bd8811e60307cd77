"""Comparing a device with what it should hold. The journal notes each verdict."""

from typing import TypeVar

from app.core.plugins.device import Device
from app.core.plugins.identifying import confirm_model, with_serial_number
from app.core.plugins.identity import Identity
from app.core.plugins.job import saying_how_far
from app.core.plugins.part import Part
from app.i18n import tr
from app.workflows.writing import journal, reach
from app.workflows.writing.order import Order
from app.workflows.writing.outcome import Outcome, Verdict

T = TypeVar("T")


def compare(device: Device, order: Order) -> Outcome:
    """The differences go device → wanted."""
    left_out = reach.left_out(
        reach.reading_all(order.wanted), emulated=device.emulated, options=device.options
    )
    identity = with_serial_number(device, confirm_model(device))
    held, differences = {}, {}
    for part, wanted in order.wanted.items():
        if (key := part.spec.id) in left_out:
            continue
        with saying_how_far(device.job):
            device.job.begin(tr("Reading"))
            held[key] = part.read(device, wanted)
        differences[key] = part.changes(held[key], part.completed(held[key], wanted))
        note_verdict(device, part, wanted, identity, differs=bool(differences[key]))
    verdict = Verdict.DIFFERS if any(differences.values()) else Verdict.SAME
    return Outcome(verdict, device.whereabouts, held, differences, order.uncompared(held), left_out)


def note_verdict(device: Device, part: Part[T], wanted: T, identity: Identity, *, differs: bool) -> None:
    journal.note(
        device,
        journal.Result.DIFFERS if differs else journal.Result.SAME,
        tr(part.spec.title),
        part=part.spec.id,
        identity=str(identity),
        digest=part.digest(wanted),
    )
