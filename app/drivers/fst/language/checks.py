"""The gaps in an analyser's logic. What cannot work is an error, and what may be meant is a warning.

A check that needs what is unset waits until the settings are completed from the device.
"""

from collections.abc import Iterable, Iterator, Sequence

from app.core.files.diagnostics import Diagnostic, KeyPath, Severity
from app.core.plugins.entry import DeviceEntry
from app.core.plugins.unset import is_set, titles_along
from app.drivers.fst import RELAY_BLOCK
from app.drivers.fst.language.causes import EVENTS, enabled_channels, masker, outputs, starting_channels
from app.drivers.fst.numbers import spell_numbers
from app.drivers.fst.omitted import completed_activators, unranked_actuators
from app.drivers.fst.sensors import OFF
from app.drivers.fst.sentences import relay_title
from app.drivers.fst.settings import (
    ACTIVATOR_COUNT,
    ACTUATORS,
    CAUSES,
    THRESHOLDS,
    Activator,
    Cause,
    Channel,
    Setup,
    padded,
)
from app.i18n import tr

_ALARM_SIGNALS = ("buzzer", "led1", "led2", "ledfault")


def findings(settings: Setup) -> Iterator[Diagnostic]:
    for check in (_levels, _clean_air, _unheeded_events, _activators, _priorities, _relay_activators):
        yield from check(settings)


def findings_over(held: Setup, wanted: Setup) -> Iterator[Diagnostic]:
    """What shows only against the device's own settings."""
    for number, channel in enabled_channels(wanted).items():
        if channel.sensor != (old := held.all_channels[number - 1]).sensor:
            yield from _other_sensor(number, old, channel)
    new = padded(completed_activators(held, wanted), ACTIVATOR_COUNT, Activator())
    changed = {number for number, old in enumerate(held.all_activators, 1) if old != new[number - 1]}
    for key in unranked_actuators(wanted):
        if numbers := changed & {item.activator for item in held.actuators.by_key()[key].priorities}:
            message = tr(
                "{actuator} keeps its priorities, and will follow activators that change: {list}.",
                actuator=tr(ACTUATORS[key]),
                list=spell_numbers(numbers),
            )
            yield _warning("SHARED", message, "activators")


def _other_sensor(number: int, old: Channel, new: Channel) -> Iterator[Diagnostic]:
    """The old levels are in other units. A wrong threshold is a missed alarm, so those cannot stay."""
    if missing := [key for key in THRESHOLDS if not is_set(new, key)]:
        message = tr(
            "Channel {number} gets another sensor type, so it needs all its thresholds. Not set: {keys}.",
            number=number,
            keys=", ".join(titles_along(Channel, (key,))[0] for key in missing),
        )
        yield Diagnostic("THRESHOLDS", message, key=("channels", number - 1, missing[0]))
    if is_set(new, "calibration"):
        return
    digits, key = old.kind.count(old.calibration), ("channels", number - 1, "calibration")
    if digits > new.kind.limit:
        message = tr(
            "Channel {number} gets another sensor type, which cannot keep the calibration {old}. Set one.",
            number=number,
            old=old.kind.show(old.calibration),
        )
        yield Diagnostic("CALIBRATION", message, key=key)
    else:
        message = tr(
            "Channel {number} gets another sensor type and keeps the digits of its calibration, "
            "which then mean {new}. Calibrate the sensor, and enter its mixture.",
            number=number,
            new=new.kind.show(new.kind.value(digits)),
        )
        yield _warning("CALIBRATION", message, *key)


