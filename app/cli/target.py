"""The device that a command is aimed at: named by its options, or taken from a project."""

import contextlib
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, replace
from typing import Any, TypeVar

from app.cli import options as o
from app.cli.console import required, wait, warn
from app.core.connect import open_device
from app.core.emulation.emulator import Emulator
from app.core.files.diagnostics import printable
from app.core.files.source import Source
from app.core.plugins.device import Device
from app.core.plugins.entry import DeviceEntry
from app.core.plugins.habits import with_flag
from app.core.plugins.model import Model
from app.core.plugins.options import Option, Options
from app.core.plugins.part import Context, Parsed
from app.core.plugins.plugin import Plugin
from app.core.plugins.registry import installed
from app.errors import InputError, UsageError
from app.i18n import tr
from app.link.settings import PortSettings
from app.workflows.project.equipping import equip
from app.workflows.project.project import Project

T = TypeVar("T")

_LEVELS = {"on": True, "high": True, "1": True, "off": False, "low": False, "0": False}


@dataclass(frozen=True)
class Target:
    model: Model
    given: Options
    project: Project | None = None
    entry: DeviceEntry | None = None

    @classmethod
    def of(cls, given: Options, default_model: str | None = None) -> "Target":
        if o.PROJECT.name not in given and o.DEVICE.name not in given:
            model = given.get(o.MODEL.name, default_model) or required(o.MODEL, given)
            required(o.PORT, given)
            return cls(installed().model(model), given)
        project = Project.open(required(o.PROJECT, given))
        entry = project.content.site.device(required(o.DEVICE, given))
        if given.get(o.MODEL.name, entry.model).lower() != entry.model:
            raise UsageError(tr("In the project, “{name}” is a {model}.", name=entry.name, model=entry.model))
        return cls(installed().model(entry.model), given, project, entry)

    @property
    def options(self) -> Options:
        """For plugins. Our own options come from `given` alone, so that no file can say `emulated`."""
        return {**(self.entry.options if self.entry else {}), **self.given}

    @property
    def context(self) -> Context:
        return Context(self.options, self.entry.settings if self.entry else {})

    def parts_for(self, plugin: Plugin) -> dict[str, Parsed[Any]]:
        """Of a project's device, which must be of this family."""
        assert self.project and self.entry
        if self.model.id not in (model.id for model in plugin.models):
            raise UsageError(
                tr("In the project, “{name}” is a {model}.", name=self.entry.name, model=self.entry.model)
            )
        return {
            spec.id: self.project.parse(self.entry, self.model.part(spec.id)) for spec in self.model.parts
        }

    def refuse_foreign(self, own: Iterable[Option], offered: Iterable[Option]) -> None:
        """An option of another family must not be ignored in silence."""
        for name in {option.name for option in offered} - {option.name for option in own}:
            if name in self.given:
                raise UsageError(
                    tr("“{option}” does not apply to {model}.", option=name, model=self.model.id)
                )

    @contextlib.contextmanager
    def opened(self) -> Iterator[Device]:
        """Options on the command line outrank the project."""
        given, entry = self.given, self.entry
        port, usb, address, settings = given.get(o.PORT.name), "", None, PortSettings(self.model.line)
        if self.project and entry:
            connection = self.project.content.site.connection(entry.connection)
            port, usb = (port, "") if port else (connection.port, connection.usb)
            address, settings = entry.address, connection.port_settings
        with open_device(
            self.model,
            port or "",
            overridden(settings, given),
            given.get(o.ADDRESS.name, address),
            usb=usb,
            emulated=o.EMULATED.of(given),
            options=self.options,
            equip=self._equip,
        ) as device:
            if self.project and entry:
                device.name, device.settings, device.project = (
                    entry.name,
                    entry.settings,
                    str(self.project.path),
                )
            yield device

    def _equip(self, emulator: Emulator) -> None:
        path = o.FILE.of(self.given)
        if self.project and self.entry:
            equip(emulator, self.project, self.entry)
        elif self.model.generic and path and path.suffix.lower() == ".toml" and path.is_file():
            part = self.model.part_for(path.name)
            if value := part.check(Source.load(path), self.context).value:
                part.equip(emulator, value)


def overridden(settings: PortSettings, given: Options) -> PortSettings:
    line = o.LINE.of(given)
    return replace(
        settings,
        line=settings.line.overridden(line) if line else settings.line,
        reply_timeout=given.get(o.TIMEOUT.name, settings.reply_timeout),
        retries=given.get(o.RETRIES.name, settings.retries),
        modbus_ascii=o.ASCII.of(given) or settings.modbus_ascii,
        dtr=_level(o.DTR.of(given)) if o.DTR.name in given else settings.dtr,
    )


def _level(text: str) -> bool:
    if text.lower() not in _LEVELS:
        raise UsageError(
            "--dtr: " + tr("“{value}” is none of: {known}.", value=printable(text), known="on, off")
        )
    return _LEVELS[text.lower()]


def save_moves(project: Project) -> None:
    """A failure only warns, since it must not hide how the write itself went."""
    try:
        if project.modified:
            project.save()
            warn(tr("The project now has the devices' new addresses and line settings."))
    except InputError as error:
        warn(f"{error} {tr('The project still has the old addresses and line settings.')}")


def work(device: Device, job: Callable[[], T]) -> T:
    try:
        return wait(device.job, lambda: device.bus.submit(job))
    finally:
        for notice in device.bus.take_notices():
            warn(with_flag(notice))
