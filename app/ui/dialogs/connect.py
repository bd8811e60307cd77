"""Port, model, address, Connect: the shortest way to a device."""

from collections.abc import Sequence
from dataclasses import replace

from app.core.files.diagnostics import Diagnostic
from app.core.plugins.model import Model
from app.core.plugins.registry import installed
from app.core.plugins.schema import fields_of, setting
from app.errors import UsageError
from app.i18n import N_, tr
from app.ui.dialogs.connection import PortChooser
from app.ui.dialogs.form import FormDialog
from app.ui.dialogs.models import ModelList
from app.ui.tasks import spawn
from app.ui.widgets.fields import Field
from app.ui.widgets.form import Form
from app.workflows.project.site import Connection

_LINE_KEYS = ("speed", "parity", "stop_bits")


class Whereabouts(Connection):
    address: int | None = setting(N_("Address"), None, limits=(0, 255))

    @property
    def connection(self) -> Connection:
        return Connection(**self.model_dump(exclude={"address"}))


class ConnectDialog(FormDialog[Whereabouts]):
    """`model` is None while the user wants the device to be found."""

    help_topic = "commissioning.md#straight-to-a-device"

    def __init__(self) -> None:
        self.model: Model | None = None
        self.port = PortChooser()
        self.models = ModelList(
            (tr("Find it"), tr("Ask the port what is there. The model and the address may be unknown."))
        )
        specs = {spec.key: replace(spec, hidden=False) for spec in fields_of(Whereabouts)}
        form = Form([specs[key] for key in ("port", "address", *_LINE_KEYS)], custom={"port": self.port})
        form.rows.insertRow(1, self.models)
        super().__init__(
            tr("Connect to a device"), Whereabouts, {"name": tr("Line"), "port": ""}, form, self._check
        )
        self.models.picked.connect(self._take_model)
        self.models.itemDoubleClicked.connect(self.ok.click)
        self.models.pick()
        offering = spawn(self._offer_a_port())
        self.finished.connect(lambda: offering.cancel())

    async def _offer_a_port(self) -> None:
        """A USB adapter is likelier than a port on the motherboard."""
        await self.port.list_ports()
        if self.port.adapters and not self.port.port:
            likeliest = next((one for one in self.port.adapters if one.usb), self.port.adapters[0])
            self.set_data({**self.form.value, "port": likeliest.port})

    def _take_model(self, model_id: str) -> None:
        model = self.model = installed().models.get(model_id)
        self.ok.setText(tr("Connect") if model else tr("Find"))
        editors = self.form.editors
        editors["address"].setEnabled(bool(model and model.address is not None))
        for key in _LINE_KEYS:
            editors[key].setEnabled(bool(model and not model.fixed_line))
        if isinstance(address := editors["address"], Field):
            address.hint.setText(
                f"{model.addresses[0]}…{model.addresses[-1]}" if model and model.addresses else ""
            )
        factory = {**vars(model.line), "address": model.address} if model else {"address": None}
        self.set_data({**self.form.value, **factory})

    def _check(self, chosen: Whereabouts) -> Sequence[Diagnostic]:
        try:
            if self.model:
                self.model.checked_address(chosen.address)
        except UsageError as error:
            return [Diagnostic("VALUE", error.reason, key=("address",))]
        return []
