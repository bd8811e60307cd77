"""What becomes of the parts of an analyser's lists that its settings omit."""

from app.core.plugins.unset import is_set, laid_over
from app.drivers.fst.settings import (
    ACTIVATOR_COUNT,
    ACTUATORS,
    LEVELS,
    Activator,
    Channel,
    Setup,
    trimmed,
)


def unranked_actuators(settings: Setup) -> list[str]:
    """The keys of those that keep the device's own priorities."""
    return [key for key in ACTUATORS if not is_set(settings, "actuators", key, "priorities")]


def spared_activators(settings: Setup) -> set[int]:
    """The numbers after the list's end that an unranked actuator may need. Blanking them would silence it.

    An empty list can only mean to blank them all.
    """
    if not (settings.activators and unranked_actuators(settings)):
        return set()
    ranked = {item.activator for each in settings.actuators.by_key().values() for item in each.priorities}
    return set(range(len(settings.activators) + 1, ACTIVATOR_COUNT + 1)) - ranked


def completed_activators(held: Setup, wanted: Setup) -> tuple[Activator, ...]:
    if not is_set(wanted, "activators"):
        return held.activators
    actuators = held.actuators.by_key()
    needed = {item.activator for key in unranked_actuators(wanted) for item in actuators[key].priorities}
    kept = needed & spared_activators(wanted)
    pairs = enumerate(zip(held.all_activators, wanted.all_activators, strict=True), 1)
    return trimmed([old if number in kept else new for number, (old, new) in pairs], Activator())


def completed_channel(old: Channel, new: Channel) -> Channel:
    """The device holds a level as digits, and a change of sensor type does not touch them."""
    if not is_set(new, "sensor"):
        return new
    if new.sensor == old.sensor:
        return laid_over(old, new)
    counts = {key: old.kind.count(getattr(old, key)) for key in LEVELS if not is_set(new, key)}
    # A channel can always be turned off. For one that is on, the checks refuse digits that do not fit.
    return new.model_copy(
        update={key: new.kind.value(min(count, new.kind.limit)) for key, count in counts.items()}
    )
