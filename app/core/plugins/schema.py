"""Typed settings. One declaration gives the checks, the file format, the form and the plan's wording."""

import functools
import types
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from enum import Enum
from typing import Any, ClassVar, Literal, TypeVar, Union, get_args, get_origin

from pydantic import BaseModel, ConfigDict, Field, ValidationError
from pydantic.fields import FieldInfo
from pydantic_core import ErrorDetails, PydanticUndefined, to_jsonable_python

from app.core.files.diagnostics import BrokenFile, Diagnostic, KeyPath, find_lookalike, printable
from app.core.files.units import format_number, parse_integer, parse_number
from app.errors import InputError
from app.i18n import N_, tr

S = TypeVar("S", bound="Settings")


class Settings(BaseModel):
    """Fields are bool, int, float, str, an enum or literal, nested settings, or a tuple of settings.

    Whatever a device can hold must fit the types, so that its backup can be written back.
    """

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False, defer_build=True)

    # For the items of a list, which is written whole: a key that an item omits means its default.
    # If not, such a key is unset like any other, and the part's `completed` decides what becomes of it.
    fills_omitted: ClassVar[bool] = True

    def check(self) -> Iterator[Diagnostic]:
        """Findings beyond single fields' types and ranges, each with the `key` that it concerns."""
        return iter(())


@dataclass(frozen=True)
class _Presentation:
    unit: str
    limits: tuple[float, float] | None
    count: tuple[int, int] | None
    labels: Mapping[Any, str]
    hexadecimal: bool
    secret: bool
    hidden: bool
    own: bool


def setting(
    title: str,
    default: Any = PydanticUndefined,
    *,
    unit: str = "",
    help: str = "",
    limits: tuple[float, float] | None = None,
    count: tuple[int, int] | None = None,
    labels: Mapping[Any, str] | None = None,
    hexadecimal: bool = False,
    secret: bool = False,
    hidden: bool = False,
    own: bool = False,
) -> Any:
    """Declare a field. `labels` name the values of a choice, and `count` limits the length of a tuple.

    A `secret` stays out of files and plans. Make it optional, with None for "leave it as it is".
    A `hidden` field is stored, but not drawn. An `own` one belongs to this very device, as its address or
    its calibration does, and stays when settings are copied from another.
    """
    low, high = limits or (None, None)
    fewest, most = count or (None, None)
    field: Any = Field(
        default, title=title, description=help, ge=low, le=high, min_length=fewest, max_length=most
    )
    field.metadata.append(_Presentation(unit, limits, count, labels or {}, hexadecimal, secret, hidden, own))
    return field


@dataclass(frozen=True)
class FieldSpec:
    """A field as forms and plans see it, with its texts translated."""

    key: str
    title: str
    kind: type  # for a tuple, the kind of its items
    help: str = ""
    unit: str = ""
    limits: tuple[float, float] | None = None
    count: tuple[int, int] | None = None
    choices: Mapping[Any, str] | None = None
    default: Any = None
    optional: bool = False
    many: bool = False
    hexadecimal: bool = False
    secret: bool = False
    hidden: bool = False
    own: bool = False

    @property
    def nested(self) -> type[Settings] | None:
        return self.kind if issubclass(self.kind, Settings) else None

    @property
    def plain_default(self) -> Any:
        return to_jsonable_python(self.default, exclude_none=True)

    def spell(self, value: Any) -> str:
        """The bare value, as the user would type it."""
        if value is None:
            return ""
        if isinstance(value, list | tuple):
            return " ".join(map(self.spell, value))
        if self.choices and not isinstance(value, dict):
            return self.choices.get(value, str(value))
        if isinstance(value, bool):
            return tr("yes") if value else tr("no")
        if isinstance(value, int) and self.hexadecimal:
            return f"0x{value:02X}"
        return format_number(value) if isinstance(value, int | float) else str(value)

    def parse(self, text: str) -> Any:
        """The plain value that the user typed. `validate` has the last word on it."""
        if self.many:
            return [self._parse_one(word) for word in text.replace(";", " ").replace(", ", " ").split()]
        return None if self.optional and not text.strip() else self._parse_one(text)

    def _parse_one(self, text: str) -> Any:
        for value, label in (self.choices or {}).items():
            if text.strip().lower() in (label.lower(), str(value).lower()):
                return value
        if self.kind is bool:
            return text.strip().lower() in ("1", "true", tr("yes"))
        if self.kind not in (int, float):
            return text
        value = parse_integer(text) if self.kind is int else parse_number(text)
        if self.limits and not self.limits[0] <= value <= self.limits[1]:
            low, high = map(self.spell, self.limits)
            raise InputError(tr("{value} is outside {low}…{high}.", value=text.strip(), low=low, high=high))
        return value

    def show(self, value: Any) -> str:
        if value is None:
            return "—"
        if self.secret:
            return "••••"
        return f"{text} {self.unit}".strip() if (text := self.spell(value)) else ""


def fields_of(schema: type[Settings]) -> list[FieldSpec]:
    return [_spec(key, info) for key, info in schema.model_fields.items()]