def findings_among(
    settings: Setup, neighbours: Sequence[DeviceEntry], analysers: Iterable[tuple[DeviceEntry, Setup]]
) -> Iterator[Diagnostic]:
    """What only the other devices on the line can show. `analysers` are the analysers among them."""
    blocks = {
        RELAY_BLOCK.checked_address(entry.address) for entry in neighbours if entry.model == RELAY_BLOCK.id
    }
    rivals = {
        activator.target: entry.name
        for entry, other in (analysers if settings.relay_activators else ())
        for activator in other.relay_activators
    }
    for index, activator in enumerate(settings.relay_activators):
        if activator.target and activator.block not in blocks:
            message = tr("This line has no relay block at address {address}.", address=activator.block)
            yield _warning("NO-BLOCK", message, "relay_activators", index, "block")
        if activator.target and activator.target in rivals:
            message = tr(
                "{relay}: “{name}” drives it too, and either can turn it off under the other.",
                relay=relay_title(activator),
                name=rivals[activator.target],
            )
            yield _warning("RELAY-TWICE", message, "relay_activators", index, "relay")


def _warning(code: str, message: str, *key: str | int) -> Diagnostic:
    return Diagnostic(code, message, severity=Severity.WARNING, key=key)


def _levels(settings: Setup) -> Iterator[Diagnostic]:
    for index, channel in enumerate(settings.channels):
        sensor = channel.kind
        if channel.model_fields_set and not is_set(channel, "sensor"):
            message = tr("Name the sensor type, or the channel would be turned off.")
            yield Diagnostic("SENSOR", message, key=("channels", index, "sensor"))
        if not sensor.is_known:
            if sensor is not OFF:
                message = tr("This sensor type is reserved, so the channel is off.")
                yield _warning("SENSOR", message, "channels", index, "sensor")
            continue
        for cause in (Cause.THRESHOLD1, Cause.THRESHOLD2):
            on, off = channel.levels(cause)
            key = ("channels", index, f"{cause}_off")
            if not is_set(channel, f"{cause}_off"):
                continue
            if is_set(channel, f"{cause}_on") and off >= on:
                message = tr(
                    "The off level, {off}, must be below the on level, {on}.",
                    off=sensor.show(off),
                    on=sensor.show(on),
                )
                yield Diagnostic("OFF-LEVEL", message, key=key)
            elif not off:
                yield _warning(
                    "OFF-LEVEL", tr("No concentration is below 0, so this alarm never clears."), *key
                )
        if is_set(channel, "threshold2_on") and channel.threshold2_on < channel.threshold1_on:
            yield _warning(
                "ORDER", tr("Threshold 2 is below threshold 1."), "channels", index, "threshold2_on"
            )


def _clean_air(settings: Setup) -> Iterator[Diagnostic]:
    for number, channel in enabled_channels(settings).items():
        for cause in (Cause.THRESHOLD1, Cause.THRESHOLD2):
            yield from _in_clean_air(channel, cause, ("channels", number - 1))
    for key in _ALARM_SIGNALS:
        if settings.actuators.by_key()[key].rest_on:
            message = tr(
                "{actuator} is on at rest: it signals in clean air, and an alarm turns it off.",
                actuator=tr(ACTUATORS[key]),
            )
            yield _warning("CLEAN-AIR", message, "actuators", key, "rest_on")


def _in_clean_air(channel: Channel, cause: Cause, key: KeyPath) -> Iterator[Diagnostic]:
    sensor, (on, off) = channel.kind, channel.levels(cause)
    air = sensor.show(sensor.clean_air)
    if not sensor.clean_air:
        # With an off level too, `_levels` has an error for it.
        if is_set(channel, f"{cause}_on") and not on and not is_set(channel, f"{cause}_off"):
            message = tr("At 0 the least drift of the sensor gives an alarm in clean air.")
            yield _warning("CLEAN-AIR", message, *key, f"{cause}_on")
    elif is_set(channel, f"{cause}_on") and on <= sensor.clean_air:
        message = tr(
            "This is an alarm in clean air, which has {air} of {gas}. As we read the manual, every threshold "
            "is passed upwards, so none warns of too little. Try it in the instrument's test mode.",
            air=air,
            gas=sensor.formula,
        )
        yield _warning("CLEAN-AIR", message, *key, f"{cause}_on")
    elif 0 < off <= sensor.clean_air:
        message = tr(
            "This alarm does not clear in clean air, which has {air} of {gas}.", air=air, gas=sensor.formula
        )
        yield _warning("CLEAN-AIR", message, *key, f"{cause}_off")


