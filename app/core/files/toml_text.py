"""TOML that people edit: finding a key's line, and changing values without losing comments."""

import difflib
import re
import tomllib
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from typing import Any

import tomlkit
from tomlkit.exceptions import TOMLKitError
from tomlkit.items import AoT, Array, Item

from app.core.files import toml_slips
from app.core.files.diagnostics import BrokenFile, Diagnostic, KeyPath, spell_key
from app.core.files.source import Source
from app.i18n import tr

# A no-break space is no space to TOML. Inside strings and comments it is the user's own.
_STRING_COMMENT_OR_ODD_SPACE = re.compile(
    r'''("""(?:\\.|[^\\])*?"""|\'\'\'.*?\'\'\'|"(?:\\.|[^"\\\n])*"|'[^'\n]*'|#[^\n]*)|[\xa0\u202f\u2007]''',
    re.DOTALL,
)
_MARK = "naladka-looks-here-"


class Rows(list[dict[str, Any]]):
    """Small tables that read best with one on each line."""


def parse(source: Source) -> dict[str, Any]:
    try:
        return tomllib.loads(_text(source))
    except RecursionError:
        raise BrokenFile([Diagnostic("SYNTAX", tr("The file is nested too deeply."), source.name)]) from None
    except ValueError as error:
        place = re.search(r" \(at line (\d+), column (\d+)\)$", str(error))
        line, column = map(int, place.groups()) if place else (source.text.rstrip().count("\n") + 1, 1)
        cause = toml_slips.explain(_text(source).split("\n")[line - 1], column, str(error).rsplit(" (at ")[0])
        message = f"{tr('This is not valid TOML.')} {cause}"
        raise BrokenFile([Diagnostic("SYNTAX", message, source.name, line, column)]) from None


def located(findings: Iterable[Diagnostic], source: Source, prefix: KeyPath = ()) -> list[Diagnostic]:
    """The findings with their file and line, and with their key spelled out in the message."""
    keyed = [(finding, (*prefix, *finding.key)) for finding in findings]
    lines = _lines_of(_text(source), [key for _, key in keyed]) if keyed else []
    texts, result = source.text.split("\n"), []
    for (finding, key), line in zip(keyed, lines, strict=True):
        message = f"{spell_key(key)}: {finding.message}" if key else finding.message
        if finding.is_error and (remark := toml_slips.comma_in_list(texts[min(line, len(texts)) - 1])):
            message += f" {remark}"
        result.append(replace(finding, file=source.name, line=line, message=message))
    return result


def updated(previous: Source | None, data: Mapping[str, Any]) -> str:
    """The text of `data`, with the comments and layout of `previous` wherever they still apply."""
    if previous is not None:
        try:
            document = tomlkit.parse(_text(previous))
            _merge(document, data)
            text = tomlkit.dumps(document)
            if tomllib.loads(text) == data:
                return text
        except (TOMLKitError, ValueError):
            pass
        # An unusual layout defeated the merge. The values come first; the comments move to the top.
        comments = [found[1] for found in _STRING_COMMENT_OR_ODD_SPACE.finditer(previous.text) if found[1]]
        return "".join(f"{comment}\n" for comment in comments if comment[0] == "#") + tomlkit.dumps(
            _laid_out(data)
        )
    return tomlkit.dumps(_laid_out(data))


def _text(source: Source) -> str:
    return _STRING_COMMENT_OR_ODD_SPACE.sub(lambda found: found[1] or " ", source.text)


def _merge(table: Any, data: Mapping[str, Any]) -> None:
    for key in [key for key in table if key not in data]:
        del table[key]
    for key, value in data.items():
        old = table.get(key)
        if isinstance(value, dict) and isinstance(old, dict):
            _merge(old, value)
        elif isinstance(old, AoT) and value and all(isinstance(item, dict) for item in value):
            _merge_list(old, value)
        elif isinstance(old, Array) and isinstance(value, Rows) and old and "\n" in old.as_string():
            _merge_rows(old, value)
        elif old != value or isinstance(old, bool) != isinstance(value, bool):
            table[key] = _laid_out(value)


