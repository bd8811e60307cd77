"""Standard output and error, made so that their troubles cannot change what a command does."""

import codecs
import contextlib
import ctypes
import errno
import io
import os
import stat
import sys
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any, TextIO, cast

from app.core.files.signs import in_plain_signs
from app.errors import NaladkaError
from app.i18n import tr

_READER_IS_GONE = (errno.EPIPE, errno.EINVAL)  # the second is how Windows says it
_SPELL_OUT = "naladka-spell-out"


@contextlib.contextmanager
def guarded_streams() -> Iterator[None]:
    """A stream is None if it was closed before the start, or if the program has no console."""
    with (
        Path(os.devnull).open("w", encoding="utf-8") as nowhere,
        contextlib.redirect_stdout(_guarded(sys.stdout or nowhere)),
        contextlib.redirect_stderr(_guarded(sys.stderr or nowhere)),
    ):
        yield


def _guarded(stream: TextIO) -> TextIO:
    if isinstance(stream, io.TextIOWrapper):
        codecs.register_error(_SPELL_OUT, _spell_out)
        stream.reconfigure(encoding=_readers_encoding(stream), errors=_SPELL_OUT)
    return cast(TextIO, _Guarded(stream))


def _readers_encoding(stream: TextIO) -> str:
    """On Windows, Python would write a redirected stream in 1251, which `more` and PowerShell read as 866."""
    is_chosen = sys.flags.utf8_mode or os.environ.get("PYTHONIOENCODING")
    if sys.platform == "win32" and not is_chosen and not stream.isatty():
        with contextlib.suppress(OSError, LookupError):
            is_file = stat.S_ISREG(os.fstat(stream.fileno()).st_mode)
            console_page = ctypes.windll.kernel32.GetConsoleOutputCP()  # 0 if there is no console
            return "utf-8" if is_file or not console_page else codecs.lookup(f"cp{console_page}").name
    return stream.encoding


def _spell_out(error: UnicodeError) -> tuple[str, int]:
    """What the code page lacks gets a stand-in, or its number. A question mark would lose it."""
    assert isinstance(error, UnicodeEncodeError)
    plain = in_plain_signs(error.object[error.start : error.end])
    return plain.encode("ascii", "backslashreplace").decode(), error.end


class _Guarded:
    """Once `head` has had its fill, the rest is dropped, and the command still ends with its true code."""

    def __init__(self, stream: TextIO) -> None:
        self._stream = stream

    def __getattr__(self, name: str) -> Any:
        return getattr(self._stream, name)

    def write(self, text: str) -> int:
        self._try(lambda: self._stream.write(text))
        return len(text)

    def flush(self) -> None:
        self._try(self._stream.flush)

    def _try(self, action: Callable[[], object]) -> None:
        try:
            action()
        except OSError as error:
            with Path(os.devnull).open("wb") as nowhere:
                os.dup2(nowhere.fileno(), self._stream.fileno())
            if error.errno not in _READER_IS_GONE and self._stream is sys.__stdout__:
                raise NaladkaError(
                    tr("The output cannot be written: {cause}.", cause=error.strerror)
                ) from None
