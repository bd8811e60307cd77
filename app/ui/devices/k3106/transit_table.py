"""The transit table of a LAN port: a row for each address that the gateway passes on."""

from collections.abc import Mapping, Sequence
from functools import partial
from typing import Any

from PySide6.QtCore import Qt, Signal
from PySide6.QtWidgets import QAbstractItemView, QApplication

from app.core.files.diagnostics import Diagnostic
from app.drivers.k3106.settings import PORTS
from app.drivers.k3106.transit_table import Reached, Row, key_of, parse_addresses, rows_of, with_rows
from app.errors import InputError
from app.i18n import tr
from app.ui.theme import Tone
from app.ui.widgets.basics import Label, action, button, column, compact, row, tool
from app.ui.widgets.checked_cell import CheckedCell, CheckedTable
from app.ui.widgets.fields import Editor
from app.ui.widgets.items import ROOT, Index, Role, TitledColumns
from app.ui.widgets.remark import Remark

DECIMAL, HEX, PORT, DEVICE = range(4)
KEYS = tuple(key_of(port) for port in PORTS)

_ROWS_IN_SIGHT = 4


class _Rows(TitledColumns):
    """The last row is blank, and takes new addresses."""

    edited = Signal(list)

    def __init__(self) -> None:
        super().__init__(tr("Address, decimal"), tr("Address, hex"), tr("Serial port"), tr("Device"))
        self.rows: list[Row] = []
        self.reached: Sequence[Reached] = ()
        self.own_id: object = None
        self.likely_port = PORTS[-1]

    def show(self, rows: list[Row]) -> None:
        """A reset would close the cell that is being edited."""
        if len(rows) > len(self.rows):
            self.beginInsertRows(ROOT, len(self.rows), len(rows) - 1)
            self.rows = rows
            self.endInsertRows()
        elif len(rows) < len(self.rows):
            self.beginRemoveRows(ROOT, len(rows), len(self.rows) - 1)
            self.rows = rows
            self.endRemoveRows()
        self.rows = rows
        self.dataChanged.emit(self.index(0, 0), self.index(len(rows), DEVICE))

    def rowCount(self, parent: Index = ROOT) -> int:
        return len(self.rows) + 1

    def flags(self, index: Index) -> Qt.ItemFlag:
        is_editable = index.column() <= (PORT if index.row() < len(self.rows) else HEX)
        return super().flags(index) | (Qt.ItemFlag.ItemIsEditable if is_editable else Qt.ItemFlag.NoItemFlags)

    def data(self, index: Index, role: int = Role.DisplayRole) -> Any:
        if index.row() == len(self.rows):
            if role == Role.DisplayRole and index.column() <= HEX:
                return tr("add…")
            return Tone.MUTED.color if role == Role.ForegroundRole else None
        address, port = self.rows[index.row()]
        if role in (Role.DisplayRole, Role.EditRole):
            return (str(address), f"0x{address:02X}", str(port), self._device(address, port))[index.column()]
        is_stray = index.column() == DEVICE and not self._names(address, port)
        return Tone.MUTED.color if role == Role.ForegroundRole and is_stray else None

    def setData(self, index: Index, value: Any, role: int = Role.EditRole) -> bool:
        self.edited.emit(self.with_text(index.column(), index.row(), str(value)))
        return True

    def with_text(self, position: int, number: int, text: str) -> list[Row]:
        """The rows once this is typed into a cell. An emptied address takes its row away."""
        others, edited = self.rows[:number] + self.rows[number + 1 :], self.rows[number : number + 1]
        if position == PORT:
            if text.strip() not in map(str, PORTS):
                raise InputError(tr("The port is 1 or 2."))
            return [*others, edited[0]._replace(port=int(text))]
        addresses = parse_addresses(text, hexadecimal=position == HEX)
        for address in sorted(addresses):
            shown = f"{address} (0x{address:02X})"
            if address == self.own_id:
                raise InputError(tr("{id} is the controller's own ID, so it is never passed on.", id=shown))
            if any(other.address == address for other in others):
                raise InputError(tr("Address {address} is in the table already.", address=shown))
        return [*others, *(Row(at, edited[0].port if edited else self.port_for(at)) for at in addresses)]

    def port_for(self, address: int) -> int:
        ports = (device.port for device in self.reached if device.address == address and device.port)
        return next(ports, self.likely_port)

    def _names(self, address: int, port: int) -> list[str]:
        return [item.name for item in self.reached if item.address == address and item.port in (port, None)]

    def _device(self, address: int, port: int) -> str:
        if names := self._names(address, port):
            return ", ".join(names)
        for device in self.reached:
            if device.address == address:
                return tr("none: “{name}” is on port {port}", name=device.name, port=device.port)
        return tr("none in the project")


