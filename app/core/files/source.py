"""Reading users' files, and writing them so that a crash leaves the old one or the new one."""

import contextlib
import errno
import os
import re
import secrets
import shutil
import sys
import time
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

from app.core.files.text import TextForm, decode
from app.errors import InputError
from app.i18n import tr

LARGEST_FILE = 4 * 1024 * 1024
IMAGE_SUFFIX = ".bin"
PROJECT_SUFFIX = ".naladka"

_RESERVED_ON_WINDOWS = re.compile(r"(con|prn|aux|nul|com\d|lpt\d)(\..*)?", re.IGNORECASE)
_REPLACE_PAUSES = (0.05, 0.15, 0.3, 0.5)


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
        _replace(draft, target)
    except OSError as error:
        with contextlib.suppress(OSError):
            draft.unlink()
        raise cannot_write(path, error) from None
    _sync_folder(target.parent)


def refuse_reserved(path: Path) -> None:
    """On Windows `COM3.kp` is the port itself, so saving it would send the text down the line."""
    if sys.platform == "win32" and _RESERVED_ON_WINDOWS.fullmatch(path.name):
        raise InputError(tr("Windows keeps the name {file} for a device. Choose another.", file=path.name))


def cannot_write(path: Path, error: OSError) -> InputError:
    return InputError(tr("{file} cannot be written: {cause}.", file=path, cause=cause_of(error)))


def cause_of(error: OSError) -> str:
    if isinstance(error, FileNotFoundError):
        return tr("no such file")
    if isinstance(error, PermissionError):
        return tr("no permission")
    if isinstance(error, IsADirectoryError):
        return tr("it is a folder")
    return error.strerror or str(error)


def safe_name(text: str) -> str:
    """A file name, legal on Windows and Linux, that resembles `text`."""
    name = re.sub(r'[\x00-\x1f<>:"/\\|?*]+', "_", text)[:80].strip(" .")
    return f"_{name}" if not name or _RESERVED_ON_WINDOWS.fullmatch(name) else name


def _replace(draft: Path, target: Path) -> None:
    """Windows refuses while anyone has either file open, and a virus scanner opens each new one briefly."""
    for pause in _REPLACE_PAUSES:
        with contextlib.suppress(PermissionError):
            draft.replace(target)
            return
        time.sleep(pause)
    draft.replace(target)


def _sync_folder(folder: Path) -> None:
    if sys.platform != "win32":  # Windows cannot open a folder
        with contextlib.suppress(OSError):
            handle = os.open(folder, os.O_RDONLY)
            try:
                os.fsync(handle)
            finally:
                os.close(handle)
