"""The check list for the bench: for each activator, what gas to apply, and what must switch and when."""

from collections.abc import Iterator, Sequence

from app.core.documents.document import Block, Document, Grid, Heading, Paragraph
from app.core.files.units import format_duration
from app.core.plugins.unset import is_set
from app.drivers.fst.analyser import Analyser
from app.drivers.fst.language.causes import Claim, Output, enabled_channels, outputs, starting_channels
from app.drivers.fst.language.machine import Machine
from app.drivers.fst.numbers import spell_numbers
from app.drivers.fst.omitted import unranked_actuators
from app.drivers.fst.sentences import sentence
from app.drivers.fst.settings import ACTUATORS, CAUSES, Activator, Cause, Channel
from app.i18n import N_, tr

_HOW = N_(
    "Disconnect whatever must not run: the relays will switch. Apply test gas, or type the concentrations "
    "and fault codes in the instrument's test mode. Begin each row in clean air, with every alarm reset. "
    "Only test gas proves the sensors."
)
_OUR_READING = N_(
    "The expected results follow our reading of the manual. If the instrument does otherwise, "
    "look for a slip in the typing first."
)

# An output, and the claim on it of the activator that is being tried.
Duty = tuple[Output, Claim]


def check_list(model_title: str, settings: Analyser) -> Document:
    blocks: list[Block] = [Paragraph(tr(_HOW)), Paragraph(tr(_OUR_READING))]
    if not (is_set(settings, "channels") and is_set(settings, "activators")):
        text = tr(
            "The channels or the activators are not set, so this list does not cover the instrument's own."
        )
        blocks.append(Paragraph(text))
    if unranked := [tr(ACTUATORS[key]) for key in unranked_actuators(settings)]:
        text = tr("These keep their own priorities, and may switch too: {list}.", list=", ".join(unranked))
        blocks.append(Paragraph(text))
    driven = outputs(settings)
    blocks += _at_rest(settings, driven)
    duties = [(output, claim) for output in driven for claim in output.claims]
    for number, activator in enumerate(settings.activators, 1):
        own = [(output, claim) for output, claim in duties if claim.number == number and not output.target]
        blocks += _trial(f"{tr('Activator')} {number}", activator, own, settings)
    for output, claim in duties:
        if output.target:
            title = f"{tr('Relay-block activator')} {claim.number}"
            blocks += _trial(title, claim.activator, [(output, claim)], settings)
    return Document(tr("{model}: check list for the bench", model=model_title), blocks)


def _at_rest(settings: Analyser, driven: Sequence[Output]) -> list[Block]:
    rows = [
        (f"{tr('Channel')} {number}", f"{channel.kind.formula} {channel.kind.show(channel.kind.clean_air)}")
        for number, channel in enabled_channels(settings).items()
    ]
    rows += [
        (output.title, tr("is on") if output.rest_on else tr("is off"))
        for output in driven
        if _has_rest_state(settings, output)
    ]
    return [Heading(tr("In clean air"), 3), Grid((tr("What"), tr("Must show")), rows)] if rows else []


def _trial(title: str, activator: Activator, duties: Sequence[Duty], settings: Analyser) -> Iterator[Block]:
    if activator.cause is Cause.NONE:
        return
    yield Heading(title, 3)
    yield Paragraph(sentence(activator))
    is_known = is_set(settings, "channels")
    numbers = sorted(starting_channels(activator, settings)) if is_known else activator.channels
    delay = activator.time("start_delay")
    when = tr("after {time}", time=format_duration(delay)) if delay else tr("at once")
    rows = []
    for number in numbers:
        channel = settings.all_channels[number - 1]
        effects = "; ".join(_effects(activator, duties, settings, number))
        rows.append((str(number), _stimulus(activator, channel), effects, when, _ending(activator, channel)))
    if not rows:
        yield Paragraph(tr("It can never start, so there is nothing to try."))
        return
    if others := enabled_channels(settings).keys() - numbers:
        rows.append((spell_numbers(others), tr(CAUSES[activator.cause]), tr("it must not start"), "", ""))
    yield Grid((tr("Channel"), tr("Gas or fault"), tr("Must switch"), tr("When"), tr("It must end")), rows)


