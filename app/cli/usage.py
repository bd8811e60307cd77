"""The help and the usage errors in the user's language. typer has its own in English only."""

import re
from typing import Any

import typer
from typer.core import TyperCommand, TyperGroup

from app.errors import UsageError
from app.i18n import N_, tr

# typer tells its complaints apart only by their text.
_COMPLAINTS = {
    r"No such command '(?P<word>.*?)'\.": N_("There is no command “{word}”."),
    r"No such option: (?P<word>\S+)": N_("There is no option {word}."),
    r"Missing command": N_("A command is missing."),
    r"Missing argument '(?P<word>.*?)'": N_("The argument {word} is missing."),
    r"Option '(?P<word>.*?)' requires": N_("The option {word} needs a value."),
    r"Option '(?P<word>.*?)' does not take": N_("The option {word} takes no value."),
    r"Got unexpected extra argument\S* \((?P<word>.*)\)": N_("Too many arguments: {word}."),
}
# The names of arguments, for the catalogue.
ARGUMENTS = (
    *(N_("FILE"), N_("FOLDER"), N_("PROJECT"), N_("CAPTURE"), N_("REPORT"), N_("IMAGE")),
    *(N_("STORE"), N_("MODEL"), N_("NAME"), N_("SOURCE"), N_("TARGET"), N_("NEW-ADDRESS")),
    *(N_("TABLE"), N_("TABLES"), N_("START"), N_("COUNT"), N_("SIZE"), N_("POINTS")),
    *(N_("KEYS"), N_("TEXT"), N_("RELAYS"), N_("OUTPUTS"), N_("BREAKPOINT")),
)
_GUESSES = re.compile(r"(?:Did you mean|Possible options:) (.*)[?)]$")


class Command(TyperCommand):
    def format_help(self, ctx: Any, formatter: Any) -> None:
        _write_help(ctx, formatter)


class Group(TyperGroup):
    def format_help(self, ctx: Any, formatter: Any) -> None:
        _write_help(ctx, formatter)


def usage_error(error: typer.TyperException, command: str) -> UsageError:
    """`command` is the one whose help to point to."""
    said = told = error.format_message()
    for pattern, message in _COMPLAINTS.items():
        if found := re.match(pattern, said, re.DOTALL):
            told = tr(message, **found.groupdict())
            if guesses := _GUESSES.search(said):
                told += " " + tr("Did you mean {name}?", name=guesses[1].replace("'", ""))
    return UsageError(f"{told}\n{tr('Help: {command} --help', command=command)}")


def _write_help(context: Any, formatter: Any) -> None:
    command = context.command
    inner = command.commands if isinstance(command, TyperGroup) else {}
    parameters = command.get_params(context)
    arguments = [item for item in parameters if item.param_type_name == "argument"]
    words = [tr("[OPTIONS]"), *([tr("COMMAND")] if inner else map(_argument_word, arguments))]
    formatter.write_usage(context.command_path, " ".join(words), prefix=f"{tr('Usage')}: ")
    formatter.write_paragraph()
    with formatter.indentation():
        formatter.write_text(command.help)
    sections = {
        tr("Arguments"): [(item.metavar, item.help) for item in arguments],
        tr("Options"): [_option_row(item) for item in parameters if item not in arguments],
        tr("Commands"): [(name, item.help) for name, item in inner.items()],
    }
    for title, rows in sections.items():
        if rows:
            with formatter.section(title):
                formatter.write_dl(rows)


def _argument_word(argument: Any) -> str:
    word = argument.metavar + ("..." if argument.nargs < 0 else "")
    return str(word) if argument.required else f"[{word}]"


def _option_row(option: Any) -> tuple[str, str]:
    flags = ", ".join(sorted(option.opts, key=len))
    title = tr("Show this help") if "--help" in option.opts else option.help
    return flags if option.is_flag else f"{flags} {option.metavar}", title
