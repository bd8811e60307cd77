"""What follows the read-back of a write: saving to flash, and the restart that the user may ask for."""

from contextlib import closing
from dataclasses import replace
from functools import partial
from typing import TypeVar

from app.core.connect import open_bus
from app.core.plugins.device import Device
from app.core.plugins.part import Part
from app.core.plugins.plan import Mismatch, Phase, Plan, Step
from app.drivers.razumdom import RESTART, driver
from app.drivers.razumdom.codecs import DHCP
from app.drivers.razumdom.modules import module_of
from app.i18n import tr

T = TypeVar("T")


def finished(plan: Plan, device: Device, part: Part[T], wanted: T, new_host: str = "") -> Plan:
    """`new_host` is the IP address that the module moves to, if we reach it by the one that it leaves."""
    steps, effects = list(plan.steps), list(plan.effects)
    # It saves even if nothing differs: an earlier write may have been cut short before it saved.
    if module_of(part.model).save is not None:
        steps.append(Step(tr("Save to the module's flash"), driver.save_to_flash, Phase.VERIFIED))
        # A power cut just before the save would have brought the old content back.
        steps.append(Step(tr("Compare once more"), partial(_require_held, part, wanted), Phase.VERIFIED))
        effects.append(tr("After the read-back, the module saves to its flash."))
    if RESTART.of(device.options):
        restart = partial(_restart, part, wanted, new_host)
        steps.append(Step(tr("Restart, reconnect and verify"), restart, Phase.VERIFIED))
        effects.append(
            tr("The module then restarts, and its outputs switch. Naladka follows it and compares once more.")
        )
    return replace(plan, steps=steps, effects=effects)


def _require_held(part: Part[T], wanted: T, device: Device) -> None:
    if changes := part.changes(part.read(device, wanted), wanted):
        raise Mismatch(changes)


def _restart(part: Part[T], wanted: T, new_host: str, device: Device) -> None:
    if not new_host:
        driver.restart(device)
        _require_held(part, wanted, device)
        return
    address, _ = driver.read_next_link(device)
    driver.order_restart(device)
    device.address, name = address, device.bus.name
    if new_host != DHCP:
        moved = replace(name, text=name.text.replace(name.host, new_host), host=new_host)
        with closing(open_bus(moved, device.bus.settings, device.model, traffic=device.bus.traffic)) as bus:
            there = replace(device, bus=bus)
            driver.await_module(there)
            _require_held(part, wanted, there)
