"""The table of commands: ours, and those that plugins bring."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, replace
from functools import partial

from app.cli import acceptance_options
from app.cli import options as o
from app.core.plugins.lazy import Lazy
from app.core.plugins.model import Action
from app.core.plugins.options import PROJECT_PARTS, UNIDENTIFIED, WITH_PASSWORDS, Option, Options
from app.core.plugins.plugin import Command, Plugin
from app.core.plugins.registry import Registry
from app.core.registers import options as lists
from app.i18n import N_, tr

GROUPS = {"regs": N_("Read and write Modbus registers"), "site": N_("Work on every device of a project")}


@dataclass(frozen=True)
class Entry:
    """`name` is one word, or a group's and one. `run` returns the exit code, or None for 0."""

    name: str
    title: str
    options: tuple[Option, ...]
    run: Callable[[Options], int | None]


def entries(registry: Registry) -> list[Entry]:
    built_in = list(_built_in(registry))
    taken = {entry.name.split()[0] for entry in built_in}
    return built_in + [entry for entry in _from_plugins(registry) if entry.name not in taken]


def _built_in(registry: Registry) -> Iterator[Entry]:
    parts = [part for model in registry.models.values() for part in model.parts]
    target = _target(registry)
    parsing = [option for part in parts for option in part.parse_options]
    reading = [UNIDENTIFIED, *parsing, *(option for part in parts for option in part.read_options)]
    writing = [
        o.YES,
        o.DRY_RUN,
        WITH_PASSWORDS,
        *reading,
        *(option for p in parts for option in p.write_options),
    ]
    file, site = [o.FILE_OR_PROJECT, *target], [o.SITE, o.JSON, o.EMULATED]
    listing = [o.REGISTER_LIST, lists.SHEET, lists.NUMBERING]
    # By name: the handler, the title, and the options.
    table: dict[str, tuple[str, str, list[Option]]] = {
        "open": ("window:open_window", N_("Open the window (the default)"), [o.PROJECT_TO_OPEN]),
        "demo": ("window:demo", N_("Open the demo site, on emulators"), [o.SCREENSHOTS]),
        "models": ("offline:models", N_("List the models"), []),
        "status": ("devices:status", N_("Show a device's identity and state"), [*target, o.JSON]),
        "read": (
            "devices:read",
            N_("Read a device into a file"),
            [*file, o.OVERWRITE, WITH_PASSWORDS, *reading],
        ),
        "write": ("devices:write", N_("Back up, show the plan, write and read back"), [*file, *writing]),
        "verify": ("devices:verify", N_("Compare a device with a file"), [*file, *reading]),
        "regs read": ("registers:read", N_("Read registers"), [o.TABLE, o.START, o.COUNT, *target]),
        "regs write": (
            "registers:write",
            N_("Write registers, then read them back"),
            [o.TABLE, o.START, o.VALUES, *target, o.YES, o.BROADCAST],
        ),
        "regs list": ("lists:read_list", N_("Read the registers of a list"), [*listing, *target]),
        "regs convert": (
            "lists:convert",
            N_("Save a list as plain CSV with wire addresses"),
            [*listing, o.OUT],
        ),
        "regs sweep": (
            "lists:sweep",
            N_("Find the registers that answer, and those that change"),
            [lists.TABLES, o.START, lists.SWEEP_COUNT, lists.WATCH_FOR, o.OUT, *target],
        ),
        "regs formats": (
            "lists:formats",
            N_("Show a value in every format and byte order"),
            [o.TABLE, o.START, *target],
        ),
        "scan": (
            "line:scan",
            N_("Find the devices on a port"),
            [*o.SCANNED, o.FIRST_ADDRESS, o.LAST_ADDRESS, o.JSON, o.CSV, o.YES],
        ),
        "check-line": (
            "line:check_line",
            N_("Measure loss, reply times, echo and noise"),
            [*target, o.READS, o.JSON, o.YES],
        ),
        "build": ("offline:build", N_("Check a file and build it"), [o.FILE, o.MODEL, o.OUT, *parsing]),
        "sim": (
            "offline:sim",
            N_("Run a file on simulated time"),
            [o.FILE, o.MODEL, o.DURATION, o.SET, o.SHOW, o.EXPECT, *parsing],
        ),
        "sheet": (
            "offline:sheet",
            N_("Make an entry sheet for typing in by hand"),
            [o.FILE, o.MODEL, o.SINCE, o.CHECK_LIST, o.OUT],
        ),
        "emulate": (
            "line:emulate",
            N_("Serve an emulator to other programs"),
            [
                o.EMULATED_MODEL,
                o.LISTEN,
                o.ADDRESS,
                o.BESIDE,
                o.FAULT,
                o.HABIT,
                lists.LIST,
                lists.SHEET,
                lists.NUMBERING,
            ],
        ),
        "site check": ("site:check", N_("Find errors and clashes, with no line"), [o.SITE, o.JSON]),
        "site test": (
            "acceptance:test",
            N_("Run the acceptance tests"),
            [*site, *acceptance_options.ALL],
        ),
        "site draft-tests": (
            "acceptance:draft_tests",
            N_("Draft tests from the cause-and-effect matrices"),
            [o.SITE, o.ONLY_DEVICES, o.DRY_RUN],
        ),
        "site backup": (
            "site:back_up",
            N_("Back up every device"),
            [*site, o.ONLY_DEVICES, WITH_PASSWORDS, *reading],
        ),
        "site verify": (
            "site:verify",
            N_("Compare every device with the project"),
            [*site, o.ONLY_DEVICES, *reading],
        ),
        "site write": ("site:write", N_("Write all that differ"), [*site, o.ONLY_DEVICES, *writing]),
        "site copy": (
            "site:copy",
            N_("Copy settings to other devices"),
            [o.SITE, o.COPY_FROM, o.COPY_TO, o.WITH_PROGRAMS],
        ),
        "site replace": (
            "site:replace",
            N_("Replace a dead device"),
            [*site, o.DEAD_DEVICE, o.REPLACE_FROM, *writing],
        ),
        "site report": ("site:report", N_("Make the commissioning report"), [o.SITE, o.OUT, o.LANGUAGE]),
        "journal": ("records:journal", N_("Show the journal of writes"), [o.PROJECT, o.DEVICE, o.JSON]),
        "tap": (
            "records:tap",
            N_("Record another program's traffic"),
            [o.PORT, o.TAP_LISTEN, o.LINE, o.OUT, o.OVERWRITE, o.DURATION],
        ),
        "capture": ("records:capture", N_("Decode a capture"), [o.CAPTURE]),
        "support": ("records:support", N_("Save a support bundle"), [o.OUT, o.PROJECT]),
    }
    for name, (handler, title, options) in table.items():
        yield Entry(name, tr(title), _distinct(options), partial(_run_handler, handler))


