"""What is wrong with a project's tests, and what they leave unchecked."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from app.core.files.diagnostics import Diagnostic, Severity
from app.core.language.simulation import Signal
from app.errors import InputError
from app.i18n import tr
from app.workflows.site.acceptance.actions import BadStep
from app.workflows.site.acceptance.rigs import Rigs

# The first step of a finding's key.
TESTS = "tests"

_CODE = "TEST"


class Unchecked(NamedTuple):
    device: str
    outputs: Sequence[Signal]

    @property
    def listed(self) -> str:
        """A title that is only the output's number adds nothing to its name."""
        return ", ".join(
            f"{one.name} ({one.title})" if one.title.strip("0123456789") else one.name for one in self.outputs
        )


def findings(rigs: Rigs) -> Iterator[tuple[str, Diagnostic]]:
    """Each with the device that its step names. A device's own errors are not repeated here."""

    def finding(message: str, *key: str | int, severity: Severity = Severity.ERROR) -> Diagnostic:
        return Diagnostic(_CODE, message, str(rigs.project.path), severity=severity, key=(TESTS, *key))

    taken = set()
    for index, test in enumerate(rigs.site.tests):
        if test.name in taken:
            yield "", finding(tr("The name “{name}” is taken.", name=test.name), index, "name")
        taken.add(test.name)
        if not any(step.expect for step in test.steps):
            message = tr("The test “{name}” checks nothing.", name=test.name)
            yield "", finding(message, index, "name", severity=Severity.WARNING)
        for place, step in enumerate(test.steps):
            try:
                rigs.action(step)
            except BadStep as error:
                message = tr(
                    "Test “{name}”, step {number}: {text}",
                    name=test.name,
                    number=place + 1,
                    text=error.reason,
                )
                yield step.device, finding(message, index, "steps", place, str(error.key))
            except InputError:
                continue


def unchecked(rigs: Rigs) -> list[Unchecked]:
    """The actuators and outputs that no test ever looks at."""
    checked, found = set(_checked(rigs)), []
    for rig in rigs.specimens():
        device = rig.entry.name
        if left := [one for one in rig.outputs() if (device, one.name.upper()) not in checked]:
            found.append(Unchecked(device, left))
    return found


def _checked(rigs: Rigs) -> Iterator[tuple[str, str]]:
    for step in (step for test in rigs.site.tests for step in test.steps if step.expect):
        try:
            name = rigs.action(step).name
        except InputError:
            continue
        yield from ((step.device, signal) for signal in rigs.specimen(step.device).signals_in(name))
