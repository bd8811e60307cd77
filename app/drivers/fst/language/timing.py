"""Trial runs, and their timing chart: it shows which activator holds each output."""

from collections.abc import Sequence

from app.core.documents.document import Chart
from app.core.files.units import SECOND
from app.core.language.simulation import Assignment, Trace
from app.drivers.fst.analyser import Analyser
from app.drivers.fst.language.causes import enabled_channels, outputs
from app.drivers.fst.language.machine import Machine
from app.drivers.fst.language.scenario import stimuli_of
from app.i18n import tr

_MOST_STEPS = 5000
_SHORTEST_STAGE = 10 * SECOND


class Recorder:
    """A lane for each input that moves, and one for each activator that has held an output.

    An activator's lane is up while it holds the output away from its rest state.
    """

    def __init__(self, machine: Machine) -> None:
        self.machine = machine
        self.settings = machine.settings
        titles = {}
        for number, channel in enabled_channels(self.settings).items():
            titles[f"CH{number}"] = f"{tr('Channel')} {number}, {channel.sensor}"
            titles[f"FAULT{number}"] = f"{tr('Channel')} {number}, {tr('fault')}"
        titles |= {"RESET": tr("RESET key"), "UNLOCK": tr("RESET with password"), "POWER": tr("Mains power")}
        self._inputs = {name: Trace(title) for name, title in titles.items()}
        self._lanes = {
            (name, claim.number): Trace(f"{output.title} ← {claim.number}")
            for name, output in machine.outputs.items()
            for claim in output.claims
        }

    @property
    def traces(self) -> list[Trace]:
        moving = [trace for name, trace in self._inputs.items() if set(trace.values) - {name == "POWER"}]
        return [trace.copy() for trace in (*moving, *self._lanes.values()) if trace.values != [0]]

    def sample(self) -> None:
        machine, now = self.machine, self.machine.now
        for name, trace in self._inputs.items():
            trace.add(now, float(machine.get(name)))
        holders = {name: machine.holder(output) for name, output in machine.outputs.items()}
        for (name, number), trace in self._lanes.items():
            holder = holders.get(name)
            trace.add(now, int(bool(holder and holder.claim.number == number and holder.is_driving(now))))

    def keep_last(self, count: int) -> None:
        for trace in (*self._inputs.values(), *self._lanes.values()):
            trace.keep_last(count)


def trial(settings: Analyser, stimuli: Sequence[Assignment], duration: int) -> Chart:
    """A run with very many pulses ends early, as the chart's `end` then shows."""
    machine = Machine(settings)
    recorder = Recorder(machine)
    waiting = sorted(stimuli, key=lambda stimulus: stimulus.time or 0)
    for _ in range(_MOST_STEPS):
        while waiting and (waiting[0].time or 0) <= machine.now:
            stimulus = waiting.pop(0)
            machine.set(stimulus.name, stimulus.value)
        recorder.sample()
        if machine.now >= duration:
            break
        following = (duration, machine.next_event(), *(stimulus.time for stimulus in waiting[:1]))
        machine.advance(min(filter(None, following)))
    return Chart(recorder.traces, machine.now)


def usual_trial(settings: Analyser, number: int) -> tuple[list[Assignment], int]:
    """What test gas would show on a channel: both thresholds, clean air, a reset, a fault, a reset."""
    channel, gas, fault = settings.all_channels[number - 1], f"CH{number}", f"FAULT{number}"
    sensor = channel.kind
    low, high = sorted(map(sensor.count, (channel.threshold1_on, channel.threshold2_on)))
    activators = [c.activator for output in outputs(settings) for c in output.claims if number in c.channels]
    delays = [activator.time(key) for activator in activators for key in ("start_delay", "stop_delay")]
    stage = (max(delays, default=0) // _SHORTEST_STAGE + 1) * _SHORTEST_STAGE
    steps = (
        (gas, sensor.value(max((low + high) // 2, low + 1))),
        (gas, sensor.value(high + high // 4 + 1)),
        (gas, sensor.clean_air),
        ("UNLOCK", 1),
        (fault, 1),
        (fault, 0),
        ("UNLOCK", 1),
    )
    timed = [Assignment(name, value, index * stage + stage // 2) for index, (name, value) in enumerate(steps)]
    return stimuli_of(timed), len(steps) * stage
