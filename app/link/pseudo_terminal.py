"""Our end of a pseudo-terminal, which other programs open as a serial port."""

import contextlib
import os
import select
import sys

from app.errors import UsageError
from app.i18n import tr

PSEUDO_TERMINAL = "pty"


class PseudoTerminal:
    name: str
    _near: int
    _far: int

    def __init__(self) -> None:
        if sys.platform == "win32":
            raise UsageError(tr("Windows has no pseudo-terminals. Use socket://127.0.0.1:0."))
        import tty

        # Keeping the far end open ourselves lets clients come and go.
        self._near, self._far = os.openpty()
        self.name = os.ttyname(self._far)
        tty.setraw(self._far)
        os.set_blocking(self._near, False)

    def read(self, timeout: float) -> bytes:
        with contextlib.suppress(BlockingIOError):
            if select.select([self._near], [], [], timeout)[0]:
                return os.read(self._near, 4096)
        return b""

    def write(self, data: bytes) -> None:
        """What no client takes is lost, as on a wire."""
        with contextlib.suppress(BlockingIOError):
            while data and select.select([], [self._near], [], 0.1)[1]:
                data = data[os.write(self._near, data) :]

    def close(self) -> None:
        os.close(self._near)
        os.close(self._far)
