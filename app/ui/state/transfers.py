"""Read, Write, Verify, Build and Run: the same for every device."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import Any, TypeVar

from app.core.plugins.device import Device
from app.core.plugins.model import START, Action
from app.core.plugins.options import WITH_PASSWORDS, Options
from app.core.plugins.part import Parsed, Part
from app.errors import Cancelled
from app.i18n import tr
from app.ui.dialogs.form import ask_options
from app.ui.dialogs.messages import accepted, agree, show_notice
from app.ui.dialogs.plan import PlanDialog, show_changes
from app.ui.state.session import DeviceSession
from app.ui.tasks import in_thread
from app.workflows import reading
from app.workflows.writing import proving, reach, replaced, safe_write
from app.workflows.writing.failure import WriteFailed
from app.workflows.writing.order import Order
from app.workflows.writing.outcome import Outcome

T = TypeVar("T")


async def read(session: DeviceSession, parts: Sequence[Part[Any]]) -> None:
    likes = {}
    for part, parsed in _wanted(session, parts).items():
        question = tr(
            "“{part}” has errors in the project. Replace it with what the device holds?",
            part=tr(part.spec.title),
        )
        if parsed is None or parsed.value is not None or await agree(question, tr("Replace")):
            likes[part] = parsed and parsed.value
    if not likes:
        return
    outcome = await _run_within_reach(
        session, tr("Reading"), partial(reading.read, likes=likes), reach.reading_all(likes)
    )
    draft = reading.taken_into(session.project, session.entry, likes, outcome)
    if draft.content == session.project.content:
        _conclude(session, outcome, tr("No differences."))
        return
    replaced.keep_unsaved(draft)
    session.workspace.edit(tr("Read"), draft.content, device=session.entry.name)
    _conclude(session, outcome, tr("Read into the project. Undo brings back what was there."))


async def write(session: DeviceSession, parts: Sequence[Part[Any]]) -> None:
    await write_order(session, Order.of(_wanted(session, parts)))


async def write_value(session: DeviceSession, part: Part[Any], wanted: Any) -> None:
    """Something that is not in the project, such as a backup."""
    await write_order(session, Order.of({part: Parsed(wanted)}))


async def write_order(session: DeviceSession, order: Order, *, asking: bool = True) -> None:
    """Shows the safe write's plan and passes on the answer. Only an emulator is written without asking."""
    order = order.within(session.project, session.entry)
    options: Options = {WITH_PASSWORDS.name: session.entry.keep_passwords}
    plan = await _run_within_reach(
        session,
        tr("Backing up"),
        partial(safe_write.prepare, order=order),
        reach.writing_all(order.wanted),
        options,
    )
    while True:
        for share in plan.shares:
            session.note_held(share.part.spec.id, share.held)
        if plan.asks and (asking or not session.link.emulated):
            dialog = PlanDialog(session, plan, options)
            if not await accepted(dialog):
                session.workspace.said.emit(tr("Nothing was written."))
                raise Cancelled(tr("Nothing was written."))
            plan, options = dialog.plan, dialog.options
        session.alone |= plan.needs_lone_device
        try:
            outcome = await session.run(tr("Writing"), partial(safe_write.commit, plan=plan), options)
        except safe_write.Outdated as outdated:
            plan = outdated.plan
        except WriteFailed:
            session.note_cut([share.part.spec.id for share in plan.active])
            raise
        else:
            _conclude(session, outcome, tr(outcome.verdict.value))
            return


async def verify(session: DeviceSession, parts: Sequence[Part[Any]]) -> None:
    order = Order.of(_wanted(session, parts))
    outcome = await _run_within_reach(
        session, tr("Reading"), partial(proving.compare, order=order), reach.reading_all(order.wanted)
    )
    changes = outcome.changes
    verdict = tr("Differences: {count}.", count=len(changes)) if changes else tr(outcome.verdict.value)
    _conclude(session, outcome, verdict)
    if changes:
        await show_changes(
            f"{tr('Verify')}: {session.entry.name}", changes, tr("In the device"), tr("In the project")
        )


async def build(session: DeviceSession, parts: Sequence[Part[Any]]) -> None:
    project, summaries = session.project, []
    session.checks.clear()  # a file outside the project may have changed
    session.workspace.recheck()
    held = [part for part in parts if session.holds(part.spec.id)]
    for part in held:
        value = session.parsed(part.spec.id).require()
        if name := session.entry.files.get(part.spec.id):
            source, context = project.source(project.folder / name), project.context(session.entry)
            with session.workspace.jobs.started(session.entry.name, tr("Build")):
                for built in await in_thread(partial(part.build, value, source, None, context)):
                    built.save()
                    summaries.append(tr("Saved {file}.", file=built.path.name))
        summaries.append(part.summary(value))
    verdict = tr("No errors.") if held else tr("There is nothing to build yet.")
    session.workspace.said.emit(" ".join(filter(None, [verdict, *summaries])))


async def run(session: DeviceSession) -> None:
    """An emulator gets the project and starts afresh. A real device only starts what it holds."""
    if session.link.emulated:
        wanted = _wanted(session, list(session.parts.values()))
        order = Order.of(wanted) if any(wanted.values()) else None
        await session.connect_device()
        with session.emulator() as emulator:
            if emulator:
                emulator.power_cycle()
        if order:
            await write_order(session, order, asking=False)
    if start := session.model.action(START):
        await session.act(start)
    if session.link.emulated and session.parts and not any(map(session.holds, session.parts)):
        session.workspace.said.emit(
            tr("Nothing is set for this device, so nothing was loaded into the emulator.")
        )


async def perform(session: DeviceSession, action: Action) -> None:
    """One of the model's actions, with its options asked for first."""
    action.capability.require(emulated=session.link.emulated)
    result = await session.act(
        action, await ask_options(tr(action.capability.title), action.options, session.project.folder)
    )
    if "\n" in result:
        show_notice(result)


def _wanted(session: DeviceSession, parts: Sequence[Part[Any]]) -> dict[Part[Any], Parsed[Any] | None]:
    return {part: session.wanted(part) for part in parts}


async def _run_within_reach(
    session: DeviceSession,
    title: str,
    work: Callable[[Device], T],
    needs: reach.Needs,
    options: Options | None = None,
) -> T:
    """Work that would be refused whole is refused before the port is opened."""
    reach.left_out(needs, emulated=session.link.emulated)
    return await session.run(title, work, options)


def _conclude(session: DeviceSession, outcome: Outcome, verdict: str) -> None:
    for part_id, held in outcome.held.items():
        session.note_held(part_id, held)
    session.workspace.said.emit(" ".join([verdict, *outcome.remarks]))
    if outcome.left_out:
        show_notice("\n\n".join(outcome.left_out.values()))
