"""From the words on the command line to a handler, and from its failure to an exit code."""

import contextlib
import ctypes
import io
import sys
from collections.abc import Sequence
from pathlib import Path

from app import __version__
from app.cli.opening import open_project
from app.cli.streams import guarded_streams
from app.core.preferences import Preferences
from app.errors import Cancelled, NaladkaError
from app.i18n import prefer_language
from app.workflows.crash_log import record_crash

_ERROR_ICON = 0x10


def run(arguments: Sequence[str]) -> int:
    """Started from a shortcut on Windows, we have no console, so a failure is told in the system's box."""
    if sys.platform == "win32" and sys.stderr is None:
        with contextlib.redirect_stderr(io.StringIO()) as said:
            code = _run(arguments)
        if code and said.getvalue():
            ctypes.windll.user32.MessageBoxW(None, said.getvalue()[-2000:], "Naladka", _ERROR_ICON)
        return code
    return _run(arguments)


def _run(arguments: Sequence[str]) -> int:
    prefer_language(Preferences.load().language)
    with guarded_streams():
        try:
            code = _dispatch(list(arguments))
            sys.stdout.flush()
            return code
        except KeyboardInterrupt:
            return Cancelled.exit_code
        except Exception as error:
            from app.cli.console import warn

            with contextlib.suppress(NaladkaError):  # the first failure matters more
                sys.stdout.flush()
            warn(_explain(error))
            return error.exit_code if isinstance(error, NaladkaError) else 1


def _explain(error: Exception) -> str:
    from app.core.files.source import cause_of

    if isinstance(error, OSError) and error.filename:  # even a look at a path can fail
        return f"{error.filename}: {cause_of(error)}."
    return str(error) if isinstance(error, NaladkaError) else record_crash(error)


def _dispatch(arguments: list[str]) -> int:
    if arguments[:1] == ["--version"]:
        print(f"naladka {__version__}")
        return 0
    if not arguments:
        return open_project(None)
    from app.cli.commands import entries
    from app.cli.console import warn
    from app.core.plugins.registry import installed

    for failure in installed().failures:
        warn(failure)
    table = entries(installed())
    is_command = any(entry.name.split()[0] == arguments[0] for entry in table)
    if not is_command and len(arguments) == 1 and _names_a_project(arguments[0]):
        return open_project(Path(arguments[0]))
    from app.cli.parsing import parse_and_run  # the window starts sooner without typer

    return parse_and_run(table, arguments)


def _names_a_project(word: str) -> bool:
    return word.lower().endswith(".naladka") or (not word.startswith("-") and Path(word).exists())
