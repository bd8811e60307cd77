"""Tests' results in the journal, and what they say of the project as it is now."""

import contextlib
import hashlib
import json
import secrets
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from datetime import datetime
from enum import StrEnum
from functools import cached_property

from app.core.files.source import cannot_write
from app.core.plugins.entry import DeviceEntry
from app.core.plugins.registry import installed
from app.core.plugins.steps import AcceptanceTest
from app.errors import InputError
from app.i18n import tr
from app.workflows.project import identity
from app.workflows.project.project import Project
from app.workflows.site.acceptance.results import Result, StepResult, Verdict
from app.workflows.writing import journal
from app.workflows.writing.journal import Record

_RESULTS = {
    Verdict.PASSED: journal.Result.PASSED,
    Verdict.FAILED: journal.Result.NOT_PASSED,
    Verdict.ERROR: journal.Result.UNFINISHED,
    Verdict.SKIPPED: journal.Result.SKIPPED,
    Verdict.UNFINISHED: journal.Result.UNFINISHED,
}
_JUDGED = (journal.Result.PASSED, journal.Result.NOT_PASSED)


class Place(StrEnum):
    DESK = "desk"
    SITE = "site"
    # The on-site procedure with an emulator at the other end. It proves nothing.
    REHEARSAL = "rehearsal"


class Digests:
    """What a result holds for: the test, and all that the devices are to hold. Ports do not count."""

    def __init__(self, project: Project) -> None:
        self._project = project

    def of(self, test: AcceptanceTest) -> str:
        return _digest([self._site, test.model_dump(exclude_defaults=True)])

    @cached_property
    def _site(self) -> str:
        stored = self._project.content.storable().get("devices", [])
        keys = ("name", "model", "connection", "address", "options", "settings")
        return _digest(
            [
                [{key: data.get(key) for key in keys}, self._programs(entry)]
                for entry, data in zip(self._project.content.site.devices, stored, strict=True)
            ]
        )

    def _programs(self, entry: DeviceEntry) -> list[str | None]:
        parts = self._project.held_parts(entry) if entry.model in installed().models else []
        parsed = ((part, self._project.parse(entry, part)) for part in parts if part.spec.id in entry.files)
        return [part.digest(one.value) if one.ok else None for part, one in parsed]


@dataclass
class Run:
    """Some tests that are run one after another. Its id stays when it is resumed."""

    project: Project
    names: Sequence[str]
    id: str = field(default_factory=lambda: secrets.token_hex(8))

    @cached_property
    def _digests(self) -> Digests:
        return Digests(self.project)

    def note_at_desk(self, result: Result) -> None:
        """A CI server may have no folder for a journal, and needs none."""
        with contextlib.suppress(InputError):
            self.note(result, Place.DESK, secrets.token_hex(8))

    def note(self, result: Result, place: Place, attempt: str) -> None:
        """A later note of the same `attempt` takes the place of this one."""
        steps = (
            result.steps if place is not Place.DESK else [step for step in result.steps if not step.passed]
        )
        lines = [f"{step.number}. {step.action.instruction}: {step.account}" for step in steps]
        record = Record(
            attempt,
            datetime.now().astimezone(),
            _RESULTS[result.verdict],
            tr("Test “{name}”", name=result.test.name),
            digest=self._digests.of(result.test),
            message="\n".join(filter(None, [*lines, result.reason])),
            test={
                "name": result.test.name,
                "place": place,
                "run": self.id,
                "run_names": list(self.names) if place is not Place.DESK else [],
                "reason": result.reason,
                "steps": [step.plain() for step in steps],
            },
            project=str(self.project.path),
            history=identity.claim(self.project.path),
            device="",
            model="",
            port="",
            address=None,
            emulated=place is not Place.SITE,
        )
        try:
            journal.append(record)
        except OSError as error:
            raise InputError(str(cannot_write(journal.path(), error))) from error


@dataclass(frozen=True)
class Standing:
    """Where a test stands at one place. `skipped` is a skip that came after `judged`, or in place of it."""

    judged: Record | None
    skipped: Record | None
    is_outdated: bool

    @property
    def has_passed(self) -> bool:
        return self.judged is not None and self.judged.result is journal.Result.PASSED

    @property
    def steps(self) -> list[StepResult]:
        return [StepResult.from_plain(step) for step in self.judged.test["steps"]] if self.judged else []


class Standings:
    """`records` are the project's own, oldest first."""

    def __init__(self, project: Project, records: Iterable[Record]) -> None:
        self._project, self._digests = project, Digests(project)
        self._records = [record for record in records if record.test]

    def of(self, test: AcceptanceTest, place: Place) -> Standing:
        judged = skipped = None
        for record in self._records:
            if (record.test["name"], record.test["place"]) == (test.name, place):
                if record.result in _JUDGED:
                    judged, skipped = record, None
                elif record.result is journal.Result.SKIPPED:
                    skipped = record
        return Standing(judged, skipped, judged is not None and judged.digest != self._digests.of(test))

    def interrupted(self) -> tuple[Run, list[AcceptanceTest]] | None:
        """The latest on-site run that has tests with no result since it began, and those tests."""
        records = [record for record in self._records if record.test["place"] != Place.DESK]
        firsts: dict[str, int] = {}
        for index, record in enumerate(records):
            firsts.setdefault(record.test["run"], index)
        for first in reversed(firsts.values()):
            begun = records[first]
            done = {
                record.test["name"]
                for record in records[first:]
                if record.result is not journal.Result.UNFINISHED and (begun.emulated or not record.emulated)
            }
            left = set(begun.test["run_names"]) - done
            if tests := [test for test in self._project.content.site.tests if test.name in left]:
                return Run(self._project, begun.test["run_names"], begun.test["run"]), tests
        return None


def _digest(data: object) -> str:
    return hashlib.sha256(json.dumps(data, sort_keys=True).encode()).hexdigest()[:16]
