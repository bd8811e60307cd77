"""Bring the Russian catalogue in step with the code: python tools/translations.py [AREA]...

An area is `platform` or a family, and has a file of its own. New messages are added untranslated.
"""

import ast
import sys
from collections.abc import Iterator
from pathlib import Path

from babel.messages import Catalog, pofile

ROOT = Path(__file__).resolve().parent.parent
FOLDER = ROOT / "resources" / "translations" / "ru"
PLATFORM = "platform"

_FAMILY_FOLDERS = (ROOT / "app" / "drivers", ROOT / "app" / "ui" / "devices")
_HEADER = 'msgid ""\nmsgstr ""\n"Language: ru\\n"\n"Content-Type: text/plain; charset=utf-8\\n"\n\n'


def used() -> dict[str, set[str]]:
    """Each area's messages. One that the platform has too belongs to the platform."""
    areas: dict[str, set[str]] = {}
    for path in (ROOT / "app").rglob("*.py"):
        folders = (folder for folder in path.parents if folder.parent in _FAMILY_FOLDERS)
        areas.setdefault(next((folder.name for folder in folders), PLATFORM), set()).update(_messages(path))
    return {area: found if area == PLATFORM else found - areas[PLATFORM] for area, found in areas.items()}


def translated(area: str) -> dict[str, str]:
    path = FOLDER / f"{area}.po"
    if not path.exists():
        return {}
    with path.open("rb") as file:
        return {str(message.id): str(message.string) for message in pofile.read_po(file) if message.id}


def save(area: str, translations: dict[str, str]) -> None:
    catalogue = Catalog()
    for message, translation in sorted(translations.items()):
        catalogue.add(message, translation).flags.clear()
    with (FOLDER / f"{area}.po").open("wb") as file:
        file.write(_HEADER.encode())
        pofile.write_po(file, catalogue, width=0, omit_header=True)


def _messages(path: Path) -> Iterator[str]:
    """Babel's own extractor does not look inside f-strings before Python 3.12."""
    for node in ast.walk(ast.parse(path.read_text("utf-8"))):
        match node:
            case ast.Call(ast.Name("tr" | "N_"), [ast.Constant(str(message)), *_]) if message:
                yield message


def main(chosen: list[str]) -> None:
    areas = used()
    known = {message: text for area in areas for message, text in translated(area).items() if text}
    for area in chosen or areas:
        own = known | {message: text for message, text in translated(area).items() if text}
        translations = {message: own.get(message, "") for message in areas[area]}
        save(area, translations)
        for message in sorted(message for message, text in translations.items() if not text):
            print(f"{area}: {message!r}")


if __name__ == "__main__":
    main(sys.argv[1:])
