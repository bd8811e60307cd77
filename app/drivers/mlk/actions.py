"""Starting, stopping and stepping, as the window and the command line offer them."""

from app.core.plugins.device import Device
from app.core.plugins.identity import Reading
from app.drivers.mlk import (
    BREAKPOINT,
    OPEN_THE_PANEL,
    STEPS,
    TERMINALS,
    WAIT,
    driver,
    protocol,
    provisional,
    vendor_listing,
)
from app.drivers.mlk.protocol import BIT_TITLES, SCLP, Mode
from app.errors import NaladkaError, Refused, WayOn
from app.i18n import N_, tr
from app.link.modbus.tables import Table

_OPEN_THE_LISTING = WayOn(
    N_("Open the program"), N_("“naladka st-listing” prints the listing."), page="program"
)


def status(device: Device) -> list[Reading]:
    state, terminals = driver.read_live_state(device), TERMINALS[device.model.id]
    inputs, relays = _numbers(state.inputs, terminals.inputs), _numbers(state.relays, terminals.relays)
    mode = Mode.of(state.sclp)
    return [
        Reading("state", tr("State"), mode.name.lower(), tr(mode.value)),
        Reading("sclp", tr("Control register"), state.sclp, describe_sclp(state.sclp)),
        Reading(
            "sclp_bits", "", [bit.name.lower() for bit in BIT_TITLES if state.sclp & bit and bit.name], ""
        ),
        Reading("debug", "DEBUG", state.debug, f"{state.debug} (0x{state.debug:04X})"),
        Reading("inputs", tr("Inputs that are on"), inputs, ", ".join(map(str, inputs)) or "—"),
        Reading("relays", tr("Relays that are on"), relays, ", ".join(map(str, relays)) or "—"),
        Reading("analog", tr("Analogue input"), state.analog, str(state.analog)),
    ]


def describe_sclp(sclp: int) -> str:
    titles = {int(bit): tr(title) for bit, title in BIT_TITLES.items()}
    bits = [titles.get(1 << bit) or tr("bit {number}", number=bit) for bit in range(16) if sclp >> bit & 1]
    return f"{sclp} ({', '.join(bits)})" if bits else "0"


def breakpoint_note(debug: int) -> str:
    if debug:
        return tr("A breakpoint is set at {address}, so the program may halt there.", address=debug)
    return tr("No breakpoint is set.")


def start(device: Device) -> str:
    _require_firmware(device)
    driver.start(device)
    debug = driver.read_register(device, protocol.DEBUG)
    return " ".join(filter(None, [_state(device), breakpoint_note(debug) if debug else ""]))


def stop(device: Device) -> str:
    driver.stop(device)
    return _state(device)


def restart(device: Device) -> str:
    _require_firmware(device)
    driver.restart(device)
    return _state(device)


def step(device: Device) -> str:
    _require_firmware(device)
    with driver.debugging(device):
        for _ in device.job.each(range(STEPS.of(device.options))):
            driver.step(device)
        seen = _snapshot(device)
    return _outcome(device, tr("Instructions executed: {count}.", count=STEPS.of(device.options)), seen)


def run_to(device: Device) -> str:
    _require_firmware(device)
    address = BREAKPOINT.of(device.options)
    _require_instruction_at(device, address)
    with driver.debugging(device):
        is_there = driver.run_to(device, address, WAIT.of(device.options))
        seen = _snapshot(device)
    if is_there:
        return _outcome(device, tr("The program came to address {address}.", address=address), seen)
    headline = tr("The controller did not report coming to address {address}.", address=address)
    if not device.emulated:
        headline += " " + tr("Only the vendor's listing has the addresses of a real controller.")
    raise NaladkaError(_outcome(device, headline, seen)).offering(_OPEN_THE_LISTING)


def _require_firmware(device: Device) -> None:
    if blocker := driver.boot_loader_blocker(device):
        raise Refused(blocker).offering(OPEN_THE_PANEL)


def _require_instruction_at(device: Device, address: int) -> None:
    """With a breakpoint that it never comes to, a stopped program would drive the relays for nothing."""
    if device.emulated or not vendor_listing.is_at_hand():
        return
    addresses = vendor_listing.addresses_in(driver.read_image(device, b""))
    if addresses and address not in addresses:
        nearest = sorted(sorted(addresses, key=lambda other: abs(other - address))[:2])
        message = tr(
            "In the vendor's listing of the held program, no instruction begins at {address}. "
            "Nearest: {nearest}.",
            address=address,
            nearest=", ".join(map(str, nearest)),
        )
        raise Refused(message).offering(_OPEN_THE_LISTING)


def _snapshot(device: Device) -> list[str]:
    return [f"{reading.title}: {reading.text}" for reading in status(device)[1:] if reading.title]


def _outcome(device: Device, headline: str, seen: list[str]) -> str:
    return "\n".join(
        [headline, *seen, f"{tr('The breakpoint and the run mode are back as they were.')} {_state(device)}"]
    )


def _state(device: Device) -> str:
    sclp = driver.read_register(device, SCLP)
    text = tr(Mode.of(sclp).value)
    if device.emulated and Mode.of(sclp) is Mode.RUNNING:
        head = device.modbus.read(Table.HR, protocol.IMAGE, len(provisional.MAGIC) // 2)
        if not provisional.is_ours(protocol.to_bytes(head)):
            text += " " + tr("The emulator cannot run this image: it runs only what Naladka compiled.")
    return text


def _numbers(bits: int, count: int) -> list[int]:
    return [number + 1 for number in range(count) if bits >> number & 1]
