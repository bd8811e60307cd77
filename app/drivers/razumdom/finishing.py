"""What follows the read-back of a write: saving to flash, and the restart that the user may ask for."""

from collections.abc import Mapping
from dataclasses import replace
from functools import partial
from typing import TypeVar

from app.core.plugins.device import Device
from app.core.plugins.part import Part
from app.core.plugins.plan import Mismatch, Phase, Plan, Step
from app.drivers.razumdom import HTTP, RESTART, driver, restarting
from app.drivers.razumdom.codecs import DHCP, OwnIp
from app.drivers.razumdom.modules import Module, module_of
from app.i18n import tr
from app.link.modbus.tables import Table
from app.link.port import MODBUS_TCP

T = TypeVar("T")


def finished(plan: Plan, device: Device, part: Part[T], wanted: T, settings: Mapping[int, int]) -> Plan:
    """`settings` are the holding registers that the same write sets."""
    module, restarts = module_of(part.model), RESTART.of(device.options)
    steps, effects = list(plan.steps), list(plan.effects)
    new_host = _next_host(device, settings) if restarts else ""
    # It saves even if nothing differs: an earlier write may have been cut short before it saved.
    if module.save is not None:
        steps.append(Step(tr("Save to the module's flash"), driver.save_to_flash, Phase.VERIFIED, once=True))
        effects.append(tr("After the read-back, the module saves to its flash."))
    if restarts:
        restart = partial(_restart, new_host)
        steps.append(Step(tr("Restart and reconnect"), restart, Phase.VERIFIED, once=True))
        effects.append(
            tr("The module then restarts, and its outputs may switch. It is followed and compared once more.")
        )
    # A power cut just before the save would have brought the old content back.
    if (restarts or module.save is not None) and new_host != DHCP:
        title = tr("Compare once more: {part}", part=tr(part.spec.title))
        steps.append(Step(title, partial(_require_held, part, wanted), Phase.VERIFIED))
    advice = _how_to_prove(module) if plan.steps else []
    return replace(plan, steps=steps, effects=effects, caveats=[*plan.caveats, *advice])


def _next_host(device: Device, settings: Mapping[int, int]) -> str:
    """The IP address that the module moves to, if we reach it by the one that it leaves."""
    first, name, codec = module_of(device.model).settings.get("ip"), device.bus.name, OwnIp()
    if first is None or first not in settings or name.scheme not in (MODBUS_TCP, HTTP):
        return ""
    registers = range(first, first + codec.size)
    old = device.modbus.read(Table.HR, first, codec.size)
    new = [settings.get(at, word) for at, word in zip(registers, old, strict=True)]
    return str(codec.decode(new)) if codec.decode(old) == name.host and new != old else ""


def _how_to_prove(module: Module) -> list[str]:
    """Only a module with a command to save tells that it has saved."""
    if module.save is not None:
        return []
    proof = tr("To prove that it lasts, switch the module off and on, and verify.")
    if module.has_ethernet:
        return [proof, tr("If it is lost, write again and press “Save” on the module's web page.")]
    return [tr("The module saves by itself, and does not tell when. Leave it on for a while first."), proof]


def _require_held(part: Part[T], wanted: T, device: Device) -> None:
    if changes := part.changes(part.read(device, wanted), wanted):
        raise Mismatch(changes)


def _restart(new_host: str, device: Device) -> None:
    if new_host == DHCP:  # nobody knows where it will be
        restarting.order_restart(device)
    else:
        restarting.restart(device, new_host)
