"""A device's habits as options: flags on the command line, keys of its `options` in a project."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from app.core.files.diagnostics import printable
from app.core.plugins.options import Option, Options
from app.errors import UsageError
from app.i18n import N_, tr
from app.link.habits import Habits, Notice

_SECONDS = (0, 60)

PAUSE = Option("pause", N_("Pause before each request, in seconds"), float, limits=_SECONDS)
CONNECT_WAIT = Option("connect-wait", N_("Wait after connecting, in seconds"), float, limits=_SECONDS)
# Each is named as its field of `Habits`.
HABITS = (
    PAUSE,
    Option("max-read", N_("Most registers in one read"), int, limits=(1, 2000)),
    Option("write-function", N_("The only function that writes registers: 6 or 16"), int),
    Option("coil-function", N_("The only function that writes coils: 5 or 15"), int),
    Option("write-neighbours", N_("Write a changed register together with its neighbours")),
    Option("silent-writes", N_("It does not acknowledge writes")),
    Option("busy-wait", N_("How long to wait while it is busy, in seconds"), float, limits=(0, 600)),
    Option(
        "read-back-wait", N_("How long a written value may take to show, in seconds"), float, limits=_SECONDS
    ),
    CONNECT_WAIT,
    Option("hangs-up", N_("It closes the connection after each reply")),
    Option("loose-header", N_("It does not repeat the transaction number or the unit")),
)
CHOICES = {"write-function": (6, 16), "coil-function": (5, 15)}

_NONE = Habits()


def habits_in(options: Options, of_model: Sequence[tuple[str, int]] = ()) -> Habits:
    """What the user states goes before what the model does."""
    options = {**options, **{name: value for name, value in of_model if options.get(name) is None}}
    stated = {field_of(one): _checked(one, options) for one in HABITS if options.get(one.name) is not None}
    return replace(_NONE, **stated) if stated else _NONE


def field_of(option: Option) -> str:
    return option.name.replace("-", "_")


def fixing(notice: Notice) -> dict[str, Any]:
    """The options that state what was found out."""
    return {one.name: notice.value for one in HABITS if field_of(one) == notice.habit}


def with_flag(notice: Notice) -> str:
    """A notice as the command line words it."""
    flags = (
        f"--{name}" if value is True else f"--{name} {value:g}" for name, value in fixing(notice).items()
    )
    return _worded(notice, [tr("If it always does so, add {flag}.", flag=flag) for flag in flags])


def with_key(notice: Notice) -> str:
    """The same for a command that works on a whole project."""
    keys = (f"{name} = {str(value).lower()}" for name, value in fixing(notice).items())
    return _worded(notice, [tr("If it always does so, add {key} to its options.", key=key) for key in keys])


def _worded(notice: Notice, hints: list[str]) -> str:
    return (f"{notice.device}: " if notice.device else "") + " ".join([notice.text, *hints])


def _checked(option: Option, options: Options) -> Any:
    value, choices = options[option.name], CHOICES.get(option.name)
    kinds = (int, float) if option.kind is float else (option.kind,)
    if type(value) not in kinds or (choices and value not in choices):
        cause = tr("“{value}” does not fit.", value=printable(str(value)))
        raise UsageError(f"{tr(option.title)}: {cause}")
    return option.of(options)
