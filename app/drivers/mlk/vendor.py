"""Building for real hardware with the vendor's CompilerST and LinkerIec611, by the manual's command lines."""

import hashlib
import os
import re
import subprocess
import tempfile
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Self

from app.core.files.diagnostics import BrokenFile, Diagnostic, printable
from app.core.files.source import Source, cause_of, in_any_case
from app.core.outside import own_libraries_hidden
from app.core.preferences import Preferences
from app.drivers.mlk.language.linker import Build
from app.drivers.mlk.language.syntax import Kind
from app.drivers.mlk.language.typed import Unit
from app.errors import OPEN_PROJECT_FOLDER, InputError, Refused
from app.i18n import tr

PREFERENCE = "mlk"
ERROR = re.compile(r"\berror\s*:", re.IGNORECASE)

_PATIENCE = 120  # seconds
_ERROR_FILE = "_default_err"
_LINES_QUOTED = 20


@dataclass(frozen=True)
class Tools:
    compiler: Path
    linker: Path
    standard: Path
    disassembler: Path | None

    @classmethod
    def find(cls, folder: Path) -> Self:
        def optional(*names: str) -> Path | None:
            paths = (in_any_case(folder.absolute() / name) for name in names)
            return next((path for path in paths if path.exists()), None)

        def first(*names: str) -> Path:
            if found := optional(*names):
                return found
            raise InputError(tr("{folder} has no {name}.", folder=folder, name=names[0]))

        # The manual spells the library's folder both ways.
        return cls(
            first("CompilerST.exe", "CompilerST"),
            first("LinkerIec611.exe", "LinkerIec611"),
            first("Standard", "Standart"),
            optional("DisassemblerMLK.exe", "DisassemblerMLK"),
        )


def chosen_folder() -> Path | None:
    folder = Preferences.load().programs.get(PREFERENCE)
    return Path(folder) if folder and isinstance(folder, str) else None


def choose_folder(folder: Path | None) -> None:
    if folder:
        Tools.find(folder)
    Preferences.set_program(PREFERENCE, folder.absolute() if folder else None)


def build_with(tools: Tools, build: Build, model: str) -> list[Source]:
    """The image, and a stamp that ties it to this very source."""
    image_path, stamp_path = _results(build)
    if image_path.exists() and _digest(Source.load(image_path).data) not in _stamp(stamp_path):
        raise Refused(
            tr("{file} was not built here, so it is left as it is. Move it away first.", file=image_path)
        ).offering(OPEN_PROJECT_FOLDER)
    # The tools get a copy: it has the unsaved text, in the code page and line ends of their day.
    with tempfile.TemporaryDirectory(prefix="mlk") as scratch:
        image = _Job(tools, Path(scratch), model.upper()).run(build)
    stamp = f"{_digest_of_source(build, model)} {_digest(image)}\n"
    return [Source(image_path, image), Source.of(stamp_path, stamp)]


def built_image(build: Build, model: str) -> Source | None:
    """What the vendor's tools last made, if it was of this very source and for this model."""
    image_path, stamp_path = _results(build)
    stamp = _stamp(stamp_path)
    if stamp[:1] != [_digest_of_source(build, model)] or not image_path.is_file():
        return None
    image = Source.load(image_path)
    return image if stamp[1:] == [_digest(image.data)] else None


def in_dependency_order(unit: Unit, ordered: dict[Unit, None] | None = None) -> list[Unit]:
    ordered = {} if ordered is None else ordered
    for used in unit.uses:
        if used not in ordered:
            in_dependency_order(used, ordered)
    ordered[unit] = None
    return list(ordered)


