"""TOML that people edit: finding a key's line, and changing values without losing comments."""

import re
import tomllib
from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import Any

import tomlkit
from tomlkit.exceptions import TOMLKitError
from tomlkit.items import AoT

from app.core.diagnostics import BrokenFile, Diagnostic, KeyPath, find_lookalike
from app.core.files import Source
from app.i18n import tr

# A no-break space is no space to TOML. Inside strings and comments it is the user's own.
_STRING_COMMENT_OR_ODD_SPACE = re.compile(
    r'''("""(?:\\.|[^\\])*?"""|\'\'\'.*?\'\'\'|"(?:\\.|[^"\\\n])*"|'[^'\n]*'|#[^\n]*)|[\xa0\u202f\u2007]''',
    re.DOTALL,
)
_MARK = "naladka-looks-here"
_MOST_LOCATED = 20  # each costs a parse of the whole file


def parse(source: Source) -> dict[str, Any]:
    try:
        return tomllib.loads(_text(source))
    except RecursionError:
        raise BrokenFile([Diagnostic("SYNTAX", tr("The file is nested too deeply."), source.name)]) from None
    except ValueError as error:
        place = re.search(r" \(at line (\d+), column (\d+)\)$", str(error))
        line, column = map(int, place.groups()) if place else (source.text.rstrip().count("\n") + 1, 1)
        message = tr("This is not valid TOML: {cause}.", cause=str(error).rsplit(" (at ", 1)[0])
        if lookalike := find_lookalike(source.text.split("\n")[line - 1][column - 1 : column]):
            message += " " + lookalike[1]
        raise BrokenFile([Diagnostic("SYNTAX", message, source.name, line, column)]) from None


def located(findings: Iterable[Diagnostic], source: Source, prefix: KeyPath = ()) -> list[Diagnostic]:
    """The findings with their file and line, and with their key spelled out in the message."""
    placed = []
    for count, finding in enumerate(findings):
        key = (*prefix, *finding.key)
        line = _line_of(_text(source), key) if count < _MOST_LOCATED else 1
        message = f"{spell_key(key)}: {finding.message}" if key else finding.message
        placed.append(replace(finding, file=source.name, line=line, message=message))
    return placed


def spell_key(key: KeyPath) -> str:
    return "".join(f"[{step + 1}]" if isinstance(step, int) else f".{step}" for step in key).lstrip(".")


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
        return "".join(f"{comment}\n" for comment in comments if comment[0] == "#") + tomlkit.dumps(data)
    return tomlkit.dumps(data)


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
        elif old != value or isinstance(old, bool) != isinstance(value, bool):
            table[key] = value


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
            table = tomlkit.item(item)
            table.trivia.indent = "\n"
        else:
            _merge(table, item)
        tables.append(table)


def _line_of(text: str, key: KeyPath) -> int:
    """tomlkit keeps no positions, so we put a mark in the value's place and see where it is printed."""
    try:
        holder: Any = tomlkit.parse(text)
        document, step, item = holder, None, holder
        for wanted in key:
            if not _holds(item, wanted):
                break
            holder, step, item = item, wanted, item[wanted]
        while isinstance(item, dict | AoT) and item:
            holder, step = item, next(iter(item)) if isinstance(item, dict) else 0
            item = holder[step]
        if step is None or isinstance(item, dict):
            return 1
        holder[step] = _MARK
        return tomlkit.dumps(document).partition(_MARK)[0].count("\n") + 1
    except (TOMLKitError, ValueError):
        return 1


def _holds(item: Any, step: str | int) -> bool:
    if isinstance(step, int):
        return isinstance(item, list) and step < len(item)
    return isinstance(item, dict) and step in item
