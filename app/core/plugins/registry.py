"""Finding the installed plugins. Ours load like anyone's, and one that fails harms no other."""

import difflib
import functools
from collections.abc import Iterable
from importlib.metadata import EntryPoint, entry_points
from typing import Any

from app.core.plugins.model import Model
from app.core.plugins.options import Options
from app.core.plugins.plugin import Plugin, PortKind, Route
from app.errors import UsageError
from app.i18n import tr

ENTRY_POINT_GROUP = "naladka.drivers"


class Registry:
    def __init__(self, entries: Iterable[EntryPoint]) -> None:
        self.plugins: dict[str, Plugin] = {}
        self.models: dict[str, Model] = {}
        self.failures: list[str] = []
        for entry in sorted(entries, key=lambda entry: entry.name):
            try:
                self._add(entry.name, entry.load())
            except Exception as error:
                cause = f"{type(error).__name__}: {error}"
                self.failures.append(
                    tr("Plugin “{name}” did not load: {cause}", name=entry.name, cause=cause)
                )

    @property
    def port_kinds(self) -> dict[str, PortKind]:
        return {kind.scheme: kind for plugin in self.plugins.values() for kind in plugin.port_kinds}

    @property
    def routes(self) -> list[Route]:
        return [route for plugin in self.plugins.values() for route in plugin.routes]

    @property
    def generic_model(self) -> str | None:
        """The model to assume for a device of which only the address is known."""
        return next((model.id for model in self.models.values() if model.generic), None)

    def routes_taken(self, options: Options) -> list[tuple[Route, str]]:
        return [(route, way) for route in self.routes if (way := route.option.of(options))]

    def address_of(self, model: Model, address: int | None, options: Options) -> int | None:
        """A route names the address itself. Otherwise it is the given one, or the factory's."""
        for route, way in self.routes_taken(options):
            if not model.speaks_modbus:
                raise UsageError(tr("{model} does not speak Modbus.", model=tr(model.title)))
            address = route.addresses.load()(way)[-1]
        return model.checked_address(address)

    def moved_to(self, address: int | None, options: Options) -> dict[str, Any]:
        """The options, with any route ending at the device's new address."""
        taken = self.routes_taken(options)
        return {**options, **{r.option.name: r.ending_at.load()(way, address or 0) for r, way in taken}}

    def stated_address(self, model_id: str, address: int | None) -> int | None:
        """A project may leave the factory address out."""
        return self.models[model_id].address if address is None and model_id in self.models else address

    def needs_lone_device(self, model: Model, address: int | None, options: Options) -> bool:
        """Whether a write goes to Modbus address 0, which every slave obeys, or passes a device there."""
        passed = (one for route, way in self.routes_taken(options) for one in route.addresses.load()(way))
        return model.speaks_modbus and 0 in (address, *passed)

    def model(self, model_id: str) -> Model:
        if model := self.models.get(model_id.lower()):
            return model
        known = difflib.get_close_matches(model_id.lower(), self.models) or self.models
        raise UsageError(tr("Unknown model “{model}”. Try: {known}.", model=model_id, known=", ".join(known)))

    def models_for(self, file_name: str) -> list[Model]:
        """Of each plugin, the first model that takes such a file. A plugin lists its default model first."""
        found: dict[str, Model] = {}
        for name, plugin in self.plugins.items():
            for model in plugin.models:
                if any(file_name.lower().endswith(part.suffixes) for part in model.parts):
                    found.setdefault(name, model)
        if not found:
            raise UsageError(tr("{file}: no model takes a file with this extension.", file=file_name))
        return list(found.values())

    def _add(self, name: str, plugin: object) -> None:
        if not isinstance(plugin, Plugin):
            raise TypeError("the entry point does not name a Plugin")
        if taken := [model.id for model in plugin.models if model.id in self.models]:
            raise ValueError(f"another plugin has the model {taken[0]}")
        self.plugins[name] = plugin
        self.models.update({model.id: model for model in plugin.models})


@functools.cache
def installed() -> Registry:
    return Registry(entry_points(group=ENTRY_POINT_GROUP))
