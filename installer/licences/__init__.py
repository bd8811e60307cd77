"""The licences of all that a frozen build carries."""

import re
import shutil
import subprocess
import sys
import sysconfig
from collections.abc import Iterator, Sequence
from importlib import metadata
from pathlib import Path

from packaging.requirements import Requirement

_HERE = Path(__file__).resolve().parent
_LICENCE_FILE = re.compile(r"(licen[cs]e|copying|notice|authors|edl-|epl-).*", re.IGNORECASE)


def gather(folder: Path, binaries: Sequence[Path]) -> None:
    """`binaries` are the libraries that PyInstaller has taken, the system's among them."""
    folder.mkdir(parents=True, exist_ok=True)
    for text in _HERE.glob("*.txt"):
        shutil.copy(text, folder)
    index = [f"Python {sys.version.split()[0]}: PSF-2.0"]
    python = _pythons_own()
    _copy(python, folder / "Python" / python.name)
    _copy(_HERE.parents[1] / "resources" / "fonts" / "LICENSE", folder / "DejaVu" / "LICENSE")
    for distribution in dependencies("naladka"):
        index.append(f"{distribution.name} {distribution.version}: {_licence_of(distribution)}")
        for file in distribution.files or ():
            if file.name == "METADATA" or (
                _LICENCE_FILE.fullmatch(file.name) and not file.suffix.startswith(".py")
            ):
                _copy(Path(file.locate()), folder.joinpath(distribution.name, *file.parts[1:]))
    for package in _system_packages(binaries):
        index.append(f"{package}: see system/{package}")
        _copy(Path("/usr/share/doc", package, "copyright"), folder / "system" / package)
    if any(folder.glob("system/*")):  # Debian's files refer to these
        shutil.copytree(
            "/usr/share/common-licenses", folder / "system" / "common-licenses", dirs_exist_ok=True
        )
    (folder / "INDEX.txt").write_text("\n".join(index) + "\n", "utf-8")


def dependencies(name: str) -> list[metadata.Distribution]:
    """All that `name` needs at run time, however indirectly."""
    found: dict[str, metadata.Distribution] = {}
    waiting = [name]
    while waiting:
        for requirement in map(Requirement, metadata.requires(waiting.pop()) or ()):
            if not requirement.marker or requirement.marker.evaluate({"extra": ""}):
                distribution = metadata.distribution(requirement.name)
                if distribution.name not in found:
                    found[distribution.name] = distribution
                    waiting.append(distribution.name)
    return sorted(found.values(), key=lambda distribution: distribution.name.lower())


def _pythons_own() -> Path:
    """The builds of python.org, conda and Debian each keep it elsewhere."""
    places = (Path(sysconfig.get_path("stdlib")), Path(sys.base_prefix), Path("/usr/share/doc/python3"))
    texts = [place / name for place in places for name in ("LICENSE.txt", "LICENSE_PYTHON.txt", "copyright")]
    return next(filter(Path.exists, texts), None) or sys.exit(
        f"Python's licence is not in {sys.base_prefix}."
    )


def _licence_of(distribution: metadata.Distribution) -> str:
    fields = distribution.metadata
    classified = [
        line.rpartition(":: ")[2] for line in fields.get_all("Classifier", []) if line.startswith("License")
    ]
    stated = [
        *fields.get_all("License-Expression", []),
        *classified,
        *fields.get_all("License", []),
        "see its folder",
    ]
    return str(stated[0]).splitlines()[0]


def _system_packages(binaries: Sequence[Path]) -> list[str]:
    def owners() -> Iterator[str]:
        for binary in binaries if shutil.which("dpkg") else ():
            if binary.parts[1] in ("lib", "usr") and "site-packages" not in binary.parts:
                pattern = f"*/{binary.parent.name}/{binary.name}"
                said = subprocess.run(["dpkg", "-S", pattern], capture_output=True, text=True).stdout
                yield from (line.partition(":")[0] for line in said.splitlines()[:1])

    return sorted(set(owners()))


def _copy(source: Path, target: Path) -> None:
    target.parent.mkdir(parents=True, exist_ok=True)
    shutil.copyfile(source, target)
