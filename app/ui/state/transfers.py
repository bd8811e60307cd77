"""Connect, Read, Write, Verify, Build and Run: the same for every device."""

import contextlib
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from typing import Any, TypeVar

from app.core.files.diagnostics import BrokenFile
from app.core.plugins.device import Device
from app.core.plugins.model import START, Action
from app.core.plugins.options import WITH_PASSWORDS, Options
from app.core.plugins.part import Parsed, Part
from app.core.plugins.plan import Change
from app.errors import (
    READ_THE_DEVICE,
    WRITE_AGAIN,
    WRITE_THE_PROJECT,
    Cancelled,
    NaladkaError,
    WayOn,
)
from app.i18n import tr
from app.ui.dialogs.changes import ChangesDialog
from app.ui.dialogs.form import ask_options
from app.ui.dialogs.messages import accepted, show_notice
from app.ui.dialogs.plan import PlanDialog
from app.ui.dialogs.result import ResultDialog
from app.ui.state import sparing
from app.ui.state.result import Ending, Result
from app.ui.state.session import DeviceSession
from app.ui.tasks import in_thread
from app.workflows import operations, reading
from app.workflows.line.adding import truer_connection
from app.workflows.writing import proving, reach, replaced, safe_write
from app.workflows.writing.failure import PartlyWritten, WriteFailed
from app.workflows.writing.order import NothingSet, Order
from app.workflows.writing.outcome import Outcome

T = TypeVar("T")

_RECONCILE = (WRITE_THE_PROJECT, READ_THE_DEVICE)


async def connect(session: DeviceSession) -> None:
    with session.results.of(tr("Connect")):
        await session.connect_device()
    identity = session.identity.description if session.identity else tr("listening only")
    session.results.done(tr("Connect"), tr("Connected: {device}.", device=identity))


async def connect_and_read(session: DeviceSession) -> None:
    """For a device that is new to the project. What cannot be read from it is no error."""
    await connect(session)
    if parts := [part for part in session.parts.values() if session.can_read(part.spec.id)]:
        await read(session, parts)
    if connection := truer_connection(session.project, session.entry):
        session.link.connection = connection  # the device answers as it is, so the port stays open
        content = session.project.content
        site = content.site.with_connection(connection, connection.name)
        session.workspace.edit(tr("Change a connection"), content.with_site(site))


async def read(session: DeviceSession, parts: Sequence[Part[Any]]) -> None:
    """Unsaved work is replaced only if the user agrees, and a source never by an image."""
    likes = {part: parsed and parsed.value for part, parsed in _wanted(session, parts).items()}
    with session.results.of(tr("Read")):
        outcome = await _run_within_reach(
            session, tr("Reading"), partial(reading.read, likes=likes), reach.reading_all(likes)
        )
        result = await _result_of(session, tr("Read"), outcome)
        # The user may have typed on while the device was read.
        likes = {part: parsed and parsed.value for part, parsed in _wanted(session, parts).items()}
        differing = reading.differing(likes, outcome)
        sources = [
            p for p in differing if reading.would_lose_source(session.project, session.entry, p, outcome)
        ]
        taken = {part: like for part, like in likes.items() if part in differing and part not in sources}
        await sparing.agree_to_replace(session, taken, outcome)
        if taken:
            draft = reading.taken_into(session.project, session.entry, taken, outcome)
            replaced.keep_unsaved(draft)
            session.workspace.edit(tr("Read"), draft.content, device=session.entry.name)
            result = replace(result, verdict=tr("Read into the project. Undo brings back what was there."))
        else:
            result = replace(result, verdict=tr("No differences."))
        for part in sources:
            result = await sparing.kept_as_backup(session, part, likes[part], outcome, result)
    session.results.tell(result)


async def write(session: DeviceSession, parts: Sequence[Part[Any]]) -> None:
    with session.results.of(tr("Write")):
        order = Order.of(_wanted(session, parts))
    await write_order(session, order)


async def write_value(session: DeviceSession, part: Part[Any], wanted: Any) -> None:
    """Something that is not in the project, such as a backup."""
    with session.results.of(tr("Write")):
        try:
            await write_order(session, Order.of({part: Parsed(wanted)}))
        except NaladkaError as error:
            # That button would write the project, not this value.
            error.ways = tuple(way for way in error.ways if way != WRITE_AGAIN)
            raise


async def write_order(session: DeviceSession, order: Order, *, asking: bool = True) -> None:
    """Only an emulator is written without asking."""
    with session.results.of(tr("Write")):
        outcome, ways = await _written(session, order.within(session.project, session.entry), asking)
        session.results.tell(replace(await _result_of(session, tr("Write"), outcome), ways=ways))


async def verify(session: DeviceSession, parts: Sequence[Part[Any]]) -> None:
    with session.results.of(tr("Verify")):
        outcome = await _compared(session, parts)
        result = await _result_of(session, tr("Verify"), outcome)
    if changes := outcome.changes:
        verdict = tr("Differences: {count}.", count=len(changes))
        result = replace(result, ending=Ending.DIFFERS, verdict=verdict, differences=changes, ways=_RECONCILE)
    result = session.results.tell(result)
    if changes:
        await accepted(ResultDialog(result, session.entry.name))


