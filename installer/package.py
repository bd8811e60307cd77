"""python installer/bootstrap.py package [offline SYSTEM PYTHON]: builds into dist/.

With no arguments it freezes the program and packs it for this system. `offline windows 3.12` makes
an archive of the sources with the wheels that they need there.
"""

import os
import platform
import shutil
import subprocess
import sys
import tempfile
import tomllib
import zipfile
from pathlib import Path

from app import __version__

ROOT = Path(__file__).resolve().parent.parent
INSTALLER, BUILD, DIST = ROOT / "installer", ROOT / "build", ROOT / "dist"
ICON = ROOT / "resources" / "icons" / "naladka.svg"

_PLATFORMS = {
    "windows": ["win_amd64"],
    "linux": ["manylinux2014_x86_64", *(f"manylinux_2_{minor}_x86_64" for minor in range(17, 36))],
}
# pip judges markers by the system that it runs on, so it would miss what only Windows needs.
_FOR_ANY_SYSTEM = ["colorama", "editables", "hatchling"]


def freeze() -> Path:
    draw_icon(BUILD / "naladka.ico")
    paths = ["--distpath", DIST, "--workpath", BUILD / "frozen"]
    _run(
        sys.executable,
        "-m",
        "PyInstaller",
        "--noconfirm",
        "--log-level=WARN",
        *paths,
        INSTALLER / "naladka.spec",
    )
    frozen = DIST / "naladka"
    shutil.copytree(ROOT / "docs", frozen / "docs")
    for readme in ROOT.glob("README*.md"):
        shutil.copy(readme, frozen)
    return frozen


def draw_icon(path: Path) -> None:
    from PIL import Image

    code = "import sys; from PySide6.QtGui import *; a = QGuiApplication(['', '-platform', 'offscreen']); "
    code += "sys.exit(not QIcon(sys.argv[1]).pixmap(256, 256).save(sys.argv[2]))"
    path.parent.mkdir(parents=True, exist_ok=True)
    _run(sys.executable, "-c", code, ICON, path.with_suffix(".png"))
    with Image.open(path.with_suffix(".png")) as picture:
        picture.save(path)


def tarball(frozen: Path) -> Path:
    name = DIST / f"naladka-{__version__}-linux-{platform.machine()}"
    return Path(shutil.make_archive(str(name), "gztar", frozen.parent, frozen.name))


def deb(frozen: Path) -> Path:
    architecture = subprocess.check_output(["dpkg", "--print-architecture"], text=True).strip()
    package = DIST / f"naladka_{__version__}_{architecture}.deb"
    with tempfile.TemporaryDirectory(dir=BUILD) as folder:
        root = Path(folder, "root")
        shutil.copytree(frozen, root / "opt" / "naladka", symlinks=True)
        for source, place in (
            (INSTALLER / "linux" / "naladka.desktop", "applications"),
            (INSTALLER / "linux" / "naladka.xml", "mime/packages"),
            (ICON, "icons/hicolor/scalable/apps"),
        ):
            (root / "usr/share" / place).mkdir(parents=True)
            shutil.copy(source, root / "usr/share" / place)
        (root / "usr/bin").mkdir()
        (root / "usr/bin/naladka").symlink_to("/opt/naladka/naladka")
        size = sum(file.lstat().st_size for file in root.rglob("*"))
        control = (INSTALLER / "linux" / "control").read_text("utf-8")
        facts = {"version": __version__, "architecture": architecture, "glibc": platform.libc_ver()[1]}
        (root / "DEBIAN").mkdir()
        (root / "DEBIAN/control").write_text(control.format(kilobytes=size // 1024, **facts), "utf-8")
        _run("dpkg-deb", "--root-owner-group", "--build", root, package)
    return package


def windows_setup(frozen: Path, icon: Path, output: Path) -> Path:
    usual = Path(os.environ.get("PROGRAMFILES(X86)", ""), "NSIS", "makensis.exe")
    facts = {"VERSION": __version__, "SOURCE": frozen, "ICON": icon, "OUTPUT": output}
    defines = [f"-D{name}={value}" for name, value in facts.items()]
    script = INSTALLER / "windows" / "naladka.nsi"
    _run(shutil.which("makensis") or usual, "-WX", "-V2", "-INPUTCHARSET", "UTF8", *defines, script)
    return output


def offline_bundle(system: str, python: str) -> Path:
    project = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["project"]
    wanted = [*project["dependencies"], *project["optional-dependencies"]["test"], *_FOR_ANY_SYSTEM]
    target = [f"--platform={name}" for name in _PLATFORMS[system]] + [f"--python-version={python}"]
    bundle = DIST / f"naladka-{__version__}-offline-{system}-python{python}.zip"
    DIST.mkdir(exist_ok=True)
    with tempfile.TemporaryDirectory() as wheels, zipfile.ZipFile(bundle, "w") as archive:
        download = ["download", "--quiet", "--only-binary=:all:", "-c", INSTALLER / "constraints.txt"]
        _run(sys.executable, "-m", "pip", *download, *target, "--dest", wheels, *wanted)
        for wheel in Path(wheels).iterdir():
            archive.write(wheel, f"naladka/wheels/{wheel.name}")
        for name in subprocess.check_output(["git", "ls-files", "-z"], cwd=ROOT).decode().split("\0")[:-1]:
            archive.write(ROOT / name, f"naladka/{name}", zipfile.ZIP_DEFLATED)
    return bundle


def main(arguments: list[str]) -> None:
    match arguments:
        case ["offline", system, python] if system in _PLATFORMS:
            made = [offline_bundle(system, python)]
        case [] if platform.system() == "Windows":
            made = [windows_setup(freeze(), BUILD / "naladka.ico", DIST / f"naladka-{__version__}-setup.exe")]
        case []:
            frozen = freeze()
            made = [tarball(frozen), *([deb(frozen)] if shutil.which("dpkg-deb") else [])]
        case _:
            sys.exit(__doc__)
    print(*made, sep="\n")


def _run(*command: object) -> None:
    subprocess.run(list(map(str, command)), check=True, cwd=ROOT)


if __name__ == "__main__":
    main(sys.argv[1:])
