"""A project's devices as its tests see them."""

from collections.abc import Iterator, Sequence
from typing import Any

from app.core.files.diagnostics import printable
from app.core.plugins.entry import DeviceEntry
from app.core.plugins.registry import installed
from app.core.plugins.rig import Rig
from app.core.plugins.steps import AcceptanceStep, AcceptanceTest
from app.errors import InputError, NaladkaError, UsageError
from app.i18n import tr
from app.workflows.project.placement import Values
from app.workflows.project.project import Project
from app.workflows.site.acceptance.actions import Action, BadStep, Kind
from app.workflows.site.acceptance.near_names import near


class Rigs:
    """It parses each device once. `sound` are values that have been parsed already, and have no errors."""

    def __init__(self, project: Project, sound: Values | None = None) -> None:
        self.project, self.site = project, project.content.site
        self.entries = {entry.name: entry for entry in self.site.devices}
        self._values = {
            name: {part.spec.id: value for part, value in parts.items()}
            for name, parts in (sound or {}).items()
        }
        self._specimens: dict[str, Rig] = {}

    def fresh(self, device: str) -> Rig:
        """Raises `InputError` if the device cannot be loaded."""
        entry = self.entries[device]
        if entry.model not in installed().models:
            raise InputError(tr("No plugin has the model “{model}”.", model=entry.model))
        kind, neighbours = installed().model(entry.model).rig.load(), self.site.neighbours(entry)
        try:
            rig: Rig = kind(entry, self.values(entry), self.project.context(entry), neighbours)
            _ = rig.emulator  # loading may fail too
        except NaladkaError as error:
            raise InputError(tr("“{name}” cannot be run: {cause}", name=device, cause=error.reason)) from None
        return rig

    def specimen(self, device: str) -> Rig:
        """One to ask about names. Its state means nothing."""
        if device not in self._specimens:
            self._specimens[device] = self.fresh(device)
        return self._specimens[device]

    def specimens(self) -> Iterator[Rig]:
        """Of every device that can be loaded."""
        for name in self.entries:
            try:
                yield self.specimen(name)
            except InputError:
                continue

    def runnable(self) -> list[str]:
        """The devices that can be loaded, and whose neighbours can."""
        loaded = {rig.entry.name for rig in self.specimens()}
        known = (entry for entry in self.entries.values() if entry.model in installed().models)
        broken = {self.site.connection(entry.connection).wire for entry in known if entry.name not in loaded}
        wires = {name: self.site.connection(entry.connection).wire for name, entry in self.entries.items()}
        return [name for name, wire in wires.items() if name in loaded and wire not in broken]

    def values(self, entry: DeviceEntry) -> dict[str, Any]:
        values = self._values.setdefault(entry.name, {})
        for part in self.project.held_parts(entry):
            if part.spec.id not in values:
                parsed = self.project.parse(entry, part)
                if not parsed.ok:
                    cause = next((finding.message for finding in parsed.diagnostics if finding.is_error), "")
                    raise InputError(f"{tr(part.spec.title)}: {cause}")
                values[part.spec.id] = parsed.value
        return values

    def action(self, step: AcceptanceStep) -> Action:
        """Raises `BadStep`, or a plain `InputError` if the fault is the device's."""
        action = Action.of(step)
        if step.device and step.device not in self.entries:
            unknown = tr("The project has no device “{name}”.", name=printable(step.device))
            raise BadStep("device", f"{unknown} {near(step.device, self.entries)}".strip())
        rig = self.specimen(action.device) if action.device else None
        if rig is None or not action.name:
            return action
        try:
            held = rig.emulator.get(action.name)
        except UsageError:
            unknown = tr("“{device}” has no “{name}”.", device=action.device, name=printable(action.name))
            raise BadStep(action.kind, f"{unknown} {near(action.name, rig.names())}".strip()) from None
        if action.kind is Kind.EXPECT and isinstance(action.value, str) != isinstance(held, str):
            # With `!=` such a check could never fail.
            raise BadStep(action.kind, tr("A text cannot be compared with a number."))
        try:
            if action.kind is Kind.SET:
                rig.emulator.set(action.name, action.value)
        except UsageError as error:
            raise BadStep(action.kind, error.reason) from None
        return action

    def actions(self, test: AcceptanceTest) -> list[Action]:
        """Raises `InputError`, which names every step that is wrong."""
        actions, mistakes = [], []
        for number, step in enumerate(test.steps, 1):
            try:
                actions.append(self.action(step))
            except BadStep as error:
                mistakes.append(tr("Step {number}: {text}", number=number, text=error.reason))
        if mistakes or not actions:
            raise InputError("\n".join(mistakes) or tr("The test has no steps."))
        return actions

    def drafts(self, devices: Sequence[str] = ()) -> list[AcceptanceTest]:
        """The tests that follow from these devices' settings, or from all. Those that exist are left out."""
        rigs = [self.specimen(name) for name in devices] or self.specimens()
        taken = {test.name for test in self.site.tests}
        return [test for rig in rigs for test in rig.drafts() if test.name not in taken]


def chosen(tests: Sequence[AcceptanceTest], names: Sequence[str]) -> list[AcceptanceTest]:
    """Those with these names, or all."""
    known = [test.name for test in tests]
    if not tests:
        raise InputError(tr("The project has no tests."))
    for name in names:
        if name not in known:
            raise UsageError(
                f"{tr('The project has no test “{name}”.', name=printable(name))} {near(name, known)}"
            )
    return [test for test in tests if not names or test.name in names]
