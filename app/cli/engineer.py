"""The engineer's side of a run on site, in a terminal."""

import sys
from collections.abc import Mapping

from app.cli.console import warn
from app.core.language.simulation import Value
from app.core.plugins.steps import AcceptanceTest
from app.errors import Cancelled
from app.i18n import N_, tr
from app.workflows.site.acceptance.actions import Action
from app.workflows.site.acceptance.on_site import POWER_ON, Repeat, Skip, countdown, question
from app.workflows.site.acceptance.results import Result, StepResult, Verdict

ENTER, YES, NO, SKIP, REPEAT, QUIT = "Enter", "y", "n", "s", "r", "q"

# Russian words count too. So do the same keys in the Russian layout, but for Y: it gives «н», which says no.
_SYNONYMS = {
    **dict.fromkeys(("yes", "д", "да"), YES),
    **dict.fromkeys(("no", "н", "нет", "т"), NO),
    **dict.fromkeys(("skip", "ы"), SKIP),
    **dict.fromkeys(("repeat", "к"), REPEAT),
    **dict.fromkeys(("quit", "й"), QUIT),
    "": ENTER,
}
_WAYS_OUT = {SKIP: N_("skip the test"), REPEAT: N_("repeat it"), QUIT: N_("stop here")}


class AtTerminal:
    def __init__(self) -> None:
        self._status = ""

    def begin(self, test: AcceptanceTest, number: int, count: int) -> None:
        warn(f"\n{tr('Test {number} of {count}: {name}', number=number, count=count, name=test.name)}")
        warn(tr(POWER_ON))
        self._ask({ENTER: N_("begin"), SKIP: _WAYS_OUT[SKIP], QUIT: _WAYS_OUT[QUIT]})

    def instruct(self, number: int, action: Action) -> None:
        warn(f"{number}. {action.instruction}")
        self._ask({ENTER: N_("done"), **_WAYS_OUT})

    def witness(self, number: int, action: Action) -> bool:
        warn(f"{number}. {question(action)}")
        return self._ask({YES: N_("yes"), NO: N_("no"), **_WAYS_OUT}) == YES

    def waiting(self, number: int, action: Action, left: int, seen: Value | None) -> None:
        self._show_status(f"{number}. {countdown(action, left, seen)}")

    def step_done(self, step: StepResult) -> None:
        self._show_status("")
        if not step.by_engineer:
            warn(f"{step.number}. {step.action.words}: {step.account}")

    def test_done(self, result: Result) -> None:
        self._show_status("")
        warn(f"{result.test.name}: {tr(result.verdict.value)}. {result.message}".strip())
        if result.verdict in (Verdict.FAILED, Verdict.ERROR):
            self._ask({ENTER: N_("go on"), REPEAT: _WAYS_OUT[REPEAT], QUIT: _WAYS_OUT[QUIT]})

    def _ask(self, answers: Mapping[str, str]) -> str:
        prompt = ", ".join(f"[{key}] {tr(text)}" for key, text in answers.items())
        while True:
            typed = self._read(f"  {prompt}").lower()
            answer = _SYNONYMS.get(typed, typed)
            if answer in answers or (answer == YES and ENTER in answers):
                break
        if answer == QUIT:
            raise Cancelled(tr("Cancelled."))
        if answer == REPEAT:
            raise Repeat
        while answer == SKIP:
            if reason := self._read(f"  {tr('Why is the test skipped?')}"):
                raise Skip(reason)
        return answer

    def _read(self, prompt: str) -> str:
        self._show_status("")
        print(f"{prompt} > ", end="", file=sys.stderr, flush=True)
        if not (line := sys.stdin.readline()):
            raise Cancelled(tr("Cancelled."))
        return line.strip()

    def _show_status(self, text: str) -> None:
        """One line that is written over."""
        if text != self._status and sys.stderr.isatty():
            print(f"\r{text:<{len(self._status)}}\r", end="", file=sys.stderr, flush=True)
        self._status = text
