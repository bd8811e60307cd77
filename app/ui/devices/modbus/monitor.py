"""The monitor, with the device's list among its views."""

from collections.abc import Mapping, Sequence

from app.core.registers.watch import Cell, View, Watch
from app.i18n import tr
from app.ui.monitor.page import MonitorPage


class ListedMonitorPage(MonitorPage):
    def names(self) -> Mapping[Cell, str]:
        return {watch.cells[0]: watch.name for watch in self._listed() if not watch.bits}

    def offered_views(self) -> Sequence[View]:
        listed = self._listed()
        groups = dict.fromkeys(watch.group for watch in listed if watch.group)
        views = [View(name=name, watches=tuple(w for w in listed if w.group == name)) for name in groups]
        whole = [View(name=tr("The whole list"), watches=listed)] if listed else []
        return [*whole, *views, *super().offered_views()]

    def _listed(self) -> tuple[Watch, ...]:
        settings = self.session.parsed("settings").value
        return (settings and settings.described) or ()