def validate(schema: type[S], data: Any) -> S:
    """Raises `BrokenFile`, whose findings have keys but no place yet."""
    try:
        return schema.model_validate(data)
    except ValidationError as error:
        errors = error.errors()
        # pydantic counts only the sound items of a list, so a bad item would make it too short as well.
        holders = {details["loc"][:depth] for details in errors for depth in range(len(details["loc"]))}
        raise BrokenFile(_finding(schema, item) for item in errors if item["loc"] not in holders) from None


def plain(settings: Settings, *, secrets: bool = False) -> dict[str, Any]:
    """Settings as TOML can hold them."""
    data = settings.model_dump(mode="json", exclude_none=True)
    return data if secrets else without_secrets(type(settings), data)


def without_secrets(schema: type[Settings], data: Mapping[str, Any]) -> dict[str, Any]:
    kept = dict(data)
    for key, inner in _secret_holders(schema).items():
        value = kept.get(key)
        if inner is None:
            kept.pop(key, None)
        elif isinstance(value, dict):
            kept[key] = without_secrets(inner, value)
        elif isinstance(value, list):
            kept[key] = [without_secrets(inner, item) if isinstance(item, dict) else item for item in value]
    return kept


def flatten(settings: Settings, titles: tuple[str, ...] = ()) -> Iterator[tuple[str, FieldSpec, Any]]:
    """Every plain field, however deep, with its full title."""
    for spec in fields_of(type(settings)):
        value = getattr(settings, spec.key)
        if not spec.nested:
            yield " / ".join((*titles, spec.title)), spec, value
        elif spec.many:
            for number, item in enumerate(value, 1):
                yield from flatten(item, (*titles, f"{spec.title} {number}"))
        elif value is not None:
            yield from flatten(value, (*titles, spec.title))


@functools.cache
def _secret_holders(schema: type[Settings]) -> dict[str, type[Settings] | None]:
    return {spec.key: spec.nested for spec in fields_of(schema) if spec.secret or spec.nested}


def _spec(key: str, info: FieldInfo) -> FieldSpec:
    bare = _Presentation("", None, None, {}, False, False, False, False)
    shown = next((item for item in info.metadata if isinstance(item, _Presentation)), bare)
    kind: Any = info.annotation
    optional = get_origin(kind) in (Union, types.UnionType)
    if optional:
        kind = next(member for member in get_args(kind) if member is not types.NoneType)
    many = get_origin(kind) is tuple
    if many:
        kind = get_args(kind)[0]
    values: tuple[Any, ...] = ()
    if get_origin(kind) is Literal:
        values = get_args(kind)
    elif isinstance(kind, type) and issubclass(kind, Enum):
        values = tuple(member.value for member in kind)
    return FieldSpec(
        key=key,
        title=tr(info.title or key),
        kind=type(values[0]) if values else get_origin(kind) or kind,
        help=tr(info.description or ""),
        unit=tr(shown.unit),
        limits=shown.limits,
        count=shown.count,
        choices={value: tr(shown.labels.get(value, "")) or str(value) for value in values} or None,
        default=None if info.is_required() else info.get_default(call_default_factory=True),
        optional=optional,
        many=many,
        hexadecimal=shown.hexadecimal,
        secret=shown.secret,
        hidden=shown.hidden,
        own=shown.own,
    )


EXPECTED = {
    "int": N_("A whole number is expected."),
    "float": N_("A number is expected."),
    "finite": N_("A number is expected."),
    "bool": N_("true or false is expected."),
    "string": N_("Text in quotes is expected."),
    "tuple": N_("A list is expected."),
    "dict": N_("A table of keys is expected."),
    "model": N_("A table of keys is expected."),
    "missing": N_("This key is missing."),
    "extra": N_("There is no such key."),
}


def _finding(schema: type[Settings], details: ErrorDetails) -> Diagnostic:
    key = details["loc"]
    spec = _spec_at(schema, key)
    kind, given = details["type"], details["input"]
    shown = "••••" if spec and spec.secret else printable(str(given))
    if spec and spec.limits and kind in ("greater_than_equal", "less_than_equal"):
        low, high = map(spec.spell, spec.limits)
        cause = tr("{value} is outside {low}…{high}.", value=shown, low=low, high=high)
    elif spec and spec.count and kind in ("too_short", "too_long"):
        cause = tr("The list must have {low}…{high} items.", low=spec.count[0], high=spec.count[1])
    elif spec and spec.choices and kind in ("enum", "literal_error"):
        cause = tr("“{value}” is none of: {known}.", value=shown, known=", ".join(map(str, spec.choices)))
    elif kind == "value_error":
        cause = str(details["ctx"]["error"])
    else:
        cause = tr(EXPECTED.get(kind.split("_")[0], details["msg"]))
    word = {"extra_forbidden": str(key[-1]) if key else "", "enum": shown, "literal_error": shown}.get(
        kind, ""
    )
    if lookalike := find_lookalike(word):
        cause += " " + lookalike[1]
    return Diagnostic("VALUE", cause, key=key)


def _spec_at(schema: type[Settings], key: KeyPath) -> FieldSpec | None:
    spec = None
    holder: type[Settings] | None = schema
    for name in (step for step in key if isinstance(step, str)):
        if holder is None or name not in holder.model_fields:
            return None
        spec = _spec(name, holder.model_fields[name])
        holder = spec.nested
    return spec
