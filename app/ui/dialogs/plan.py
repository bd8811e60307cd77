"""The plan of a write, and lists of differences."""

from collections.abc import Sequence
from functools import partial

from PySide6.QtWidgets import QCheckBox, QDialogButtonBox
from shiboken6 import isValid

from app.core.plugins.options import Options
from app.core.plugins.plan import Change
from app.i18n import tr
from app.ui.dialogs.form import Dialog, OptionsForm
from app.ui.dialogs.messages import accepted
from app.ui.state.session import DeviceSession
from app.ui.tasks import spawn
from app.ui.theme import Tone
from app.ui.widgets.basics import Label, TextList, column
from app.workflows.writing import safe_write
from app.workflows.writing.write_plan import WritePlan

_MOST_LISTED = 5000


def change_list(changes: Sequence[Change], old: str, new: str) -> TextList:
    listed = TextList(tr("What"), old, new)
    listed.show_rows((change.subject, change.old, change.new) for change in changes[:_MOST_LISTED])
    listed.fit(280)
    return listed


async def show_changes(title: str, changes: Sequence[Change], old: str, new: str) -> None:
    dialog = Dialog(title, QDialogButtonBox.StandardButton.Close)
    count = Label(tr("Differences: {count}", count=len(changes)), bold=True)
    dialog.setLayout(column(count, change_list(changes, old, new), dialog.buttons, margin=12))
    dialog.resize(780, 420)
    await accepted(dialog)


class PlanDialog(Dialog):
    """One plan for all the parts of a device. `plan` and `options` follow the user's choices."""

    def __init__(self, session: DeviceSession, plan: WritePlan, options: Options) -> None:
        titles = ", ".join(tr(share.part.spec.title) for share in plan.shares)
        super().__init__(f"{tr('Write')}: {session.entry.name} — {titles}")
        self.plan, self.options = plan, options
        self._session = session
        self._replans = 0
        if session.link.emulated:
            target = Label(tr("To the emulator"), Tone.ACCENT, bold=True)
        else:
            text = tr(
                "To a REAL device: {identity}, {port}",
                identity=plan.identity,
                port=session.link.connection.shown_port,
            )
            target = Label(text, Tone.ERROR, wrap=True, bold=True)
        self.why_anew = Label(plan.why_anew, Tone.WARNING, wrap=True, bold=True)
        changes = [change for share in plan.shares for change in share.changes]
        self.changes = change_list(changes, tr("In the device"), tr("Will be"))
        self.notes, self.blocker = Label(wrap=True), Label(wrap=True)
        offered = {option.name: option for share in plan.shares for option in share.part.spec.write_options}
        self.choices = OptionsForm(list(offered.values()))
        self.choices.set_value(options)
        self.choices.edited.connect(lambda: spawn(self._replan()))
        self.alone = QCheckBox(tr("The device is alone on the line"))
        self.alone.setChecked(session.alone or session.link.emulated)
        self.alone.toggled.connect(self._show_plan)
        saved = "\n".join(tr("Backup: {file}", file=share.backup) for share in plan.shares)
        self.setLayout(
            column(
                *(target, self.why_anew, Label(_counts(plan)), self.changes),
                *(self.notes, self.choices, self.alone, self.blocker),
                Label(saved, Tone.MUTED, wrap=True),
                self.buttons,
                margin=12,
            )
        )
        self.why_anew.setVisible(bool(plan.why_anew))
        self.ok.setText(tr("Write"))
        # A stray Enter must not write to a real device.
        self.buttons.button(QDialogButtonBox.StandardButton.Cancel).setDefault(not session.link.emulated)
        self.resize(780, 520)
        self._show_plan()

    def _show_plan(self) -> None:
        plan = self.plan
        self.notes.say("\n".join(f"• {note}" for note in plan.notes))
        self.blocker.say(plan.blocker, Tone.ERROR)
        self.alone.setVisible(plan.needs_lone_device and not plan.order.neighbours)
        is_vouched = self.alone.isChecked() or not plan.needs_lone_device
        self.ok.setEnabled(is_vouched and not plan.blocker and not self._replans)

    async def _replan(self) -> None:
        self.ok.setEnabled(False)
        if (chosen := self.choices.chosen()) is None:
            return
        options = {**self.options, **chosen}
        self._replans += 1
        try:
            work = partial(safe_write.replan, plan=self.plan)
            self.plan, self.options = await self._session.run(tr("Planning"), work, options), options
        finally:
            self._replans -= 1
        if isValid(self):
            self._show_plan()


def _counts(plan: WritePlan) -> str:
    if not any(share.changes for share in plan.shares):
        return tr("The device holds this already.")
    counts = ", ".join(f"{tr(share.part.spec.title)} — {len(share.changes)}" for share in plan.shares)
    return tr("Changes: {count}", count=counts if len(plan.shares) > 1 else len(plan.shares[0].changes))
