"""Running tests against the real devices. It only reads: whatever changes, the engineer changes."""

import math
import secrets
import time
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple, Protocol, TypeVar

from app.core.files.units import SECOND, format_duration
from app.core.language.simulation import Value
from app.core.plugins.device import Device
from app.core.plugins.identifying import confirm_model
from app.core.plugins.options import UNIDENTIFIED
from app.core.plugins.rig import Probe
from app.core.plugins.steps import AcceptanceTest
from app.errors import Cancelled, InputError, LinkError, Refused, UsageError
from app.i18n import N_, tr
from app.link.modbus.tables import ModbusException
from app.workflows.site.acceptance.actions import Action, Kind, spell
from app.workflows.site.acceptance.records import Place, Run
from app.workflows.site.acceptance.results import Result, StepResult, Verdict
from app.workflows.site.acceptance.rigs import Rigs

T = TypeVar("T")

POWER_ON = N_("Bring the site to the state that it has after power-on: no alarm, and nothing latched.")

# It leaves the line to the site's own traffic most of the time.
_BETWEEN_READS = SECOND // 10


class Skip(Exception):
    def __init__(self, reason: str) -> None:
        self.reason = reason


class Repeat(Exception):
    """Begin the test again."""


class Engineer(Protocol):
    """Each call blocks until he has answered. Any may raise `Skip`, `Repeat`, or `Cancelled` to stop."""

    def begin(self, test: AcceptanceTest, number: int, count: int) -> None:
        """Returns once the site is as it is after power-on."""

    def instruct(self, number: int, action: Action) -> None:
        """Returns once it is done."""

    def witness(self, number: int, action: Action) -> bool:
        """Whether he sees what is expected."""

    def waiting(self, number: int, action: Action, left: int, seen: Value | None) -> None:
        """It is called again and again while time passes, and returns at once."""

    def step_done(self, step: StepResult) -> None: ...

    def test_done(self, result: Result) -> None:
        """It may raise only `Repeat` or `Cancelled`."""


class Devices(Protocol):
    def ask(self, name: str, work: Callable[[Device], T]) -> T:
        """Do `work` on the device's bus."""

    def is_emulated(self, name: str) -> bool: ...


class _Reading(NamedTuple):
    """The value was as read at some moment between `began` and `ended`. It is None if the read failed."""

    began: int
    ended: int
    value: Value | None
    trouble: str = ""


class _NotShown(Exception):
    """This device or this kind of port will not give the value."""


