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
from app.core.plugins.part import Parsed
from app.core.plugins.registry import installed
from app.errors import UsageError, with_hints
from app.i18n import tr
from app.link.port import EMULATOR
from app.workflows import operations, reading
from app.workflows.writing import proving, replaced, safe_write
from app.workflows.writing.order import Order
from app.workflows.writing.outcome import Outcome
from app.workflows.writing.write_plan import WritePlan


def status(given: Options) -> None:
    with Target.of(given).opened() as device:
        readings = work(device, partial(operations.status, device))
    print_readings(readings, as_json=o.JSON.of(given))


def read(given: Options) -> None:
    target = Target.of(given)
    project, entry = target.project, target.entry
    _refuse_foreign(target)
    with target.opened() as device:
        if path := o.FILE.of(given):
            job = partial(reading.read_to_file, device, path, overwrite=o.OVERWRITE.of(given))
            outcome, copies = work(device, job)
        else:
            assert project and entry
            likes = {part: _like(parsed, given) for part, parsed in project.wanted(entry).items()}
            outcome = work(device, partial(reading.read, device, likes))
            path = project.path
            copies = replaced.save_project(reading.taken_into(project, entry, likes, outcome))
    print(tr("Saved {file}.", file=path), *outcome.remarks, *replaced.told(copies), sep="\n")


def write(given: Options) -> None:
    target = Target.of(given)
    order = _order(target)
    if target.project and target.entry:
        is_elsewhere = o.PORT.name in given or o.ADDRESS.name in given
        order = order.within(target.project, target.entry, elsewhere=is_elsewhere)
    with target.opened() as device, _following(target, device):
        if target.entry and target.entry.keep_passwords:
            device.options = {**device.options, WITH_PASSWORDS.name: True}
        write_order(device, order, given)


def write_order(device: Device, order: Order, given: Options) -> None:
    dry_run = o.DRY_RUN.of(given)
    plan = work(device, partial(safe_write.prepare, device, order, dry_run=dry_run))
    while True:
        _print_plan(plan)
        if dry_run and plan.blocker:
            raise plan.refusal
        if dry_run:
            return
        if plan.active and not plan.blocker:
            confirm(tr("Write?"), given)
            device.alone = plan.needs_lone_device  # the plan has said what the answer vouches for
        try:
            outcome = work(device, partial(safe_write.commit, device, plan))
        except safe_write.Outdated as outdated:
            plan = outdated.plan
        else:
            _print_outcome(outcome)
            return


def verify(given: Options) -> int:
    target = Target.of(given)
    order = _order(target)
    with target.opened() as device:
        outcome = work(device, partial(proving.compare, device, order))
    _print_outcome(outcome)
    return 1 if outcome.changes else 0


def _print_plan(plan: WritePlan) -> None:
    if plan.why_anew:
        warn(plan.why_anew)
    print(f"{plan.where}: {plan.identity}")
    for share in plan.shares:
        print(f"{tr(share.part.spec.title)}:")
        for line in [*map(str, share.changes)] or [tr("No changes.")]:
            print(f"  {line}")
    for note in plan.notes:
        print(note)
    if not plan.blocker and (hints := with_hints("", plan.ways)):
        print(hints)
    for share in plan.shares:
        if share.backup:
            print(tr("Backup: {file}", file=share.backup))


def _print_outcome(outcome: Outcome) -> None:
    """The verdict comes last, where a script and a glance both look for it."""
    print(*outcome.remarks, tr(outcome.verdict.value), sep="\n")
    for change in outcome.changes:
        print(f"  {change}")


def run_action(name: str, given: Options) -> None:
    owners = [model for model in installed().models.values() if model.action(name)]
    # Models that share the very same action need no choice between them.
    is_shared = len({model.action(name) for model in owners}) == 1
    target = Target.of(given, owners[0].id if is_shared else None)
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
    before = device.endpoint
    try:
        yield
    finally:
        is_its_own = o.PORT.name not in target.given and device.bus.name.scheme != EMULATOR
        if target.project and target.entry and is_its_own and device.endpoint != before:
            target.project.follow(target.entry, device.endpoint)
            save_moves(target.project)


def _refuse_foreign(target: Target) -> None:
    """Without a project there must be a file, and no option may be another family's."""
    if target.entry is None:
        required(o.FILE, target.given)
    every = [spec for other in installed().models.values() for spec in other.parts]
    target.refuse_foreign(_options_of(target.model.parts), _options_of(every))


def _options_of(specs: Sequence[PartSpec]) -> list[Option]:
    return [option for spec in specs for option in spec.options]


def _like(parsed: Parsed[Any] | None, given: Options) -> Any:
    """What the project has for a part. Content that cannot be understood is replaced only on request."""
    if parsed is None:
        return None
    return parsed.value if parsed.value is not None or o.OVERWRITE.of(given) else parsed.require()


def _order(target: Target) -> Order:
    """Everything is validated before the port is opened."""
    _refuse_foreign(target)
    if target.project and target.entry and o.FILE.name not in target.given:
        order = Order.of(target.project.wanted(target.entry))
    else:
        path = o.FILE.of(target.given)
        part = target.model.part_for(path.name)
        order = Order.of({part: part.check(Source.load(path), target.context)})
    for finding in order.warnings:
        warn(str(finding))
    return order
