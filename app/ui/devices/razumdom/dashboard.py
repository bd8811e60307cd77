"""The user's own indicators and controls, bound to registers and kept in the project."""

from collections.abc import Sequence
from functools import partial

from PySide6.QtWidgets import QMenu, QSizePolicy, QToolButton, QWidget

from app.core.files.diagnostics import BrokenFile
from app.core.plugins.model import PageSpec
from app.core.plugins.schema import plain, validate
from app.drivers.razumdom.dashboard import Dashboard, Tile, channel_tiles
from app.drivers.razumdom.live import Watcher
from app.drivers.razumdom.modules import module_of
from app.drivers.razumdom.registers import name_of
from app.i18n import tr
from app.ui.devices.razumdom.controls import Switchboard, user_names
from app.ui.devices.razumdom.tiles import TileView
from app.ui.dialogs.form import FormDialog
from app.ui.pages.page import Page
from app.ui.state.session import DeviceSession
from app.ui.tasks import spawn
from app.ui.theme import Tone
from app.ui.widgets.basics import Label, action, column, holder, row, scrolled, tool
from app.ui.widgets.flow import Flow


class DashboardPage(Page):
    poll_interval = 0.5

    def __init__(self, session: DeviceSession, spec: PageSpec) -> None:
        super().__init__(session, spec)
        self.views: list[TileView] = []
        self._module, self._switchboard = module_of(session.model), Switchboard(session)
        self._shown: list[tuple[Tile, str]] | None = None
        self._watcher, self._fault = Watcher(()), ""
        self.add = action(self, tr("Add an indicator or control…"), self._add, "plus", "Ins")
        self.add_channels = action(self, tr("Add all channels"), self._add_channels, "view-grid-plus-outline")
        self.status = Label()
        self.status.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Preferred)
        bar = row(tool(self.add, text=True), tool(self.add_channels, text=True))
        bar.addWidget(self.status, 1)
        self._area = scrolled(QWidget())
        self.setLayout(column(bar, self._area, margin=6))

    @property
    def tiles(self) -> list[Tile]:
        return [view.tile for view in self.views]

    def refresh(self) -> None:
        try:
            tiles, self._fault = validate(Dashboard, self.stored).tiles, ""
        except BrokenFile as error:
            tiles, self._fault = (
                (),
                tr("The stored dashboard is broken: {cause}", cause=error.diagnostics[0].message),
            )
            self.status.say(self._fault, Tone.ERROR)
        # Adding to a dashboard that could not be read would replace it.
        self.add.setEnabled(not self._fault)
        self.add_channels.setEnabled(not self._fault and bool(channel_tiles(self._module)))
        names = user_names(self.session)
        shown = [
            (t, t.title or names.get(t.bound) or name_of(self._module, t.bound) or t.source) for t in tiles
        ]
        if shown != self._shown:
            self._show_tiles(shown)

    async def poll(self) -> None:
        values = await self.session.ask(self._watcher.poll)
        for view in self.views:
            view.show_value(values.get(view.tile.bound))
        self.status.say(self._fault, Tone.ERROR)

    def show_stale(self, reason: str) -> None:
        for view in self.views:
            view.show_value(None)
        self.status.say(self._fault or reason, Tone.ERROR if self._fault else Tone.WARNING)

    def _show_tiles(self, shown: list[tuple[Tile, str]]) -> None:
        self._shown, self._watcher = shown, Watcher(tile.bound for tile, _ in shown)
        self.views = [self._view(index, tile, title) for index, (tile, title) in enumerate(shown)]
        hint = Label(
            tr("Nothing is here yet. Add indicators and controls for the registers that matter."), Tone.MUTED
        )
        if old := self._area.takeWidget():
            old.deleteLater()  # the edit may have come from one of its own menus
        self._area.setWidget(holder(column(Flow(*self.views) if shown else hint, None)))

    def _view(self, index: int, tile: Tile, title: str) -> TileView:
        more = QToolButton(autoRaise=True, popupMode=QToolButton.ToolButtonPopupMode.InstantPopup)
        more.setText("⋯")
        more.setAccessibleName(tr("Change the dashboard"))
        more.setStyleSheet("QToolButton::menu-indicator { image: none }")
        view = TileView(tile, title, more)
        view.chosen.connect(lambda value: spawn(self._switchboard.set(tile.bound, value)))
        view.toggled.connect(lambda is_on: spawn(self._switchboard.toggle(tile.bound, is_on)))
        action(view, tr("Tile properties…"), partial(self._change, index))
        action(view, tr("Move it back"), partial(self._move, index, -1))
        action(view, tr("Move it forward"), partial(self._move, index, 1))
        action(view, tr("Remove"), lambda: self._save([*self.tiles[:index], *self.tiles[index + 1 :]]))
        menu = QMenu(more)
        menu.addActions(view.actions())
        more.setMenu(menu)
        return view

    def _save(self, tiles: Sequence[Tile]) -> None:
        stored = [
            tile.model_dump(mode="json", exclude_defaults=True) | {"source": tile.source} for tile in tiles
        ]
        self.store(tr("Change the dashboard"), {"tiles": stored})

    def _add_channels(self) -> None:
        taken = {tile.source for tile in self.tiles}
        self._save([*self.tiles, *(tile for tile in channel_tiles(self._module) if tile.source not in taken)])

    def _move(self, index: int, by: int) -> None:
        tiles = self.tiles
        tiles.insert(max(index + by, 0), tiles.pop(index))
        self._save(tiles)

    async def _add(self) -> None:
        if tile := await FormDialog(tr("Indicator or control"), Tile, {}).ask():
            self._save([*self.tiles, tile])

    async def _change(self, index: int) -> None:
        if tile := await FormDialog(tr("Indicator or control"), Tile, plain(self.tiles[index])).ask():
            self._save([*self.tiles[:index], tile, *self.tiles[index + 1 :]])
