"""A connection's port and line settings."""

from collections.abc import Collection, Sequence
from typing import Any

from PySide6.QtWidgets import QComboBox

from app.core.files.diagnostics import Diagnostic
from app.core.plugins.schema import fields_of
from app.i18n import tr
from app.link.adapters import Adapter, list_adapters
from app.link.port import EMULATOR_PORT
from app.ui.dialogs.form import FormDialog
from app.ui.tasks import in_thread, spawn
from app.ui.theme import Tone
from app.ui.widgets.basics import action, column, row, tool
from app.ui.widgets.fields import Editor
from app.ui.widgets.form import Form
from app.ui.widgets.remark import Remark
from app.workflows.project.site import Connection

_SEPARATOR = " — "


class PortChooser(Editor):
    """Lists this computer's ports, and takes any typed name as well."""

    def __init__(self) -> None:
        super().__init__()
        self.adapters: Sequence[Adapter] = ()
        self.combo = QComboBox()
        self.combo.setEditable(True)
        self.combo.setMinimumWidth(260)
        self.combo.setInsertPolicy(QComboBox.InsertPolicy.NoInsert)
        self.combo.setAccessibleName(tr("Port"))
        self.combo.editTextChanged.connect(lambda: self.edited.emit(self.port, ()))
        self._note, self._hint = Remark(self.combo), tr("Or type socket://HOST:PORT or tcp://HOST.")
        self._note.setMinimumWidth(self.fontMetrics().horizontalAdvance(self._hint) + 2)
        self.setFocusProxy(self.combo)
        self.setLayout(
            column(row(self.combo, tool(action(self, tr("Refresh"), self.list_ports, "refresh"))), self._note)
        )
        self.show_findings(())
        listing = spawn(self.list_ports())
        self.destroyed.connect(lambda: listing.cancel())

    @property
    def port(self) -> str:
        return self.combo.currentText().partition(_SEPARATOR)[0].strip()

    @property
    def usb(self) -> str:
        return next((adapter.usb for adapter in self.adapters if adapter.port == self.port), "")

    def set_value(self, value: Any) -> None:
        if value != self.port:
            self.combo.blockSignals(True)
            self.combo.setEditText(str(value))
            self.combo.blockSignals(False)

    def show_findings(self, findings: Sequence[Diagnostic]) -> None:
        if findings:
            self._note.say(findings[0].message, Tone.ERROR)
        else:
            self._note.say(self._hint, Tone.MUTED)

    async def list_ports(self) -> None:
        self.adapters = await in_thread(list_adapters)
        typed = self.combo.currentText()
        self.combo.blockSignals(True)
        self.combo.clear()
        self.combo.addItems([_SEPARATOR.join(filter(None, (a.port, a.description))) for a in self.adapters])
        self.combo.addItem(f"{EMULATOR_PORT}{_SEPARATOR}{tr('emulator')}")
        self.combo.setEditText(typed)
        self.combo.blockSignals(False)


def name_check(name: str, taken: Collection[str]) -> list[Diagnostic]:
    message = tr("The name “{name}” is taken.", name=name)
    return [Diagnostic("NAME", message, key=("name",))] if name in taken else []


async def ask_connection(connection: Connection, taken: Collection[str]) -> Connection | None:
    chooser = PortChooser()
    form = Form(
        Connection, [spec.key for spec in fields_of(Connection) if spec.key != "usb"], {"port": chooser}
    )
    dialog = FormDialog(
        tr("Connection"),
        Connection,
        connection.model_dump(mode="json"),
        form,
        lambda new: name_check(new.name, taken),
    )
    dialog.offer_help("line-trouble.md#port-settings")
    edited = await dialog.ask()
    if edited is None:
        return None
    # An adapter that is unplugged just now keeps its identity, unless another port was chosen.
    usb = chooser.usb or (connection.usb if edited.port == connection.port else "")
    return edited.model_copy(update={"usb": usb})
