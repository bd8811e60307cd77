"""One Markdown page: its sections, its links and its HTML."""

import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

from markdown_it import MarkdownIt
from markdown_it.token import Token

from app.core.files.source import Source

# Markup in a page is shown as text, as GitHub would not: `<port>` in a table must not vanish.
_MARKDOWN = MarkdownIt("commonmark", {"html": False}).enable("table")
_COMMENT = re.compile(r"^<!--.*-->$", re.MULTILINE)


@dataclass(frozen=True)
class Section:
    level: int
    title: str
    anchor: str
    # Its paragraphs, table rows and lines of code, without markup.
    passages: list[str]


class Page:
    def __init__(self, path: Path) -> None:
        self.path = path
        self._tokens = _MARKDOWN.parse(_COMMENT.sub("", Source.load(path).text))

    @property
    def title(self) -> str:
        return self.sections[0].title

    @cached_property
    def sections(self) -> list[Section]:
        """There is always one: text with no heading goes under the file's name."""
        sections: list[Section] = []
        taken: Counter[str] = Counter()
        for level, text in self._blocks():
            if level:
                slug = re.sub(r"[^\w -]", "", text.lower()).replace(" ", "-")  # as GitHub makes anchors
                sections.append(Section(level, text, f"{slug}-{taken[slug]}" if taken[slug] else slug, []))
                taken[slug] += 1
            elif sections:
                sections[-1].passages.append(text)
            else:
                sections.append(Section(1, self.path.stem, "", [text]))
        return sections or [Section(1, self.path.stem, "", [])]

    @property
    def anchors(self) -> list[str]:
        return [section.anchor for section in self.sections]

    def links(self) -> list[str]:
        """Where its links and pictures lead, as URLs."""
        return [link for token in self._tokens for link in _links(token)]

    def last_table_links(self) -> list[list[str]]:
        """The links of its last table, row by row."""
        rows: list[list[str]] = []
        inside = False
        for token in self._tokens:
            if token.type in ("tbody_open", "tbody_close"):
                inside = token.type == "tbody_open"
                rows = [] if inside else rows
            elif inside and token.type == "tr_open":
                rows.append([])
            elif inside:
                rows[-1] += _links(token)
        return rows

    def html(self) -> str:
        anchors = filter(None, self.anchors)
        for token in self._tokens:
            if token.type == "heading_open":
                token.attrSet("id", next(anchors, ""))
        return str(_MARKDOWN.renderer.render(self._tokens, _MARKDOWN.options, {}))

    def _blocks(self) -> Iterator[tuple[int, str]]:
        """Each text with the level of its heading, or with 0 if it is no heading."""
        cells: list[str] = []
        for before, token in zip([None, *self._tokens], self._tokens, strict=False):
            if token.type in ("fence", "code_block"):
                yield from ((0, line) for line in token.content.splitlines() if line.strip())
            elif token.type == "tr_close":
                yield 0, " · ".join(filter(None, cells))
                cells = []
            elif token.type == "inline" and before:
                if before.tag in ("th", "td"):
                    cells.append(_plain(token))
                else:
                    yield int(before.tag[1]) if before.type == "heading_open" else 0, _plain(token)


def _plain(inline: Token) -> str:
    return "".join(" " if piece.type.endswith("break") else piece.content for piece in inline.children or ())


def _links(token: Token) -> list[str]:
    found = (piece.attrGet("href") or piece.attrGet("src") for piece in token.children or ())
    return [str(link) for link in found if link]
