"""Make an environment for Naladka and run it: python installer/bootstrap.py COMMAND [ARGUMENT]...

The commands are demo, run, test, lint, bench and package.
It needs nothing but Python. With a `wheels` folder beside `installer`, it needs no network either.
"""

import hashlib
import os
import subprocess
import sys
import venv
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
ENVIRONMENT = ROOT / ".venv"
PYTHON = ENVIRONMENT / ("Scripts/python.exe" if os.name == "nt" else "bin/python")
WHEELS = ROOT / "wheels"
CONSTRAINTS = ROOT / "installer" / "constraints.txt"

_OLDEST_PYTHON = (3, 11)
_QT_CHECK = (
    "import sys; from app.cli.qt_libraries import missing_libraries; sys.exit(missing_libraries() or 0)"
)
_LINT_IMPORTS = "from importlinter.cli import lint_imports_command; lint_imports_command()"

# For each command: the extras that it needs, and what it runs. Further arguments go to the last.
COMMANDS = {
    "demo": ("", [["-m", "app", "demo"]]),
    "run": ("", [["-m", "app"]]),
    "test": ("test", [["-c", _QT_CHECK], ["-m", "pytest", "-n", "auto"]]),
    "bench": ("test", [["-m", "benchmarks"]]),
    "package": ("package", [["-m", "installer.package"]]),
    "lint": (
        "lint",
        [
            ["-m", "ruff", "check"],
            ["-m", "ruff", "format", "--check"],
            ["-m", "mypy"],
            ["-m", "mypy", "--platform", "win32"],
            ["-c", _LINT_IMPORTS],
        ],
    ),
}


def main(arguments: list[str]) -> int:
    if sys.version_info < _OLDEST_PYTHON:
        sys.exit(f"Naladka needs Python 3.11 or later, and this is {sys.version.split()[0]}.")
    if not arguments or arguments[0] not in COMMANDS:
        print(__doc__, file=sys.stderr)
        return 2
    extra, steps = COMMANDS[arguments[0]]
    install(extra)
    environment = {"QT_QPA_PLATFORM": "offscreen", **os.environ} if extra else None
    for step in [*steps[:-1], steps[-1] + arguments[1:]]:
        # The product runs where it was called, so that the user's relative paths hold.
        if code := subprocess.call([str(PYTHON), *step], cwd=ROOT if extra else None, env=environment):
            return code
    return 0


def install(extra: str) -> None:
    """Does nothing if the environment was made from these very requirements, in this very folder."""
    recipe = (ROOT / "pyproject.toml").read_bytes() + CONSTRAINTS.read_bytes() + os.fsencode(ROOT)
    digest, stamp = hashlib.sha256(recipe).hexdigest(), ENVIRONMENT / f"installed-{extra or 'base'}"
    if PYTHON.exists() and stamp.exists() and stamp.read_text() == digest:
        return
    print("Installing into", ENVIRONMENT, file=sys.stderr, flush=True)
    if not PYTHON.exists() or subprocess.call([str(PYTHON), "-c", "import pip"], stderr=subprocess.DEVNULL):
        try:
            venv.create(ENVIRONMENT, clear=True, with_pip=True, symlinks=os.name != "nt")
        except (OSError, subprocess.CalledProcessError, SystemExit):
            sys.exit("Python cannot make an environment. On Debian or Ubuntu: sudo apt install python3-venv")
    offline = ["--no-index", "--find-links", str(WHEELS)] if WHEELS.is_dir() else []
    pip = [str(PYTHON), "-m", "pip", "install", "--quiet", "--disable-pip-version-check", *offline]
    if subprocess.call([*pip, "-c", str(CONSTRAINTS), "-e", f".[{extra}]" if extra else "."], cwd=ROOT):
        sys.exit("The packages could not be installed. With no network, see docs/installing.md.")
    stamp.write_text(digest)


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