def _merge_rows(array: Array, rows: Rows) -> None:
    """Only the rows that differ are touched, so the comments among them stay."""
    old, new = ([repr(sorted(row.items())) for row in side] for side in (array.unwrap(), rows))
    for verb, start, end, first, last in reversed(
        difflib.SequenceMatcher(None, old, new, False).get_opcodes()
    ):
        if verb == "equal":
            continue
        kept = min(end - start, last - first)
        for offset in range(kept):
            array[start + offset] = _inline(rows[first + offset])
        for index in reversed(range(start + kept, end)):
            del array[index]
        for offset in range(kept, last - first):
            array.insert(start + offset, _inline(rows[first + offset]))


def _laid_out(value: Any) -> Any:
    if isinstance(value, Rows):
        array = tomlkit.array()
        for row in value:
            array.add_line(_inline(row), indent="  ")
        array.add_line(indent="")
        return array
    if isinstance(value, Mapping):
        return {key: _laid_out(item) for key, item in value.items()}
    return list(map(_laid_out, value)) if isinstance(value, list) else value


def _inline(row: Mapping[str, Any]) -> Item:
    pairs = (
        f"{tomlkit.key(key).as_string()} = {tomlkit.item(value).as_string()}" for key, value in row.items()
    )
    return tomlkit.value(f"{{ {', '.join(pairs)} }}")


def _merge_list(tables: AoT, items: list[dict[str, Any]]) -> None:
    """Tables are paired with items by name, and those left over by order, as after a renaming."""
    unused = list(tables)
    pairs: list[Any] = []
    for item in items:
        at = next((at for at, old in enumerate(unused) if old.get("name") == item.get("name")), None)
        pairs.append(None if at is None else unused.pop(at))
    pairs = [table if table is not None or not unused else unused.pop(0) for table in pairs]
    del tables[:]
    for table, item in zip(pairs, items, strict=True):
        if table is None:
            table = tomlkit.item(_laid_out(item))
            table.trivia.indent = "\n"
        else:
            _merge(table, item)
        tables.append(table)


def _lines_of(text: str, keys: Sequence[KeyPath]) -> list[int]:
    """tomlkit keeps no positions, so we put marks in the values' places and see where they are printed."""
    try:
        document = tomlkit.parse(text)
        places = [_place_of(document, key) for key in keys]
        marked = {path: (holder, value) for path, holder, value in filter(None, places)}
        # A mark in the place of a list would wipe out those inside it.
        holders = {path[:depth] for path in marked for depth in range(len(path))}
        numbers = {path: number for number, path in enumerate(marked) if path not in holders}
        for path, number in numbers.items():
            holder, value = marked[path]
            swallowed = value.as_string().count("\n") if isinstance(value, Item) else 0
            holder[path[-1]] = f"{_MARK}{number}-{swallowed}"
        found, shift = {}, 0
        for line, printed in enumerate(tomlkit.dumps(document).split("\n"), 1):
            for mark in re.finditer(rf"{_MARK}(\d+)-(\d+)", printed):
                found[int(mark[1])] = line + shift
                shift += int(mark[2])
    except (TOMLKitError, ValueError):
        return [1] * len(keys)
    lines: dict[KeyPath, int] = {}
    for path, number in numbers.items():
        for depth in range(1, len(path) + 1):
            lines.setdefault(path[:depth], found.get(number, 1))
    return [lines.get(place[0], 1) if place else 1 for place in places]


def _place_of(document: Any, key: KeyPath) -> tuple[KeyPath, Any, Any] | None:
    """The path, holder and value of the plain value that is nearest to `key`."""
    path: KeyPath = ()
    holder = item = document
    for step in key:
        if not _holds(item, step):
            break
        path, holder, item = (*path, step), item, item[step]
    while isinstance(item, dict | AoT) and item:
        step = next(iter(item)) if isinstance(item, dict) else 0
        path, holder, item = (*path, step), item, item[step]
    return (path, holder, item) if path and not isinstance(item, dict) else None


def _holds(item: Any, step: str | int) -> bool:
    if isinstance(step, int):
        return isinstance(item, list) and step < len(item)
    return isinstance(item, dict) and step in item