class _Job:
    def __init__(self, tools: Tools, scratch: Path, target: str) -> None:
        self._tools, self._project, self._target = tools, scratch, target
        self._objects, self._images = scratch / "outp", scratch / "bin"
        self._library = f"{tools.standard}{os.sep}"
        self._findings: list[Diagnostic] = []

    def run(self, build: Build) -> bytes:
        for folder in (self._objects, self._images):
            folder.mkdir()
        for source in _sources(build):
            text = source.text.replace("\n", "\r\n")
            (self._project / source.path.name).write_bytes(text.encode("cp1251", "replace"))
        program = build.units[0]
        units = in_dependency_order(program)
        for unit in units:
            self._compile(unit, unit if unit.source else program)
        image = self._images / f"{_stem(program)}.bin"
        if not self._findings:
            objects = [f"{_stem(unit)}.obj" for unit in reversed(units)]
            arguments = [
                self._objects,
                self._images,
                self._library,
                self._target,
                image.stem,
                "\\iw",
                "\\pdo",
                "\\mfs",
            ]
            self._call(self._tools.linker, [*arguments, *objects], image, program)
        if self._findings:
            raise BrokenFile(self._findings)
        return Source.load(in_any_case(image)).data

    def _compile(self, unit: Unit, blamed: Unit) -> None:
        path = (self._project if unit.source else self._tools.standard / "FB") / _stem(unit)
        arguments = [f"{self._project}{os.sep}", self._objects, self._library, self._target, path]
        arguments += ["\\rp"] * (unit.kind is Kind.PROGRAM)
        self._call(self._tools.compiler, arguments, self._objects / f"{_stem(unit)}.obj", blamed)

    def _call(self, tool: Path, arguments: Sequence[object], result: Path, blamed: Unit) -> None:
        """The manual does not say what the exit code is worth, so the output and the result count as well."""
        error_file = tool.with_name(_ERROR_FILE)
        before = _written_at(error_file)
        code, said = run_tool(tool, arguments, self._project)
        errors = [line for line in said if ERROR.search(line)]
        errors += (
            _lines(Source.load(error_file).data) if _written_at(error_file) not in (before, None) else []
        )
        is_made = in_any_case(result).is_file() and in_any_case(result).stat().st_size
        if not errors and (code or not is_made):
            failure = tr("It did not make {file}. Its exit code is {code}.", file=result.name, code=code)
            errors = [*said[-_LINES_QUOTED:], failure]
        assert blamed.source
        for line in errors:
            text = printable(line.replace(str(self._project), str(blamed.source.path.parent)), 400)
            self._findings.append(Diagnostic("VENDOR", f"{tool.stem}: {text}", blamed.source.name))


def run_tool(tool: Path, arguments: Sequence[object], folder: Path) -> tuple[int, list[str]]:
    """Its exit code, and the lines that it printed."""
    try:
        with own_libraries_hidden() as environment:
            done = subprocess.run(
                [str(tool), *map(str, arguments)],
                cwd=folder,
                env=environment,
                stdin=subprocess.DEVNULL,
                stdout=subprocess.PIPE,
                stderr=subprocess.STDOUT,
                timeout=_PATIENCE,
                creationflags=getattr(subprocess, "CREATE_NO_WINDOW", 0),
            )
    except OSError as error:
        raise InputError(tr("{file} cannot be run: {cause}.", file=tool, cause=cause_of(error))) from None
    except subprocess.TimeoutExpired:
        raise InputError(tr("{file} did not finish in two minutes.", file=tool)) from None
    return done.returncode, _lines(done.stdout)


def _lines(output: bytes) -> list[str]:
    text = Source(Path(), output.replace(b"\0", b"")).text
    return [" ".join(line.split()) for line in text.splitlines() if line.strip()]


def _written_at(path: Path) -> int | None:
    return path.stat().st_mtime_ns if path.is_file() else None


def _stem(unit: Unit) -> str:
    return unit.source.path.stem if unit.source else unit.name


def _sources(build: Build) -> list[Source]:
    return [source for unit in build.units for source in (unit.header, unit.source) if source]


def _results(build: Build) -> tuple[Path, Path]:
    path = _sources(build)[0].path
    return path.with_suffix(".vendor.bin"), path.with_suffix(".vendor.stamp")


def _stamp(path: Path) -> list[str]:
    return Source.load(path).data.decode("ascii", "replace").split() if path.is_file() else []


def _digest(data: bytes) -> str:
    return hashlib.sha256(data).hexdigest()


def _digest_of_source(build: Build, model: str) -> str:
    return _digest("\0".join([model, *(source.text for source in _sources(build))]).encode())
