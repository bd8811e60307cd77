"""`naladka write`, `read` and `verify`, each with one file."""

import contextlib
import io
import sys
from collections.abc import Callable
from dataclasses import replace

from app.cli.main import run
from benchmarks.campaign.ways.way import DONE, Told, Way


class _Screen(io.StringIO):
    encoding = "utf-8"


class _Keyboard(io.StringIO):
    """A terminal at which the user always says yes."""

    def __init__(self, before_answering: Callable[[], None]) -> None:
        super().__init__()
        self._before_answering = before_answering

    def isatty(self) -> bool:
        return True

    def readline(self, size: int = -1, /) -> str:  # type: ignore[override]
        self._before_answering()
        return "y\n"


def naladka(*words: object, while_asked: Callable[[], None] | None = None) -> tuple[int, str, str]:
    """The exit code, the standard output and the standard error."""
    out, err, keyboard = _Screen(), _Screen(), sys.stdin
    sys.stdin = _Keyboard(while_asked) if while_asked else io.StringIO()
    try:
        with contextlib.redirect_stdout(out), contextlib.redirect_stderr(err):
            return run([str(word) for word in words]), out.getvalue(), err.getvalue()
    finally:
        sys.stdin = keyboard


class Command(Way):
    def write(self, while_shown: Callable[[], None] | None) -> Told:
        words = ["write", self.file(self.parts[0]), *([] if while_shown else ["--yes"])]
        for name, value in self.subject.options.items():
            words += [f"--{name}"] if value is True else []
        return self._run(*words, while_asked=while_shown)

    def read(self) -> Told:
        part = self.parts[0]
        told = self._run("read", path := self.file_to_read_into(part))
        return replace(told, files={part.id: path}) if told.code == DONE else told

    def verify(self) -> Told:
        return self._run("verify", self.file(self.parts[0]))

    def _run(self, *words: object, while_asked: Callable[[], None] | None = None) -> Told:
        subject = self.subject
        flags = ["--model", subject.model, "--port", self.stand.port, "--emulated"]
        flags += [] if subject.address is None else [f"--address={subject.address}"]
        flags += [f"--{name}={value}" for name, value in subject.options.items() if isinstance(value, str)]
        code, _, err = naladka(*words, *flags, while_asked=while_asked)
        return Told(code, err)
