"""Running a test at the desk, and drawing how it went."""

from dataclasses import replace

from app.core.documents.document import Chart
from app.core.files.units import SECOND
from app.core.language.simulation import Trace
from app.core.plugins.job import Job
from app.core.plugins.steps import AcceptanceTest
from app.errors import InputError, UsageError
from app.i18n import tr
from app.workflows.site.acceptance.actions import Action, Kind
from app.workflows.site.acceptance.desk import Desk
from app.workflows.site.acceptance.results import Result, StepResult, Verdict
from app.workflows.site.acceptance.rigs import Rigs


def run(rigs: Rigs, test: AcceptanceTest, job: Job | None = None) -> Result:
    """From power-on, up to the first step that fails."""
    steps: list[StepResult] = []
    try:
        actions = rigs.actions(test)
        desk = _desk_for(rigs, actions, job)
        for number, action in enumerate(actions, 1):
            step = _perform(desk, number, action)
            steps.append(replace(step, passed=False, trouble=fault) if (fault := desk.fault()) else step)
            if not steps[-1].passed:
                break
    except (InputError, UsageError) as error:
        return Result(test, Verdict.ERROR, steps, error.reason)
    return Result.of(test, steps)


def chart(rigs: Rigs, result: Result, job: Job | None = None) -> Chart:
    """A lane for each value that the test names. The run is played again, and a little past its end."""
    actions = rigs.actions(result.test)
    desk, end = _desk_for(rigs, actions, job), result.duration + max(result.duration // 10, SECOND)
    lanes: dict[str, dict[tuple[Kind, str], Trace]] = {}
    for action in (action for action in actions if action.device):
        title = action.name or {Kind.POWER: tr("power"), Kind.LINE: tr("line")}[action.kind]
        key = (Kind.EXPECT if action.name else action.kind, action.name.upper())
        lanes.setdefault(action.device, {}).setdefault(key, Trace(f"{title} — {action.device}"))
    spelt = {(action.device, action.name.upper()): action.name for action in actions}

    def trace_until(limit: int) -> None:
        for device, time in desk.looks(lanes, limit):
            emulator = desk.rigs[device].emulator
            switches = {Kind.POWER: emulator.has_supply, Kind.LINE: emulator.has_line}
            for (kind, name), trace in lanes[device].items():
                value = desk.get(device, spelt[device, name]) if name else switches[kind]
                trace.add(time, float(bool(value) if isinstance(value, str) else value))

    for step in result.steps:
        if step.action.device and step.action.kind is not Kind.EXPECT:
            if step.began > desk.now:
                trace_until(step.began)
            desk.do(step.action)
    trace_until(end)
    return Chart([trace for own in lanes.values() for trace in own.values()], end)


def _desk_for(rigs: Rigs, actions: list[Action], job: Job | None) -> Desk:
    return Desk(rigs, (action.device for action in actions if action.device), job)


def _perform(desk: Desk, number: int, action: Action) -> StepResult:
    began = desk.now
    if action.kind is not Kind.EXPECT:
        if action.device:
            desk.do(action)
        desk.advance(began + action.wait)
        return StepResult(number, action, began, desk.now)

    def is_met() -> bool:
        return action.is_met(desk.get(action.device, action.name))

    passed = desk.watch(action.device, began + action.within, is_met)
    took = desk.now - began if passed else None
    if passed and action.hold:
        passed = not desk.watch(action.device, desk.now + action.hold, lambda: not is_met())
    return StepResult(number, action, began, desk.now, passed, desk.get(action.device, action.name), took)
