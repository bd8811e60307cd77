"""How good a line is: a few hundred reads of one device, and the likely cause of what went wrong."""

import contextlib
import itertools
import statistics
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, fields, replace

from app.core.files.units import format_number
from app.core.plugins.device import Device
from app.core.plugins.identity import Reading
from app.errors import DamagedReply, DeviceError, NoReply
from app.i18n import N_, tr
from app.link.failures import other_kind_of_port
from app.link.port import PortName
from app.workflows.line.witness import Exchange, Witness

READS = 300

_HOPELESS_AFTER = 10
_DEAF_AFTER = 4
_NEAR_THE_TIMEOUT = 0.7

_CAUSES = {
    "silence": N_("Nothing answers. Check the power, the wires A and B, the address and the line settings."),
    "garbage": N_(
        "Only garbage comes back: a wrong speed or parity, A and B swapped, or two devices on one address."
    ),
    "misfit": N_("Something comes back, but it does not answer the request."),
    "twins": N_("Two devices answer at this address."),
    "talkers": N_("Someone else talks on this line, and our frames may collide with theirs."),
    "damage": N_(
        "Replies get damaged. Check the terminators, the shield and the common wire, or lower the speed."
    ),
    "slow": N_("Replies come close to the timeout. Raise it."),
    "deaf": N_(
        "The device misses each request that closely follows its reply. Give it a pause among its habits."
    ),
    "loss": N_("Requests get lost with no noise to be seen: a loose contact, or a device that is busy."),
    "noise": N_("Stray bytes come between frames. The line probably lacks its bias resistors."),
    "echo": N_("The adapter echoes what it sends. Naladka allows for that, but other programs may not."),
}


@dataclass(frozen=True)
class LineReport:
    exchanges: Sequence[Exchange]
    timeout: float
    port: PortName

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
        is_misfit = not times and bool(self._explanation)
        after_replies = [one for before, one in itertools.pairwise(all_) if before.seconds is not None]
        is_deaf = len(after_replies) > _DEAF_AFTER and all(one.seconds is None for one in after_replies)
        signs = {
            "silence": not times and not is_damaged and not any(one.came for one in lost),
            "garbage": not times and is_damaged and not is_misfit,
            "misfit": is_misfit,
            "twins": 2 * sum(one.answered_twice for one in all_) > len(times),
            "talkers": any(one.others_spoke for one in all_) and not is_misfit,
            "damage": times and is_damaged,
            "slow": is_slow,
            "deaf": is_deaf,
            "loss": times and lost and not (is_damaged or is_slow or is_deaf),
            "noise": any(one.stray for one in all_) and not is_damaged,
            "echo": any(one.echoed for one in all_),
        }
        return [cause for cause, applies in signs.items() if applies]

    @property
    def advice(self) -> list[str]:
        is_modbus = any(one.request.dialect.has_tcp_form for one in self.exchanges[:1])
        details = {"silence": other_kind_of_port(self.port) if is_modbus else "", "misfit": self._explanation}
        texts = [f"{tr(_CAUSES[cause])} {details.get(cause, '')}".strip() for cause in self.causes]
        return texts or [tr("The line is sound.")]

    @property
    def _explanation(self) -> str:
        """What the protocol makes of the bytes that came in place of replies, if it is mostly the same."""
        causes = Counter(
            one.request.dialect.explain(one.came, one.request) for one in self.exchanges if one.came
        )
        return next((cause for cause, _ in causes.most_common(1)), "")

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
    witness = Witness(**{field.name: getattr(device, field.name) for field in fields(Device) if field.init})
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
    return LineReport(witness.exchanges[:reads], settings.reply_timeout, bus.name)
