"""Finding the sections that have the words of a query, in any of their forms."""

import re
from collections.abc import Iterable
from dataclasses import dataclass

import snowballstemmer

from app.core.manual.manual import Place
from app.core.manual.page import Page, Section

# Models' names are typed in either alphabet, and few people type ё.
_ALIKE = ("aа", "cс", "eеё", "kк", "mм", "oо", "pр", "tт", "xх")
_QUESTION_WORDS = frozenset(("how", "why", "what", "where", "the", "как", "почему", "что", "где"))
_SHORTEST_STEM = 3
# More than this tells only that a section is long, so the order of the contents decides.
_TELLING_MENTIONS = 3
_EXCERPT, _LEAD = 140, 40


@dataclass(frozen=True)
class Hit:
    place: Place
    page: str
    section: str
    excerpt: str
    has_every_word: bool


class Query:
    def __init__(self, text: str) -> None:
        typed = re.findall(r"\w[\w-]*", text.lower())
        telling = [word for word in typed if word not in _QUESTION_WORDS] or typed
        self._words = [re.compile(_pattern(word), re.IGNORECASE) for word in telling]
        self._phrase = re.compile(r"\W+".join(word.pattern for word in self._words), re.IGNORECASE)

    def spans(self, text: str) -> list[tuple[int, int]]:
        """Where the words stand in a text."""
        return sorted(found.span() for word in self._words for found in word.finditer(text))

    def hits(self, pages: Iterable[Page]) -> list[Hit]:
        """The sections that have the most of the words, with the best first."""
        counted = [(self._words_in(page, part), page, part) for page in pages for part in page.sections]
        most = max((count for count, _, _ in counted), default=0)
        found = [(page, part) for count, page, part in counted if count and count == most]
        found.sort(key=lambda pair: self._merit(*pair), reverse=True)
        is_whole = most == len(self._words)
        return [
            Hit(Place(page.path, part.anchor), page.title, part.title, self._excerpt(part), is_whole)
            for page, part in found
        ]

    def _best_passage(self, section: Section) -> str:
        return max(section.passages, key=self._closeness, default="")

    def _words_in(self, page: Page, section: Section) -> int:
        """The page's title may supply some of the words, as a model's name."""
        text = "\n".join([section.title, *section.passages])
        return self._count(f"{page.title}\n{text}") if self._count(text) else 0

    def _merit(self, page: Page, section: Section) -> tuple[int, ...]:
        titles_say_all = self._count(f"{page.title}\n{section.title}") == len(self._words)
        in_heading = self._count(section.title)
        mentions = sum(len(self.spans(passage)) for passage in section.passages)
        closeness = self._closeness(self._best_passage(section))
        return titles_say_all and in_heading > 0, *closeness, in_heading, min(mentions, _TELLING_MENTIONS)

    def _closeness(self, text: str) -> tuple[bool, int]:
        return bool(self._phrase.search(text)), self._count(text)

    def _count(self, text: str) -> int:
        return sum(1 for word in self._words if word.search(text))

    def _excerpt(self, section: Section) -> str:
        passage = self._best_passage(section)
        phrase = self._phrase.search(passage)
        first = phrase.start() if phrase else next((start for start, _ in self.spans(passage)), 0)
        start = passage.rfind(" ", 0, max(first - _LEAD, 0)) + 1
        end = start + _EXCERPT
        return ("…" if start else "") + passage[start:end] + ("…" if passage[end:] else "")


def _pattern(word: str) -> str:
    """Any word that begins with this one's stem. Hyphens do not count: К3106 finds К-3106."""
    word = word.replace("ё", "е").replace("-", "")
    stem = snowballstemmer.stemmer("english" if word.isascii() else "russian").stemWord(word)
    while not word.startswith(stem):  # the stem of "supply" is "suppli"
        stem = stem[:-1]
    letters = stem if len(stem) >= _SHORTEST_STEM else word
    choices = (next((f"[{alike}]" for alike in _ALIKE if letter in alike), letter) for letter in letters)
    return rf"(?<![^\W_]){'-?'.join(choices)}[^\W_]*"
