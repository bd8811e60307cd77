"""A bug's traceback goes to a file, and the user gets one line."""

import contextlib
import traceback
from datetime import datetime
from pathlib import Path

from app import __version__
from app.folders import home
from app.i18n import tr


def path() -> Path:
    return home() / "logs" / "errors.log"


def record_crash(error: BaseException) -> str:
    """Returns what to tell the user."""
    with contextlib.suppress(OSError):
        path().parent.mkdir(parents=True, exist_ok=True)
        with path().open("a", encoding="utf-8", errors="replace") as file:
            file.write(f"\n{datetime.now().astimezone().isoformat()} naladka {__version__}\n")
            traceback.print_exception(error, file=file)
    cause = f"{type(error).__name__}: {error}"
    return tr("Internal error: {cause}. The details are in {file}.", cause=cause, file=path())