async def build(session: DeviceSession, parts: Sequence[Part[Any]]) -> None:
    project, summaries = session.project, []
    session.checks.clear()  # a file outside the project may have changed
    session.workspace.recheck()
    held = [part for part in parts if session.holds(part.spec.id)]
    with session.results.of(tr("Build")):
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
    remarks = list(filter(None, summaries))
    session.results.tell(Result(tr("Build"), Ending.DONE, verdict, remarks, where=tr("on this computer")))


async def run(session: DeviceSession) -> None:
    """An emulator gets the project and starts afresh. A real device starts what it holds."""
    start = session.model.action(START)
    if not session.link.emulated:
        if start:
            await _start(session, start, {})
        return
    with session.results.of(tr("Run")):
        wanted = _wanted(session, list(session.parts.values()))
        order = Order.of(wanted) if any(wanted.values()) else None
        await session.connect_device()
    with session.emulator() as emulator:
        if emulator:
            emulator.power_cycle()
    if order:
        await write_order(session, order, asking=False)
    if start:
        await session.act(start)
    if session.parts and not order:
        text = tr("Nothing is set for this device, so nothing was loaded into the emulator.")
        session.results.done(tr("Run"), text)
    elif not (order or start):
        session.results.done(tr("Run"), tr("The emulator has started afresh."))


async def perform(session: DeviceSession, action: Action) -> None:
    """One of the model's actions, with its options asked for first."""
    title = tr(action.capability.title)
    with session.results.of(title):
        action.capability.require(emulated=session.link.emulated)
    options = await ask_options(title, action.options, session.project.folder)
    if action.id == START and not session.link.emulated:
        await _start(session, action, options)
    elif "\n" in (text := await session.act(action, options)):
        show_notice(text)


async def _start(session: DeviceSession, start: Action, options: Options) -> None:
    """The program on the screen may not be the one that a real device would run."""
    title, parts = tr(start.capability.title), list(session.parts.values())
    write_first, as_it_is = tr("Write, then start"), tr("Start the device's own program")
    changes: Sequence[Change] = ()
    with session.results.of(title):
        start.capability.require(emulated=False)
        try:
            changes = (await _compared(session, parts)).changes
            doubt = tr("The device holds another program than the one on the screen.") if changes else ""
        except (NothingSet, reach.OutOfReach):
            doubt = ""
        except BrokenFile:
            doubt = tr("The program on the screen has errors, so it is not the one that the device holds.")
        if doubt:
            real = tr("“{name}” is a real device.", name=session.entry.name)
            verbs = [write_first, as_it_is] if changes else [as_it_is]
            verb = await ChangesDialog(title, f"{doubt}\n{real} {tr(start.warning)}", changes, verbs).ask()
            if not verb:
                raise Cancelled(tr("Nothing was started."))
            if verb == write_first:
                await write(session, parts)
    await session.act(start, options, warned=bool(doubt))


async def _written(session: DeviceSession, order: Order, asking: bool) -> tuple[Outcome, Sequence[WayOn]]:
    """Shows the safe write's plan and passes on the answer. Also returns what may be done next."""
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
                raise Cancelled(tr("Nothing was written."))
            plan, options = dialog.plan, dialog.options
        session.alone |= plan.needs_lone_device
        try:
            return await session.run(tr("Writing"), partial(safe_write.commit, plan=plan), options), plan.ways
        except safe_write.Outdated as outdated:
            plan = outdated.plan
        except PartlyWritten as partly:
            _note_held(session, partly.outcome)
            raise
        except WriteFailed:
            session.note_cut([share.part.spec.id for share in plan.active])
            raise


async def _compared(session: DeviceSession, parts: Sequence[Part[Any]]) -> Outcome:
    order = Order.of(_wanted(session, parts))
    outcome = await _run_within_reach(
        session, tr("Reading"), partial(proving.compare, order=order), reach.reading_all(order.wanted)
    )
    _note_held(session, outcome)
    return outcome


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
    reach.left_out(needs, emulated=session.link.emulated, options=session.entry.options)
    return await session.run(title, work, options)


def _note_held(session: DeviceSession, outcome: Outcome) -> None:
    for part_id, held in outcome.held.items():
        session.note_held(part_id, held)


async def _result_of(session: DeviceSession, operation: str, outcome: Outcome) -> Result:
    _note_held(session, outcome)
    state = ""
    if session.model.action(START):
        state = tr("Whether the program runs is not known.")
        with contextlib.suppress(NaladkaError):  # the operation itself has succeeded
            state = await session.run(operation, operations.run_state)
    if outcome.left_out:
        show_notice("\n\n".join(outcome.left_out.values()))
    remarks = [*filter(None, [state]), *outcome.gaps]
    return Result(operation, Ending.DONE, tr(outcome.verdict.value), remarks)
