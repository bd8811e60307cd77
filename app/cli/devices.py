"""status, read, write, verify, and the plugins' actions."""

import contextlib
from collections.abc import Iterator, Sequence
from functools import partial
from typing import Any

from app.cli import options as o
from app.cli.console import confirm, print_readings, required, warn
from app.cli.target import Target, save_moves, work
from app.core.files.source import Source
from app.core.plugins.device import Device
from app.core.plugins.model import PartSpec
from app.core.plugins.options import WITH_PASSWORDS, Option, Options
from app.core.plugins.part import Parsed, Part
from app.core.plugins.registry import installed
from app.errors import Refused, UsageError
from app.i18n import tr
from app.link.port import EMULATOR
from app.workflows import operations
from app.workflows.writing import safe_write
from app.workflows.writing.safe_write import PreparedWrite


def status(given: Options) -> None:
    with Target.of(given).opened() as device:
        readings = work(device, partial(operations.status, device))
    print_readings(readings, as_json=o.JSON.of(given))


def read(given: Options) -> None:
    target = Target.of(given)
    parts, project, entry = _parts(target), target.project, target.entry
    with target.opened() as device:
        if path := o.FILE.of(given):
            work(device, partial(operations.read_to_file, device, path, overwrite=o.OVERWRITE.of(given)))
        elif project and entry:
            for part in parts:
                parsed = project.parse(entry, part)
                like = parsed.value if parsed.value is not None or o.OVERWRITE.of(given) else parsed.require()
                project.content = project.holding(
                    entry, part, work(device, partial(operations.read, device, part, like))
                )
            project.save()
            path = project.path
    print(tr("Saved {file}.", file=path))


def write(given: Options) -> None:
    target = Target.of(given)
    wanted = _wanted(target)
    with target.opened() as device, _following(target, device):
        if target.entry and target.entry.keep_passwords:
            device.options = {**device.options, WITH_PASSWORDS.name: True}
        for part, value in wanted:
            write_part(device, part, value, given)


def write_part(device: Device, part: Part[Any], wanted: Any, given: Options) -> None:
    dry_run = o.DRY_RUN.of(given)
    prepared = work(device, partial(safe_write.prepare, device, part, wanted, dry_run=dry_run))
    print_plan(device, prepared)
    if prepared.plan.blocker:
        raise Refused(prepared.plan.blocker)
    if prepared.plan.steps and not dry_run:
        confirm(tr("Write?"), given)
        device.alone = True  # the plan has said so, where it matters
        work(device, partial(safe_write.commit, device, prepared))
        print(tr("Written, and the read-back matches."))


def print_plan(device: Device, prepared: PreparedWrite[Any]) -> None:
    print(f"{device.whereabouts}: {prepared.identity.description}. {tr(prepared.part.spec.title)}:")
    for line in [*map(str, prepared.changes)] or [tr("The device holds this already.")]:
        print(f"  {line}")
    for note in prepared.notes if prepared.plan.steps else ():
        print(note)
    if prepared.backup:
        print(tr("Backup: {file}", file=prepared.backup))


def verify(given: Options) -> int:
    target = Target.of(given)
    wanted = _wanted(target)
    with target.opened() as device:
        found = [work(device, partial(operations.verify, device, part, value)) for part, value in wanted]
    changes = [change for changes in found for change in changes]
    print(tr("Differences (device → wanted):") if changes else tr("No differences."))
    for change in changes:
        print(f"  {change}")
    return 1 if changes else 0


def run_action(name: str, given: Options) -> None:
    owners = [model for model in installed().models.values() if model.action(name)]
    target = Target.of(given, owners[0].id if len(owners) == 1 else None)
    action = target.model.action(name)
    if action is None:
        raise UsageError(tr("“{option}” does not apply to {model}.", option=name, model=target.model.id))
    offered = [other.options for model in owners if (other := model.action(name))]
    target.refuse_foreign(action.options, (option for options in offered for option in options))
    for option in action.options:
        if option.positional and not option.optional:
            required(option, given)
    with target.opened() as device, _following(target, device):
        device.require(action.capability)
        if action.warning and not device.emulated:
            warn(tr(action.warning))
            confirm(f"{tr(action.capability.title)}?", given)
        device.alone = bool(action.warning) or o.YES.of(given)
        print(work(device, partial(operations.run_action, device, action)))


@contextlib.contextmanager
def _following(target: Target, device: Device) -> Iterator[None]:
    """If the project's own device is moved, even by work that then fails, the project must know."""
    before = (device.address, device.bus.settings.line)
    try:
        yield
    finally:
        after = (device.address, device.bus.settings.line)
        is_its_own = o.PORT.name not in target.given and device.bus.name.scheme != EMULATOR
        if target.project and target.entry and is_its_own and after != before:
            target.project.follow(target.entry, *after)
            save_moves(target.project)


def _parts(target: Target) -> list[Part[Any]]:
    model = target.model
    if target.entry and o.FILE.name not in target.given:
        parts = [model.part(spec.id) for spec in model.parts]
    else:
        parts = [model.part_for(required(o.FILE, target.given).name)]
    every = [spec for other in installed().models.values() for spec in other.parts]
    target.refuse_foreign(_options_of(model.parts), _options_of(every))
    return parts


def _options_of(specs: Sequence[PartSpec]) -> list[Option]:
    return [option for spec in specs for option in spec.options]


def _wanted(target: Target) -> list[tuple[Part[Any], Any]]:
    """Everything is validated before the port is opened."""
    wanted = []
    for part in _parts(target):
        parsed: Parsed[Any]
        if target.project and target.entry and o.FILE.name not in target.given:
            parsed = target.project.parse(target.entry, part)
        else:
            parsed = part.check(Source.load(o.FILE.of(target.given)), target.context)
        wanted.append((part, parsed.require()))
        for finding in parsed.diagnostics:
            warn(str(finding))
    return wanted
