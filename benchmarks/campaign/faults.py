"""What goes wrong during one command, and how it is drawn."""

import math
from dataclasses import dataclass, fields, replace
from enum import Enum
from random import Random

# The product's default reply timeout, in seconds.
TIMEOUT = 0.5


class Mishap(Enum):
    """It happens once, at one request."""

    STALL = "the device stalls, then answers all that it was asked, in order"
    CUT = "the port fails"
    DEATH = "the device falls silent"
    POWER_LOSS = "the power fails"


class Meddling(Enum):
    """It happens while the plan is shown."""

    CHANGE = "someone else writes to the device"
    TWIN = "the cable goes to a twin with another serial number"


@dataclass(frozen=True)
class Faults:
    """Shares are of requests, from 0 to 1. Times are in seconds."""

    silence: float = 0
    corruption: float = 0
    noise: float = 0
    power_loss: float = 0
    late: float = 0
    late_by: float = 0
    fragments: bool = False
    # The device works on one request at a time, for this long.
    turnaround: float = 0.002
    # Each reply then spends this long on its way, as through a modem.
    latency: float = 0
    mishap: Mishap | None = None
    # The requests that pass before the mishap: from the start, or from the first that changes the device.
    after: int = 0
    once_changed: bool = False
    stall: float = 0

    def __str__(self) -> str:
        unusual = {f.name: value for f in fields(self) if (value := getattr(self, f.name)) != f.default}
        return ", ".join(f"{name} {_spell(value)}" for name, value in unusual.items()) or "a clean line"


CLEAN = Faults()


def draw(chance: Random, requests: int) -> Faults:
    """`requests` is about how many the command makes, so that long and short ones both sometimes pass."""
    faults = replace(CLEAN, turnaround=_any_scale(chance, 0.001, 0.1))
    kinds = (_noisy, _stalling, _late, _interrupted)
    for add in chance.choices(kinds, (3, 3, 1, 4), k=chance.choice((1, 1, 2))):
        faults = add(faults, chance, requests)
    return faults


def _noisy(faults: Faults, chance: Random, requests: int) -> Faults:
    def share(most_times: int) -> float:
        return min(0.4, chance.choice([0, chance.uniform(0, most_times / requests)]))

    return replace(
        faults,
        silence=share(6),
        corruption=share(10),
        noise=share(30),
        power_loss=share(2),
        late=share(4),
        late_by=TIMEOUT * _any_scale(chance, 1, 10),
        fragments=chance.random() < 0.2,
    )


def _stalling(faults: Faults, chance: Random, requests: int) -> Faults:
    """Stalls that end during the retries are the treacherous ones, so they get half of the draws."""
    timeouts = chance.choice([chance.uniform(1, 7), _any_scale(chance, 0.5, 1000)])
    return replace(_somewhere(faults, chance, requests), mishap=Mishap.STALL, stall=TIMEOUT * timeouts)


def _late(faults: Faults, chance: Random, requests: int) -> Faults:
    delay = TIMEOUT * _any_scale(chance, 0.5, 8)
    return replace(faults, turnaround=delay) if chance.random() < 0.5 else replace(faults, latency=delay)


def _interrupted(faults: Faults, chance: Random, requests: int) -> Faults:
    mishap = chance.choice((Mishap.CUT, Mishap.CUT, Mishap.DEATH, Mishap.POWER_LOSS))
    return replace(_somewhere(faults, chance, requests), mishap=mishap)


def _somewhere(faults: Faults, chance: Random, requests: int) -> Faults:
    """Most requests only read, so half of the mishaps are aimed at the few that write."""
    if chance.random() < 0.5:
        return replace(faults, once_changed=True, after=chance.choice((0, 0, 1, 1, 2, 3, 5)))
    return replace(faults, once_changed=False, after=chance.randrange(requests))


def _any_scale(chance: Random, least: float, most: float) -> float:
    return math.exp(chance.uniform(math.log(least), math.log(most)))


def _spell(value: object) -> str:
    if isinstance(value, Enum):
        return value.name.lower()
    return f"{value:.3g}" if isinstance(value, float) else str(value)