class OnSite:
    def __init__(self, rigs: Rigs, run: Run, devices: Devices, engineer: Engineer) -> None:
        self._rigs, self._run, self._devices, self._engineer = rigs, run, devices, engineer
        self._start = 0.0

    def results(self, tests: Sequence[AcceptanceTest]) -> list[Result]:
        """Each test's last attempt. If the engineer stops, the rest are not finished."""
        results: dict[int, Result] = {}
        try:
            for index, test in enumerate(tests):
                while True:
                    try:
                        results[index] = self._attempt(test, index + 1, len(tests))
                        self._engineer.test_done(results[index])
                    except Repeat:
                        continue
                    break
        except (Cancelled, KeyboardInterrupt):
            pass
        return [results.get(index) or Result(test, Verdict.UNFINISHED) for index, test in enumerate(tests)]

    def _attempt(self, test: AcceptanceTest, number: int, count: int) -> Result:
        """The journal has each step as soon as it is over, so that a crash loses nothing."""
        names = {step.device for step in test.steps} & self._rigs.entries.keys()
        place = Place.REHEARSAL if any(map(self._devices.is_emulated, names)) else Place.SITE
        attempt, steps = secrets.token_hex(8), list[StepResult]()
        self._run.note(Result(test, Verdict.UNFINISHED), place, attempt)
        try:
            self._engineer.begin(test, number, count)
            for step in self._steps(self._rigs.actions(test)):
                steps.append(step)
                self._run.note(Result(test, Verdict.UNFINISHED, steps), place, attempt)
                self._engineer.step_done(step)
                if not step.passed:
                    break
            result = Result.of(test, steps)
        except Skip as skip:
            result = Result(test, Verdict.SKIPPED, steps, skip.reason)
        except (InputError, UsageError, LinkError, Refused) as error:
            result = Result(test, Verdict.ERROR, steps, error.reason, error.exit_code)
        self._run.note(result, place, attempt)
        return result

    def _steps(self, actions: Sequence[Action]) -> Iterator[StepResult]:
        probes = self._probes(actions)
        # A dead port or a wrong device must show before anyone applies gas.
        for name in dict.fromkeys(actions[index].device for index in probes):
            try:
                self._devices.ask(name, _identify)
            except (LinkError, Refused) as error:
                error.args = (f"{name}: {error.reason}",)
                raise
        self._start = time.perf_counter()
        for index, action in enumerate(actions):
            yield self._perform(index + 1, action, probes.get(index))

    def _probes(self, actions: Sequence[Action]) -> dict[int, Probe]:
        """By step. A device that the test has cut off cannot be read."""
        probes, cuts = {}, dict[tuple[str, Kind], bool]()
        for index, action in enumerate(actions):
            if action.kind in (Kind.POWER, Kind.LINE):
                cuts[action.device, action.kind] = not action.value
            is_cut = cuts.get((action.device, Kind.POWER)) or cuts.get((action.device, Kind.LINE))
            is_readable = action.kind is Kind.EXPECT and not is_cut
            if is_readable and (probe := self._rigs.specimen(action.device).probe(action.name)):
                probes[index] = probe
        return probes

    def _perform(self, number: int, action: Action, probe: Probe | None) -> StepResult:
        began = self._now()
        if action.kind is Kind.WAIT:
            while (left := began + action.wait - self._now()) > 0:
                self._engineer.waiting(number, action, left, None)
                time.sleep(min(left, _BETWEEN_READS) / SECOND)
            return StepResult(number, action, began, self._now())
        if action.kind is not Kind.EXPECT:
            self._engineer.instruct(number, action)
            return StepResult(number, action, began, self._now(), by_engineer=True)
        try:
            if probe:
                return self._measure(number, action, probe)
        except _NotShown:
            pass
        passed = self._engineer.witness(number, action)
        return StepResult(number, action, began, self._now(), passed, by_engineer=True)

    def _measure(self, number: int, action: Action, probe: Probe) -> StepResult:
        began = known_at = self._now()

        def result(last: _Reading, passed: bool, took: int | None, uncertainty: int) -> StepResult:
            return StepResult(
                number, action, began, last.ended, passed, last.value, took, uncertainty, trouble=last.trouble
            )

        for reading in self._readings(number, action, probe, began + action.within):
            if reading.value is not None and action.is_met(reading.value):
                break
            known_at = known_at if reading.value is None else reading.began
        else:
            return result(reading, False, None, reading.ended - known_at)
        took, uncertainty = reading.ended - began, reading.ended - known_at
        if not action.hold:
            return result(reading, True, took, uncertainty)
        known_at, end = reading.began, reading.ended + action.hold
        for reading in self._readings(number, action, probe, end):
            uncertainty = max(uncertainty, reading.ended - known_at)
            # The bus has tried again already, so a failed read is a gap in which anything may have happened.
            if reading.value is None or not action.is_met(reading.value):
                return result(reading, False, took, uncertainty)
            known_at = reading.began
        return result(reading, True, took, uncertainty)

    def _readings(self, number: int, action: Action, probe: Probe, end: int) -> Iterator[_Reading]:
        """At least one. The last begins at `end`, unless the one before it has lasted beyond that."""
        while True:
            began = self._now()
            try:
                value, trouble = self._devices.ask(action.device, probe), ""
            except (Refused, UsageError) as error:
                raise _NotShown from error
            except LinkError as error:
                if isinstance(error, ModbusException) and not error.from_gateway:
                    raise _NotShown from error
                value, trouble = None, error.reason
            yield _Reading(began, self._now(), value, trouble)
            if (left := end - self._now()) <= 0:
                return
            self._engineer.waiting(number, action, left, value)
            time.sleep(min(left, _BETWEEN_READS) / SECOND)

    def _now(self) -> int:
        return round((time.perf_counter() - self._start) * SECOND)


def question(action: Action) -> str:
    """What to ask the engineer, where a value cannot be read."""
    return "\n".join(filter(None, [action.step.say, tr("{step}. Is that so?", step=action.words)]))


def countdown(action: Action, left: int, seen: Value | None) -> str:
    time = tr("{time} left", time=format_duration(math.ceil(left / SECOND) * SECOND))
    return time if seen is None else f"{action.name}={spell(seen)}; {time}"


def only_a_rehearsal(emulated: Sequence[str]) -> str:
    return tr(
        "Emulators stand in for {names}, so their tests are only a rehearsal.", names=", ".join(emulated)
    )


def _identify(device: Device) -> None:
    """One that gives no name will do, since it is only read. Another model will not."""
    confirm_model(replace(device, options={**device.options, UNIDENTIFIED.name: True}))
