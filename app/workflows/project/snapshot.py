"""A project's whole content at one moment. An edit makes a new snapshot, and undoing takes the old."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, Self

from app.core.files.source import safe_name
from app.core.files.toml_text import Rows
from app.core.plugins.entry import DeviceEntry
from app.core.plugins.part import Part
from app.core.plugins.registry import installed
from app.core.plugins.schema import without_secrets
from app.core.plugins.settings_part import SettingsPart
from app.workflows.project.site import Site

_ALWAYS_STORED = {"name", "port", "speed", "bits", "parity", "stop_bits"}


@dataclass(frozen=True)
class Snapshot:
    site: Site = field(default_factory=Site)
    # The programs, by their names relative to the project's folder.
    files: Mapping[str, str | bytes] = field(default_factory=dict)

    def with_site(self, site: Site) -> Self:
        return replace(self, site=site)

    def with_file(self, name: str, content: str | bytes) -> Self:
        return replace(self, files={**self.files, name: content})

    def with_device_fields(self, name: str, /, **fields: Any) -> Self:
        return self.with_site(self.site.with_device(self.site.device(name).model_copy(update=fields), name))

    def with_new_device(self, entry: DeviceEntry) -> Self:
        """It has no settings and no program until the user makes or reads them."""
        return self.with_site(self.site.with_device(entry))

    def with_new_program(self, device: str, part: Part[Any], sample: str | None, folder: Path) -> Self:
        """Give a device one of the part's samples, or an empty program, in files that are not taken."""

        def files_named(stem: str) -> Mapping[str, str | bytes]:
            return part.empty(stem) if sample is None else part.samples(stem)[sample]

        stem = self._free_stem(device, files_named(""), folder)
        files = {stem + suffix: content for suffix, content in files_named(stem).items()}
        named = {**self.site.device(device).files, part.spec.id: next(iter(files))}
        return replace(self, files={**self.files, **files}).with_device_fields(device, files=named)

    def with_smaller_site(self, site: Site) -> Self:
        """Forget the programs of the devices that `site` lacks. Their files stay on the disk."""
        gone = self.site.programs - site.programs
        return replace(self, site=site, files={k: v for k, v in self.files.items() if k not in gone})

    def with_program(self, device: str, part: str, suffix: str, content: str | bytes, folder: Path) -> Self:
        """Set a device's program. Unless its file has this suffix already, it gets a new file."""
        files = self.site.device(device).files
        name = files.get(part, "")
        if not name.lower().endswith(suffix):
            name = self._free_stem(device, [suffix], folder) + suffix
        return self.with_file(name, content).with_device_fields(device, files={**files, part: name})

    def storable(self) -> dict[str, Any]:
        """The site as plain data, less the passwords that the user has not asked to keep."""
        keeping = {device.connection for device in self.site.devices if device.keep_passwords}
        connections = [
            connection.model_dump(mode="json", include=_ALWAYS_STORED)
            | connection.model_dump(mode="json", exclude_defaults=True)
            | {"port": connection.port if connection.name in keeping else connection.shown_port}
            for connection in self.site.connections
        ]
        devices = [_storable_device(device) for device in self.site.devices]
        tests = [test.model_dump(mode="json", exclude_defaults=True) for test in self.site.tests]
        tests = [test | {"steps": Rows(test["steps"])} if "steps" in test else test for test in tests]
        lists = {"connections": connections, "devices": devices, "tests": tests}
        return {key: items for key, items in lists.items() if items}

    def _free_stem(self, device: str, suffixes: Collection[str], folder: Path) -> str:
        # Names that differ only in case are one file on Windows.
        taken = {name.lower() for name in (*self.site.programs, *self.files)}
        stem, number = safe_name(device), 1
        while any((stem + end).lower() in taken or (folder / (stem + end)).exists() for end in suffixes):
            number += 1
            stem = f"{safe_name(device)}_{number}"
        return stem


def _storable_device(device: DeviceEntry) -> dict[str, Any]:
    data = device.model_dump(mode="json", exclude_defaults=True)
    model = installed().models.get(device.model)
    if model and device.settings and not device.keep_passwords:
        for part in (model.part(spec.id) for spec in model.parts):
            if isinstance(part, SettingsPart):
                data["settings"] = without_secrets(part.schema, data["settings"])
    return data