def _stimulus(activator: Activator, channel: Channel) -> str:
    if activator.cause is Cause.FAULT:
        return tr("a fault: unplug the sensor, or type a fault code")
    if not is_set(channel, f"{activator.cause}_on"):
        gas = channel.kind.formula if channel.kind.is_known else tr("the channel's gas")
        return tr(
            "{gas} above the instrument's own {threshold}", gas=gas, threshold=tr(CAUSES[activator.cause])
        )
    sensor, least = channel.kind, _just_over(activator, channel)
    # Above threshold 2 other activators start, and may take the outputs over.
    has_ceiling = activator.cause is Cause.THRESHOLD1 and channel.threshold2_on > least
    return tr(
        N_("{gas} from {over} to {most} (at {level} it must not start)")
        if has_ceiling
        else N_("{gas} {over} or more (at {level} it must not start)"),
        gas=sensor.formula,
        over=sensor.show(least),
        most=sensor.show(channel.threshold2_on),
        level=sensor.show(channel.levels(activator.cause)[0]),
    )


def _just_over(activator: Activator, channel: Channel) -> float:
    return channel.kind.value(channel.kind.count(channel.levels(activator.cause)[0]) + 1)


def _effects(activator: Activator, duties: Sequence[Duty], settings: Analyser, number: int) -> Iterator[str]:
    if not duties:
        has_unranked = unranked_actuators(settings)
        yield tr("whatever the instrument's own priorities give it") if has_unranked else tr("nothing at all")
    machine = _as_it_starts(activator, settings, number) if duties else None
    for output, claim in duties:
        running = machine.running(output) if machine else []
        if running and running[0] != claim.number:
            effect = tr("activator {number} outranks it and holds the output", number=running[0])
        else:
            effect = _movement(activator, output, settings)
            if len(running) > 1:
                effect += f" ({tr('it takes the output over from activator {number}', number=running[1])})"
        if claim.keep:
            effect += f" ({tr('kept over power loss')})"
        yield f"{output.title}: {effect}"


def _movement(activator: Activator, output: Output, settings: Analyser) -> str:
    """An activator drives its output away from the rest state."""
    if activator.pulsing:
        on, off = (format_duration(activator.time(key)) for key in ("on_time", "off_time"))
        on, off = (off, on) if output.rest_on else (on, off)
        return tr("pulses {on} on, {off} off", on=on, off=off)
    if not _has_rest_state(settings, output):
        return tr("turns on, or off if it is on at rest")
    return tr("turns off") if output.rest_on else tr("turns on")


def _as_it_starts(activator: Activator, settings: Analyser, number: int) -> Machine | None:
    """The simulation at the instant when the activator starts, if the settings tell enough for one."""
    channel = settings.all_channels[number - 1]
    machine = Machine(settings)
    if activator.cause is Cause.FAULT:
        machine.set(f"FAULT{number}", 1)
    elif is_set(channel, "threshold1_on") and is_set(channel, "threshold2_on"):
        machine.set(f"CH{number}", _just_over(activator, channel))
    else:
        return None
    machine.advance(activator.time("start_delay"))
    return machine


def _has_rest_state(settings: Analyser, output: Output) -> bool:
    return bool(output.target) or is_set(settings, "actuators", output.name.lower(), "rest_on")


def _ending(activator: Activator, channel: Channel) -> str:
    release = activator.release
    reset = tr("you press reset with the password") if release.needs_password else tr("you press reset")
    if activator.cause is Cause.FAULT:
        clear = tr("you remove the fault")
    elif is_set(channel, f"{activator.cause}_off"):
        clear = tr("the gas is below {level}", level=channel.kind.show(channel.levels(activator.cause)[1]))
    else:
        clear = tr("you remove the gas")
    if delay := activator.time("stop_delay"):
        clear += f" ({tr('with a delay of {time}', time=format_duration(delay))})"
    if release.ends_by_itself:
        text = tr("when {clear}, or when {reset}", clear=clear, reset=reset)
    elif release.needs_clearing:
        text = tr("only when {clear} and then {reset}", clear=clear, reset=reset)
    else:
        text = tr("only when {reset}", reset=reset)
    if duration := activator.time("duration"):
        text += f"; {tr('in any case after {time}', time=format_duration(duration))}"
    return text
