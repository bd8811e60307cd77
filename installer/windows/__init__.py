"""The installer for Windows, which NSIS makes of a frozen folder."""

import os
import shutil
import subprocess
import sys
from pathlib import Path, PureWindowsPath

from app import __version__

_SCRIPT = Path(__file__).resolve().with_name("naladka.nsi")


def find_nsis() -> str:
    usual = Path(os.environ.get("PROGRAMFILES(X86)", ""), "NSIS", "makensis.exe")
    return (
        shutil.which("makensis") or shutil.which(usual) or sys.exit("NSIS is needed, and is not installed.")
    )


def windows_setup(frozen: Path, icon: Path, output: Path, processor: str = "x86") -> Path:
    _list_contents(frozen)
    facts = {"VERSION": __version__, "SOURCE": frozen, "ICON": icon, "OUTPUT": output}
    defines = [f"-D{name}={value}" for name, value in facts.items()]
    options = ["-WX", "-V2", "-INPUTCHARSET", "UTF8", f"-XTarget {processor}-unicode"]
    subprocess.run([find_nsis(), *options, *defines, _SCRIPT], check=True)
    return output


def _list_contents(frozen: Path) -> None:
    """The installer deletes by this list, so that a user's own files in the folder stay."""
    internal = frozen / "_internal"
    paths = sorted((path for path in frozen.rglob("*") if not path.is_relative_to(internal)), reverse=True)
    lines = "".join(f"{PureWindowsPath(path.relative_to(frozen))}\n" for path in paths)
    internal.mkdir(exist_ok=True)
    (internal / "contents.txt").write_bytes(lines.encode("utf-16-le"))
