"""Standard output and error, made so that their troubles cannot change what a command does."""

import contextlib
import errno
import io
import os
import sys
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any, TextIO, cast

from app.errors import NaladkaError
from app.i18n import tr

_READER_IS_GONE = (errno.EPIPE, errno.EINVAL)  # the second is how Windows says it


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
        stream.reconfigure(errors="replace")  # a Windows code page may lack "→"
    return cast(TextIO, _Guarded(stream))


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
