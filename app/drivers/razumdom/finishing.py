"""What follows the read-back of a write: saving to flash, and the restart that the user may ask for."""

from collections.abc import Iterator
from contextlib import closing, contextmanager
from dataclasses import replace
from functools import partial
from typing import TypeVar

from app.core.connect import open_bus
from app.core.plugins.device import Device
from app.core.plugins.part import Part
from app.core.plugins.plan import Mismatch, Phase, Plan, Step
from app.drivers.razumdom import RESTART, driver, restarting
from app.drivers.razumdom.codecs import DHCP
from app.drivers.razumdom.modules import Module, module_of
from app.i18n import tr

T = TypeVar("T")


def finished(plan: Plan, device: Device, part: Part[T], wanted: T, new_host: str = "") -> Plan:
    """`new_host` is the IP address that the module moves to, if we reach it by the one that it leaves."""
    steps, effects = list(plan.steps), list(plan.effects)
    compare = Step(tr("Compare once more"), partial(_require_held, part, wanted), Phase.VERIFIED)
    # It saves even if nothing differs: an earlier write may have been cut short before it saved.
    if module_of(part.model).save is not None:
        steps.append(Step(tr("Save to the module's flash"), driver.save_to_flash, Phase.VERIFIED, once=True))
        # A power cut just before the save would have brought the old content back.
        steps.append(compare)
        effects.append(tr("After the read-back, the module saves to its flash."))
    if RESTART.of(device.options):
        steps.append(
            Step(tr("Restart and reconnect"), partial(_restart, new_host), Phase.VERIFIED, once=True)
        )
        steps.append(compare)
        effects.append(
            tr("The module then restarts, and its outputs may switch. It is followed and compared once more.")
        )
    advice = _how_to_prove(module_of(part.model)) if plan.steps else []
    return replace(plan, steps=steps, effects=effects, caveats=[*plan.caveats, *advice])


def _how_to_prove(module: Module) -> list[str]:
    """Only a module with a command to save tells that it has saved."""
    if module.save is not None:
        return []
    proof = tr("To prove that it lasts, switch the module off and on, and verify.")
    if module.has_ethernet:
        return [proof, tr("If it is lost, write again and press “Save” on the module's web page.")]
    return [tr("The module saves by itself, and does not tell when. Leave it on for a while first."), proof]


def _require_held(part: Part[T], wanted: T, device: Device) -> None:
    if device.new_host == DHCP:  # nobody knows where it is now
        return
    with _followed(device) as there:
        if changes := part.changes(part.read(there, wanted), wanted):
            raise Mismatch(changes)


def _restart(new_host: str, device: Device) -> None:
    if new_host:
        address = restarting.read_next_link(device).address
        restarting.order_restart(device)
        device.address, device.new_host = address, new_host
    else:
        restarting.restart(device)


@contextmanager
def _followed(device: Device) -> Iterator[Device]:
    """The module, on a bus of its own if a restart has given it another IP address."""
    if not device.new_host:
        yield device
        return
    name = device.bus.name
    moved = replace(name, text=name.text.replace(name.host, device.new_host), host=device.new_host)
    with closing(open_bus(moved, device.bus.settings, device.model, traffic=device.bus.traffic)) as bus:
        there = replace(device, bus=bus)
        restarting.await_module(there)
        yield there
