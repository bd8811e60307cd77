"""Make an environment for Naladka and run it: python installer/bootstrap.py COMMAND [ARGUMENT]...

The commands are demo, run, test, lint, bench, package and wine.
It needs nothing but Python. With a `wheels` folder beside `installer`, it needs no network either.
"""

import hashlib
import os
import signal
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
_OLDEST_WINDOWS_BUILD = 17763  # Windows 10 version 1809, which Qt needs
_QT_CHECK = (
    "import sys; from app.cli.qt_libraries import missing_libraries; sys.exit(missing_libraries() or 0)"
)
_LINT_IMPORTS = "from importlinter.cli import lint_imports_command; lint_imports_command()"
# Tests spend half of their time waiting for a line or a window.
_TEST_WORKERS = min(2 * (os.cpu_count() or 1), 8)

# For each command: the extras that it needs, and what it runs. Further arguments go to the last.
COMMANDS = {
    "demo": ("", [["-m", "app", "demo"]]),
    "run": ("", [["-m", "app"]]),
    "test": ("test", [["-c", _QT_CHECK], ["-m", "pytest", "-n", str(_TEST_WORKERS), "--dist", "worksteal"]]),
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
    if sys.platform == "win32" and sys.getwindowsversion().build < _OLDEST_WINDOWS_BUILD:
        sys.exit("Naladka needs 64-bit Windows 10, version 1809 or later.")
    if arguments[:1] == ["wine"]:
        script = ["bash", str(ROOT / "installer" / "wine.sh"), *arguments[1:]]
        return hand_over(script, {**os.environ, "PYTHON": sys.executable})
    if not arguments or arguments[0] not in COMMANDS:
        print(__doc__, file=sys.stderr)
        return 2
    extra, steps = COMMANDS[arguments[0]]
    install(extra)
    environment = dict(os.environ)
    if extra:  # the product itself runs where it was called, so that the user's relative paths hold
        os.chdir(ROOT)
        environment.setdefault("QT_QPA_PLATFORM", "offscreen")
    for step in steps[:-1]:
        if code := subprocess.call([str(PYTHON), *step], env=environment):
            return code
    return hand_over([str(PYTHON), *steps[-1], *arguments[1:]], environment)


def hand_over(command: list[str], environment: dict[str, str]) -> int:
    """Ctrl-C is the command's own business: a cut write needs time to say what state the device is in."""
    if sys.platform != "win32":
        os.execvpe(command[0], command, environment)
    signal.signal(signal.SIGINT, lambda number, frame: None)  # the console sends it to the command as well
    return subprocess.call(command, env=environment)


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
    make_path_relative()
    stamp.write_text(digest)


def make_path_relative() -> None:
    """pip notes the checkout's path in UTF-8, and Python before 3.12.4 reads it in the system's code page."""
    for note in ENVIRONMENT.glob("[Ll]ib/**/site-packages/*naladka.pth"):
        note.write_text(os.path.relpath(ROOT, note.parent) + "\n", "ascii")


if __name__ == "__main__":
    try:
        sys.exit(main(sys.argv[1:]))
    except KeyboardInterrupt:
        sys.exit(128 + signal.SIGINT)
