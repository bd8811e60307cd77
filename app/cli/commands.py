"""The table of commands: ours, and those that plugins bring."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, replace
from functools import partial

from app.cli import options as o
from app.core.lazy import Lazy
from app.core.plugin import UNIDENTIFIED, WITH_PASSWORDS, Action, Command, Option, Options
from app.core.registry import Registry
from app.i18n import N_, tr

OPEN = "open"
GROUPS = {"regs": N_("Read and write Modbus registers")}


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
    writing = [*reading, *(option for part in parts for option in part.write_options)]
    file = o.FILE_OR_PROJECT

    def entry(name: str, title: str, handler: str, *options: Option) -> Entry:
        # The handler's module is imported only if this command is the one that runs.
        code: Lazy[Callable[[Options], int | None]] = Lazy(f"app.cli.{handler}")
        return Entry(name, tr(title), _distinct(options), lambda given: code.load()(given))

    yield entry(OPEN, N_("Open the window (the default)"), "window:open_window", o.PROJECT_TO_OPEN)
    yield entry("demo", N_("Open the demo site, on emulators"), "window:demo", o.SCREENSHOTS)
    yield entry("models", N_("List the models"), "offline:models")
    yield entry("status", N_("Show a device's identity and state"), "devices:status", *target, o.JSON)
    yield entry(
        "read",
        N_("Read a device into a file"),
        "devices:read",
        *(file, *target, o.OVERWRITE, WITH_PASSWORDS, *reading),
    )
    yield entry(
        "write",
        N_("Back up, show the plan, write and read back"),
        "devices:write",
        *(file, *target, o.YES, o.DRY_RUN, WITH_PASSWORDS, *writing),
    )
    yield entry("verify", N_("Compare a device with a file"), "devices:verify", file, *target, *reading)
    yield entry("regs read", N_("Read registers"), "registers:read", o.TABLE, o.START, o.COUNT, *target)
    yield entry(
        "regs write",
        N_("Write registers, then read them back"),
        "registers:write",
        *(o.TABLE, o.START, o.VALUES, *target, o.YES, o.BROADCAST),
    )
    yield entry(
        "scan",
        N_("Find the devices on a port"),
        "line:scan",
        o.PORT,
        o.LINE,
        o.TIMEOUT,
        o.MODEL,
        o.JSON,
        o.YES,
    )
    yield entry("build", N_("Check a file and build it"), "offline:build", o.FILE, o.MODEL, o.OUT, *parsing)
    yield entry(
        "sim",
        N_("Run a file on simulated time"),
        "offline:sim",
        *(o.FILE, o.MODEL, o.DURATION, o.SET, o.SHOW, o.EXPECT, *parsing),
    )
    yield entry(
        "sheet",
        N_("Make an entry sheet for typing in by hand"),
        "offline:sheet",
        o.FILE,
        o.MODEL,
        o.SINCE,
        o.OUT,
    )
    yield entry(
        "emulate",
        N_("Serve an emulator to other programs"),
        "line:emulate",
        *(o.EMULATED_MODEL, o.LISTEN, o.ADDRESS, o.FAULT),
    )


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
            yield Entry(command.id, title, command.options, partial(_run_command, command))


def _target(registry: Registry) -> list[Option]:
    return [*o.TARGET, *(route.option for route in registry.routes)]


def _distinct(options: Iterable[Option]) -> tuple[Option, ...]:
    first: dict[str, Option] = {}
    for option in options:
        first.setdefault(option.name, option)
    return tuple(first.values())


def _run_action(name: str, given: Options) -> None:
    from app.cli.devices import run_action

    run_action(name, given)


def _run_command(command: Command, given: Options) -> None:
    print(command.run.load()(given))
