"""The pulse counters: what they have counted, and how a count becomes a meter's reading."""

from PySide6.QtWidgets import QWidget

from app.drivers.razumdom import driver
from app.drivers.razumdom.modules import module_of
from app.drivers.razumdom.protocol import COUNTERS, Kind, Register
from app.i18n import tr
from app.ui.devices.razumdom.controls import user_names
from app.ui.devices.razumdom.rows import Column, RowGrid
from app.ui.pages.settings import SettingsPage
from app.ui.theme import Tone
from app.ui.widgets.basics import Label, column, group, holder, row, scrolled
from app.ui.widgets.remark import Remark


class CountersPage(SettingsPage):
    poll_interval = 1.0

    def build(self) -> QWidget:
        self.counts, self.pulses = ([Label() for _ in range(COUNTERS)] for _ in range(2))
        self.readings, self.rates = ([Label(bold=True) for _ in range(COUNTERS)] for _ in range(2))
        columns: list[Column] = [
            (tr("Pulses in all"), self.counts),
            (f"/ {tr('Divisor')}", "divisor"),
            (f"+ {tr('Initial reading')}", "offset"),
            (f"= {tr('Meter reading')}", self.readings),
            (f"{tr('Period')}, {tr('ms')}", "period"),
            (tr("Pulses in it"), self.pulses),
            ("× K", "k"),
            ("/ N", "n"),
            (f"= {tr('Pulse rate')}", self.rates),
        ]
        self.grid, self.status = RowGrid(module_of(self.session.model), "counters", columns), Remark()
        self.bind(self.grid)
        self.clear = self.action_button("clear-counters")
        table = group(tr("Pulse counters"), self.grid, row(self.clear, None))
        return scrolled(holder(column(self.status, row(table, None), None, margin=8)))

    def show_check(self) -> None:
        super().show_check()
        names = user_names(self.session)
        for number, caption in enumerate(self.grid.captions, 1):
            caption.setText(f"{number} {names.get(Register(Kind.DI, number), '')}".strip())

    async def poll(self) -> None:
        found = await self.session.ask(driver.read_counters)
        for labels, values in zip(self._live, found, strict=True):
            for label, value in zip(labels, values, strict=True):
                label.setText(str(value))
        self.status.say(
            tr("The values are the module's own. New coefficients count once they are written."), Tone.MUTED
        )

    def show_stale(self, reason: str) -> None:
        for label in (label for labels in self._live for label in labels):
            label.setText("—")
        self.status.say(reason, Tone.WARNING)

    @property
    def _live(self) -> tuple[list[Label], ...]:
        """In the order of `driver.Counted`."""
        return self.counts, self.readings, self.pulses, self.rates
