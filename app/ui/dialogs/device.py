"""Adding a device, and changing its name, connection and address."""

from collections.abc import Sequence
from dataclasses import replace

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QTreeWidgetItem

from app.core.files.diagnostics import Diagnostic
from app.core.plugins.entry import DeviceEntry
from app.core.plugins.model import Model
from app.core.plugins.registry import installed
from app.core.plugins.schema import FieldSpec, fields_of
from app.errors import UsageError
from app.i18n import tr
from app.ui.dialogs.connection import name_check
from app.ui.dialogs.form import FormDialog, OptionsForm
from app.ui.widgets.basics import TextList
from app.ui.widgets.fields import Field
from app.ui.widgets.form import Form
from app.workflows.project.site import Connection, Site, free_name

NEW_CONNECTION = ""


class DeviceDialog(FormDialog[DeviceEntry]):
    """With no `entry`, it offers the models."""

    def __init__(self, site: Site, entry: DeviceEntry | None, connection: str = NEW_CONNECTION) -> None:
        self._taken = {device.name for device in site.devices} - {entry.name if entry else None}
        self._routes = OptionsForm([route.option for route in installed().routes])
        self.models = TextList(tr("Model"), "")
        form = Form(_fields(site, is_new=entry is None))
        form.rows.addRow(self._routes)
        self._suggested = ""
        data = entry.model_dump(mode="json") if entry else {"connection": connection}
        title = tr("Device") if entry else tr("Add a device")
        super().__init__(title, DeviceEntry, data, form, self._check_entry, [] if entry else [self.models])
        self._routes.set_value(entry.options if entry else {})
        self._routes.edited.connect(self._take_routes)
        if entry is None:
            self._list_models()
        elif model := installed().models.get(entry.model):
            self._show_fields(model)

    def _list_models(self) -> None:
        for plugin in installed().plugins.values():
            for model in plugin.models:
                item = QTreeWidgetItem(self.models, [tr(model.title), tr(model.summary)])
                item.setData(0, Qt.ItemDataRole.UserRole, model.id)
        self.models.fit()
        self.models.setMinimumSize(740, 300)
        self.models.currentItemChanged.connect(lambda item: self.pick(item.data(0, Qt.ItemDataRole.UserRole)))
        self.models.setCurrentIndex(self.models.model().index(0, 0))

    def pick(self, model_id: str) -> None:
        model, name = installed().model(model_id), self.form.value.get("name", "")
        if name == self._suggested:
            name = self._suggested = free_name(tr(model.title), self._taken)
        self.set_data({**self.form.value, "name": name, "model": model.id, "address": model.address})
        self._show_fields(model)

    def _show_fields(self, model: Model) -> None:
        address = self.form.editors["address"]
        self.form.rows.setRowVisible(address, model.address is not None)
        if isinstance(address, Field) and model.addresses:
            address.hint.setText(f"{model.addresses[0]}…{model.addresses[-1]}")
        self.form.rows.setRowVisible(self._routes, model.speaks_modbus and bool(self._routes.editors))

    def _take_routes(self) -> None:
        routes = self._routes.editors.keys()
        kept = {key: value for key, value in self.form.value.get("options", {}).items() if key not in routes}
        self.set_data({**self.form.value, "options": kept | self._routes.value})

    def _check_entry(self, entry: DeviceEntry) -> Sequence[Diagnostic]:
        try:
            installed().address_of(installed().model(entry.model), entry.address, entry.options)
        except UsageError as error:
            return [Diagnostic("VALUE", str(error), key=("address",))]
        return name_check(entry.name, self._taken)


def new_connection_for(model: Model, site: Site) -> Connection:
    name = free_name(tr("Line"), {connection.name for connection in site.connections})
    return Connection(name=name).with_line(model.line)


def _fields(site: Site, *, is_new: bool) -> list[FieldSpec]:
    specs = {spec.key: spec for spec in fields_of(DeviceEntry)}
    choices = {item.name: f"{item.name} ({item.shown_port}, {item.line})" for item in site.connections}
    if is_new:
        choices[NEW_CONNECTION] = tr("A new one, with the model's factory settings")
    return [
        specs["name"],
        replace(specs["connection"], choices=choices),
        specs["address"],
        specs["keep_passwords"],
    ]
