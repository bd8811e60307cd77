"""Sparing the user's work when a device is read."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

from app.core.plugins.part import Part
from app.core.plugins.plan import Change
from app.errors import BACKUPS, WRITE_THE_PROJECT, Cancelled
from app.i18n import tr
from app.ui.dialogs.changes import ChangesDialog
from app.ui.state.result import Ending, Result
from app.ui.state.session import DeviceSession
from app.workflows.writing import backups
from app.workflows.writing.outcome import Outcome


async def agree_to_replace(session: DeviceSession, likes: Mapping[Part[Any], Any], outcome: Outcome) -> None:
    at_risk = [
        part
        for part, like in likes.items()
        if session.holds(part.spec.id)
        and (like is None or (not part.is_blank(like) and session.project.has_unsaved(session.entry, part)))
    ]
    if not at_risk:
        return
    changes = [
        change for part in at_risk for change in _losses(part, outcome.held[part.spec.id], likes[part])
    ]
    text = tr(
        "{parts}: the project has unsaved or unfinished work. What the device holds would replace it.",
        parts=", ".join(tr(part.spec.title) for part in at_risk),
    )
    if not await ChangesDialog(f"{tr('Read')}: {session.entry.name}", text, changes, [tr("Replace")]).ask():
        raise Cancelled(tr("The project is left as it was."))


def _losses(part: Part[Any], held: Any, like: Any) -> Sequence[Change]:
    if like is None:
        return [Change(tr(part.spec.title), part.summary(held) or "…", tr("has errors"))]
    return part.changes(held, part.completed(held, like))


async def kept_as_backup(
    session: DeviceSession, part: Part[Any], like: Any, outcome: Outcome, result: Result
) -> Result:
    held = outcome.held[part.spec.id]
    await session.run(
        tr("Backing up"), lambda device: backups.save(device, part, held, backups.Occasion.ASKED)
    )
    remark = tr("The device holds an image, which cannot be turned into a source. It is among the backups.")
    return replace(
        result,
        ending=Ending.DIFFERS,
        verdict=tr("The device holds another program. Your source is kept."),
        remarks=[remark, *result.remarks],
        differences=_losses(part, held, like),
        ways=[BACKUPS, WRITE_THE_PROJECT],
    )
