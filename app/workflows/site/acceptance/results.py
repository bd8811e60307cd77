"""How a test went, step by step. Times are microseconds from the test's start."""

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from enum import Enum
from typing import Any

from app.core.files.units import MILLISECOND, SECOND, format_duration
from app.core.language.simulation import Value
from app.core.plugins.steps import AcceptanceStep, AcceptanceTest
from app.i18n import N_, tr
from app.workflows.site.acceptance.actions import Action, Kind, spell


class Verdict(Enum):
    PASSED = N_("passed")
    FAILED = N_("not passed")
    ERROR = N_("could not be run")
    SKIPPED = N_("skipped")
    UNFINISHED = N_("not finished")


@dataclass(frozen=True)
class StepResult:
    number: int
    action: Action
    began: int
    ended: int
    passed: bool = True
    seen: Value | None = None
    # When the expected value was first seen, counted from the step's start.
    took: int | None = None
    # On site: the longest time for which the value was not looked at.
    uncertainty: int | None = None
    by_engineer: bool = False
    # Why the value could not be had, or what stopped a program.
    trouble: str = ""

    @property
    def account(self) -> str:
        """What happened, without the step's own words."""
        if self.by_engineer:
            return tr("confirmed by the engineer") if self.passed else tr("denied by the engineer")
        if self.trouble or self.seen is None:
            return self.trouble or tr("done")
        time = self.took if self.passed and not self.action.hold else self.ended - self.began
        words = tr("read {value}", value=f"{self.action.name}={spell(self.seen)}")
        if self.action.within or self.action.hold:
            held = self.passed and self.action.hold
            words += " " + tr(N_("for {time}") if held else N_("after {time}"), time=_time(time or 0))
            if self.uncertainty is not None:
                words += " " + tr("(polling uncertainty {time})", time=_time(self.uncertainty))
        return words

    @property
    def failure(self) -> str:
        fields = {"number": self.number, "time": _time(self.ended)}
        if self.seen is None or self.trouble:
            return tr(
                "Step {number}, at {time}. {step}: {cause}",
                step=self.action.words,
                cause=self.account,
                **fields,
            )
        return tr(
            "Step {number}: on “{device}”, expected {expected}, but saw {seen} at {time}.",
            device=self.action.device,
            expected=self.action.expectation,
            seen=f"{self.action.name}={spell(self.seen)}",
            **fields,
        )

    def plain(self) -> dict[str, Any]:
        """For scripts and the journal. Times are in seconds."""
        times = {key: getattr(self, key) for key in ("began", "ended", "took", "uncertainty")}
        return {
            "number": self.number,
            "step": self.action.step.model_dump(exclude_defaults=True),
            "passed": self.passed,
            "seen": self.seen,
            **{key: None if time is None else time / SECOND for key, time in times.items()},
            "by_engineer": self.by_engineer,
            "trouble": self.trouble,
        }

    @classmethod
    def from_plain(cls, data: Mapping[str, Any]) -> "StepResult":
        began, ended, took, uncertainty = (
            None if data[key] is None else round(data[key] * SECOND)
            for key in ("began", "ended", "took", "uncertainty")
        )
        return cls(
            data["number"],
            Action.of(AcceptanceStep.model_validate(data["step"])),
            began or 0,
            ended or 0,
            data["passed"],
            data["seen"],
            took,
            uncertainty,
            data["by_engineer"],
            data["trouble"],
        )


@dataclass(frozen=True)
class Result:
    test: AcceptanceTest
    verdict: Verdict
    steps: Sequence[StepResult] = ()
    # Why it could not be run, or was skipped.
    reason: str = ""
    # The exit code of the error that kept it from running.
    error_code: int = 1

    @classmethod
    def of(cls, test: AcceptanceTest, steps: Sequence[StepResult]) -> "Result":
        return cls(
            test, Verdict.PASSED if all(step.passed for step in steps) else Verdict.FAILED, tuple(steps)
        )

    @property
    def failed_step(self) -> StepResult | None:
        return next((step for step in self.steps if not step.passed), None)

    @property
    def message(self) -> str:
        return self.failed_step.failure if self.failed_step else self.reason

    @property
    def duration(self) -> int:
        return self.steps[-1].ended if self.steps else 0

    def plain(self) -> dict[str, Any]:
        failure = None
        if step := self.failed_step:
            failure = {
                "step": step.number,
                "device": step.action.device,
                "expected": step.action.step.expect if step.action.kind is Kind.EXPECT else None,
                "seen": step.seen,
                "time": step.ended / SECOND,
            }
        return {
            "name": self.test.name,
            "status": self.verdict.name.lower(),
            "passed": self.verdict is Verdict.PASSED,
            "message": self.message,
            "time": self.duration / SECOND,
            "failure": failure,
            "steps": [step.plain() for step in self.steps],
        }


def tally(results: Iterable[Result]) -> str:
    counts = Counter(result.verdict for result in results)
    return "; ".join(f"{tr(one.value)}: {counts[one]}" for one in Verdict if counts[one]).capitalize() + "."


def exit_code(results: Iterable[Result]) -> int:
    codes = {Verdict.FAILED: 1, Verdict.UNFINISHED: 1}
    return max(
        (one.error_code if one.verdict is Verdict.ERROR else codes.get(one.verdict, 0) for one in results),
        default=0,
    )


def _time(microseconds: int) -> str:
    return format_duration(round(microseconds / MILLISECOND) * MILLISECOND)
