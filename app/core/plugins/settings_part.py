"""A device's settings as a part. A plugin adds only `schema`, `example`, `read` and `plan`."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from typing import Any

from app.core.documents.document import Block
from app.core.files import toml_text
from app.core.files.diagnostics import BrokenFile, Diagnostic, Severity
from app.core.files.source import Source
from app.core.files.versions import require_format
from app.core.plugins.entry import DeviceEntry
from app.core.plugins.options import WITH_PASSWORDS
from app.core.plugins.part import Context, Parsed, Part
from app.core.plugins.plan import Change
from app.core.plugins.schema import S, flatten, plain, validate
from app.core.plugins.settings_tables import tables_of
from app.i18n import tr

SETTINGS_FORMAT = 1


class SettingsPart(Part[S]):
    schema: type[S]

    def validate(self, data: Mapping[str, Any], *, unchecked: bool = False) -> Parsed[S]:
        """The findings have keys but no place. With `unchecked`, the checks between fields only warn."""
        try:
            settings = validate(self.schema, data)
        except BrokenFile as error:
            return Parsed(None, error.diagnostics)
        findings = list(settings.check())
        if unchecked:
            findings = [replace(finding, severity=Severity.WARNING) for finding in findings]
        return Parsed(settings, findings)

    def check_among(self, value: S, neighbours: Sequence[DeviceEntry]) -> Iterable[Diagnostic]:
        """Findings that depend on the other devices of the same connection in a project."""
        return ()

    def parse(self, source: Source, context: Context) -> Parsed[S]:
        data = toml_text.parse(source)
        require_format(data.pop("format", SETTINGS_FORMAT), SETTINGS_FORMAT, source)
        model = data.pop("model", self.model.id)
        if model != self.model.id:
            message = tr("These settings are for {other}, not for {model}.", other=model, model=self.model.id)
            return Parsed(None, toml_text.located([Diagnostic("MODEL", message, key=("model",))], source))
        unchecked = data.pop("unchecked", False) is True
        parsed = self.validate(data, unchecked=unchecked)
        return Parsed(parsed.value, toml_text.located(parsed.diagnostics, source))

    def dump(self, value: S, previous: Source | None, context: Context) -> str:
        head: dict[str, Any] = {"format": SETTINGS_FORMAT, "model": self.model.id}
        if any(finding.is_error for finding in value.check()):
            head["unchecked"] = True  # what a device held can always be written back
        return toml_text.updated(previous, head | plain(value, secrets=WITH_PASSWORDS.of(context.options)))

    def tabulate(self, value: S) -> Sequence[Block]:
        """The settings as a report lists them."""
        return list(tables_of(value))

    def changes(self, held: S, wanted: S) -> list[Change]:
        old = {title: (spec, value) for title, spec, value in flatten(held)}
        changes = []
        for title, spec, value in flatten(wanted):
            was = old.pop(title, (spec, None))[1]
            if value != was and not (spec.secret and value is None):
                changes.append(Change(title, spec.show(was), spec.show(value)))
        return changes + [
            Change(title, spec.show(was), spec.show(None)) for title, (spec, was) in old.items()
        ]


def model_named_in(source: Source) -> str | None:
    """The model that a settings file says it is for."""
    model = toml_text.parse(source).get("model")
    return model if isinstance(model, str) else None
