"""Settings as tables to print."""

from collections.abc import Iterator, Sequence

from app.core.documents.document import Block, Grid, Paragraph
from app.core.plugins.schema import FieldSpec, Settings, fields_of, flatten
from app.core.plugins.unset import is_set, shown
from app.i18n import tr

_MOST_COLUMNS = 9


def tables_of(settings: Settings) -> Iterator[Block]:
    """Plain fields make one table, and each list one more. What is unset is left out."""
    if rows := list(_rows(settings)):
        yield Grid((tr("Setting"), tr("Value")), rows)
    for spec in filter(_is_shown, fields_of(type(settings))):
        if (
            spec.nested
            and spec.many
            and is_set(settings, spec.key)
            and (items := getattr(settings, spec.key))
        ):
            yield Paragraph(spec.title)
            yield _list_table(spec.nested, items)


def _rows(settings: Settings, titles: tuple[str, ...] = ()) -> Iterator[tuple[str, str]]:
    for spec in filter(_is_shown, fields_of(type(settings))):
        value, path = getattr(settings, spec.key), (*titles, spec.title)
        if spec.key not in settings.model_fields_set or value is None:
            continue
        if not spec.nested:
            yield " / ".join(path), spec.show(value)
        elif not spec.many:
            yield from _rows(value, path)
        elif titles:  # a list at the top has a table of its own
            for number, item in enumerate(value, 1):
                fields = flatten(item, (*titles, f"{spec.title} {number}"))
                yield from ((title, inner.show(held)) for title, inner, held in fields if _is_shown(inner))


def _list_table(schema: type[Settings], items: Sequence[Settings]) -> Grid:
    columns = [spec for spec in fields_of(schema) if _is_shown(spec)]
    if len(columns) > _MOST_COLUMNS or any(spec.nested for spec in columns):
        cells = [
            "; ".join(f"{t}: {s.show(v)}" for t, s, v in flatten(item) if _is_shown(s)) for item in items
        ]
        return Grid(("№", tr("Settings")), [(str(number), cell) for number, cell in enumerate(cells, 1)])
    rows = [(str(n), *(_cell(item, spec) for spec in columns)) for n, item in enumerate(items, 1)]
    return Grid(("№", *(spec.title for spec in columns)), rows)


def _cell(item: Settings, spec: FieldSpec) -> str:
    return spec.show(getattr(item, spec.key)) if item.fills_omitted else shown(item, spec)


def _is_shown(spec: FieldSpec) -> bool:
    return not (spec.hidden or spec.secret)
