"""How good a line is: a few hundred reads of one device, and the likely cause of what went wrong."""

import contextlib
import statistics
from collections.abc import Sequence
from dataclasses import dataclass, fields, replace

from app.core.files.units import format_number
from app.core.plugins.device import Device
from app.core.plugins.identity import Reading
from app.errors import DamagedReply, DeviceError, NoReply
from app.i18n import N_, tr
from app.workflows.line.witness import Exchange, Witness

READS = 300

_HOPELESS_AFTER = 10
_NEAR_THE_TIMEOUT = 0.7

_CAUSES = {
    "silence": N_("Nothing answers. Check the power, the wires A and B, the address and the line settings."),
    "garbage": N_(
        "Only garbage comes back: a wrong speed or parity, A and B swapped, or two devices on one address."
    ),
    "twins": N_("Two devices answer at this address."),
    "talkers": N_("Someone else talks on this line, and our frames may collide with theirs."),
    "damage": N_(
        "Replies get damaged. Check the terminators, the shield and the common wire, or lower the speed."
    ),
    "slow": N_("Replies come close to the timeout. Raise it."),
    "loss": N_("Requests get lost with no noise to be seen: a loose contact, or a device that is busy."),
    "noise": N_("Stray bytes come between frames. The line probably lacks its bias resistors."),
    "echo": N_("The adapter echoes what it sends. Naladka allows for that, but other programs may not."),
}


@dataclass(frozen=True)
class LineReport:
    exchanges: Sequence[Exchange]
    timeout: float

    @property
    def times(self) -> list[float]:
        return [one.seconds for one in self.exchanges if one.seconds is not None]

    @property
    def is_sound(self) -> bool:
        return set(self.causes) <= {"echo"}

    @property
    def causes(self) -> list[str]:
        """The keys of `_CAUSES` that apply, the gravest first."""
        all_, times = self.exchanges, self.times
        lost = [one for one in all_ if one.seconds is None]
        is_damaged = any(one.stray for one in lost)
        is_slow = max(times, default=0) > _NEAR_THE_TIMEOUT * self.timeout
        signs = {
            "silence": not times and not is_damaged,
            "garbage": not times and is_damaged,
            "twins": 2 * sum(one.answered_twice for one in all_) > len(times),
            "talkers": any(one.others_spoke for one in all_),
            "damage": times and is_damaged,
            "slow": is_slow,
            "loss": times and lost and not is_damaged and not is_slow,
            "noise": any(one.stray for one in all_) and not is_damaged,
            "echo": any(one.echoed for one in all_),
        }
        return [cause for cause, applies in signs.items() if applies]

    @property
    def advice(self) -> list[str]:
        return [tr(_CAUSES[cause]) for cause in self.causes] or [tr("The line is sound.")]

    def readings(self) -> list[Reading]:
        sent, times = len(self.exchanges), [round(1000 * seconds, 1) for seconds in self.times]
        lost, stray = sent - len(times), sum(one.stray for one in self.exchanges)
        spread = [min(times), round(statistics.median(times), 1), max(times)] if times else []
        spelled = f"{' / '.join(map(format_number, spread))} {tr('ms')}" if times else "—"
        echoes = "echo" in self.causes
        return [
            Reading("sent", tr("Reads sent"), sent, str(sent)),
            Reading(
                "lost",
                tr("Lost or damaged"),
                lost,
                f"{lost} ({format_number(round(100 * lost / sent, 1))} %)",
            ),
            Reading("reply_ms", tr("Reply time: least, median, most"), spread, spelled),
            Reading("noise", tr("Stray bytes"), stray, str(stray)),
            Reading("echo", tr("Echo"), echoes, tr("yes") if echoes else tr("no")),
            Reading("causes", "", self.causes, ""),
        ]


def check_line(device: Device, reads: int = READS) -> LineReport:
    """It repeats the model's identification, so it sends what a scan sends and nothing else."""
    device.require(device.model.identifying)
    witness = Witness(**{field.name: getattr(device, field.name) for field in fields(Device)})
    bus, settings, identify = device.bus, device.bus.settings, device.model.identify.load()
    device.job.begin(tr("Checking the line"))
    bus.settings = replace(settings, retries=0)
    try:
        while len(done := witness.exchanges) < reads:
            if len(done) >= _HOPELESS_AFTER and all(one.seconds is None for one in done):
                break
            with contextlib.suppress(NoReply, DamagedReply, DeviceError):
                identify(witness)
            device.job.report(min(len(done), reads), reads)
    finally:
        bus.settings = settings
    return LineReport(witness.exchanges[:reads], settings.reply_timeout)
