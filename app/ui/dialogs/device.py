"""Adding a device, and changing its name, connection and address."""

import contextlib
from collections.abc import Sequence
from dataclasses import replace

from app.core.files.diagnostics import Diagnostic
from app.core.plugins.entry import DeviceEntry
from app.core.plugins.model import Model
from app.core.plugins.registry import installed
from app.core.plugins.schema import FieldSpec, fields_of
from app.errors import UsageError
from app.i18n import tr
from app.link.port import EMULATOR_PORT, PortName
from app.ui.dialogs.connection import PortChooser, name_check
from app.ui.dialogs.form import FormDialog, OptionsForm
from app.ui.dialogs.habits import HabitsDialog
from app.ui.dialogs.models import ModelList
from app.ui.widgets.fields import Field
from app.ui.widgets.form import Form
from app.workflows.project.site import Connection, Site, free_name

NEW_CONNECTION = ""


class DeviceDialog(FormDialog[DeviceEntry]):
    """It offers the models as long as the device has no content, which would fit no other."""

    help_topic = "commissioning.md#at-the-desk"

    def __init__(self, site: Site, entry: DeviceEntry | None, connection: str = NEW_CONNECTION) -> None:
        self._taken = {device.name for device in site.devices} - {entry.name if entry else None}
        self._routes = OptionsForm([route.option for route in installed().routes])
        self.models, self.port = ModelList(), PortChooser()
        self.port.set_value(EMULATOR_PORT)
        form = Form(_fields(site, is_new=entry is None))
        form.rows.insertRow(2, tr("Port"), self.port)
        form.rows.addRow(self._routes)
        self._suggested = ""
        data = entry.model_dump(mode="json") if entry else {"connection": connection}
        title = tr("Device") if entry else tr("Add a device")
        super().__init__(title, DeviceEntry, data, form, self._check_entry, [self.models])
        self.ok.setText(tr("Apply") if entry else tr("Add"))
        self.add_button(tr("Habits…"), self._ask_habits)
        self._routes.set_value(entry.options if entry else {})
        self._routes.edited.connect(self._take_routes)
        self._explain_routes()
        self.port.edited.connect(lambda: self.set_data(self.form.value))
        form.edited.connect(self._show_port)
        self._show_port()
        if entry:
            self.models.pick(entry.model)
            self.models.setVisible(not (entry.settings or entry.files or entry.pages))
        self.models.picked.connect(self.pick)
        if entry is None:
            self.models.pick()
        elif model := installed().models.get(entry.model):
            self._show_fields(model)

    def new_connection(self, model: Model) -> Connection:
        """For an entry whose connection is `NEW_CONNECTION`."""
        return Connection(name=tr("Line"), port=self.port.port, usb=self.port.usb).with_line(model.line)

    def pick(self, model_id: str) -> None:
        model, name = installed().model(model_id), self.form.value.get("name", "")
        if name == self._suggested:
            name = self._suggested = free_name(tr(model.title), self._taken)
        self.set_data({**self.form.value, "name": name, "model": model.id, "address": model.address})
        self._show_fields(model)

    def _show_port(self) -> None:
        self.form.rows.setRowVisible(self.port, self.form.value.get("connection") == NEW_CONNECTION)

    def _show_fields(self, model: Model) -> None:
        address = self.form.editors["address"]
        self.form.rows.setRowVisible(address, model.address is not None)
        if isinstance(address, Field) and model.addresses:
            address.hint.setText(f"{model.addresses[0]}…{model.addresses[-1]}")
        self.form.rows.setRowVisible(self._routes, model.speaks_modbus and bool(self._routes.editors))

    async def _ask_habits(self) -> None:
        if model := installed().models.get(self.form.value.get("model", "")):
            options = await HabitsDialog(model, self.form.value.get("options", {})).ask()
            if options is not None:
                self.set_data({**self.form.value, "options": options})

    def _explain_routes(self) -> None:
        """A route may be written in another base than the address above it."""
        for route in installed().routes:
            text, field = "", self._routes.editors[route.option.name]
            if way := route.option.of(self._routes.value):
                with contextlib.suppress(UsageError):  # `_check_entry` says what is wrong
                    addresses = " → ".join(map(str, route.addresses.load()(way)))
                    text = tr("in decimal: {addresses}", addresses=addresses)
            if isinstance(field, Field):
                field.hint.setText(text)

    def _take_routes(self) -> None:
        self._explain_routes()
        routes = self._routes.editors.keys()
        kept = {key: value for key, value in self.form.value.get("options", {}).items() if key not in routes}
        self.set_data(
            {
                **self.form.value,
                "options": kept | {key: value for key, value in self._routes.value.items() if key in routes},
            }
        )

    def _check_entry(self, entry: DeviceEntry) -> Sequence[Diagnostic]:
        try:
            PortName.parse(self.port.port if entry.connection == NEW_CONNECTION else EMULATOR_PORT)
        except UsageError as error:
            return [Diagnostic("VALUE", error.reason, key=("connection",))]
        try:
            installed().address_of(installed().model(entry.model), entry.address, entry.options)
        except UsageError as error:
            return [Diagnostic("VALUE", error.reason, key=("address",))]
        return name_check(entry.name, self._taken)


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