def _unheeded_events(settings: Setup) -> Iterator[Diagnostic]:
    if not (
        is_set(settings, "activators")
        and is_set(settings, "relay_activators")
        and not unranked_actuators(settings)
    ):
        return
    claims = [claim for output in outputs(settings) for claim in output.claims]
    heeded = {(number, claim.activator.cause) for claim in claims for number in claim.channels}
    for number in enabled_channels(settings):
        if events := [tr(CAUSES[cause]) for cause in EVENTS if (number, cause) not in heeded]:
            message = tr(
                "Channel {number} drives nothing on: {events}.", number=number, events=", ".join(events)
            )
            yield _warning("NO-EFFECT", message, "channels", number - 1, "sensor")


def _activators(settings: Setup) -> Iterator[Diagnostic]:
    used = {
        item.activator for actuator in settings.actuators.by_key().values() for item in actuator.priorities
    }
    for index, activator in enumerate(settings.activators):
        if activator.cause is not Cause.NONE:
            yield from _activator(activator, settings, ("activators", index))
            if index + 1 not in used and not unranked_actuators(settings):
                message = tr("Activator {number} is in no actuator's priorities.", number=index + 1)
                yield _warning("UNUSED", message, "activators", index)


def _activator(activator: Activator, settings: Setup, key: KeyPath) -> Iterator[Diagnostic]:
    if activator.cause is Cause.NONE:
        yield _warning("NEVER", tr("It can never start: it has no start condition."), *key, "cause")
    elif is_set(settings, "channels") and not starting_channels(activator, settings):
        if enabled_channels(settings).keys() & activator.channels:
            message = tr("It can never start: none of its channels measures {gas}.", gas=activator.gas)
            yield _warning("NEVER", message, *key, "gas")
        else:
            yield _warning("NEVER", tr("It can never start: none of its channels is on."), *key, "channels")
    for name in ("on_time", "off_time"):
        if activator.pulsing and not activator.time(name):
            yield Diagnostic("PULSE", tr("A pulse cannot have a time of zero."), key=(*key, name))


def _priorities(settings: Setup) -> Iterator[Diagnostic]:
    if not is_set(settings, "activators"):
        return
    channels = enabled_channels(settings)
    for output in outputs(settings):
        for rank, claim in enumerate(() if output.target else output.claims):
            key = ("actuators", output.name.lower(), "priorities", rank)
            maskers = [masker(output, rank, number, channels[number]) for number in claim.channels]
            if claim.activator.cause is Cause.NONE:
                message = tr("Activator {number} has no start condition.", number=claim.number)
                yield _warning("NEVER", f"{output.title}: {message}", *key)
            elif maskers and all(maskers):
                message = tr(
                    "Activator {number} is masked: whenever it runs, so does a higher one ({higher}).",
                    number=claim.number,
                    higher=spell_numbers(higher.number for higher in maskers if higher),
                )
                yield _warning("MASKED", f"{output.title}: {message}", *key)


def _relay_activators(settings: Setup) -> Iterator[Diagnostic]:
    first: dict[tuple[int, int], int] = {}
    for index, activator in enumerate(settings.relay_activators):
        key = ("relay_activators", index)
        if activator.target:
            yield from _activator(activator, settings, key)
            if (owner := first.setdefault(activator.target, index)) != index:
                message = tr(
                    "{relay}: relay-block activator {number} drives it already.",
                    relay=relay_title(activator),
                    number=owner + 1,
                )
                yield Diagnostic("RELAY-TWICE", message, key=(*key, "relay"))
        elif activator.cause is not Cause.NONE:
            message = tr("It drives nothing until it has both a block and a relay.")
            yield _warning("NO-BLOCK", message, *key, "relay" if activator.block else "block")
