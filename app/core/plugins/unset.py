"""What settings leave unset. A field's default serves simulations and emulators, and is never written.

A key is set if a file, a form or a constructor gave it. A table is set key by key, and a list as a whole.
"""

from collections.abc import Iterator
from typing import Any

from app.core.files.diagnostics import KeyPath
from app.core.plugins.schema import FieldSpec, S, Settings, fields_of, without_secrets


def is_set(settings: Settings, *key: str | int) -> bool:
    """A table counts as set only if all of it is."""
    value: Any = settings
    for step in key:
        if isinstance(step, int):
            value = value[step]
        elif step not in value.model_fields_set or (value := getattr(value, step)) is None:
            return False
    return not isinstance(value, Settings) or not any(unset_keys(value))


def unset_keys(settings: Settings) -> Iterator[KeyPath]:
    """The keys of the plain fields and of the lists, through every depth of tables."""
    for key, value in settings:
        if isinstance(value, Settings):
            yield from ((key, *inner) for inner in unset_keys(_table(settings, key)))
        elif not is_set(settings, key):
            yield (key,)


def given(settings: Settings, *, secrets: bool = False) -> dict[str, Any]:
    """What is set, as TOML can hold it."""
    data = settings.model_dump(mode="json", exclude_none=True, exclude_unset=True)
    return data if secrets else without_secrets(type(settings), data)


def sets_nothing(settings: Settings) -> bool:
    return all(
        sets_nothing(_table(settings, key)) if isinstance(value, Settings) else not is_set(settings, key)
        for key, value in settings
    )


def laid_over(held: S, wanted: S) -> S:
    """`wanted`, with the value of `held` wherever it has none."""
    values = {}
    for key, value in wanted:
        old = getattr(held, key)
        if isinstance(value, Settings) and isinstance(old, Settings):
            values[key] = laid_over(old, _table(wanted, key))
        else:
            values[key] = value if is_set(wanted, key) else old
    return wanted.model_copy(update=values)


def shown(settings: Settings, spec: FieldSpec) -> str:
    """A plain field's value, or a dash if it is unset."""
    return spec.show(getattr(settings, spec.key) if is_set(settings, spec.key) else None)


def titles_along(schema: type[Settings], key: KeyPath) -> list[str]:
    """The user's words for each step of a key, such as "Channel 2" and "Sensor type"."""
    titles: list[str] = []
    holder: type[Settings] | None = schema
    for step in key:
        if isinstance(step, int):
            titles[-1] += f" {step + 1}"
        elif spec := next((spec for spec in (fields_of(holder) if holder else ()) if spec.key == step), None):
            titles.append(spec.title)
            holder = spec.nested
        else:
            titles.append(step)
    return titles


def _table(settings: Settings, key: str) -> Settings:
    """The default of a table may be built with values, which are no more the user's than any default."""
    table: Settings = getattr(settings, key)
    if key in settings.model_fields_set or not table.model_fields_set:
        return table
    return table.model_construct(set(), **dict(table))
