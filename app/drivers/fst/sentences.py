"""An activator in words."""

from app.core.files.units import format_duration
from app.drivers.fst.numbers import spell_numbers
from app.drivers.fst.settings import TIMES, Activator, Cause, RelayActivator, Release
from app.i18n import N_, tr

_CAUSES = {
    Cause.FAULT: (N_("A fault"), N_("A fault of a {gas} sensor")),
    Cause.THRESHOLD1: (N_("Any gas over threshold 1"), N_("{gas} over threshold 1")),
    Cause.THRESHOLD2: (N_("Any gas over threshold 2"), N_("{gas} over threshold 2")),
}


def sentence(activator: Activator) -> str:
    if activator.cause is Cause.NONE:
        return tr("not used")
    time = {key: format_duration(activator.time(key)) for key in TIMES}
    clauses = [tr("after {time}", time=time["start_delay"])] if activator.time("start_delay") else []
    if activator.pulsing:
        clauses.append(tr("pulse {on} on and {off} off", on=time["on_time"], off=time["off_time"]))
    else:
        clauses.append(tr("hold steadily"))
    clauses.append(_ending(activator))
    if activator.time("duration"):
        clauses.append(tr("but for {time} at most", time=time["duration"]))
    return f"{_cause(activator)}: {', '.join(clauses)}"


def relay_title(activator: RelayActivator) -> str:
    return tr("Block {block}, relay {relay}", block=activator.block, relay=activator.relay)


def _cause(activator: Activator) -> str:
    event = tr(_CAUSES[activator.cause][activator.gas != "any"], gas=activator.gas)
    places = (N_("{event} on no channel"), N_("{event} on channel {list}"), N_("{event} on channels {list}"))
    return tr(places[min(len(activator.channels), 2)], event=event, list=spell_numbers(activator.channels))


def _ending(activator: Activator) -> str:
    release: Release = activator.release
    reset = tr("reset is pressed with the password") if release.needs_password else tr("reset is pressed")
    is_fault = activator.cause is Cause.FAULT
    if delay := activator.time("stop_delay"):
        text = (
            N_("the fault has been gone for {time}") if is_fault else N_("the gas has been clear for {time}")
        )
        clear = tr(text, time=format_duration(delay))
    else:
        clear = tr("the fault is gone") if is_fault else tr("the gas clears")
    if release.ends_by_itself:
        return tr("until {clear} or {reset}", clear=clear, reset=reset)
    if release.needs_clearing:
        return tr("until {clear} and {reset}", clear=clear, reset=reset)
    return tr("until {reset}", reset=reset)
