"""The register monitor, with the model's whole map in it."""

from collections.abc import Mapping, Sequence
from functools import cached_property

from app.core.registers.formats import Format
from app.core.registers.watch import Cell, View, Watch
from app.drivers.razumdom.modules import module_of
from app.drivers.razumdom.protocol import KINDS, RESET_LOGINS, Register
from app.drivers.razumdom.registers import Entry, Section, effect_of, entries_of, register_map
from app.i18n import tr
from app.ui.devices.razumdom.controls import user_names
from app.ui.monitor.page import MonitorPage

# A view of the logins would send the passwords over the line at each poll. So would one with the register
# that resets them: it is read in one request with the one that restarts, and they lie between.
_OFFERED = [section for section in Section if section is not Section.LOGINS]
_LONGEST_VIEW = 104


class ModuleMonitorPage(MonitorPage):
    def names(self) -> Mapping[Cell, str]:
        own = user_names(self.session).items()
        return self._model_names | {cell: name for register, name in own for cell in _cells(register)}

    def offered_views(self) -> Sequence[View]:
        return self._views

    def warning_for(self, cell: Cell) -> str:
        return effect_of(module_of(self.session.model), Register(KINDS[cell[0]], cell[1]))

    @cached_property
    def _model_names(self) -> dict[Cell, str]:
        known = register_map(module_of(self.session.model)).items()
        return {cell: entry.name(register.number) for register, entry in known for cell in _cells(register)}

    @cached_property
    def _views(self) -> list[View]:
        module = module_of(self.session.model)
        known = register_map(module)
        views = []
        for section in _OFFERED:
            registers = [
                (register, entry)
                for entry in entries_of(module)
                if entry.section is section
                for register in (Register(entry.kind, number) for number in entry.numbers)
                if known[register] is entry and register.number != RESET_LOGINS
            ]
            if rows := [_watch(*item) for item in registers[:_LONGEST_VIEW]]:
                views.append(View(name=tr(section.value)).with_rows(rows))
        return views


def _watch(register: Register, entry: Entry) -> Watch:
    """A variable is watched through its holding register, where it can be written too."""
    table, address = (entry.section is Section.VARIABLES and register.writable_cell) or register.cell
    return Watch(table=table, address=address, format=Format.SIGNED if entry.is_signed else Format.UNSIGNED)


def _cells(register: Register) -> set[Cell]:
    return {register.cell, register.writable_cell or register.cell}
