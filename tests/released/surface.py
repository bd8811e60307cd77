"""Lists what a program may rely on: `app.api`, the entry points, the commands and their JSON keys.

`surface.json` is what this prints with the released commit first on the path. See README.md.
"""

import contextlib
import dataclasses
import dis
import enum
import inspect
import io
import json
import tomllib
from pathlib import Path

import pydantic

import app
from app import api
from app.cli.commands import entries
from app.cli.main import run

MODELS = ["kp32", "drm88er", "ddm845r", "fst03v", "brr", "bn", "k3106", "mlk10", "modbus"]


def listing(project):
    return {
        "api": python_interface(),
        "entry points": entry_points(),
        "models": {model.id: [spec.id for spec in model.parts] for model in api.installed().models.values()},
        "commands": commands(),
        "json": json_keys(project),
    }


def python_interface():
    """By dotted name, a callable's parameters, or None for a plain attribute."""
    found = {}
    for name in api.__all__:
        _describe(name, getattr(api, name), found)
    # What the interface hands out without naming it.
    with api.connect("modbus", "emu://") as device:
        for name in ("bus", "job", "modbus"):
            _describe(f"Device.{name}", type(getattr(device, name)), found, constructed=False)
        _describe("Device.bus.name", type(device.bus.name), found, constructed=False)
        _describe("Device.bus.settings", type(device.bus.settings), found, constructed=False)
    return dict(sorted(found.items()))


def entry_points():
    project = tomllib.loads((Path(app.__file__).parent.parent / "pyproject.toml").read_text("utf-8"))[
        "project"
    ]
    return {"scripts": project["scripts"], **project["entry-points"]}


def commands():
    """By command, its arguments in order and its flags, each with its type."""

    def kind(option):
        return option.kind.__name__ + "..." * option.many

    return {
        entry.name: {
            "arguments": [kind(o) for o in entry.options if o.positional],
            "flags": {o.name: kind(o) for o in entry.options if not o.positional},
        }
        for entry in entries(api.installed())
    }


def json_keys(project):
    site = ["--device", "Pressure controller", "--json"]
    calls = {
        f"status {model}": ["status", "--model", model, "--port", "emu://", "--json"] for model in MODELS
    }
    calls |= {
        "scan": ["scan", "--port", "emu://", "--model", "modbus", "--first", "1", "--last", "1", "--json"],
        "check-line": ["check-line", "--model", "modbus", "--port", "emu://", "--reads", "2", "--json"],
        "site backup": ["site", "backup", project, *site],
        "site verify": ["site", "verify", project, *site],
        "site write": ["site", "write", project, "--yes", *site],
        "journal": ["journal", "--json"],
    }
    return {name: sorted(set(_keys(_printed(arguments)))) for name, arguments in calls.items()}


def _printed(arguments):
    with contextlib.redirect_stdout(io.TextIOWrapper(io.BytesIO(), "utf-8")) as out:
        run([str(argument) for argument in arguments])
    out.seek(0)
    return json.load(out)


def _keys(data, prefix=""):
    if isinstance(data, dict):
        for key, value in data.items():
            yield prefix + key
            yield from _keys(value, f"{prefix}{key}.")
    elif isinstance(data, list):
        for item in data:
            yield from _keys(item, prefix)


def _describe(name, thing, found, *, constructed=True):
    is_class = inspect.isclass(thing)
    is_called = inspect.isroutine(thing) or (is_class and constructed and not issubclass(thing, enum.Enum))
    found[name] = _parameters(thing) if is_called else None
    if is_class:
        for member in _members(thing):
            value = inspect.getattr_static(thing, member, None)
            is_method = inspect.isfunction(value) or isinstance(value, classmethod | staticmethod)
            found[f"{name}.{member}"] = _parameters(getattr(thing, member)) if is_method else None
        if constructed:  # a plugin that was written earlier lacks any further abstract method
            found[f"{name} (abstract)"] = sorted(getattr(thing, "__abstractmethods__", ()))


def _members(cls):
    names = set(getattr(cls, "__members__", ()))
    for base in cls.__mro__:
        if base.__module__.startswith("app."):
            names |= {*vars(base), *inspect.get_annotations(base), *_set_on_self(base)}
    if dataclasses.is_dataclass(cls):
        names |= {field.name for field in dataclasses.fields(cls)}
    return [name for name in names if not name.startswith("_") and name != "model_config"]


def _set_on_self(cls):
    function = vars(cls).get("__init__")
    steps = dis.get_instructions(function) if inspect.isfunction(function) else ()
    return [step.argval for step in steps if step.opname == "STORE_ATTR"]


def _parameters(function):
    """As in a `def`, with `=` after an optional one."""
    if inspect.isclass(function) and issubclass(function, pydantic.BaseModel):
        return None
    try:
        signature = inspect.signature(function)
    except ValueError:
        return None
    stars = {inspect.Parameter.VAR_POSITIONAL: "*", inspect.Parameter.VAR_KEYWORD: "**"}
    found = []
    for parameter in signature.parameters.values():
        if parameter.kind is parameter.KEYWORD_ONLY and not any(one.startswith("*") for one in found):
            found.append("*")
        is_optional = parameter.default is not parameter.empty
        found.append(stars.get(parameter.kind, "") + parameter.name + "=" * is_optional)
    return found
