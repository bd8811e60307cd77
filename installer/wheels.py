"""python -m installer.wheels FOLDER SYSTEM PYTHON [EXTRA]...: the wheels that another computer needs."""

import subprocess
import sys
import tomllib
from collections.abc import Sequence
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent

PLATFORMS = {
    "windows": ["win_amd64"],
    "linux": ["manylinux2014_x86_64", *(f"manylinux_2_{minor}_x86_64" for minor in range(17, 36))],
}
_TO_BUILD = ["editables", "hatchling"]
# pip judges markers by the system that it runs on, so it would miss what only Windows needs.
_ONLY_ON_WINDOWS = {"test": ["colorama"], "package": ["pefile", "pywin32-ctypes"]}


def download(folder: Path, system: str, python: str, extras: Sequence[str]) -> None:
    project = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["project"]
    wanted = [*project["dependencies"], *_TO_BUILD]
    for extra in extras:
        wanted += [*project["optional-dependencies"][extra], *_ONLY_ON_WINDOWS.get(extra, [])]
    target = [*(f"--platform={name}" for name in PLATFORMS[system]), f"--python-version={python}"]
    pinned = ["--only-binary=:all:", "-c", str(ROOT / "installer" / "constraints.txt")]
    pip = [sys.executable, "-m", "pip", "download", "-qq", "--disable-pip-version-check"]
    subprocess.run([*pip, *pinned, *target, "--dest", str(folder), *wanted], check=True)


if __name__ == "__main__":
    download(Path(sys.argv[1]), sys.argv[2], sys.argv[3], sys.argv[4:])