def _from_plugins(registry: Registry) -> Iterator[Entry]:
    shared: dict[str, list[Action]] = {}
    for model in registry.models.values():
        for action in model.actions:
            shared.setdefault(action.id, []).append(action)
    for name, actions in shared.items():
        families = [
            tr(plugin.title)
            for plugin in registry.plugins.values()
            if any(model.action(name) for model in plugin.models)
        ]
        # An argument that one family needs may mean nothing to another, so the handler checks them.
        own = [replace(option, optional=True) for action in actions for option in action.options]
        title = f"{tr(actions[0].capability.title)} ({', '.join(families)})"
        options = _distinct([*own, *_target(registry), o.YES, UNIDENTIFIED])
        yield Entry(name, title, options, partial(_run_action, name))
    for plugin in registry.plugins.values():
        for command in plugin.commands:
            title = f"{tr(command.title)} ({tr(plugin.title)})"
            options = (*command.options, o.PROJECT, o.DEVICE) if command.takes_project else command.options
            yield Entry(command.id, title, options, partial(_run_command, plugin, command))


def _target(registry: Registry) -> list[Option]:
    return [*o.TARGET, *(route.option for route in registry.routes)]


def _distinct(options: Iterable[Option]) -> tuple[Option, ...]:
    first: dict[str, Option] = {}
    for option in options:
        first.setdefault(option.name, option)
    return tuple(first.values())


def _run_handler(handler: str, given: Options) -> int | None:
    """Its module is imported only if this command is the one that runs."""
    code: Lazy[Callable[[Options], int | None]] = Lazy(f"app.cli.{handler}")
    return code.load()(given)


def _run_action(name: str, given: Options) -> None:
    from app.cli.devices import run_action

    run_action(name, given)


def _run_command(plugin: Plugin, command: Command, given: Options) -> None:
    if command.takes_project and (o.PROJECT.name in given or o.DEVICE.name in given):
        from app.cli.target import Target

        given = {**given, PROJECT_PARTS: Target.of(given).parts_for(plugin)}
    print(command.run.load()(given))
