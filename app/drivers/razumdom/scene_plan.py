"""The steps that write a table of scenes, and what the user should know of them."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from functools import partial

from app.core.plugins.device import Device
from app.core.plugins.plan import Change, Mismatch, Phase, Plan, Step
from app.core.plugins.schema import fields_of
from app.drivers.razumdom import SCENES_ON, driver
from app.drivers.razumdom import protocol as p
from app.drivers.razumdom.language import checks
from app.drivers.razumdom.language.listing import Listing
from app.drivers.razumdom.language.scene_types import GOTO
from app.drivers.razumdom.modules import Module, module_of
from app.drivers.razumdom.settings import schema_of
from app.errors import PORT_SETTINGS, WayOn
from app.i18n import N_, tr
from app.link.modbus.tables import Table

PARKED = p.scene_of(GOTO.code, 0)

_SWITCH_ON = WayOn(N_("Open the settings"), N_("--scenes-on switches them on."), page="settings")


def plan(device: Device, held: Listing, wanted: Listing, settings: Mapping[int, int]) -> Plan:
    """`settings` are the holding registers that the same write sets. They outrank what the module holds."""
    module, changed = held.module, differing(held, wanted)
    steps = _steps(held, wanted, changed)
    if held.capacity and (missing := [number for number in changed if number >= held.capacity]):
        reason = tr(
            "This module has scenes 0…{last}, and the program uses scene {number}. Give it a lower number.",
            last=held.capacity - 1,
            number=missing[0],
        )
        return Plan(steps, blocker=reason, ways=[WayOn(N_("Open the scenes"), page="scenes")])
    if steps and not driver.speaks_full_modbus(device):
        reason = tr("Scenes must be written whole. Connect over Modbus RTU or TCP.")
        return Plan(steps, blocker=reason, ways=[PORT_SETTINGS])

    def once_written(address: int) -> int:
        return settings[address] if address in settings else device.modbus.read(Table.HR, address)[0]

    logic = once_written(p.LOGIC) if "logic" in module.settings else p.Logic.SCENES
    if logic not in (p.Logic.SCENES, p.MISSING) and any(scene != p.BLANK for scene in wanted.scenes):
        return _while_switched_off(device, steps, logic, is_set=p.LOGIC in settings)
    effects = list(_effects(held, changed))
    needs_master = steps and module.has_master and checks.scenes_needing_master(wanted.scenes)
    if needs_master and once_written(p.MASTER_MODE) != 1:
        effects.append(tr("The module's RS-485 mode is “slave only”, so its MB scenes will send nothing."))
    return Plan(steps, effects)


def differing(held: Listing, wanted: Listing) -> list[int]:
    module, capacity = held.module, held.capacity or len(held.scenes)
    return [
        number
        for number, (old, new) in enumerate(zip(held.scenes, wanted.scenes, strict=True))
        if module.as_written(old) != module.as_written(new)
        # The first release's backups give FFFF for the scenes that the module lacks.
        and not (number >= capacity and new == p.MISSING_SCENE)
    ]


def title_of(number: int) -> str:
    return tr("Scene {number}", number=number)


def _steps(held: Listing, wanted: Listing, changed: Sequence[int]) -> list[Step]:
    def step(number: int) -> Step:
        return Step(title_of(number), partial(driver.write_scene, number=number, scene=wanted.scenes[number]))

    if len(changed) <= 1:
        return [step(number) for number in changed]
    park = Step(tr("Pause the scenes"), partial(driver.write_scene, number=0, scene=PARKED))
    steps = [*([park] if held.scenes[0] != PARKED else []), *(step(number) for number in changed if number)]
    steps = [replace(one, leaves=tr("The logic is stopped: scene 0 holds GOTO 0.")) for one in steps]
    return steps + ([replace(step(0), leaves="")] if wanted.scenes[0] != PARKED else [])


def _effects(held: Listing, changed: Sequence[int]) -> Iterator[str]:
    if len(changed) == 1:
        yield tr("The scene takes effect at once, and may switch outputs.")
    elif changed:
        yield tr(
            "The logic pauses during the write: scene 0 holds GOTO 0, and is written last. "
            "Then the new scenes run, and may switch outputs."
        )
    if changed and checks.loops_past_the_start(held):
        yield tr(
            "The program in the module has a loop that never passes scene 0, where it would pause "
            "and start afresh. Restart the module after the write."
        )


def _while_switched_off(device: Device, steps: list[Step], logic: int, *, is_set: bool) -> Plan:
    """`is_set` says that the settings of the same write choose this logic."""
    change = _logic_change(module_of(device.model), logic)
    if not SCENES_ON.of(device.options):
        idle = tr(
            "The scenes will not run: “{setting}” is “{value}”.", setting=change.subject, value=change.old
        )
        way = replace(_SWITCH_ON, hint="") if is_set else _SWITCH_ON
        return Plan(steps, [idle], ways=[way], caveats=[idle])
    if is_set:
        reason = tr(
            "The scenes cannot be switched on: in the settings to be written, “{setting}” is “{value}”.",
            setting=change.subject,
            value=change.old,
        )
        return Plan(steps, blocker=reason, ways=[replace(_SWITCH_ON, hint="")])
    effect = tr(
        "After the read-back the scenes are switched on, and may switch outputs ({change}).", change=change
    )
    switch = Step(tr(SCENES_ON.title), _switch_on, Phase.VERIFIED)
    return Plan([*steps, switch], [effect], also_changes=["settings"])


def _switch_on(device: Device) -> None:
    module = module_of(device.model)
    driver.store(device, p.LOGIC, [p.Logic.SCENES])
    if module.save is not None:  # the write's one save may have come already, with the settings
        driver.save_to_flash(device)
    (logic,) = device.modbus.read(Table.HR, p.LOGIC)
    if logic != p.Logic.SCENES:
        raise Mismatch([_logic_change(module, logic)])


def _logic_change(module: Module, logic: int) -> Change:
    spec = next(spec for spec in fields_of(schema_of(module)) if spec.key == "logic")
    labels = dict(enumerate((spec.choices or {}).values()))
    return Change(spec.title, labels.get(logic, str(logic)), labels[p.Logic.SCENES])
