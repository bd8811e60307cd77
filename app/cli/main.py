"""From the words on the command line to a handler, and from its failure to an exit code."""

import contextlib
import inspect
import io
import os
import sys
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Annotated, Any

import typer

from app import __version__
from app.cli.commands import GROUPS, OPEN, Entry, entries
from app.cli.console import warn
from app.core.crash_log import record_crash
from app.core.plugin import Option
from app.core.preferences import Preferences
from app.core.registry import installed
from app.errors import Cancelled, NaladkaError
from app.i18n import prefer_language, tr


def run(arguments: Sequence[str]) -> int:
    prefer_language(Preferences.load().language)
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="replace")  # a Windows code page may lack "→"
    try:
        return _dispatch(list(arguments))
    except NaladkaError as error:
        warn(str(error))
        return error.exit_code
    except KeyboardInterrupt:
        return Cancelled.exit_code
    except BrokenPipeError:
        with contextlib.suppress(OSError):
            os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 0
    except Exception as error:
        warn(record_crash(error))
        return 1


def _dispatch(arguments: list[str]) -> int:
    if arguments == ["--version"]:
        print(f"naladka {__version__}")
        return 0
    for failure in installed().failures:
        warn(failure)
    table = entries(installed())
    is_command = arguments and any(entry.name.split()[0] == arguments[0] for entry in table)
    if not is_command and (not arguments or _names_a_project(arguments[0])):
        arguments.insert(0, OPEN)
    chosen: list[Callable[[], int | None]] = []
    try:
        _application(table, chosen.append)(arguments, prog_name="naladka")
    except SystemExit as parsed:
        if not chosen:
            return int(parsed.code or 0)
    return chosen[0]() or 0


def _names_a_project(word: str) -> bool:
    return word.lower().endswith(".naladka") or (not word.startswith("-") and Path(word).exists())


def _application(table: Sequence[Entry], choose: Callable[[Callable[[], int | None]], None]) -> typer.Typer:
    settings = {"help_option_names": ["-h", "--help"]}
    root = typer.Typer(
        help=tr("Configure and program industrial devices."),
        add_completion=False,
        rich_markup_mode=None,
        context_settings=settings,
    )
    groups = {"": root}
    for name, title in GROUPS.items():
        groups[name] = typer.Typer(help=tr(title), rich_markup_mode=None)
        root.add_typer(groups[name], name=name)
    for entry in table:
        group, _, name = entry.name.rpartition(" ")
        # Otherwise a negative value would be taken for an option.
        takes_numbers = any(option.positional and option.many for option in entry.options)
        groups[group].command(
            name,
            help=entry.title,
            short_help=entry.title,
            context_settings={"ignore_unknown_options": takes_numbers},
        )(_function(entry, choose))
    return root


def _function(entry: Entry, choose: Callable[[Callable[[], int | None]], None]) -> Callable[..., None]:
    """typer reads a function's signature, so we make one from the entry's options."""
    options = {f"option{index}": option for index, option in enumerate(entry.options)}

    def function(**texts: Any) -> None:
        given = {options[key]: text for key, text in texts.items() if text not in (None, False, [])}
        choose(lambda: entry.run({option.name: _value(option, text) for option, text in given.items()}))

    parameters = [_parameter(key, option) for key, option in options.items()]
    function.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
    function.__annotations__ = {parameter.name: parameter.annotation for parameter in parameters}
    return function


def _parameter(key: str, option: Option) -> inspect.Parameter:
    """Values come as text, since our own parsers take hex and decimal commas, and speak Russian."""
    kind: Any = bool if option.kind is bool else list[str] | None if option.many else str | None
    metavar, title = option.name.upper(), tr(option.title)
    if option.positional:
        info = typer.Argument(metavar=metavar, help=title, show_default=False)
    else:
        flags = [f"--{option.name}", *([f"-{option.letter}"] if option.letter else [])]
        info = typer.Option(*flags, metavar=metavar, help=title, show_default=False)
    required = option.positional and not option.optional
    default = inspect.Parameter.empty if required else False if option.kind is bool else None
    return inspect.Parameter(
        key, inspect.Parameter.KEYWORD_ONLY, default=default, annotation=Annotated[kind, info]
    )


def _value(option: Option, text: Any) -> Any:
    if option.kind is bool:
        return True
    return [option.parse(item) for item in text] if option.many else option.parse(text)
