"""Comparing two images, and the plan that turns one into the other."""

import zlib
from collections.abc import Iterator
from functools import partial

from app.core.plugins.device import Device
from app.core.plugins.model import START
from app.core.plugins.plan import Change, Phase, Plan, Step
from app.drivers.mlk import HELD_SWAPPED, THEN_START, ByteOrder, actions, driver, protocol, provisional
from app.drivers.mlk.byte_order import Order, order_of
from app.drivers.mlk.protocol import DEBUG, ERASED, SCLP, SCLP_AT_POWER_ON, Mode
from app.drivers.mlk.settings import Setup
from app.errors import WayOn
from app.i18n import N_, tr

ORDER_TITLES = {ByteOrder.LOW: N_("low byte first"), ByteOrder.HIGH: N_("high byte first")}
_THEN_START = WayOn(N_("Start"), N_("Start it afterwards, or add --start."), action=START)
_HELD_IS_SOUND = WayOn(hint=N_("If the held program is sound, leave out --held-swapped."))
_OPEN_THE_SETUP = WayOn(N_("Open the setup"), page="setup")
_OTHER_ORDER = {
    ByteOrder.LOW: WayOn(hint=N_("Add --byte-order high.")),
    ByteOrder.HIGH: WayOn(hint=N_("Add --byte-order low.")),
}
_HELD_IS_SWAPPED = WayOn(
    N_("The held program never worked"),
    N_("If the held program never worked and is itself swapped, add --held-swapped."),
    option=HELD_SWAPPED.name,
)


def changes(held: bytes, wanted: bytes, setup: Setup) -> list[Change]:
    """What lies beyond the wanted image does not count."""
    if held.startswith(wanted):
        return []
    differing = [at for at, byte in enumerate(wanted) if held[at : at + 1] != bytes((byte,))]
    at = differing[0] // 2
    old, new = (protocol.to_registers(data[2 * at : 2 * at + 2], setup.order) for data in (held, wanted))
    subject = tr(
        "First difference, at register 0x{register:04X} (byte {offset} of the file)",
        register=setup.start + at,
        offset=differing[0],
    )
    found = [
        Change(subject, f"0x{old[0]:04X}" if old else "—", f"0x{new[0]:04X}"),
        Change(
            tr("Image, with {count} bytes that differ", count=len(differing)),
            describe(held),
            describe(wanted),
        ),
    ]
    if protocol.swapped(held).startswith(wanted):
        other = _other(setup.order)
        subject = tr("It matches in the other byte order ({order})", order=other)
        found.append(Change(subject, tr(ORDER_TITLES[other]), tr(ORDER_TITLES[setup.order])))
    return found


def describe(image: bytes) -> str:
    if not image.strip(ERASED):
        return tr("erased")
    text = tr("{size} bytes, CRC-32 0x{checksum:08X}", size=len(image), checksum=zlib.crc32(image))
    return f"{text} ({tr('for the emulator only')})" if provisional.is_ours(image) else text


def plan(device: Device, held: bytes, wanted: bytes) -> Plan:
    setup = Setup.of(device.options)
    if blocker := driver.boot_loader_blocker(device) or _misfit(wanted, setup):
        return Plan(blocker=blocker, ways=[_OPEN_THE_SETUP])
    order = Order.UNPROVEN if provisional.is_ours(held) else order_of(held, wanted)
    is_held_swapped = HELD_SWAPPED.of(device.options)
    if not provisional.is_ours(wanted) and (refusal := _if_swapped(order, setup, is_held_swapped)):
        return refusal
    steps, effects = _blocks(held, wanted, setup), list[str]()
    starts = THEN_START.of(device.options)
    if steps:
        steps.insert(0, Step(tr("Halt the logic"), driver.halt, leaves=tr("The logic is stopped.")))
        if Mode.of(driver.read_register(device, SCLP)) is Mode.RUNNING:
            effects.append(tr("The logic will halt, and the relays will stay as they are."))
    if (steps or starts) and not provisional.is_ours(wanted):
        effects.append(_order_note(order))
    if starts:
        effects.append(tr("After the read-back, the program is started, and it will start at power-on too."))
    elif steps:
        effects.append(tr("The program is left stopped."))
    if steps:
        effects += _transfer_notes(device, setup)
    if starts:
        steps.append(Step(tr("Start"), driver.start, Phase.VERIFIED))
    if not steps:
        return Plan()
    effects.append(actions.breakpoint_note(driver.read_register(device, DEBUG)))
    return Plan(steps, effects, ways=[] if starts else [_THEN_START])


def _if_swapped(order: Order, setup: Setup, is_held_swapped: bool) -> Plan | None:
    ways = [_OPEN_THE_SETUP, _OTHER_ORDER[setup.order]]
    if order is Order.SAME and is_held_swapped:
        blocker = tr(
            "The held program is said to be swapped, and this one would go in the same order. "
            "Change the byte order."
        )
        return Plan(blocker=blocker, ways=[*ways, _HELD_IS_SOUND])
    if order is Order.SWAPPED and not is_held_swapped:
        blocker = tr(
            "The program that the controller holds shows that it takes an image {other}, and the setup says "
            "{order}. Written so, the code would be swapped, though it would read back as equal.",
            other=tr(ORDER_TITLES[_other(setup.order)]),
            order=tr(ORDER_TITLES[setup.order]),
        )
        return Plan(blocker=blocker, ways=[*ways, _HELD_IS_SWAPPED])
    return None


def _other(order: ByteOrder) -> ByteOrder:
    return ByteOrder.HIGH if order is ByteOrder.LOW else ByteOrder.LOW


def _order_note(order: Order) -> str:
    if order is Order.SAME:
        return tr("The held program has the same byte order. If that program has worked, the order is right.")
    return tr(
        "The byte order is unproven: the controller holds no working program that shows it, "
        "and the read-back cannot. Disconnect the loads for the first start."
    )


def _transfer_notes(device: Device, setup: Setup) -> Iterator[str]:
    if Mode.of(driver.read_register(device, SCLP_AT_POWER_ON)) is Mode.RUNNING:
        yield tr("The controller may start by itself at power-on, so keep the power on until the end.")
    yield tr(
        "The image goes to register 0x{start:04X}, in blocks of {block} registers, {order}.",
        start=setup.start,
        block=setup.write_block,
        order=tr(ORDER_TITLES[setup.order]),
    )


def _misfit(wanted: bytes, setup: Setup) -> str:
    limit = min(setup.capacity, setup.size or setup.capacity)
    if len(wanted) > limit:
        return tr("The image takes {size} bytes, and only {limit} fit.", size=len(wanted), limit=limit)
    return ""


def _blocks(held: bytes, wanted: bytes, setup: Setup) -> list[Step]:
    steps = []
    for at in range(0, len(wanted), 2 * setup.write_block):
        data = wanted[at : at + 2 * setup.write_block]
        if not held.startswith(data, at):
            register, values = setup.start + at // 2, protocol.to_registers(data, setup.order)
            title = f"0x{register:04X}…0x{register + len(values) - 1:04X}"
            steps.append(Step(title, partial(driver.write_block, register=register, values=values)))
    return steps
