"""Keeping other programs off a serial port on Linux and macOS, where a lock binds only those who take it."""

import contextlib
import os
import sys
from pathlib import Path

if sys.platform != "win32":
    import fcntl
    import termios


def keep_others_out(descriptor: int, *, out: bool = True) -> None:
    """The system then refuses to open the port for anyone but root."""
    if sys.platform != "win32":
        with contextlib.suppress(OSError):
            fcntl.ioctl(descriptor, termios.TIOCEXCL if out else termios.TIOCNXCL)


def holders(port: str) -> list[str]:
    """The other programs that have the port open, as far as Linux shows them to this user.

    The one at the far end of a pseudo-terminal is its device, and does not count.
    """
    if sys.platform != "linux":
        return []
    path, found = os.path.realpath(port), []
    for process in Path("/proc").glob("[0-9]*"):
        with contextlib.suppress(OSError):
            files = {} if process.name == str(os.getpid()) else _open_files(process)
            if path in files.values() and not _serves(process, files, path):
                found.append(f"{(process / 'comm').read_text(errors='replace').strip()} ({process.name})")
    return found


def _open_files(process: Path) -> dict[str, str]:
    files = {}
    for entry in os.scandir(process / "fd"):
        with contextlib.suppress(OSError):
            files[entry.name] = os.readlink(entry.path)  # noqa: PTH115 - several times as fast as Path
    return files


def _serves(process: Path, files: dict[str, str], path: str) -> bool:
    index = f"tty-index:\t{path.removeprefix('/dev/pts/')}"
    masters = (number for number, target in files.items() if target.endswith("/ptmx"))
    return any(index in (process / "fdinfo" / number).read_text().splitlines() for number in masters)
