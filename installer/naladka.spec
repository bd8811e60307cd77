# PyInstaller's recipe, for Linux and for Windows. `installer/package.py` runs it.
import re
import sys
from pathlib import Path

from PyInstaller.utils.hooks import collect_data_files, collect_submodules, copy_metadata

from installer import licences

ROOT = Path(SPECPATH).parent
ON_WINDOWS = sys.platform == "win32"
# Graphics drivers fail with an older C++ runtime than the system's, and half of GTK is of no use.
SYSTEMS_OWN = re.compile(r"lib(stdc\+\+|gcc_s|gbm|qgtk3|gtk|gdk|atk|cairo|pango|pixman|thai|datrie|fribidi)[.\-_a-z]")


def is_needed(destination):
    """Babel only compiles our catalogue, and Qt speaks only our two languages."""
    path = Path(destination)
    if path.parent.name == "locale-data":
        return path.stem in ("root", "en", "ru") or path.suffix != ".dat"
    if path.suffix == ".qm":
        return path.stem in ("qtbase_en", "qtbase_ru")
    return True


analysis = Analysis(
    [str(ROOT / "installer" / "frozen.py")],
    pathex=[str(ROOT)],
    # Plugins and pages are named by import path, and found through the metadata's entry points.
    hiddenimports=collect_submodules("app"),
    datas=[
        (str(ROOT / "resources"), "app/resources"),
        (str(ROOT / "docs"), "app/manual/docs"),
        (str(ROOT / "README*.md"), "app/manual"),
        *collect_data_files("app"),
        *(item for name in ("naladka", "PySide6-Essentials", "pymodbus", "pyserial", "pydantic", "qasync") for item in copy_metadata(name)),
    ],
    # Babel names pkg_resources for a job that we never ask of it, and that package cannot start without setuptools.
    excludes=["tkinter", "readline", "curses", "mypy", "pytest", "hypothesis", "setuptools", "pkg_resources", "fontTools"],
)
analysis.datas = [item for item in analysis.datas if is_needed(item[0])]
analysis.binaries = [item for item in analysis.binaries if not SYSTEMS_OWN.match(Path(item[0]).name)]
code = PYZ(analysis.pure)
icon = str(ROOT / "build" / "naladka.ico") if ON_WINDOWS else None
programs = [EXE(code, analysis.scripts, exclude_binaries=True, name="naladka", icon=icon)]
if ON_WINDOWS:  # one opens no console, and the other is for the command line
    programs.append(EXE(code, analysis.scripts, exclude_binaries=True, name="naladkaw", icon=icon, console=False))
COLLECT(*programs, analysis.binaries, analysis.datas, name="naladka")
licences.gather(Path(DISTPATH) / "naladka" / "licences", [Path(source) for _, source, _ in analysis.binaries])
