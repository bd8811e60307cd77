"""Failures that a user can act on. Each message names the cause, and each class has an exit code."""

from collections.abc import Iterable
from dataclasses import dataclass
from enum import StrEnum
from typing import Self

from app.i18n import N_, tr


class Command(StrEnum):
    """What the window can do for any device, as a way on."""

    READ = "read"
    WRITE = "write"
    VERIFY = "verify"
    BACKUPS = "backups"
    IMPORT_FILE = "import-file"
    USE_EMULATOR = "use-emulator"
    EDIT_DEVICE = "edit-device"
    EDIT_CONNECTION = "edit-connection"
    ALLOW_EXCHANGES = "allow-exchanges"
    SCAN = "scan"
    LINE_CHECK = "line-check"
    SHOW_PROBLEMS = "show-problems"
    ENTRY_SHEET = "entry-sheet"
    OPEN_PROJECT_FOLDER = "open-project-folder"
    OPEN_DATA_FOLDER = "open-data-folder"


@dataclass(frozen=True)
class WayOn:
    """What the user can do next. The texts are English, marked with `N_`, and translated where shown.

    The command line adds `hint` to the message, so that is the only place for a flag. The window shows a
    button titled `verb`, which opens the device's `page`, runs its model's `action`, or gives a `command`.
    In a plan it may instead turn on the write's `option`.
    """

    verb: str = ""
    hint: str = ""
    page: str = ""
    action: str = ""
    command: Command | None = None
    option: str = ""


PORT_SETTINGS = WayOn(N_("Port settings…"), command=Command.EDIT_CONNECTION)
DEVICE_PROPERTIES = WayOn(N_("Device properties…"), command=Command.EDIT_DEVICE)
READ_THE_DEVICE = WayOn(N_("Read"), command=Command.READ)
WRITE_THE_PROJECT = WayOn(N_("Write…"), command=Command.WRITE)
WRITE_AGAIN = WayOn(N_("Write again…"), command=Command.WRITE)
SHOW_PROBLEMS = WayOn(N_("Show the problems"), command=Command.SHOW_PROBLEMS)
BACKUPS = WayOn(N_("Backups…"), command=Command.BACKUPS)
OPEN_PROJECT_FOLDER = WayOn(N_("Open the project's folder"), command=Command.OPEN_PROJECT_FOLDER)
OPEN_DATA_FOLDER = WayOn(N_("Open Naladka's data folder"), command=Command.OPEN_DATA_FOLDER)


def with_hints(text: str, ways: Iterable[WayOn]) -> str:
    """A message as the command line words it."""
    return " ".join([text, *dict.fromkeys(tr(way.hint) for way in ways if way.hint)]).strip()


class NaladkaError(Exception):
    """The base of every error that is shown to the user. `str` gives the reason and the hints."""

    exit_code = 1
    ways: tuple[WayOn, ...] = ()
    # The project's name for the device that the ways concern, once that is known.
    device_name = ""

    def offering(self, *ways: WayOn) -> Self:
        self.ways = (*self.ways, *ways)
        return self

    @property
    def reason(self) -> str:
        """The message alone, which is what the window shows."""
        return super().__str__()

    def __str__(self) -> str:
        return with_hints(self.reason, self.ways)


class InputError(NaladkaError):
    """A file or a typed value is wrong."""


class UsageError(NaladkaError):
    """The request makes no sense: an unknown model, a malformed port name."""

    exit_code = 2


class LinkError(NaladkaError):
    """The port or the device failed."""

    exit_code = 3


class PortError(LinkError):
    """The port cannot be opened, or has gone away."""

    ways = (PORT_SETTINGS,)


class NoReply(LinkError):
    """Nothing that answers the request came in time."""

    ways = (PORT_SETTINGS, WayOn(N_("Find the device…"), command=Command.SCAN))


class DamagedReply(LinkError):
    """A reply came, but its checksum or form is wrong."""

    ways = (PORT_SETTINGS, WayOn(N_("Check the line…"), command=Command.LINE_CHECK))


class DeviceError(LinkError):
    """The device understood the request and answered with an error code."""

    def __init__(self, message: str, code: int) -> None:
        super().__init__(message)
        self.code = code


class Refused(NaladkaError):
    """Refused for safety. Nothing was written."""

    exit_code = 4


class Cancelled(NaladkaError):
    """The user stopped the work."""

    exit_code = 130
