"""A device's settings as a part. A plugin adds only `schema`, `example`, `read` and `plan`."""

import hashlib
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from app.core.documents.document import Block
from app.core.emulation.emulator import Emulator
from app.core.files import toml_text
from app.core.files.diagnostics import BrokenFile, Diagnostic, KeyPath, Severity, spell_key
from app.core.files.source import Source
from app.core.files.versions import require_format
from app.core.plugins.entry import DeviceEntry
from app.core.plugins.options import WITH_PASSWORDS
from app.core.plugins.part import Context, Parsed, Part
from app.core.plugins.plan import Change
from app.core.plugins.schema import S, Settings, fields_of, flatten, plain, validate
from app.core.plugins.settings_tables import tables_of
from app.core.plugins.unset import given, laid_over, sets_nothing, titles_along, unset_keys
from app.i18n import tr

SETTINGS_FORMAT = 1


class SettingsPart(Part[S]):
    schema: type[S]
    # Whether the schema's `check` passes over unset keys. If not, it sees their defaults, so for settings
    # with such keys it only warns, until `findings_once_written` runs it on the device's own values.
    checks_mind_unset = False

    def validate(self, data: Mapping[str, Any], *, unchecked: bool = False) -> Parsed[S]:
        """The findings have keys but no place. With `unchecked`, the checks between fields only warn."""
        try:
            settings = validate(self.schema, data)
        except BrokenFile as error:
            return Parsed(None, error.diagnostics)
        findings = self._findings(settings)
        return Parsed(settings, _as_warnings(findings) if unchecked else findings)

    def with_files(self, parsed: Parsed[S], folder: Path, context: Context) -> Parsed[S]:
        """The same, completed from the files that the settings name. `folder` is that of their own file."""
        return parsed

    def has_content(self, value: S) -> bool:
        """Settings that set nothing may still say what there is to read."""
        return not self.is_blank(value)

    def stored(self, value: S, before: Mapping[str, Any]) -> dict[str, Any]:
        """The value as a project keeps it, in place of `before`. What is unset stays so."""
        return given(value, secrets=True)

    def equip(self, emulator: Emulator, value: S) -> None:
        """Make an emulator the kind of device that the settings describe. It gets none of their values."""

    def check_among(self, value: S, neighbours: Sequence[DeviceEntry]) -> Iterable[Diagnostic]:
        """Findings that depend on the other devices of the same connection in a project."""
        return ()

    def parse(self, source: Source, context: Context) -> Parsed[S]:
        data = toml_text.parse(source)
        require_format(data.pop("format", SETTINGS_FORMAT), SETTINGS_FORMAT, source)
        model = data.pop("model", self.model.id)
        if str(model).lower() != self.model.id:
            message = tr("These settings are for {other}, not for {model}.", other=model, model=self.model.id)
            return Parsed(None, toml_text.located([Diagnostic("MODEL", message, key=("model",))], source))
        unchecked = data.pop("unchecked", False) is True
        parsed = self.with_files(self.validate(data, unchecked=unchecked), source.path.parent, context)
        findings = _as_warnings(parsed.diagnostics) if unchecked and parsed.value else parsed.diagnostics
        return Parsed(parsed.value, toml_text.located(findings, source))

    def dump(self, value: S, previous: Source | None, context: Context) -> str:
        data = given(value, secrets=WITH_PASSWORDS.of(context.options))
        return toml_text.updated(previous, self._head(value) | data)

    def digest(self, value: S) -> str:
        """Journals keep it, so its spelling is fixed: all values as a file, then the keys that are unset."""
        return self._digest(value, self._defaulted(value))

    def has_digest(self, value: S, digest: str) -> bool:
        """The first release compared unset keys too, with their defaults. That covers the set ones."""
        return digest in (self.digest(value), self._digest(value, ()))

    def left_out(self, value: S) -> Iterable[KeyPath]:
        """The keys that stay as the device has them."""
        return unset_keys(value)

    def completed(self, held: S, wanted: S) -> S:
        return laid_over(held, wanted)

    def is_blank(self, value: S) -> bool:
        return sets_nothing(value)

    def uncompared(self, wanted: S) -> Sequence[str]:
        """A table of which nothing is set is named once."""
        specs = fields_of(self.schema)
        hidden = {spec.key for spec in specs if spec.hidden}
        # A list bears the title of one item, such as "Channel".
        spans: dict[KeyPath, str] = {(s.key,): f" 1…{s.count[1]}" for s in specs if s.nested and s.count}
        keys = [_widest_unset(wanted, key) for key in self.left_out(wanted) if key[0] not in hidden]
        return [self._title(key) + spans.get(key, "") for key in dict.fromkeys(keys)]

    def findings_once_written(self, held: S, wanted: S) -> Sequence[Diagnostic]:
        """Less what the user has been told offline, and what was wrong in the device before."""
        try:
            result = validate(self.schema, plain(self.completed(held, wanted), secrets=True))
            findings = list(result.check())
        except BrokenFile as error:
            findings = list(error.diagnostics)
        known = {*self._findings(wanted), *laid_over(held, held).check()}
        return [
            replace(finding, message=f"{self._title(finding.key)}: {finding.message}".removeprefix(": "))
            for finding in findings
            if finding not in known
        ]

    def tabulate(self, value: S) -> Sequence[Block]:
        """The settings as a report lists them."""
        return list(tables_of(value))

    def changes(self, held: S, wanted: S) -> list[Change]:
        old = {title: (spec, value) for title, spec, value in flatten(held)}
        changes = []
        for title, spec, value in flatten(self.completed(held, wanted)):
            was = old.pop(title, (spec, None))[1]
            if value != was and not (spec.secret and value is None):
                changes.append(Change(title, spec.show(was), spec.show(value)))
        return changes + [
            Change(title, spec.show(was), spec.show(None)) for title, (spec, was) in old.items()
        ]

    def _digest(self, value: S, unset: Iterable[KeyPath]) -> str:
        text = toml_text.updated(None, self._head(value) | plain(value)) + " ".join(map(spell_key, unset))
        return hashlib.sha256(Source.of(Path(), text).data).hexdigest()[:16]

    def _head(self, value: S) -> dict[str, Any]:
        head: dict[str, Any] = {"format": SETTINGS_FORMAT, "model": self.model.id}
        if any(finding.is_error for finding in self._findings(value)):
            head["unchecked"] = True  # what a device held can always be written back
        return head

    def _findings(self, value: S) -> list[Diagnostic]:
        findings = list(value.check())
        return findings if self.checks_mind_unset or not self._defaulted(value) else _as_warnings(findings)

    def _defaulted(self, value: S) -> list[KeyPath]:
        """The keys that are left out, and yet have a value: their default."""
        return [key for key in self.left_out(value) if _value_at(value, key) not in (None, "")]

    def _title(self, key: KeyPath) -> str:
        return " / ".join(titles_along(self.schema, key))


def _as_warnings(findings: Iterable[Diagnostic]) -> list[Diagnostic]:
    return [replace(finding, severity=Severity.WARNING) for finding in findings]


def _value_at(value: Any, key: KeyPath) -> Any:
    for step in key:
        value = value[step] if isinstance(step, int) else getattr(value, step)
    return value


def _widest_unset(settings: Settings, key: KeyPath) -> KeyPath:
    for depth in range(1, len(key)):
        holder = _value_at(settings, key[:depth])
        if isinstance(holder, Settings) and sets_nothing(holder):
            return key[:depth]
    return key


def model_named_in(source: Source) -> str | None:
    """The model that a settings file says it is for."""
    model = toml_text.parse(source).get("model")
    return model if isinstance(model, str) else None
