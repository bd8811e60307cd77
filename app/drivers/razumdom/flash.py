"""The end of a write to a model that keeps everything in RAM until it is told to save."""

from dataclasses import replace
from functools import partial
from typing import TypeVar

from app.core.device import Device
from app.core.part import Part
from app.core.plan import Phase, Plan, Step
from app.core.safe_write import Mismatch
from app.drivers.razumdom import driver
from app.drivers.razumdom.modules import module_of
from app.i18n import tr

T = TypeVar("T")


def with_saving(plan: Plan, part: Part[T], wanted: T) -> Plan:
    """It saves even if nothing differs: an earlier write may have been cut short before it saved."""
    if module_of(part.model).save is None:
        return plan
    steps = [
        Step(tr("Save to the module's flash"), driver.save_to_flash, Phase.VERIFIED),
        # A power cut just before the save would have brought the old content back.
        Step(tr("Compare once more"), partial(require_held, part=part, wanted=wanted), Phase.VERIFIED),
    ]
    effect = tr("After the read-back, the module saves to its flash.")
    return replace(plan, steps=[*plan.steps, *steps], effects=[*plan.effects, effect])


def require_held(device: Device, part: Part[T], wanted: T) -> None:
    if changes := part.changes(part.read(device, wanted), wanted):
        raise Mismatch(changes)
