"""Read, Write, Verify, Build and Run: the same for every device."""

from collections.abc import Sequence
from functools import partial
from typing import Any

from app.core.plugins.evidence import Capability
from app.core.plugins.model import START, Action
from app.core.plugins.options import WITH_PASSWORDS, Options
from app.core.plugins.part import Part
from app.errors import Cancelled, Refused
from app.i18n import tr
from app.ui.dialogs.form import ask_options
from app.ui.dialogs.messages import accepted, agree, show_notice
from app.ui.dialogs.plan import PlanDialog, show_changes
from app.ui.state.session import DeviceSession
from app.ui.tasks import in_thread
from app.workflows import operations
from app.workflows.writing import safe_write


async def read(session: DeviceSession, parts: Sequence[Part[Any]]) -> None:
    for part in _allowed(session, {part: [part.spec.reading] for part in parts}):
        like = session.parsed(part.spec.id).value
        question = tr(
            "“{part}” has errors in the project. Replace it with what the device holds?",
            part=tr(part.spec.title),
        )
        if like is None and not await agree(question, tr("Replace")):
            continue
        held = await session.run(tr("Reading"), partial(operations.read, part=part, like=like))
        if like is None or part.changes(held, like) or part.changes(like, held):
            content = session.project.holding(session.entry, part, held)
            session.workspace.edit(tr("Read"), content, device=session.entry.name)
            session.workspace.said.emit(tr("Read into the project. Undo brings back what was there."))
        else:
            session.workspace.said.emit(tr("No differences."))
        session.note_held(part.spec.id, held)


async def write(session: DeviceSession, parts: Sequence[Part[Any]], *, asking: bool = True) -> None:
    values = {part: session.parsed(part.spec.id).require() for part in parts}
    needs = {
        part: [part.spec.writing, part.spec.reading, *part.needs(value)] for part, value in values.items()
    }
    for part in _allowed(session, needs):
        await write_value(session, part, values[part], asking=asking)


async def write_value(session: DeviceSession, part: Part[Any], wanted: Any, *, asking: bool = True) -> None:
    """The safe write. Only an emulator is ever written without asking."""
    options: Options = {WITH_PASSWORDS.name: session.entry.keep_passwords}
    prepared = await session.run(
        tr("Backing up"), partial(safe_write.prepare, part=part, wanted=wanted), options
    )
    session.note_held(part.spec.id, prepared.held)
    if not prepared.plan.steps and not prepared.plan.blocker:
        session.workspace.said.emit(tr("The device holds this already."))
        return
    if asking or not session.link.emulated:
        dialog = PlanDialog(session, prepared, options)
        if not await accepted(dialog):
            raise Cancelled(tr("Cancelled."))
        prepared, options = dialog.prepared, dialog.options
    session.alone |= prepared.needs_lone_device
    session.note_held(part.spec.id, None)
    await session.run(tr("Writing"), partial(safe_write.commit, prepared=prepared), options)
    session.note_held(part.spec.id, wanted)
    session.workspace.said.emit(tr("Written, and the read-back matches."))


async def verify(session: DeviceSession, parts: Sequence[Part[Any]]) -> None:
    values = {part: session.parsed(part.spec.id).require() for part in parts}
    changes = []
    for part in _allowed(session, {part: [part.spec.reading] for part in parts}):
        held, found = await session.run(
            tr("Reading"), partial(operations.compare, part=part, wanted=values[part])
        )
        session.note_held(part.spec.id, held)
        changes += found
    session.workspace.said.emit(
        tr("Differences: {count}", count=len(changes)) if changes else tr("No differences.")
    )
    if changes:
        await show_changes(
            f"{tr('Verify')}: {session.entry.name}", changes, tr("In the device"), tr("In the project")
        )


async def build(session: DeviceSession, parts: Sequence[Part[Any]]) -> None:
    project, summaries = session.project, []
    session.checks.clear()  # a file outside the project may have changed
    session.workspace.recheck()
    for part in parts:
        value = session.parsed(part.spec.id).require()
        if name := session.entry.files.get(part.spec.id):
            source, context = project.source(project.folder / name), project.context(session.entry)
            with session.workspace.jobs.started(session.entry.name, tr("Build")):
                for built in await in_thread(partial(part.build, value, source, None, context)):
                    built.save()
                    summaries.append(tr("Saved {file}.", file=built.path.name))
        summaries.append(part.summary(value))
    session.workspace.said.emit(" ".join(filter(None, [tr("No errors."), *summaries])))


async def run(session: DeviceSession) -> None:
    """An emulator gets the project and starts afresh. A real device only starts what it holds."""
    if session.link.emulated:
        parts = list(session.parts.values())
        for part in parts:
            session.parsed(part.spec.id).require()
        await session.connect_device()
        with session.emulator() as emulator:
            if emulator:
                emulator.power_cycle()
        await write(session, parts, asking=False)
    if start := session.model.action(START):
        await session.act(start)


async def perform(session: DeviceSession, action: Action) -> None:
    """One of the model's actions, with its options asked for first."""
    action.capability.require(emulated=session.link.emulated)
    result = await session.act(
        action, await ask_options(tr(action.capability.title), action.options, session.project.folder)
    )
    if "\n" in result:
        show_notice(result)


def _allowed(session: DeviceSession, needs: dict[Part[Any], list[Capability]]) -> list[Part[Any]]:
    """What may not go to hardware is left out, and the user is told. The rest goes on."""
    refusals = {}
    for part, capabilities in needs.items():
        try:
            for capability in capabilities:
                capability.require(emulated=session.link.emulated)
        except Refused as error:
            refusals[part] = str(error)
    if refusals and len(refusals) == len(needs):
        raise Refused("\n\n".join(refusals.values()))
    if refusals:
        show_notice("\n\n".join(refusals.values()))
    return [part for part in needs if part not in refusals]
