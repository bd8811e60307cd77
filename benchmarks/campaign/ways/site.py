"""`naladka site write`, `site backup` and `site verify`."""

import json
from collections.abc import Callable

from benchmarks.campaign.ways.command import naladka
from benchmarks.campaign.ways.project import ProjectWay
from benchmarks.campaign.ways.way import Told


class SiteRound(ProjectWay):
    def write(self, while_shown: Callable[[], None] | None) -> Told:
        return self._run("write", *([] if while_shown else ["--yes"]), while_asked=while_shown)

    def read(self) -> Told:
        """Its files are backups, and every backup is judged."""
        return self._run("backup")

    def verify(self) -> Told:
        return self._run("verify")

    def _run(self, command: str, *flags: str, while_asked: Callable[[], None] | None = None) -> Told:
        words = ("site", command, self.project, "--emulated", "--json", *flags)
        code, out, err = naladka(*words, while_asked=while_asked)
        if not out:
            return Told(code, err)
        failed = (item for item in json.loads(out) if item["status"] in ("failed", "skipped"))
        return Told(code, "\n".join(line for item in failed for line in item["details"]))
