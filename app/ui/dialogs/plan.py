"""The plan of a write."""

from functools import partial

from PySide6.QtWidgets import QCheckBox, QDialogButtonBox, QPushButton
from shiboken6 import isValid

from app.core.plugins.options import Options
from app.i18n import tr
from app.ui.dialogs.changes import change_list
from app.ui.dialogs.form import Dialog, OptionsForm
from app.ui.state.session import DeviceSession
from app.ui.tasks import spawn
from app.ui.theme import Tone
from app.ui.widgets.basics import Label, column
from app.ui.widgets.fold import Fold
from app.workflows.writing import safe_write
from app.workflows.writing.write_plan import WritePlan


class PlanDialog(Dialog):
    """One plan for all the parts of a device. `plan` and `options` follow the user's choices."""

    help_topic = "commissioning.md#the-safe-write"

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
        self.headline, self.notes = Label(wrap=True, bold=True), Label(wrap=True)
        self._ways: list[QPushButton] = []
        offered = {option.name: option for share in plan.shares for option in share.part.spec.write_options}
        self.choices = OptionsForm(list(offered.values()))
        self.choices.set_value(options)
        self.choices.edited.connect(lambda: spawn(self._replan()))
        self.alone = QCheckBox(tr("The device is alone on the line"))
        self.alone.setChecked(session.alone or session.link.emulated)
        self.alone.toggled.connect(self._show_plan)
        saved = "\n".join(tr("Backup: {file}", file=share.backup) for share in plan.shares)
        self.more = Fold(self.notes, Label(saved, Tone.MUTED, wrap=True))
        self.setLayout(
            column(
                *(target, self.why_anew, self.headline, Label(_counts(plan)), self.changes),
                *(self.choices, self.alone, self.more, self.buttons),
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
        # A part that is left out is never folded away: the user would take it for written.
        left_out = [tr("Left out: {reason}", reason=reason) for reason in plan.left_out.values()]
        leading = list(filter(None, [plan.blocker or plan.consequence, *left_out]))
        self.headline.say("\n".join(leading), Tone.ERROR if plan.blocker else Tone.WARNING)
        self.headline.setVisible(bool(leading))
        rest = [note for note in plan.notes if note not in leading]
        self.notes.say("\n".join(f"• {note}" for note in rest))
        self.more.set_title(tr("More about this write ({count})", count=len(rest) + len(plan.shares)))
        self._offer_ways()
        self.alone.setVisible(plan.needs_lone_device and not plan.order.neighbours)
        is_vouched = self.alone.isChecked() or not plan.needs_lone_device
        self.ok.setEnabled(is_vouched and not plan.blocker and not self._replans)

    def _offer_ways(self) -> None:
        for old in self._ways:
            self.buttons.removeButton(old)
            old.deleteLater()
        ways = self.plan.ways if self.plan.blocker else []
        self._ways = self.add_ways(ways, self._session.entry.name)
        self._ways += [
            self.add_button(tr(way.verb), partial(self._allow, way.option)) for way in ways if way.option
        ]

    async def _allow(self, option: str) -> None:
        self.choices.set_value({**self.choices.value, option: True})
        await self._replan()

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
