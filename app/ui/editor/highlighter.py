"""Colouring a language's tokens."""

import re

from PySide6.QtGui import QFont, QSyntaxHighlighter, QTextCharFormat, QTextDocument

from app.core.language.editing import Language, Token
from app.ui.theme import Tone

_TONES = {
    Token.KEYWORD: Tone.ACCENT,
    Token.BUILTIN: Tone.SPECIAL,
    Token.NUMBER: Tone.TEAL,
    Token.STRING: Tone.GOOD,
    Token.LABEL: Tone.WARNING,
    Token.COMMENT: Tone.MUTED,
}
_OPENER = "OPENER"
_IN_COMMENT = 1
_LONGEST_LINE = 2000


def qt_length(text: str) -> int:
    """Qt counts in UTF-16 units."""
    return len(text) if text.isascii() else len(text.encode("utf-16-le", "surrogatepass")) // 2


class Highlighter(QSyntaxHighlighter):
    def __init__(self, document: QTextDocument, language: Language) -> None:
        super().__init__(document)
        patterns = {Token.COMMENT.name: re.escape(language.line_comment) + ".*"}
        opener, self._closer = language.block_comment or ("", "")
        if opener:
            patterns[_OPENER] = re.escape(opener)
        patterns |= {token.name: pattern for token, pattern in language.tokens.items()}
        self._pattern = re.compile(
            "|".join(f"(?P<{name}>{text})" for name, text in patterns.items()), re.IGNORECASE
        )
        self.take_theme()

    def take_theme(self) -> None:
        self._formats = {token.name: QTextCharFormat() for token in Token}
        for token, tone in _TONES.items():
            self._formats[token.name].setForeground(tone.color)
        self._formats[Token.KEYWORD.name].setFontWeight(QFont.Weight.Bold)
        self.rehighlight()

    def highlightBlock(self, text: str) -> None:
        self.setCurrentBlockState(0)
        position = self._comment(text, 0, 0) if self.previousBlockState() == _IN_COMMENT else 0
        while position < _LONGEST_LINE and (found := self._pattern.search(text, position)):
            if found.lastgroup == _OPENER:
                position = self._comment(text, found.start(), found.end())
            else:
                self._colour(text, found.start(), found.end(), found.lastgroup or "")
                position = max(found.end(), position + 1)

    def _comment(self, text: str, start: int, inside: int) -> int:
        close = text.find(self._closer, inside)
        stop = len(text) if close < 0 else close + len(self._closer)
        self.setCurrentBlockState(_IN_COMMENT if close < 0 else 0)
        self._colour(text, start, stop, Token.COMMENT.name)
        return stop

    def _colour(self, text: str, start: int, stop: int, token: str) -> None:
        self.setFormat(qt_length(text[:start]), qt_length(text[start:stop]), self._formats[token])
