"""Reading users' files, and writing them so that a crash leaves the old one or the new one."""

import contextlib
import ctypes
import errno
import os
import re
import secrets
import shutil
import sys
import time
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import TypeVar

from app.core.files.text import TextForm, decode
from app.errors import InputError
from app.i18n import N_, tr

LARGEST_FILE = 4 * 1024 * 1024
IMAGE_SUFFIX = ".bin"
PROJECT_SUFFIX = ".naladka"

_RESERVED_ON_WINDOWS = re.compile(
    r"(con|prn|aux|nul|conin\$|conout\$|(com|lpt)[0-9¹²³]) *([.:].*)?", re.IGNORECASE
)
_DEVICE_ON_WINDOWS = re.compile(r"\\\\[.?]\\[^\\]+\\?")  # such as \\.\COM12
_PAUSES_WHILE_HELD = (0.05, 0.15, 0.3, 0.5)
_CAUSES = {
    errno.ENOENT: N_("no such file"),
    errno.EACCES: N_("no permission"),
    errno.EPERM: N_("no permission"),
    errno.EISDIR: N_("it is a folder"),
    errno.ENOTDIR: N_("a file stands in the place of its folder"),
    errno.ENOSPC: N_("the disk is full"),
    errno.EROFS: N_("the disk is read-only"),
    errno.ENAMETOOLONG: N_("the name is too long"),
}

T = TypeVar("T")


class MissingFile(InputError):
    """There is no such file."""


class WouldOverwrite(InputError):
    """Saving would destroy what someone else wrote, or what we could not read."""


@dataclass(frozen=True)
class Source:
    """A file's content, from the disk or from an editor."""

    path: Path
    data: bytes

    @classmethod
    def load(cls, path: Path, limit: int = LARGEST_FILE) -> "Source":
        refuse_reserved(path)
        try:
            with path.open("rb") as file:
                data = file.read(limit + 1)
        except OSError as error:
            kind = MissingFile if isinstance(error, FileNotFoundError | NotADirectoryError) else InputError
            raise kind(tr("{file} cannot be read: {cause}.", file=path, cause=cause_of(error))) from None
        if len(data) > limit:
            raise InputError(tr("{file} is larger than the limit of {size} MB.", file=path, size=limit >> 20))
        return cls(path, data)

    @classmethod
    def of(cls, path: Path, content: str | bytes) -> "Source":
        return cls(path, content.encode() if isinstance(content, str) else content)

    @property
    def name(self) -> str:
        return str(self.path)

    @property
    def is_image(self) -> bool:
        return self.path.suffix.lower() == IMAGE_SUFFIX

    @property
    def text(self) -> str:
        return self._decoded[0]

    @property
    def content(self) -> str | bytes:
        return self.data if self.is_image else self.text

    @cached_property
    def _decoded(self) -> tuple[str, TextForm]:
        return decode(self.data, self.name)

    def rewritten(self, content: str | bytes) -> "Source":
        """The same file with new content, in the encoding and line ends that it had."""
        return Source(self.path, self._decoded[1].encode(content) if isinstance(content, str) else content)

    def save(self) -> None:
        write_atomically(self.path, self.data)


def in_any_case(path: Path) -> Path:
    """The file that Windows would find under this name. If there is none, `path` itself."""
    with contextlib.suppress(OSError, ValueError):
        if not path.exists() and path.parent != path:
            folder = in_any_case(path.parent)
            namesakes = (other for other in folder.iterdir() if other.name.lower() == path.name.lower())
            return min(namesakes, default=path)
    return path


def write_atomically(path: Path, data: bytes) -> None:
    refuse_reserved(path)
    target = path.resolve()  # a link stays a link
    draft = target.with_name(f".{secrets.token_hex(6)}.tmp")
    try:
        if target.exists() and not target.is_file():
            target.write_bytes(data)  # a pipe or a device must not be replaced by a file
            return
        if target.exists() and not os.access(target, os.W_OK):  # Linux would replace it all the same
            raise PermissionError(errno.EACCES, os.strerror(errno.EACCES))
        target.parent.mkdir(parents=True, exist_ok=True)
        with draft.open("xb") as file:
            file.write(data)
            file.flush()
            os.fsync(file.fileno())
        with contextlib.suppress(OSError):
            shutil.copymode(target, draft)
        patiently(lambda: draft.replace(target))
    except OSError as error:
        with contextlib.suppress(OSError):
            draft.unlink()
        raise cannot_write(path, error) from None
    _sync_folder(target.parent)


def refuse_reserved(path: Path) -> None:
    """On Windows `COM3.kp` is the port itself, so saving it would send the text down the line."""
    if sys.platform == "win32":
        for name in path.parts:
            if _RESERVED_ON_WINDOWS.fullmatch(name) or _DEVICE_ON_WINDOWS.fullmatch(str(path)):
                raise InputError(tr("Windows keeps the name {file} for a device. Choose another.", file=name))


def cannot_write(path: Path, error: OSError) -> InputError:
    return InputError(tr("{file} cannot be written: {cause}.", file=path, cause=cause_of(error)))


def cause_of(error: OSError) -> str:
    """Windows says "no permission" also of a folder, and of a file that Excel has open."""
    file = error.filename2 or error.filename
    if isinstance(error, PermissionError) and isinstance(file, str | Path):
        if _is_held(file):
            return tr("another program has it open. Close it there, and try again")
        if sys.platform == "win32" and Path(file).is_dir():
            return tr("it is a folder")
    return tr(_CAUSES.get(error.errno or 0, "")) or error.strerror or str(error)


def safe_name(text: str) -> str:
    """A file name, legal on Windows and Linux, that resembles `text`."""
    name = re.sub(r'[\x00-\x1f<>:"/\\|?*]+', "_", text)[:80].strip(" .")
    return f"_{name}" if not name or _RESERVED_ON_WINDOWS.fullmatch(name) else name


def patiently(use_file: Callable[[], T]) -> T:
    """Windows refuses while anyone has the file open, and a virus scanner opens each new one briefly."""
    for pause in _PAUSES_WHILE_HELD:
        with contextlib.suppress(PermissionError):
            return use_file()
        time.sleep(pause)
    return use_file()


def _is_held(file: str | Path) -> bool:
    """Asks Windows for the file all to ourselves."""
    if sys.platform == "win32":
        generic_read, no_sharing, open_existing, sharing_violation = 0x8000_0000, 0, 3, 32
        kernel = ctypes.WinDLL("kernel32", use_last_error=True)
        kernel.CreateFileW.restype = ctypes.c_ssize_t
        handle = kernel.CreateFileW(str(file), generic_read, no_sharing, None, open_existing, 0, None)
        if handle == -1:
            return ctypes.get_last_error() == sharing_violation
        kernel.CloseHandle(ctypes.c_void_p(handle))
    return False


def _sync_folder(folder: Path) -> None:
    if sys.platform != "win32":  # Windows cannot open a folder
        with contextlib.suppress(OSError):
            handle = os.open(folder, os.O_RDONLY)
            try:
                os.fsync(handle)
            finally:
                os.close(handle)
