"""From the table of commands to typer, which parses the words and prints the help."""

import inspect
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Annotated, Any

import typer

from app.cli.commands import GROUPS, Entry
from app.cli.usage import Command, Group, usage_error
from app.core.plugins.options import Option
from app.i18n import N_, tr

_KINDS: dict[type, str] = {int: N_("NUMBER"), float: N_("NUMBER"), Path: N_("PATH")}


def parse_and_run(table: Sequence[Entry], arguments: Sequence[str]) -> int:
    # Building a command takes typer several milliseconds, so it gets only the one that is named.
    named = [entry for entry in table if entry.name.split() == arguments[: len(entry.name.split())]]
    chosen: list[Callable[[], int | None]] = []
    application = _application(named or table, chosen.append)
    try:
        code = application(arguments, prog_name="naladka", standalone_mode=False)
    except typer.TyperException as error:
        words = [named[0].name] if named else [word for word in arguments[:1] if word in GROUPS]
        raise usage_error(error, " ".join(["naladka", *words])) from None
    return (chosen[0]() if chosen else code) or 0


def _application(table: Sequence[Entry], choose: Callable[[Callable[[], int | None]], None]) -> typer.Typer:
    settings = {"help_option_names": ["-h", "--help"]}
    root = typer.Typer(
        help=tr("Configure and program industrial devices."),
        cls=Group,
        add_completion=False,
        rich_markup_mode=None,
        context_settings=settings,
    )
    version = typer.Option(False, "--version", help=tr("Show the version"))  # only to list it in the help
    root.callback()(lambda version=version: None)
    groups = {"": root}
    for name, title in GROUPS.items():
        groups[name] = typer.Typer(cls=Group, help=tr(title), rich_markup_mode=None)
        root.add_typer(groups[name], name=name)
    for entry in table:
        group, _, name = entry.name.rpartition(" ")
        # Otherwise a negative value would be taken for an option.
        takes_numbers = any(
            option.positional and option.many and option.kind is int for option in entry.options
        )
        groups[group].command(
            name,
            cls=Command,
            help=entry.title,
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
    metavar, title = _placeholder(option), tr(option.title)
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


def _placeholder(option: Option) -> str:
    """The word that stands for a value in the help."""
    if option.positional:
        return tr(option.name.upper())
    if option.choices:
        return "|".join(word for word, _ in option.choices)
    return tr(_KINDS.get(option.kind, N_("VALUE")))


def _value(option: Option, text: Any) -> Any:
    if option.kind is bool:
        return True
    return [option.parse(item) for item in text] if option.many else option.parse(text)
