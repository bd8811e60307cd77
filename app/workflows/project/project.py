"""The project folder: `NAME.naladka`, and the programs beside it."""

import os
import threading
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any, Self

from app.core.files import toml_text
from app.core.files.diagnostics import BrokenFile, Diagnostic
from app.core.files.source import PROJECT_SUFFIX, Source, WouldOverwrite, in_any_case
from app.core.files.versions import require_format
from app.core.plugins.device import Endpoint
from app.core.plugins.entry import DeviceEntry
from app.core.plugins.part import Context, Parsed, Part
from app.core.plugins.registry import installed
from app.core.plugins.schema import EXPECTED, validate
from app.core.plugins.settings_part import SettingsPart
from app.errors import InputError
from app.i18n import tr
from app.workflows.project import identity
from app.workflows.project.site import Site
from app.workflows.project.snapshot import Snapshot

PROJECT_FORMAT = 1

_following = threading.Lock()


class Project:
    """`content` is what the user sees, and `saved` is what the disk holds. Opening runs nothing."""

    def __init__(self, path: Path, content: Snapshot | None = None) -> None:
        self.path = Path(os.path.normpath(path.absolute()))
        self.content = content or Snapshot()
        self.saved: Snapshot | None = None
        self._sources: dict[Path, Source] = {}
        self._unreadable: dict[str, list[Diagnostic]] = {}

    @classmethod
    def open(cls, path: Path) -> Self:
        """`path` is the project's file or its folder."""
        source = Source.load(_project_file(path))
        data = toml_text.parse(source)
        require_format(data.pop("format", None), PROJECT_FORMAT, source)
        try:
            site = validate(Site, data)
            if findings := [*site.check(), *_check_options(site)]:
                raise BrokenFile(findings)
        except BrokenFile as error:
            raise BrokenFile(toml_text.located(error.diagnostics, source)) from None
        project = cls(source.path)
        project._sources[project.path] = replace(source, path=project.path)
        files = {name: content for name in site.programs if (content := project._load(name)) is not None}
        project.content = project.saved = Snapshot(site, files)
        return project

    @property
    def name(self) -> str:
        return self.path.stem

    @property
    def folder(self) -> Path:
        return self.path.parent

    @property
    def modified(self) -> bool:
        return self.saved is None or self.content.site != self.saved.site or bool(self.changed_files())

    def changed_files(self) -> dict[str, str | bytes]:
        return {
            name: content
            for name, content in self.content.files.items()
            if (known := self._sources.get(self.folder / name)) is None or not _is_same(known, content)
        }

    def has_unsaved(self, device: DeviceEntry, part: Part[Any]) -> bool:
        """Whether the disk lacks something of this part."""
        if isinstance(part, SettingsPart):
            saved = self.saved.site.devices if self.saved else ()
            return not any((old.name, old.settings) == (device.name, device.settings) for old in saved)
        return device.files.get(part.spec.id) in self.changed_files()

    def save(self, *, overwrite: bool = False) -> None:
        """Programs go first, so that the project file never names one that is missing."""
        contents = {self.folder / name: content for name, content in self.changed_files().items()}
        data = {"format": PROJECT_FORMAT, **self.content.storable()}
        if self.saved is None or self.content.site != self.saved.site:
            contents[self.path] = toml_text.updated(self._sources.get(self.path), data)
        drafts = {path: self._draft(path, content) for path, content in contents.items()}
        for path, draft in drafts.items():
            if not overwrite and draft.path.exists() and Source.load(draft.path) != self._sources.get(path):
                raise WouldOverwrite(
                    tr("{file} on the disk is not the one that was opened.", file=draft.path)
                )
        for path, draft in drafts.items():
            draft.save()
            self._sources[path] = draft
        if self.saved is None:
            identity.begin(self.path)
        self.saved = self.content

    def save_as(self, path: Path) -> None:
        """From here on the project lies there. The files at its old place are left alone."""
        moved = Project(path, self.content)
        moved.save()
        self.path, self.saved, self._sources = moved.path, moved.saved, moved._sources

    def source(self, path: Path) -> Source:
        """A file as the user sees it, saved or not."""
        name = self.name_of(path)
        return Source.of(path, self.content.files[name]) if name in self.content.files else Source.load(path)

    def name_of(self, path: Path) -> str:
        """A file's name in snapshots. Empty if it lies outside the project's folder."""
        path = Path(os.path.normpath(path))
        return path.relative_to(self.folder).as_posix() if path.is_relative_to(self.folder) else ""

    def including(self, name: str) -> Snapshot:
        """The content with a further file of the folder, such as an include, so that it can be edited."""
        if name in self.content.files or (content := self._load(name)) is None:
            return self.content
        return self.content.with_file(name, content)

    def context(self, device: DeviceEntry) -> Context:
        return Context(device.options, device.settings, self.source)

    def holds(self, device: DeviceEntry, part: Part[Any]) -> bool:
        """Whether the user has made or read this part. A broken or lost file counts as content."""
        if not isinstance(part, SettingsPart):
            return part.spec.id in device.files
        if not device.settings:
            return False
        value = part.validate(device.settings).value
        return value is None or part.has_content(value)

    def held_parts(self, device: DeviceEntry) -> list[Part[Any]]:
        """The parts that the project has content for. No other is ever written or compared."""
        model = installed().model(device.model)
        return [part for spec in model.parts if self.holds(device, part := model.part(spec.id))]

    def wanted(self, device: DeviceEntry) -> dict[Part[Any], Parsed[Any] | None]:
        """Every part of the device, with None for those that the project has no content for."""
        model = installed().model(device.model)
        parts = (model.part(spec.id) for spec in model.parts)
        return {part: self.parse(device, part) if self.holds(device, part) else None for part in parts}

    def parse(self, device: DeviceEntry, part: Part[Any], used: list[Path] | None = None) -> Parsed[Any]:
        """What the project wants this part of the device to hold. The files that it took go into `used`."""
        if isinstance(part, SettingsPart):
            context = self.context(device).noting([] if used is None else used)
            parsed = part.with_files(part.validate(device.settings), self.folder, context)
            findings = list(parsed.diagnostics)
            if parsed.value is not None:
                findings += part.check_among(parsed.value, self.content.site.neighbours(device))
            return Parsed(parsed.value, [replace(item, file=str(self.path)) for item in findings])
        name = device.files.get(part.spec.id)
        if name is None:
            message = tr(
                "“{name}” has no “{part}” in the project yet. Read it from the device, or make it.",
                name=device.name,
                part=tr(part.spec.title),
            )
            return Parsed(None, [Diagnostic("FILE", message, str(self.path))])
        if name not in self.content.files:
            return Parsed(None, self._unreadable.get(name, []))
        context = self.context(device).noting([] if used is None else used)
        return part.check(context.load(self.folder / name), context)

    def importing(self, device: DeviceEntry, part: Part[Any], path: Path) -> Snapshot:
        """The content, with the device's program taken from a file. What it includes is copied along."""
        content = self.including(self.name_of(path)) if self.name_of(path) else self.content
        used: list[Path] = []
        context = self.context(device).noting(used)
        part.check(context.load(path), context)
        for file in used if not self.name_of(path) else ():
            if file.is_relative_to(path.parent) and ".." not in file.parts:
                name, incoming = file.relative_to(path.parent).as_posix(), Source.load(file).content
                if self.including(name).files.get(name, incoming) != incoming:
                    raise InputError(tr("The project has another file named {file}.", file=name))
                content = content.with_file(name, incoming)
        files = {**device.files, part.spec.id: self.name_of(path) or path.name}
        return content.with_device_fields(device.name, files=files)

    def holding(self, device: DeviceEntry, part: Part[Any], value: Any) -> Snapshot:
        """The content, changed so that the device's part is `value`."""
        if isinstance(part, SettingsPart):
            return self.content.with_device_fields(device.name, settings=part.stored(value, device.settings))
        name, suffix = device.files.get(part.spec.id, ""), part.spec.suffixes[0]
        same_kind = name in self.content.files and name.lower().endswith(suffix)
        previous = self.source(self.folder / name) if same_kind else None
        if previous and _is_sample(part, previous):
            sample = self.parse(device, part).value
            if sample is None or part.changes(value, sample):
                previous = None  # the user's names are worth keeping, but ours would mislabel another program
        content = part.dump(value, previous, self.context(device))
        return self.content.with_program(device.name, part.spec.id, suffix, content, self.folder)

    def reached_at(self, device: DeviceEntry, endpoint: Endpoint) -> Snapshot:
        """The content, following a device that a write has moved.

        A line that others share stays as it is. A host moves for all, since they are reached through it.
        """
        options = installed().moved_to(endpoint.address, device.options)
        content = self.content.with_device_fields(device.name, address=endpoint.address, options=options)
        connection = content.site.connection(device.connection).at_host(endpoint.host)
        if len(content.site.devices_on(connection.name)) == 1:
            connection = connection.with_line(endpoint.line)
        return content.with_site(content.site.with_connection(connection, connection.name))

    def follow(self, device: DeviceEntry, endpoint: Endpoint) -> None:
        with _following:  # ports run side by side
            self.content = self.reached_at(device, endpoint)

    def _load(self, name: str) -> str | bytes | None:
        """One bad program must not keep the whole project shut."""
        path = self.folder / name
        try:
            source = Source.load(in_any_case(path))
            content = source.content
        except BrokenFile as error:
            self._unreadable[name] = list(error.diagnostics)
        except InputError as error:
            self._unreadable[name] = [Diagnostic("FILE", str(error), str(path))]
        else:
            self._sources[path] = source
            return content
        return None

    def _draft(self, path: Path, content: str | bytes) -> Source:
        known = self._sources.get(path)
        return known.rewritten(content) if known else Source.of(path, content)


