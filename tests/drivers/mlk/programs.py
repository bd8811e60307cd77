"""Building and running programs that a test gives as text."""

from pathlib import Path

from app.core.files.source import MissingFile, Source
from app.core.files.units import MILLISECOND
from app.core.plugins.part import Context
from app.core.plugins.registry import installed

PART = installed().model("mlk10").part("program")


def check(body, variables="", *, header=None, options=None, **units):
    """Each further unit is its `.h` and its `.cst`."""
    units["Main"] = (header or f"PROGRAM Main\nVAR\n{variables}\nEND_VAR\n", body)
    files = {
        name + end: text
        for name, pair in units.items()
        for end, text in zip((".h", ".cst"), pair, strict=True)
    }

    def load(path):
        if files.get(path.name) is None:
            raise MissingFile(path.name)
        return Source.of(path, files[path.name])

    return PART.check(load(Path("nowhere/Main.cst")), Context(options or {}, load=load))


def errors(*texts, **units):
    return [finding.code for finding in check(*texts, **units).diagnostics if finding.is_error]


def warnings(*texts, **units):
    parsed = check(*texts, **units)
    parsed.require()
    return [finding.code for finding in parsed.diagnostics]


def started(*texts, **units):
    return PART.simulate(check(*texts, **units).require(), Context())


def after_one_pass(body, *texts, **units):
    emulator = started(f"{body}\nWHILE TRUE DO END_WHILE;", *texts, **units)
    emulator.advance(200 * MILLISECOND)
    return emulator


def save(folder, **units):
    """Returns the first unit's `.cst`."""
    for name, (header, body) in units.items():
        (folder / f"{name}.h").write_text(header, "utf-8")
        (folder / f"{name}.cst").write_text(body, "utf-8")
    return folder / f"{next(iter(units))}.cst"
