"""Backing up, comparing and writing many devices, with each one's outcome in a list."""

import asyncio
import contextlib
from collections.abc import Coroutine, Mapping, Sequence
from typing import Any

from PySide6.QtWidgets import QCheckBox, QDialogButtonBox, QProgressBar, QTreeWidgetItem

from app.core.plugins.options import WITH_PASSWORDS, Options
from app.errors import Cancelled, DamagedReply, LinkError, NaladkaError, NoReply, Refused
from app.i18n import tr
from app.ui.dialogs.form import Dialog, OptionsForm
from app.ui.dialogs.messages import accepted
from app.ui.shell.frame import Frame
from app.ui.state.result import Ending, Result
from app.ui.state.session import DeviceSession
from app.ui.state.workspace import Workspace
from app.ui.tasks import spawn
from app.ui.theme import Tone
from app.ui.widgets.basics import Label, TextList, button, column, row, tip
from app.workflows.site import rounds
from app.workflows.site.rounds import Item, Round, Status
from app.workflows.site.runner import by_port

_MOST_CHANGES, _UNFOLDED = 300, 10
_TONES = {
    **dict.fromkeys((Status.SAME, Status.SAVED, Status.WRITTEN), Tone.GOOD),
    **dict.fromkeys((Status.DIFFERS, Status.PLANNED), Tone.WARNING),
    **dict.fromkeys((Status.WAITING, Status.SKIPPED), Tone.MUTED),
    Status.FAILED: Tone.ERROR,
}
# The gravest first.
_ENDINGS = {Status.FAILED: Ending.FAILED, Status.DIFFERS: Ending.DIFFERS, Status.PLANNED: Ending.DIFFERS}


class RoundsDialog(Dialog):
    """Closing it cancels the work, but only once that has stopped and said how far it got."""

    help_topic = "site.md"

    def __init__(self, title: str, workspace: Workspace, items: Mapping[str, Sequence[Item]]) -> None:
        super().__init__(title, QDialogButtonBox.StandardButton.Close)
        self.workspace, self.items = workspace, {name: list(own) for name, own in items.items() if own}
        self.is_running = self._is_cancelled = False
        self.list = TextList(tr("Device"), tr("Result"))
        self.list.setRootIsDecorated(True)
        self.list.setColumnWidth(0, 340)
        self._rows = {name: [QTreeWidgetItem(self.list) for _ in own] for name, own in self.items.items()}
        self.summary, self.progress = Label(wrap=True, bold=True), QProgressBar()
        self.stop = button(tr("Break off"), self._cancel, "stop")
        self.extras = column()
        bottom = row(self.progress, self.stop, self.buttons)
        self.setLayout(column(self.summary, self.list, self.extras, bottom, margin=12))
        self.resize(940, 580)
        for name in self.items:
            self._show_device(name)

    def having(self, status: Status) -> list[Item]:
        return [item for own in self.items.values() for item in own if item.status is status]

    async def show_while(self, work: Coroutine[Any, Any, None]) -> None:
        spawn(work)
        await accepted(self)

    async def run(self, round_: Round, due: Status, stage: str, options: Options | None = None) -> None:
        """Takes the round to the devices that have an item which is `due`."""
        names = list(dict.fromkeys(item.device for item in self.having(due)))
        self.progress.setRange(0, len(names))
        self.progress.setValue(0)
        self.summary.say(f"{stage}…")

        async def take_turns(names: list[str]) -> None:
            for name in names:
                self.items[name] = await self._visit(
                    self.workspace.sessions[name], round_, stage, options or {}
                )
                self._show_device(name)
                self.progress.setValue(self.progress.value() + 1)

        self.set_running(True)
        try:
            await asyncio.gather(*map(take_turns, by_port(self.workspace.project.content.site, names)))
        finally:
            self.set_running(False)
        counts = ((status, len(self.having(status))) for status in Status)
        self.summary.say(
            "; ".join(f"{tr(status.value)}: {count}" for status, count in counts if count).capitalize()
        )

    def set_running(self, running: bool) -> None:
        self.is_running, self._is_cancelled = running, False
        self.progress.setVisible(running)
        self.stop.setVisible(running)
        self.buttons.setEnabled(not running)

    def reject(self) -> None:
        (self._cancel if self.is_running else super().reject)()

    def _cancel(self) -> None:
        self._is_cancelled = True
        self.workspace.jobs.cancel()

    async def _visit(self, session: DeviceSession, round_: Round, stage: str, options: Options) -> list[Item]:
        items, options = (
            self.items[session.entry.name],
            {WITH_PASSWORDS.name: session.entry.keep_passwords, **options},
        )
        try:
            if self._is_cancelled:
                raise Cancelled(tr("Cancelled."))
            with contextlib.suppress(NoReply, DamagedReply):  # a replacement is not at this address yet
                await session.connect_device()
            items = await session.run(stage, lambda device: round_(device, items), options)
        except NaladkaError as error:
            return _told(session, stage, rounds.all_failed(items, error))
        for item in items:
            if item.status is Status.FAILED and item.plan and item.exit_code != Refused.exit_code:
                session.note_cut([item.key])
            elif item.held is not None:
                session.note_held(item.key, item.held)
            if item.exit_code == LinkError.exit_code:
                session.set_failure(item.message.partition("\n")[0])
        return _told(session, stage, items)

    def _show_device(self, name: str) -> None:
        for line, item in zip(self._rows[name], self.items[name], strict=True):
            is_real = not self.workspace.sessions[name].link.emulated
            line.setText(
                0, f"{name} / {tr(item.part.spec.title)}" + ("" if is_real else f" ({tr('emulator')})")
            )
            line.setForeground(1, _TONES[item.status].color)
            line.takeChildren()
            changes = item.changes if item.status in (Status.DIFFERS, Status.PLANNED) else ()
            line.setText(1, tr(item.status.value) + (f" ({len(changes)})" if changes else ""))
            texts = [("", detail) for detail in item.details]
            texts += [(change.subject, f"{change.old} → {change.new}") for change in changes[:_MOST_CHANGES]]
            texts += (
                [("…", tr("Changes: {count}", count=len(changes)))] if len(changes) > _MOST_CHANGES else []
            )
            for subject, text in texts:
                child = QTreeWidgetItem(line, [subject or text, text if subject else ""])
                child.setFirstColumnSpanned(not subject)
                for position in (0, 1):
                    child.setToolTip(position, tip(child.text(position)))
            # A long list stays folded, so that it does not hide the other devices.
            is_short = len(texts) <= _UNFOLDED or len(self.items) == 1
            line.setExpanded(is_short and item.status in (Status.DIFFERS, Status.PLANNED, Status.FAILED))


