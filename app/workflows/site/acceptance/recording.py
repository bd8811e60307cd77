"""Making a test of what the user does to the emulators, and of what they do in answer."""

from dataclasses import dataclass, field

from app.core.files.units import SECOND, spell_duration
from app.core.language.simulation import Look, Value
from app.core.plugins.steps import OFF, ON, AcceptanceStep, AcceptanceTest
from app.workflows.site.acceptance import desk_run
from app.workflows.site.acceptance.actions import Action, Kind
from app.workflows.site.acceptance.desk import Desk
from app.workflows.site.acceptance.rigs import Rigs

TICK = SECOND // 10
# A slider that moves again within this time is still being dragged.
_ONE_MOVE = SECOND

_Output = tuple[str, str]


@dataclass
class _Move:
    time: int
    action: Action
    last_touched: int
    # By output, when it first changed after this move, and to what.
    answers: dict[_Output, tuple[int, Value]] = field(default_factory=dict)


class Recording:
    """The site runs from power-on, as it will in the test. Time moves only by `tick`.

    A second site runs beside it untouched. What happens there too, such as a blinking lamp, is no answer.
    """

    def __init__(self, rigs: Rigs) -> None:
        self._rigs = rigs
        self.desk, self._untouched = (Desk(rigs, rigs.runnable()) for _ in range(2))
        outputs = [(name, output.name) for name, rig in self.desk.rigs.items() for output in rig.outputs()]
        self._moves: list[_Move] = []
        self._seen = self._look(outputs)

    def tick(self) -> None:
        for desk in (self.desk, self._untouched):
            desk.advance(desk.now + TICK)
        before, self._seen = self._seen, self._look(list(self._seen))
        for output, (value, usual) in self._seen.items() if self._moves else ():
            was, was_usual = before[output]
            if value != was and (value != usual or was != was_usual):
                self._moves[-1].answers.setdefault(output, (self.desk.now, value))

    def apply(self, device: str, name: str, value: Value) -> None:
        spelt = f"'{value}'" if isinstance(value, str) else f"{value:.10g}"
        self._do(AcceptanceStep(device=device, set=f"{name}={spelt}"))

    def switch(self, device: str, kind: Kind, on: bool) -> None:
        self._do(AcceptanceStep.model_validate({"device": device, kind: ON if on else OFF}))

    def steps(self) -> list[AcceptanceStep]:
        """Each move, with its answers. The pauses stay, since delays and latches depend on them."""
        return self._steps(set())

    def test(self, name: str) -> AcceptanceTest:
        """It is played back, and loses any answer that does not come again, as one in mid-drag may not."""
        dropped: set[tuple[int, _Output]] = set()
        while True:
            test = AcceptanceTest(name=name, steps=tuple(self._steps(dropped)))
            failed = desk_run.run(self._rigs, test).failed_step
            if failed is None or failed.action.kind is not Kind.EXPECT:
                return test
            moves = sum(bool(step.device and not step.expect) for step in test.steps[: failed.number])
            dropped.add((moves - 1, (failed.action.device, failed.action.name)))

    def _do(self, step: AcceptanceStep) -> None:
        action, now = Action.of(step), self.desk.now
        self.desk.do(action)
        last = self._moves[-1] if self._moves else None
        if last and self._is_dragged(last, action):
            last.action, last.last_touched = action, now
        else:
            self._moves.append(_Move(now, action, now))

    def _is_dragged(self, last: _Move, action: Action) -> bool:
        signals = self.desk.rigs[action.device].emulator.signals
        is_slider = any(one.name == action.name and one.look is Look.SLIDER for one in signals)
        is_same = (last.action.device, last.action.name) == (action.device, action.name)
        return is_slider and is_same and self.desk.now - last.last_touched <= _ONE_MOVE

    def _steps(self, dropped: set[tuple[int, _Output]]) -> list[AcceptanceStep]:
        steps, now = [], 0
        for index, move in enumerate(self._moves):
            if move.time > now:
                steps.append(AcceptanceStep(wait=spell_duration(move.time - now)))
            steps.append(move.action.step)
            now = move.time
            for (device, name), (time, value) in move.answers.items():
                if (index, (device, name)) not in dropped:
                    # Half as long again and a second more, in whole seconds, for the real devices.
                    within = spell_duration(((time - now) * 3 // 2 // SECOND + 2) * SECOND)
                    steps.append(AcceptanceStep(device=device, expect=f"{name}={value}", within=within))
                    now = max(now, time - TICK)
        return steps

    def _look(self, outputs: list[_Output]) -> dict[_Output, tuple[Value, Value]]:
        return {output: (self.desk.get(*output), self._untouched.get(*output)) for output in outputs}
