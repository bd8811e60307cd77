"""python -m benchmarks [GROUP]...: prints the table of docs/speed.md."""

import os
import platform
import sys
import tempfile

from benchmarks import logic, site, window, wire
from benchmarks.rows import HEADER

GROUPS = {
    "reading": wire.reading,
    "tcp": wire.tcp_loop,
    "scan": wire.scanning,
    "start": window.start,
    "monitor": window.monitor,
    "sim": logic.simulating,
    "build": logic.building,
    "test": site.testing,
    "check": site.checking,
    "open": window.opening,
    "idle": window.idling,
}


def main(chosen: list[str]) -> None:
    if not set(chosen) <= set(GROUPS):
        sys.exit(f"The groups are: {', '.join(GROUPS)}")
    with tempfile.TemporaryDirectory() as home:
        os.environ.update(NALADKA_HOME=home, NALADKA_LANG="en")
        os.environ.setdefault("QT_QPA_PLATFORM", "offscreen")
        machine = f"{platform.system()} {platform.machine()}, {os.cpu_count()} cores"
        print(f"Python {platform.python_version()}, {machine}\n")
        print(HEADER)
        for name in chosen or GROUPS:
            for row in GROUPS[name]():
                print(row, flush=True)


if __name__ == "__main__":
    main(sys.argv[1:])
