"""The plan of a write through the menu: a step for each port, and what the menu cannot do."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import partial

from app.core.plugins.device import Device
from app.core.plugins.plan import Change, Phase, Plan, Step
from app.core.plugins.schema import fields_of
from app.core.plugins.unset import given, is_set
from app.drivers.k3106 import ENTRY_SHEET, LEARN_MORE
from app.drivers.k3106.settings import Configuration, Lan, MenuReading, Mode, Serial
from app.drivers.k3106.terminal import editing, menus, own_port
from app.drivers.k3106.terminal.keypad import Keypad
from app.i18n import tr

Changes = Callable[[Configuration, Configuration], Sequence[Change]]


def plan(device: Device, held: MenuReading, wanted: Configuration, changes: Changes) -> Plan:
    profile, ours = Keypad(device).profile, own_port.candidates(device, held)
    old, new = given(held), given(wanted)
    differing = [
        (section, key) for section in old for key in old[section] if new[section][key] != old[section][key]
    ]
    unlearnt = [(section, key) for section, key in differing if not profile.form_for(key)]
    cutting = [
        one for one in differing if one not in unlearnt and _cuts_us_off(device, held, wanted, ours, *one)
    ]
    entered = [one for one in differing if one not in (*unlearnt, *cutting)]
    result = held.with_values({(section, key): new[section][key] for section, key in entered})
    left = changes(result, wanted)

    silenced = [section for section in ours if _is_master(getattr(result, section))]
    ours = [section for section in ours if section not in silenced]
    sections = dict.fromkeys(section for section, _ in entered)
    last_to_go = [*silenced, *ours] or ["lan2", "lan1", "serial2", "serial1"]
    in_order = sorted(sections, key=lambda one: last_to_go.index(one) if one in last_to_go else -1)
    steps = [_step(section, held, result, section in last_to_go, ours == [section]) for section in in_order]

    effects = [*_link_effects(device, held, result, ours, silenced), *_mode_effects(held, result)]
    ways = [*([LEARN_MORE] if unlearnt else []), *([ENTRY_SHEET] if left else [])]
    leaving = list(_leaving(left, is_unlearnt=bool(unlearnt), is_cutting=bool(cutting)))
    if silenced and not ours:
        reason = tr(
            "We talk through {port}, and as a master it would answer no more. "
            "Connect through another port to make this change.",
            port=_title(silenced[0]),
        )
        return Plan(steps, effects, reason, ways, left)
    if left and not steps:
        return Plan(blocker="\n".join(leaving), ways=ways, left=left)
    return Plan(steps, [*leaving, *effects], "", ways, left)


def without(titles: Sequence[str], plan: Plan) -> Plan:
    """The plan of a write that sets these values too, which the menu does not have."""
    if not titles:
        return plan
    text = tr("Not in the menu, and so not written: {what}. Enter these by hand.", what="; ".join(titles))
    return replace(
        plan, caveats=[*plan.caveats, text], effects=[*plan.effects, text], ways=[*plan.ways, ENTRY_SHEET]
    )


def _step(section: str, held: Configuration, result: Configuration, may_be_ours: bool, is_ours: bool) -> Step:
    menu = next(menu for menu in menus.PORTS if menu.section == section)
    old, new = getattr(held, section), getattr(result, section)
    before = given(old)
    entered = {key: value for key, value in given(new).items() if value != before[key]}

    def run(device: Device) -> None:
        follow = partial(own_port.follow, device, old, new, is_sure=is_ours)
        editing.change(device, menu, before, entered, follow if may_be_ours else lambda _: None)

    # Every step of a port that may be ours is in the last phase, which keeps them in their order.
    title = tr("Enter and apply: {port}", port=_title(section))
    return Step(title, run, Phase.LINK if may_be_ours else Phase.CONTENT)


def _cuts_us_off(
    device: Device, held: Configuration, wanted: Configuration, ours: Sequence[str], section: str, key: str
) -> bool:
    """We could not follow such a change, so nothing would prove the write."""
    old, new = getattr(held, section), getattr(wanted, section)
    if isinstance(old, Lan):
        if key == "modbus_id" or not own_port.is_dialled(device, old):
            return False
        is_alone = (old.mask, old.mac) == (new.mask, new.mac) and is_set(old, "mask")
        return not (
            key == "ip" and is_alone and section in ours and own_port.can_follow_to(device, old, new.ip)
        )
    return key == "speed" and list(ours) == [section] and not own_port.is_on_our_line(device)


def _is_master(port: Lan | Serial) -> bool:
    return isinstance(port, Serial) and port.mode is Mode.MASTER


def _leaving(left: Sequence[Change], *, is_unlearnt: bool, is_cutting: bool) -> Iterator[str]:
    if left:
        yield tr("Left for the entry sheet, and not written: {changes}.", changes="; ".join(map(str, left)))
    if is_unlearnt:
        yield tr("The lesson has not shown how such values are entered. The longer lesson does.")
    if is_cutting:
        yield tr("A change that would cut this link can be written through another port.")


def _link_effects(
    device: Device, held: Configuration, result: Configuration, ours: Sequence[str], silenced: Sequence[str]
) -> Iterator[str]:
    for section in silenced:
        yield tr(
            "If we talk through {port}, the link will drop: a master does not answer.", port=_title(section)
        )
    here = device.endpoint
    for section in ours:
        there = own_port.endpoint_under(device, getattr(held, section), getattr(result, section))
        if there != here:
            yield tr(
                "On {port} the controller will answer at address {address}.",
                port=_title(section),
                address=own_port.spelt(there, here),
            )


def _mode_effects(held: Configuration, result: Configuration) -> Iterator[str]:
    for number, port in result.serials.items():
        if port.mode is not held.serials[number].mode:
            yield tr("Serial port {port} becomes {mode}.", port=number, mode=port.mode.value)


def _title(section: str) -> str:
    return next(spec.title for spec in fields_of(Configuration) if spec.key == section)