def _is_same(saved: Source, content: str | bytes) -> bool:
    """A new file may be given a byte order mark, as a list is for Excel. Its saved text has none."""
    return saved.content == (content.removeprefix("\ufeff") if isinstance(content, str) else content)


def _is_sample(part: Part[Any], source: Source) -> bool:
    samples = part.samples(source.path.stem).values()
    return any(files.get(source.path.suffix.lower()) == source.content for files in samples)


def _check_options(site: Site) -> Iterator[Diagnostic]:
    """Plugins trust an option to have its type, as it does when it is typed."""
    kinds = {str: "string", int: "int", bool: "bool"}
    routes = [route.option for route in installed().routes]
    for index, device in enumerate(site.devices):
        model = installed().models.get(device.model)
        if model is None or not device.options:
            continue
        own = (option for spec in model.parts for option in spec.options)
        for option in dict.fromkeys([*routes, *own]):
            value = device.options.get(option.name)
            if (
                value is not None
                and option.kind in kinds
                and not option.many
                and type(value) is not option.kind
            ):
                key = ("devices", index, "options", option.name)
                yield Diagnostic("VALUE", tr(EXPECTED[kinds[option.kind]]), key=key)


def _project_file(path: Path) -> Path:
    if not path.is_dir():
        return path
    found = [file for file in path.iterdir() if file.suffix.lower() == PROJECT_SUFFIX]
    if len(found) != 1:
        raise InputError(tr("{folder} must hold exactly one .naladka file.", folder=path))
    return found[0]
