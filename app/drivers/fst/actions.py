"""An analyser's and a relay block's own commands, as the window and the command line offer them."""

from app.core.plugins.device import Device
from app.core.plugins.identity import Reading
from app.drivers.fst import CHANNEL, RELAY, RELAYS, driver, status
from app.drivers.fst.numbers import parse_numbers, spell_numbers
from app.drivers.fst.status import RelayStatus, Trouble, in_words
from app.i18n import tr


def errors_reading(errors: tuple[Trouble, ...]) -> Reading:
    return Reading("errors", tr("Device errors"), [error.key for error in errors], in_words(errors) or "—")


def analyser_status(device: Device) -> list[Reading]:
    state = driver.read_analyser(device)
    channels = [channel.plain() for channel in state.channels]
    lines = [
        f"{channel.reading}, {channel.condition}" if channel.is_active else channel.condition
        for channel in state.channels
    ]
    # The JSON has one key for all the channels, so each of their lines carries the whole list.
    return [
        errors_reading(state.errors),
        *(Reading("channels", f"{tr('Channel')} {n}", channels, line) for n, line in enumerate(lines, 1)),
    ]


def relay_block_status(device: Device) -> list[Reading]:
    state = driver.read_relays(device)
    switchers = dict(zip(status.RELAYS, state.switched_by, strict=True))
    relays = [{"relay": n, "on": n in state.on, "switched_by": address} for n, address in switchers.items()]
    return [
        errors_reading(state.errors),
        Reading("relays", tr("Relays on"), relays, spell_numbers(state.on)),
        Reading(
            "switched_by",
            tr("Switched by"),
            list(state.switched_by),
            ", ".join(f"{n} ← {address}" for n, address in switchers.items() if address) or "—",
        ),
    ]


def reinit(device: Device) -> str:
    channel = CHANNEL.of(device.options)
    driver.reinitialise(device, channel)
    if channel:
        return tr("Channel {number} is starting again.", number=channel)
    return tr("The device is starting again.")


def relay_on(device: Device) -> str:
    return _relays_now(driver.switch_relay(device, RELAY.of(device.options), True))


def relay_off(device: Device) -> str:
    return _relays_now(driver.switch_relay(device, RELAY.of(device.options), False))


def relays(device: Device) -> str:
    return _relays_now(
        driver.set_relays(device, parse_numbers(RELAYS.of(device.options) or "", status.RELAYS))
    )


def _relays_now(state: RelayStatus) -> str:
    return f"{tr('Relays on')}: {spell_numbers(state.on)}"
