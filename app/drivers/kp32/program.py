"""The switch's 200 lines as a part: a `.kp` file, and its safe write."""

from collections.abc import Mapping, Sequence
from functools import partial
from pathlib import Path

from app.core.documents.document import Block, Chart
from app.core.emulation.emulator import Emulator
from app.core.files.source import Source
from app.core.files.units import SECOND, format_duration
from app.core.language.debugger import Debugger
from app.core.language.simulation import record
from app.core.plugins.device import Device
from app.core.plugins.model import START
from app.core.plugins.part import Context, Parsed, Part
from app.core.plugins.plan import Change, Phase, Plan, Step
from app.drivers.kp32 import NO_SAVE, STOP, driver
from app.drivers.kp32.emulator import SwitchEmulator
from app.drivers.kp32.language import checks, parser
from app.drivers.kp32.language.debugger import SwitchDebugger
from app.drivers.kp32.language.listing import Listing
from app.drivers.kp32.language.machine import dry_run
from app.drivers.kp32.language.spelling import describe, render
from app.drivers.kp32.language.words import SwitchLanguage
from app.drivers.kp32.protocol import BLANK, Mode, Special, Status
from app.errors import LinkError, WayOn
from app.i18n import N_, tr

_STARTER = """\
OUTPUT 1 = Lamp

FOR C1 TIMES 3
    SET Lamp FOR 0.5s
    SET NONE FOR 0.5s
NEXT C1
END
"""

_STOP_FIRST = WayOn(N_("Stop it for the write"), N_("Stop it, or allow that with --stop."), option=STOP.name)
_THEN_START = WayOn(N_("Start"), action=START)


class ProgramPart(Part[Listing]):
    language = SwitchLanguage()

    def parse(self, source: Source, context: Context) -> Parsed[Listing]:
        listing, findings = parser.parse(source)
        return Parsed(None, findings) if findings else Parsed(listing, checks.check(listing))

    def dump(self, value: Listing, previous: Source | None, context: Context) -> str:
        old = self.check(previous) if previous else None
        if (
            previous
            and old
            and old.ok
            and old.value == value
            and self.is_blank(old.value) == self.is_blank(value)
        ):
            return previous.text
        listing = old.value.holding(value.lines) if old and old.value else Listing.of(value.lines)
        return render(checks.excused(listing))

    def starter(self, stem: str) -> Mapping[str, str]:
        return {".kp": _STARTER}

    def samples(self, stem: str) -> Mapping[str, Mapping[str, str]]:
        return {N_("Three flashes of a lamp"): self.starter(stem)}

    def empty(self, stem: str) -> Mapping[str, str]:
        return {".kp": "END\n"}

    def example(self) -> Listing:
        return self.check(Source.of(Path("example.kp"), _STARTER)).require()

    def read(self, device: Device, like: Listing | None) -> Listing:
        return Listing.of(driver.read_program(device, like.lines if like else None))

    def is_blank(self, value: Listing) -> bool:
        """A file with no line of a program. One that says END is a program."""
        return bool(value.file) and all(row.line == BLANK and not row.text_line for row in value.rows)

    def changes(self, held: Listing, wanted: Listing) -> list[Change]:
        return [
            Change(_line_title(number), describe(old, wanted.names), describe(new, wanted.names))
            for number, (old, new) in enumerate(zip(held.lines, wanted.lines, strict=True))
            if old != new
        ]

    def plan(self, device: Device, held: Listing, wanted: Listing) -> Plan:
        steps = [
            Step(_line_title(number), partial(driver.write, variable=number, value=new))
            for number, (old, new) in enumerate(zip(held.lines, wanted.lines, strict=True))
            if old != new
        ]
        saves = not NO_SAVE.of(device.options)
        if not steps and not saves:
            return Plan()
        stopped = tr("The program is stopped.")
        steps.insert(0, Step(tr("Log the last event"), _clear_event, leaves=stopped))
        effects = [tr("The program is not saved to FLASH, so it is lost at power-off.")]
        if saves:
            save = partial(driver.special, command=Special.FLASH_SAVE)
            steps.append(Step(tr("Save to FLASH"), save, Phase.VERIFIED))
            effects = [tr("After the read-back, the program is saved to FLASH.")]
        steps.append(Step(tr("Check that the power held"), _require_no_event, Phase.VERIFIED))
        mode = Mode.of(driver.read_status(device))
        if mode is Mode.STOPPED:
            return Plan(steps, effects, ways=[_THEN_START])
        if not STOP.of(device.options):
            blocker = tr("The program is {mode}. It must be stopped for the write.", mode=tr(mode.value))
            return Plan(steps, effects, blocker, [_STOP_FIRST])
        stop = Step(tr("Stop"), partial(driver.special, command=Special.STOP), leaves=stopped)
        return Plan(
            [stop, *steps],
            [tr("The program will be stopped. The outputs stay as they are."), *effects],
            ways=[_THEN_START],
        )

    def summary(self, value: Listing) -> str:
        used = max((number + 1 for number, line in enumerate(value.lines) if line != BLANK), default=0)
        run_time = dry_run(value.lines).time
        return tr(
            "Lines used: {used} of 200. Run time: {time}.",
            used=used,
            time=tr("unknown") if run_time is None else format_duration(run_time),
        )

    def simulate(self, value: Listing, context: Context) -> SwitchEmulator:
        emulator = SwitchEmulator(self.model)
        emulator.flash = list(value.lines)
        emulator.power_cycle()
        emulator.machine.start(0)
        return emulator

    def debugger(self, value: Listing, emulator: Emulator) -> Debugger:
        assert isinstance(emulator, SwitchEmulator)
        return SwitchDebugger(value, lambda: emulator.machine)

    def illustrate(self, value: Listing, context: Context) -> Sequence[Block]:
        titles = {f"OUT{n}": f"{n} {value.names.get(n, '')}".strip() for n in value.used_outputs}
        simulation = self.simulate(value, context)
        run_time = dry_run(value.lines).time or SECOND
        traces = record(simulation, titles, run_time + run_time // 20, most_steps=2000)
        return [Chart(traces, simulation.now)] if traces else []


def _line_title(number: int) -> str:
    return tr("Line {number:03}", number=number)


def _clear_event(device: Device) -> None:
    if driver.read_status(device) & Status.HAS_EVENT:
        driver.take_event(device)


def _require_no_event(device: Device) -> None:
    """A restart reloads FLASH, which would silently undo the lines that the read-back has passed.

    It is the very last step. A save after a restart only puts the old program back where it was.
    """
    if driver.read_status(device) & Status.HAS_EVENT:
        event = driver.take_event(device)
        raise LinkError(tr("During the write the switch reported: {event}.", event=event.text))
