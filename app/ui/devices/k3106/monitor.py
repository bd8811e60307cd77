"""The data memory, under the names that the program gives it."""

from collections.abc import Mapping, Sequence

from app.core.plugins.model import PageSpec
from app.core.registers.watch import Cell, View, Watch
from app.drivers.k3106.protocol import REGISTERS
from app.i18n import tr
from app.link.modbus.tables import Table
from app.ui.monitor.page import MonitorPage
from app.ui.state.session import DeviceSession

_PAGE = 0x100


class MemoryPage(MonitorPage):
    def __init__(self, session: DeviceSession, spec: PageSpec) -> None:
        super().__init__(session, spec)
        self._named: dict[int, str] = {}

    def refresh(self) -> None:
        # While the source has errors, the last good names stay.
        if "program" in self.session.parts and (program := self.session.parsed("program").value):
            self._named = {at: name for name, at in program.registers.items() if 0 <= at < REGISTERS}
        super().refresh()

    def names(self) -> Mapping[Cell, str]:
        return {(table, at): name for at, name in self._named.items() for table in (Table.HR, Table.IR)}

    def offered_views(self) -> Sequence[View]:
        named = View(name=tr("The program's registers")).with_rows([Watch(address=at) for at in self._named])
        pages = [
            View(
                name=f"0x{first:04X}…0x{first + _PAGE - 1:04X}", watches=(Watch(address=first, count=_PAGE),)
            )
            for first in range(0, REGISTERS, _PAGE)
        ]
        whole = View(name=tr("All 4096 registers"), watches=(Watch(count=REGISTERS),))
        return [named, whole, *pages] if self._named else [pages[0], whole, *pages[1:]]
