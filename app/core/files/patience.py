"""Windows refuses a file that anyone has open, and a virus scanner opens each new one for a moment."""

import contextlib
import time
from collections.abc import Callable
from typing import TypeVar

T = TypeVar("T")

_PAUSES = (0.05, 0.15, 0.3, 0.5)


def patiently(attempt: Callable[[], T]) -> T:
    for pause in _PAUSES:
        with contextlib.suppress(PermissionError):
            return attempt()
        time.sleep(pause)
    return attempt()
