"""Settings as tables to print."""

from collections.abc import Iterator, Sequence

from app.core.documents.document import Block, Grid, Paragraph
from app.core.plugins.schema import FieldSpec, Settings, fields_of, flatten
from app.i18n import tr

_MOST_COLUMNS = 9


def tables_of(settings: Settings) -> Iterator[Block]:
    """Plain fields make one table, and each list one more."""
    shown = [spec for spec in fields_of(type(settings)) if _is_shown(spec)]
    rows = []
    for spec in shown:
        value = getattr(settings, spec.key)
        if not spec.nested and value is not None:
            rows.append((spec.title, spec.show(value)))
        elif spec.nested and not spec.many and value is not None:
            rows += [
                (title, inner.show(item))
                for title, inner, item in flatten(value, (spec.title,))
                if _is_shown(inner) and item is not None
            ]
    if rows:
        yield Grid((tr("Setting"), tr("Value")), rows)
    for spec in shown:
        if spec.nested and spec.many and (items := getattr(settings, spec.key)):
            yield Paragraph(spec.title)
            yield _list_table(spec.nested, items)


def _list_table(schema: type[Settings], items: Sequence[Settings]) -> Grid:
    columns = [spec for spec in fields_of(schema) if _is_shown(spec)]
    if len(columns) > _MOST_COLUMNS or any(spec.nested for spec in columns):
        cells = [
            "; ".join(f"{t}: {s.show(v)}" for t, s, v in flatten(item) if _is_shown(s)) for item in items
        ]
        return Grid(("№", tr("Settings")), [(str(number), cell) for number, cell in enumerate(cells, 1)])
    rows = [
        (str(n), *(spec.show(getattr(item, spec.key)) for spec in columns)) for n, item in enumerate(items, 1)
    ]
    return Grid(("№", *(spec.title for spec in columns)), rows)


def _is_shown(spec: FieldSpec) -> bool:
    return not (spec.hidden or spec.secret)
