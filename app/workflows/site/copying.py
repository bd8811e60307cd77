"""Giving devices the settings of another, while each keeps its address and its calibration."""

from collections.abc import Iterable, Mapping
from typing import Any

from app.core.plugins.registry import installed
from app.core.plugins.schema import Settings, fields_of
from app.core.plugins.settings_part import SettingsPart
from app.errors import UsageError
from app.i18n import tr
from app.workflows.project.snapshot import Snapshot


def copied(content: Snapshot, source: str, targets: Iterable[str], *, programs: bool = False) -> Snapshot:
    """With `programs`, the targets come to share the source's program files.

    Where the source has no settings or no program yet, the targets keep their own.
    """
    original = content.site.device(source)
    model = installed().model(original.model)
    schemas = [part.schema for spec in model.parts if isinstance(part := model.part(spec.id), SettingsPart)]
    if not schemas and not programs:
        raise UsageError(tr("{model} has no settings to copy.", model=tr(model.title)))
    if not original.settings and not (programs and original.files):
        raise UsageError(tr("“{name}” has no settings in the project yet.", name=source))
    for name in targets:
        target = content.site.device(name)
        if target.model != original.model:
            raise UsageError(tr("In the project, “{name}” is a {model}.", name=name, model=target.model))
        for schema in schemas if original.settings else ():
            content = content.with_device_fields(
                name, settings=merged(schema, original.settings, target.settings)
            )
        if programs and original.files:
            sharing = target.model_copy(
                update={"files": original.files, "settings": content.site.device(name).settings}
            )
            content = content.with_smaller_site(content.site.with_device(sharing, name))
    return content


def merged(schema: type[Settings], source: Mapping[str, Any], target: Any) -> dict[str, Any]:
    """What the source leaves unset is unset in the result, unless it is the target's own."""
    target = target if isinstance(target, Mapping) else {}
    result = {}
    for spec in fields_of(schema):
        value, kept = source.get(spec.key), target.get(spec.key)
        if spec.own or spec.secret:
            value = kept
        elif spec.nested and not spec.many and (value or kept):
            value = merged(spec.nested, value if isinstance(value, Mapping) else {}, kept)
        elif spec.nested and spec.many and isinstance(value, list):
            olds = kept if isinstance(kept, list) else []
            value = [
                _merged_item(spec.nested, item, olds[at] if at < len(olds) else {})
                for at, item in enumerate(value)
            ]
        if value not in (None, {}):
            result[spec.key] = value
    return result


def _merged_item(schema: type[Settings], source: Any, target: Any) -> Any:
    """A blank item stays blank: a channel that is off has no calibration to keep."""
    return merged(schema, source, target) if source and isinstance(source, Mapping) else source
