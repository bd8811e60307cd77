"""The manual in one language: its contents, and where topics and links lead.

A topic is an English page of `docs/`, or the full path of a plugin's page, with an optional `#section`.
"""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from urllib.parse import unquote

from app.core.manual.page import Page
from app.core.manual.twins import english_twin, russian_twin
from app.folders import MANUAL

_DOCS = MANUAL / "docs"


@dataclass(frozen=True)
class Place:
    path: Path
    anchor: str = ""


class Manual:
    """`topics` are those that plugins name. Their own pages join the contents."""

    def __init__(self, language: str, topics: Iterable[str] = ()) -> None:
        self.language = language
        self._named = [_split(topic, _DOCS).path for topic in topics if topic]
        self._pages: dict[Path, Page] = {}

    def page(self, path: Path) -> Page:
        if path not in self._pages:
            self._pages[path] = Page(path)
        return self._pages[path]

    def place_of(self, topic: str) -> Place:
        return self._translated(_split(topic, _DOCS))

    def follow(self, link: str, page: Path) -> Place:
        link = unquote(link)
        place = Place(page, link[1:]) if link.startswith("#") else _split(link, page.parent)
        # A link to the page's own English twin is there to change the language.
        return place if place.path == english_twin(page) else self._translated(place)

    def is_translated(self, path: Path) -> bool:
        return self.language == "en" or path != english_twin(path)

    @cached_property
    def chapters(self) -> list[list[Path]]:
        """Each is a page and the pages under it: a row of the README's last table."""
        readme = (MANUAL / "README.md").resolve()
        rows = self.page(readme).last_table_links()
        chapters = [[readme], *([_split(link, MANUAL).path for link in row] for row in rows)]
        listed = {path for chapter in chapters for path in chapter}
        chapters += [[path] for path in dict.fromkeys(self._named) if path not in listed and path.is_file()]
        return [[self._translated(Place(path)).path for path in chapter] for chapter in chapters]

    def pages(self) -> list[Page]:
        return [self.page(path) for chapter in self.chapters for path in chapter]

    def _translated(self, place: Place) -> Place:
        """Twins have the same headings in the same order, so a section is found by its number."""
        twin = russian_twin(place.path)
        if self.language != "ru" or not twin.is_file():
            return place
        anchors = dict(zip(self.page(place.path).anchors, self.page(twin).anchors, strict=False))
        return Place(twin, anchors.get(place.anchor, ""))


def _split(link: str, folder: Path) -> Place:
    name, _, anchor = link.partition(".md#")  # a folder's name may have a # of its own
    return Place((folder / (f"{name}.md" if anchor else name)).resolve(), anchor)
