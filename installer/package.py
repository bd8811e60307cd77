"""python installer/bootstrap.py package [frozen | offline SYSTEM PYTHON]: builds into dist/.

With no arguments it freezes the program, tries it, and packs it for this system. `frozen` does not pack.
`offline windows 3.12` makes an archive of the sources with the wheels that they need there.
"""

import os
import platform
import shutil
import subprocess
import sys
import tempfile
import zipfile
from pathlib import Path

from app import __version__
from installer import wheels
from installer.windows import find_nsis, windows_setup

ROOT = Path(__file__).resolve().parent.parent
INSTALLER, BUILD, DIST = ROOT / "installer", ROOT / "build", ROOT / "dist"
ICON = ROOT / "resources" / "icons" / "naladka.svg"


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
    try_out(frozen / "naladka")
    return frozen


def try_out(program: Path) -> None:
    """A build may lack a module and show it only at the start, or on one page. So every page is opened."""
    with tempfile.TemporaryDirectory() as home:
        environment = os.environ | {"NALADKA_HOME": home, "QT_QPA_PLATFORM": "offscreen"}
        pictures, errors = BUILD / "screenshots", Path(home, "logs", "errors.log")
        shutil.rmtree(pictures, ignore_errors=True)
        code = subprocess.call([program, "demo", "--screenshots", pictures], cwd=home, env=environment)
        if code or errors.exists() or not any(pictures.glob("*.png")):
            details = errors.read_text("utf-8") if errors.exists() else ""
            sys.exit(f"{details}{program} was built, but its demo failed with exit code {code}.")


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


def offline_bundle(system: str, python: str) -> Path:
    bundle = DIST / f"naladka-{__version__}-offline-{system}-python{python}.zip"
    DIST.mkdir(exist_ok=True)
    with tempfile.TemporaryDirectory() as folder, zipfile.ZipFile(bundle, "w") as archive:
        wheels.download(Path(folder), system, python, ["test"])
        for wheel in Path(folder).iterdir():
            archive.write(wheel, f"naladka/wheels/{wheel.name}")
        for name in subprocess.check_output(["git", "ls-files", "-z"], cwd=ROOT).decode().split("\0")[:-1]:
            archive.write(ROOT / name, f"naladka/{name}", zipfile.ZIP_DEFLATED)
    return bundle


def main(arguments: list[str]) -> None:
    match arguments:
        case ["offline", system, python] if system in wheels.PLATFORMS:
            made = [offline_bundle(system, python)]
        case ["frozen"]:
            made = [freeze()]
        case [] if platform.system() == "Windows":
            find_nsis()  # before the minutes of freezing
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
