"""A part's entry sheet and its check list, as the window and the command line hand them out."""

from dataclasses import replace
from typing import TypeVar

from app.core.documents.document import Document
from app.core.documents.sheet import to_work_through
from app.core.files.diagnostics import spell_key
from app.core.plugins.part import Parsed, Part
from app.core.plugins.settings_part import SettingsPart
from app.core.plugins.unset import titles_along
from app.errors import UsageError
from app.i18n import tr

T = TypeVar("T")

SHEET_SUFFIX, CHECK_LIST_SUFFIX = ".sheet.html", ".checks.html"


def entry_sheet(part: Part[T], parsed: Parsed[T], earlier: T | None = None, name: str = "") -> Document:
    """`name` is the device's or the file's, so that the sheets of twins are not mixed up."""
    value = parsed.require()
    body = _named(part.sheet(value, earlier), name)
    return to_work_through(body, _warnings(part, parsed), part.uncompared(value))


def check_list(part: Part[T], parsed: Parsed[T], name: str = "") -> Document:
    body = part.check_list(parsed.require())
    if body is None:
        raise UsageError(tr("{model} has no check list for such a file.", model=tr(part.model.title)))
    return to_work_through(_named(body, name), _warnings(part, parsed))


def _named(document: Document, name: str) -> Document:
    return replace(document, title=f"{document.title} — {name}") if name else document


def _warnings(part: Part[T], parsed: Parsed[T]) -> list[str]:
    """Paper has no file to look into, so each names its setting."""
    texts = []
    for finding in parsed.diagnostics:
        titles = titles_along(part.schema, finding.key) if isinstance(part, SettingsPart) else []
        message = finding.message.removeprefix(f"{spell_key(finding.key)}: ")
        texts.append(f"{' / '.join(titles)}: {message}" if titles else message)
    return texts