class TransitTable(Editor):
    """It edits the whole of a LAN port's settings, of which it changes the two transit keys."""

    def __init__(self) -> None:
        super().__init__()
        self._lan: dict[str, Any] = {}
        self.model = _Rows()
        self.model.edited.connect(self._take)
        self.table = self._make_table()
        self.problem, self.note = Remark(self.table), Label(wrap=True)
        self.note.setFixedHeight(2 * self.fontMetrics().lineSpacing() + 2)
        self.note.setAlignment(Qt.AlignmentFlag.AlignTop)
        self.fill = button(tr("Fill from the project"), self._fill, "playlist-plus")
        self.remove = action(self.table, tr("Remove"), self._remove, "table-row-remove", "Del")
        self.paste = action(self.table, tr("Paste"), self._paste, "content-paste", "Ctrl+V")
        self.unset = action(self, tr("Leave as in the device"), self._unset, "close")
        for command in (self.remove, self.paste):  # in an open cell, these keys edit its text
            command.setShortcutContext(Qt.ShortcutContext.WidgetShortcut)
        title = Label(tr("Transit table"), bold=True)
        bar = row(title, None, self.fill, tool(self.remove), tool(self.unset))
        self.setLayout(column(bar, self.table, self.note, self.problem))
        self.setFocusProxy(self.table)
        self._say("")

    def set_value(self, value: Any) -> None:
        earlier, self._lan = self._lan, dict(value) if isinstance(value, Mapping) else {}
        self.model.own_id = self._lan.get("modbus_id")
        self.model.show(rows_of(self._lan))
        self.unset.setEnabled(any(key in self._lan for key in KEYS))
        self.remove.setEnabled(bool(self.model.rows))
        if self._lan != earlier:
            self._say("")

    def show_project(self, reached: Sequence[Reached], likely_port: int) -> None:
        self.model.reached, self.model.likely_port = reached, likely_port
        self.model.show(self.model.rows)

    def show_findings(self, findings: Sequence[Diagnostic]) -> None:
        own = [(port, item) for port in PORTS for item in findings if item.key[:1] == (key_of(port),)]
        text = "\n".join(f"{tr('Port {port}', port=port)}: {item.message}" for port, item in own)
        self.problem.say(text, Tone.ERROR if any(item.is_error for _, item in own) else Tone.WARNING)

    def _make_table(self) -> CheckedTable:
        table = CheckedTable()
        table.setModel(self.model)
        table.setAccessibleName(tr("Transit table"))
        table.setContextMenuPolicy(Qt.ContextMenuPolicy.ActionsContextMenu)
        table.setEditTriggers(table.editTriggers() | QAbstractItemView.EditTrigger.SelectedClicked)
        table.verticalHeader().hide()
        compact(table)
        for position in (DECIMAL, HEX, PORT):
            cell = CheckedCell(partial(self.model.with_text, position), table)
            cell.problem_changed.connect(self._say)
            table.setItemDelegateForColumn(position, cell)
            table.resizeColumnToContents(position)
        table.setFixedHeight((_ROWS_IN_SIGHT + 1) * table.verticalHeader().defaultSectionSize() + 6)
        return table

    def _state_of(self, port: int) -> str:
        if key_of(port) in self._lan:
            return tr("Port {port}: these rows replace the device's.", port=port)
        return tr("Port {port}: not set, the device keeps its own.", port=port)

    def _say(self, text: str, tone: Tone = Tone.ERROR) -> None:
        """With nothing else to say, the note tells what a write would do to each port."""
        self.note.say(text or "\n".join(map(self._state_of, PORTS)), tone if text else Tone.MUTED)

    def _take(self, rows: list[Row]) -> None:
        self._change(with_rows(self._lan, map(Row._make, rows)))

    def _change(self, lan: dict[str, Any]) -> None:
        if changed := [key for key in KEYS if lan.get(key) != self._lan.get(key)]:
            self.set_value(lan)
            self.edited.emit(lan, (changed[-1], object()))  # a path of its own, so that undo takes it alone

    def _fill(self) -> None:
        """Rows for devices that the project does not have are the user's, and stay."""
        model = self.model
        devices = [device for device in model.reached if device.address != model.own_id]
        listed = {address for address, _ in model.rows}
        placed = {Row(device.address, device.port) for device in devices if device.port}
        guessed = {device.address for device in devices} - listed - {address for address, _ in placed}
        kept = [item for item in model.rows if all(item.address != address for address, _ in placed)]
        rows = {*kept, *placed, *(Row(address, model.likely_port) for address in guessed)}
        added = len(rows - set(model.rows))
        self._take(list(rows))
        if not devices:
            text = tr(
                "No device of the project has a transit path through this controller, or its IP address."
            )
        elif guessed:
            text = tr("The project does not name the port of every device. Check the new rows.")
        else:
            text = tr("Rows added or corrected: {count}.", count=added)
        self._say(text, Tone.WARNING if guessed or not devices else Tone.MUTED)

    def _remove(self) -> None:
        chosen = {index.row() for index in self.table.selectionModel().selectedIndexes()}
        self._take([item for number, item in enumerate(self.model.rows) if number not in chosen])

    def _paste(self) -> None:
        """The column says which base the pasted addresses are in."""
        position, text = self.table.currentIndex().column(), QApplication.clipboard().text()
        try:
            if position not in (DECIMAL, HEX):
                raise InputError(tr("Paste into the decimal column or the hex one."))
            self._take(self.model.with_text(position, len(self.model.rows), text))
        except InputError as error:
            self._say(error.reason)

    def _unset(self) -> None:
        self._change({key: value for key, value in self._lan.items() if key not in KEYS})
