"""A relay block: its relays, who has switched each, and what the project has each one do."""

from functools import partial

from PySide6.QtWidgets import QGridLayout

from app.core.files.units import SECOND, format_duration
from app.core.plugins.model import PageSpec
from app.drivers.fst import SWITCHES, driver
from app.drivers.fst.analyser import analysers_among
from app.drivers.fst.sentences import sentence
from app.drivers.fst.status import RELAYS, in_words
from app.i18n import tr
from app.ui.devices.fst.watch import names_on_line, watch_of
from app.ui.pages.page import Page
from app.ui.state.session import DeviceSession
from app.ui.tasks import slot
from app.ui.theme import Tone
from app.ui.widgets.basics import Label, column, holder, row, scrolled
from app.ui.widgets.lamp import Lamp
from app.ui.widgets.one_line import OneLine


class RelaysPage(Page):
    poll_interval = 1.0

    def __init__(self, session: DeviceSession, spec: PageSpec) -> None:
        super().__init__(session, spec)
        self.lamps = {number: Lamp(tr("Relay {number}", number=number), clickable=True) for number in RELAYS}
        self.switchers = {number: Label() for number in RELAYS}
        self.purposes = {number: Label(wrap=True) for number in RELAYS}
        self.state = OneLine()
        grid = QGridLayout()
        grid.setHorizontalSpacing(16)
        grid.setVerticalSpacing(4)
        grid.setColumnStretch(2, 1)
        for position, title in enumerate(
            (tr("A click switches it"), tr("Switched by"), tr("In the project"))
        ):
            grid.addWidget(Label(title, bold=True), 0, position)
        for number, lamp in self.lamps.items():
            lamp.clicked.connect(slot(partial(self._switch, number)))
            for position, widget in enumerate((lamp, self.switchers[number], self.purposes[number])):
                grid.addWidget(widget, number, position)
        bar = row(self.action_button("relays"), self.action_button("reinit"))
        bar.addWidget(self.state, 1)
        self.setLayout(column(scrolled(holder(column(bar, grid, None, margin=8)))))

    def show_check(self) -> None:
        entries = self.session.project.content.site.devices_on(self.session.entry.connection)
        purposes: dict[int, list[str]] = {number: [] for number in RELAYS}
        for entry, settings in analysers_among(entries):
            for activator in settings.relay_activators:
                if activator.target and activator.block == self.session.address:
                    purposes[activator.relay].append(f"{entry.name}. {sentence(activator)}")
        for number, lines in purposes.items():
            self.purposes[number].say("\n".join(lines) or "—", None if lines else Tone.MUTED)

    async def poll(self) -> None:
        if self.session.link.connection.listen_only:
            self._show_overheard()
            return
        status = await self.session.ask(driver.read_relays)
        for number, address in zip(RELAYS, status.switched_by, strict=True):
            self._show_relay(number, number in status.on, address)
        self.state.say(
            in_words(status.errors) or tr("no device errors"), Tone.ERROR if status.errors else Tone.MUTED
        )

    def show_stale(self, reason: str) -> None:
        for number in RELAYS:
            self.lamps[number].light(None)
            self.switchers[number].say("—", Tone.MUTED)
        self.state.say(reason, Tone.MUTED)

    def _show_overheard(self) -> None:
        self.show_stale(tr("Listening only: a relay is shown as it was last overheard."))
        if watch := watch_of(self.session):
            for number in RELAYS:
                if heard := watch.relays.get((self.session.address or 0, number)):
                    age = format_duration(round(watch.clock() - heard.heard_at) * SECOND)
                    self._show_relay(number, heard.on, heard.switched_by, f" ({tr('{time} ago', time=age)})")

    def _show_relay(self, number: int, on: bool, address: int, age: str = "") -> None:
        self.lamps[number].light(on)
        if address:
            self.switchers[number].say(f"{address}  {names_on_line(self.session).get(address, '')}{age}")
        else:
            self.switchers[number].say(tr("the computer, or nobody") + age, Tone.MUTED)

    async def _switch(self, number: int) -> None:
        if (was_on := self.lamps[number].on) is not None:
            what = f"{tr('Turn a relay off') if was_on else tr('Turn a relay on')}: {number}"
            work = partial(driver.switch_relay, number=number, on=not was_on)
            await self.session.change(
                what, work, f"{what}. {tr(SWITCHES)}", tr("Turn off") if was_on else tr("Turn on")
            )
            await self.poll()
