"""The account of a write that was cut short."""

from collections.abc import Sequence
from pathlib import Path

from app.core.plugins.plan import Step
from app.errors import BACKUPS, WRITE_AGAIN, LinkError, NaladkaError, Refused
from app.i18n import tr
from app.workflows.writing.outcome import Outcome

_LISTED = 8


class PartlyWritten(NaladkaError):
    """All that could be written is written and read back. The device still differs, as the plan has said."""

    def __init__(self, outcome: Outcome) -> None:
        reason = tr("Written in part. These still differ, and are left to enter by hand (device → wanted):")
        super().__init__("\n".join([reason, *(f"  {one}" for one in outcome.changes), *outcome.remarks]))
        self.outcome = outcome


class WriteFailed(NaladkaError):
    """A write that began and did not end verified. The message says where that leaves the device.

    `undo` has, for each part that was being written, the backup of its last whole content.
    """

    def __init__(
        self,
        cause: NaladkaError,
        where: str,
        done: Sequence[Step],
        pending: Sequence[Step],
        undo: Sequence[Path],
    ) -> None:
        self.cause, self.done, self.pending, self.undo = cause, done, pending, undo
        # A refusal promises that nothing was written, which is only so before the first step.
        self.exit_code = LinkError.exit_code if isinstance(cause, Refused) and done else cause.exit_code
        lines = [cause.reason, tr("The write is not complete."), tr("Device: {where}", where=where)]
        self.state = _state(done, pending)
        lines += self.state
        lines.append(tr("Done ({count}): {steps}", count=len(done), steps=_titles(done)))
        if pending:
            lines.append(
                tr(
                    "Not done, or not confirmed ({count}): {steps}",
                    count=len(pending),
                    steps=_titles(pending),
                )
            )
        first, *others = undo
        lines.append(tr("Write again to finish. To undo, write the backup: {backup}", backup=first))
        lines += [tr("And this one too: {backup}", backup=backup) for backup in others]
        super().__init__("\n".join(lines))
        self.offering(WRITE_AGAIN, BACKUPS, *cause.ways)

    @property
    def backup(self) -> Path:
        return self.undo[0]


def _state(done: Sequence[Step], pending: Sequence[Step]) -> list[str]:
    """What the steps have left behind. The one that failed may have got through, or not."""
    state = next((step.leaves for step in reversed(done) if step.leaves is not None), "")
    doubtful = pending[0].leaves if pending else None
    if doubtful and not state:
        return [tr("Not confirmed, but possible: {state}", state=doubtful)]
    return [state] if state else []


def _titles(steps: Sequence[Step]) -> str:
    titles = [step.title for step in steps]
    shown = [*titles[: _LISTED - 1], "…", titles[-1]] if len(titles) > _LISTED else titles
    return ", ".join(shown) or "—"
