"""Choices that a plugin adds to the command line and to the window alike."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from app.core.files.units import parse_integer, parse_number
from app.errors import InputError, UsageError
from app.i18n import N_, tr

Options = Mapping[str, Any]


@dataclass(frozen=True)
class Option:
    """A choice that is `--name` on the command line and a field in the window.

    `kind` is bool, int, float, str or Path. A `positional` one is an argument, which must be given unless
    it is `optional`. One that is `many` may be repeated, and its value is a list.
    """

    name: str
    title: str
    kind: type = bool
    default: Any = None
    limits: tuple[float, float] | None = None
    positional: bool = False
    optional: bool = False
    many: bool = False
    letter: str = ""
    # A password, which the journal leaves out.
    secret: bool = False
    # The words that it takes, each with its title in the window.
    choices: tuple[tuple[str, str], ...] = ()

    def parse(self, text: str) -> Any:
        try:
            value = {int: parse_integer, float: parse_number}.get(self.kind, self.kind)(text)
        except InputError as error:
            raise UsageError(f"{tr(self.title)}: {error}") from None
        return self.of({self.name: value})

    def of(self, options: Options) -> Any:
        value = options.get(self.name)
        if value is None:
            return False if self.kind is bool else [] if self.many else self.default
        if self.limits and not isinstance(value, list) and not self.limits[0] <= value <= self.limits[1]:
            low, high = self.limits
            cause = tr("{value} is outside {low}…{high}.", value=value, low=low, high=high)
            raise UsageError(f"{tr(self.title)}: {cause}")
        return value


# In a device's options: the name of its archive, where that is not the device's own name.
ARCHIVE_NAME = "archive"
# In a command's options: each part of the project's device by its id, as `Parsed`.
PROJECT_PARTS = "project-parts"

UNIDENTIFIED = Option("unidentified", N_("Go on although the device does not say what model it is"))
WITH_PASSWORDS = Option("with-passwords", N_("Keep passwords in the file"))
