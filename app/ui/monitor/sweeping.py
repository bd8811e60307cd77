"""The sweep of a device that has no list. What it finds becomes a view."""

from collections.abc import Iterator
from functools import partial

from app.core.files.diagnostics import Diagnostic
from app.core.plugins.schema import Settings, setting
from app.core.registers.sweep import Sweep, sweep
from app.core.registers.watch import View
from app.errors import NaladkaError
from app.i18n import N_, tr
from app.link.modbus.tables import ADDRESS_SPACE, TABLE_TITLES, Table
from app.ui.dialogs.form import Dialog, FormDialog
from app.ui.dialogs.messages import accepted
from app.ui.state.session import DeviceSession
from app.ui.widgets.basics import Label, TextList, column

_TABLES = (Table.HR, Table.IR, Table.COIL, Table.DI)
_MOST_SHOWN = 2000


class Scope(Settings):
    hr: bool = setting(TABLE_TITLES[Table.HR], True)
    ir: bool = setting(TABLE_TITLES[Table.IR], True)
    coil: bool = setting(TABLE_TITLES[Table.COIL], True)
    di: bool = setting(TABLE_TITLES[Table.DI], True)
    start: int = setting(N_("First address, from 0"), 0, limits=(0, ADDRESS_SPACE - 1))
    count: int = setting(N_("Count"), 100, limits=(1, ADDRESS_SPACE))
    seconds: int = setting(N_("How long to watch for changes"), 2, unit=N_("s"), limits=(0, 3600))

    @property
    def tables(self) -> list[Table]:
        return [table for table in _TABLES if getattr(self, table)]

    def check(self) -> Iterator[Diagnostic]:
        if not self.tables:
            yield Diagnostic("VALUE", tr("Tick at least one table."))
        if self.start + self.count > ADDRESS_SPACE:
            yield Diagnostic("VALUE", tr("This runs past address 65535."), key=("count",))


async def from_sweep(session: DeviceSession) -> View | None:
    caution = Label(
        tr("A sweep only reads. But some devices clear a counter or an event when it is read."), wrap=True
    )
    question = FormDialog(tr("Find the registers"), Scope, {}, above=[caution])
    question.offer_help(FoundDialog.help_topic)
    question.ok.setText(tr("Find"))
    if not (scope := await question.ask()):
        return None
    found, trouble = Sweep(), ""
    addresses = range(scope.start, scope.start + scope.count)
    try:
        work = partial(sweep, found=found, tables=scope.tables, addresses=addresses, seconds=scope.seconds)
        await session.run(tr("Sweeping"), work)
    except NaladkaError as error:
        if not found.values:
            raise
        trouble = tr("The sweep was cut short: {cause}", cause=error.reason)
    if await accepted(FoundDialog(found, trouble)):
        return View(name=tr("Found"), watches=tuple(found.watches()))
    return None


class FoundDialog(Dialog):
    help_topic = "register-lists.md#a-device-with-no-list"

    def __init__(self, found: Sweep, trouble: str) -> None:
        super().__init__(tr("Find the registers"))
        lines = [
            trouble,
            tr(
                "Answering: {count}. Changing: {changing}.",
                count=len(found.values),
                changing=len(found.changing),
            ),
            *(
                tr("The device does not have this table: {table}.", table=tr(TABLE_TITLES[t]))
                for t in found.absent
            ),
        ]
        self.summary = Label("\n".join(filter(None, lines)), wrap=True)
        self.ranges = TextList(tr("Address, from 0"), tr("Count"), tr("State"), tr("Values"))
        rows = []
        for run in found.watches()[:_MOST_SHOWN]:
            addresses = range(run.address, run.address + run.count)
            values = [str(found.values[run.table, address]) for address in addresses[:8]]
            span = run.place() + (f"…{addresses[-1]}" if run.count > 1 else "")
            rows.append(
                (span, str(run.count), run.group, " ".join(values) + " …" * (run.count > len(values)))
            )
        self.ranges.show_rows(rows)
        self.ranges.fit()
        self.ok.setText(tr("Make a list"))
        self.ok.setEnabled(bool(found.values))
        self.setLayout(column(self.summary, self.ranges, self.buttons, margin=12))
        self.resize(720, 440)
