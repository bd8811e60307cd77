"""What drives what: the outputs, the activators that claim each, and the cause-and-effect matrix."""

from collections.abc import Sequence
from dataclasses import dataclass

from app.drivers.fst.sentences import relay_title
from app.drivers.fst.settings import ACTUATORS, CAUSES, Activator, Cause, Channel, Setup
from app.i18n import tr

EVENTS = (Cause.FAULT, Cause.THRESHOLD1, Cause.THRESHOLD2)


@dataclass(frozen=True)
class Claim:
    """An activator at one of an output's priorities. `channels` are those that can really start it."""

    number: int
    activator: Activator
    channels: frozenset[int]
    keep: bool = False


@dataclass(frozen=True)
class Output:
    """An actuator, or the relay `target` of a relay block. `name` is what `sim` calls it."""

    name: str
    title: str
    claims: Sequence[Claim]
    rest_on: bool = False
    target: tuple[int, int] | None = None


@dataclass(frozen=True)
class Effect:
    claim: Claim
    masked: bool

    def __str__(self) -> str:
        return f"({self.claim.number})" if self.masked else str(self.claim.number)


@dataclass(frozen=True)
class Row:
    """One event of one channel, and its effects on each output."""

    number: int
    channel: Channel
    cause: Cause
    effects: Sequence[Sequence[Effect]]

    @property
    def title(self) -> str:
        title = f"{self.number} {self.channel.sensor}: {tr(CAUSES[self.cause])}"
        if self.cause is Cause.FAULT:
            return title
        return f"{title} > {self.channel.kind.show(self.channel.levels(self.cause)[0])}"


def enabled_channels(settings: Setup) -> dict[int, Channel]:
    return {number: channel for number, channel in enumerate(settings.channels, 1) if channel.kind.is_known}


def starting_channels(activator: Activator, settings: Setup) -> frozenset[int]:
    return frozenset(
        number
        for number, channel in enabled_channels(settings).items()
        if activator.cause is not Cause.NONE
        and number in activator.channels
        and activator.gas in ("any", channel.sensor)
    )


def outputs(settings: Setup) -> list[Output]:
    activators = settings.all_activators

    def claim(number: int, activator: Activator, keep: bool = False) -> Claim:
        return Claim(number, activator, starting_channels(activator, settings), keep)

    own = [
        Output(
            key.upper(),
            tr(ACTUATORS[key]),
            [
                claim(item.activator, activators[item.activator - 1], item.keep)
                for item in actuator.priorities
            ],
            actuator.rest_on,
        )
        for key, actuator in settings.actuators.by_key().items()
    ]
    return own + [
        Output(f"EXT{number}", relay_title(activator), [claim(number, activator)], target=activator.target)
        for number, activator in enumerate(settings.relay_activators, 1)
        if activator.target
    ]


def matrix(settings: Setup) -> tuple[list[Output], list[Row]]:
    columns = outputs(settings)

    def effects(output: Output, number: int, channel: Channel, cause: Cause) -> list[Effect]:
        return [
            Effect(claim, masker(output, rank, number, channel) is not None)
            for rank, claim in enumerate(output.claims)
            if claim.activator.cause is cause and number in claim.channels
        ]

    return columns, [
        Row(number, channel, cause, [effects(output, number, channel, cause) for output in columns])
        for number, channel in enabled_channels(settings).items()
        for cause in EVENTS
    ]


def masker(output: Output, rank: int, number: int, channel: Channel) -> Claim | None:
    """A higher claim that runs all the while that channel `number` makes the one at `rank` run."""
    lower = output.claims[rank].activator
    for higher in output.claims[:rank]:
        starts_first = number in higher.channels and _starts_first(higher.activator, lower, channel)
        if starts_first and _ends_last(higher.activator, lower):
            return higher
    return None


def _starts_first(higher: Activator, lower: Activator, channel: Channel) -> bool:
    if higher.time("start_delay") > lower.time("start_delay"):
        return False
    if Cause.FAULT in (higher.cause, lower.cause):
        return higher.cause is lower.cause
    pairs = zip(channel.levels(higher.cause), channel.levels(lower.cause), strict=True)
    return all(own <= other for own, other in pairs)


def _ends_last(higher: Activator, lower: Activator) -> bool:
    if higher.time("duration"):
        high_end, low_end = (each.time("start_delay") + each.time("duration") for each in (higher, lower))
        if higher.cause is not lower.cause or not lower.time("duration") or high_end < low_end:
            return False
    high, low = higher.release, lower.release
    stops_sooner = higher.time("stop_delay") < lower.time("stop_delay")
    if high.ends_by_itself and (stops_sooner or not low.ends_by_itself):
        return False
    if low.needs_clearing and (stops_sooner or not high.needs_clearing):
        return False
    # The one that ends by itself is over by the time that the other can be reset.
    return high.needs_password or not low.needs_password or (high.needs_clearing and low.ends_by_itself)