class WriteDialog(RoundsDialog):
    """One combined plan. Nothing is written until its button is pressed."""

    def __init__(
        self,
        title: str,
        workspace: Workspace,
        items: Mapping[str, Sequence[Item]],
        steps: tuple[Round, Round, Round],
    ) -> None:
        super().__init__(title, workspace, items)
        self._prepare, self._replan, self._commit = steps
        offered = {o.name: o for own in items.values() for item in own for o in item.part.spec.write_options}
        self.choices = OptionsForm(list(offered.values()))
        self.choices.edited.connect(lambda: spawn(self._plan_again()))
        self.alone = QCheckBox(tr("Each device at address 0 is alone on its line"))
        self.alone.toggled.connect(self._show_plan)
        self.warning = Label(wrap=True, bold=True)
        for widget in (self.choices, self.alone, self.warning):
            self.extras.addWidget(widget)
            widget.hide()
        self.write = button(tr("Write"), self._write, "tray-arrow-down")
        self.buttons.addButton(self.write, QDialogButtonBox.ButtonRole.ActionRole)
        self._options: Options = {}

    async def plan(self) -> None:
        await self.run(self._prepare, Status.WAITING, tr("Backing up"), self._options)
        self._show_plan()

    async def _plan_again(self) -> None:
        if (chosen := self.choices.chosen()) is not None and not self.is_running:
            self._options = chosen
            self.choices.setEnabled(False)
            await self.run(self._replan, Status.PLANNED, tr("Planning"), chosen)
            self.choices.setEnabled(True)
        self._show_plan()

    def _show_plan(self) -> None:
        planned, sessions = self.having(Status.PLANNED), self.workspace.sessions
        real = [item for item in planned if not sessions[item.device].link.emulated]
        needs_word = any(item.plan and item.plan.needs_lone_device for item in real)
        offered = {option.name for item in planned for option in item.part.spec.write_options}
        for name, editor in self.choices.editors.items():
            self.choices.rows.setRowVisible(editor, name in offered)
        self.choices.setVisible(bool(planned))
        self.alone.setVisible(needs_word)
        self.warning.say(
            tr("REAL devices to be written: {count}", count=len({i.device for i in real})), Tone.ERROR
        )
        self.warning.setVisible(bool(real))
        self.write.setVisible(bool(planned))
        self.write.setEnabled(
            self.choices.chosen() is not None and (self.alone.isChecked() or not needs_word)
        )

    async def _write(self) -> None:
        for item in self.having(Status.PLANNED):
            if item.plan and item.plan.needs_lone_device and not item.plan.blocker:
                self.workspace.sessions[item.device].alone = True
        self.choices.hide()
        await self.run(self._commit, Status.PLANNED, tr("Writing"), self._options)
        self._show_plan()


async def back_up(window: Frame) -> None:
    if workspace := window.workspace:
        await workspace.until_checked()
        dialog = RoundsDialog(tr("Back up every device"), workspace, _items(workspace))
        await dialog.show_while(dialog.run(rounds.back_up, Status.WAITING, tr("Backing up")))


async def compare(window: Frame) -> None:
    if workspace := window.workspace:
        await workspace.until_checked()
        items = {name: rounds.ordered(own) for name, own in _items(workspace).items()}
        dialog = RoundsDialog(tr("Compare every device with the project"), workspace, items)
        await dialog.show_while(dialog.run(rounds.compare, Status.WAITING, tr("Reading")))


async def write(window: Frame) -> None:
    if workspace := window.workspace:
        await workspace.until_checked()
        steps = (rounds.prepare, rounds.replan, rounds.commit)
        items = {name: rounds.ordered(own, workspace.project) for name, own in _items(workspace).items()}
        dialog = WriteDialog(tr("Write all that differ"), workspace, items, steps)
        await dialog.show_while(dialog.plan())


def _items(workspace: Workspace) -> dict[str, list[Item]]:
    sessions = (workspace.sessions.get(entry.name) for entry in workspace.project.content.site.devices)
    return {
        session.entry.name: [
            Item(session.entry.name, part, session.wanted(part)) for part in session.parts.values()
        ]
        for session in sessions
        if session
    }


def _told(session: DeviceSession, stage: str, items: list[Item]) -> list[Item]:
    """A round's end is the device's last result too."""
    if items:
        statuses = {item.status for item in items}
        ending = next((ending for status, ending in _ENDINGS.items() if status in statuses), Ending.DONE)
        verdict = "; ".join(f"{tr(item.part.spec.title)}: {tr(item.status.value)}" for item in items)
        remarks = dict.fromkeys(line for item in items for line in item.message.splitlines())
        session.results.tell(Result(stage, ending, verdict, list(remarks)))
    return items
