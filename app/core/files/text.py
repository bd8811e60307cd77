"""The one reader for text that users bring. It remembers a file's form, to save it back as it came."""

import codecs
import re
from collections import Counter
from dataclasses import dataclass, replace

from app.core.files import code_pages
from app.core.files.diagnostics import BrokenFile, Diagnostic
from app.i18n import tr

_BOMS = {codecs.BOM_UTF8: "utf-8", codecs.BOM_UTF16_LE: "utf-16-le", codecs.BOM_UTF16_BE: "utf-16-be"}
_LINE_END = re.compile(r"\r\r\n|\r\n|\r|\n")
_CTRL_Z = "\x1a"
_STRAY_BYTE, _RUSSIAN_LETTER = re.compile("[\udc80-\udcff]"), re.compile("[А-я]")


@dataclass(frozen=True)
class TextForm:
    encoding: str = "utf-8"
    bom: bytes = b""
    line_end: str = "\n"
    ending: str = ""

    def encode(self, text: str) -> bytes:
        try:
            return self.bom + (text.replace("\n", self.line_end) + self.ending).encode(self.encoding)
        except UnicodeEncodeError:
            if self.encoding == "utf-8":
                raise
            # The old code page lacks a letter that the user has typed since, and none may be lost.
            return replace(self, encoding="utf-8", bom=codecs.BOM_UTF8).encode(text)


def decode(data: bytes, file: str = "") -> tuple[str, TextForm]:
    """The text, with plain line feeds, and the form that it came in."""
    bom, encoding = _detect(data)
    body = data[len(bom) :]
    try:
        text = body.decode(encoding)
    except UnicodeDecodeError as error:
        line = body[: error.start].decode(encoding, "replace").count("\n") + 1
        message = tr("The file is not sound {encoding} text.", encoding=encoding.upper())
        raise BrokenFile([Diagnostic("ENCODING", message, file, line)]) from None
    if "\0" in text:
        line = text.count("\n", 0, text.index("\0")) + 1
        raise BrokenFile([Diagnostic("ENCODING", tr("This is not a text file."), file, line)])
    ending = re.search(f"{_CTRL_Z}[{_CTRL_Z}\r\n]*$", text[-256:])
    tail = ending[0] if ending else ""
    text = text.removesuffix(tail)
    line_ends = Counter(_LINE_END.findall(text)).most_common(1)
    form = TextForm(encoding, bom, line_ends[0][0] if line_ends else "\n", tail)
    return _LINE_END.sub("\n", text), form


def _detect(data: bytes) -> tuple[bytes, str]:
    for bom, encoding in _BOMS.items():
        if data.startswith(bom):
            return bom, encoding
    if b"\0" in data and len(data) % 2 == 0:
        # In UTF-16 the high byte of Latin is 00, and of Cyrillic 04.
        for encoding, high_bytes in (("utf-16-le", data[1::2]), ("utf-16-be", data[::2])):
            if high_bytes.count(0) + high_bytes.count(4) > 0.8 * len(high_bytes):
                return b"", encoding
    # UTF-8 with a stray byte is still UTF-8. Read as a code page, its Russian would silently garble.
    text = data.decode("utf-8", "surrogateescape")
    if len(_STRAY_BYTE.findall(text)) <= len(_RUSSIAN_LETTER.findall(text)) // 4:
        return b"", "utf-8"
    return b"", code_pages.likeliest(data)
