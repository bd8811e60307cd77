"""Testing and checking a whole site."""

import statistics
import subprocess
import sys
import tempfile
from collections.abc import Callable, Iterator
from pathlib import Path

from app.core.plugins import loading
from app.core.plugins.entry import DeviceEntry
from app.core.plugins.registry import installed
from app.core.plugins.settings_part import SettingsPart
from app.core.plugins.steps import AcceptanceStep, AcceptanceTest
from app.workflows.project.demo import open_demo
from app.workflows.project.project import Project
from app.workflows.project.site import Connection, Site
from app.workflows.site.acceptance.rigs import Rigs
from benchmarks.family import families
from benchmarks.rows import RUNS, Row, saved, seconds, timed

_HOUR_LIMIT = 5
_ANALYSERS_ON_A_LINE = 8


def testing() -> Iterator[Row]:
    """Two devices of each family, each with the program that `sim` is measured on as mostly waiting."""
    with tempfile.TemporaryDirectory() as folder:
        project = _waiting_site(Path(folder))
        site, rigs = project.content.site, Rigs(project)
        # Devices that a test does not concern are not run, so this one names them all.
        named = [AcceptanceStep(device=entry.name, power="on") for entry in site.devices]
        hours = {"waiting": [AcceptanceStep(wait="1h")]}
        hours["watching each device in turn"] = [
            AcceptanceStep(
                device=name, expect=f"{rigs.specimen(name).names()[0]}!=-7", hold=f"{60 / len(named)}m"
            )
            for name in rigs.entries
        ]
        for kind, hour in hours.items():
            test = AcceptanceTest(name=kind, steps=(*named, *hour))
            project.content = project.content.with_site(site.with_tests([test]))
            project.save()
            median, worst = _times(lambda: _naladka("site", "test", folder))
            work = f"`site test`: an hour of {len(named)} devices that mostly wait, {kind}"
            result, limit = f"{3600 / median:,.0f}×", f"< {_HOUR_LIMIT} s"
            yield Row(work, _both(median, worst), "3600 s", result, limit, median < _HOUR_LIMIT)


def _waiting_site(folder: Path) -> Project:
    project = Project(folder / "waiting.naladka")
    for family in (family for family in families() if family.waiting):
        model = installed().model(family.model)
        for name in (f"{family.model} 1", f"{family.model} 2"):
            site = project.content.site.with_connection(Connection(name=name).with_line(model.line))
            entry = DeviceEntry(name=name, model=model.id, connection=name)
            project.content = project.content.with_site(site.with_device(entry))
            with saved(family.waiting) as path:
                part = model.part_for(path.name)
                if isinstance(part, SettingsPart):
                    project.content = project.holding(entry, part, loading.load(part, path))
                else:
                    project.content = project.importing(entry, part, path)
    return project


def checking() -> Iterator[Row]:
    (few, few_worst), (many, many_worst) = (_checking_times(count) for count in (16, 160))
    work = "`site check` of 160 analysers, each with a warning, and of 16"
    yield Row(
        work, _both(many, many_worst), _both(few, few_worst), f"{many / few:.2f}×", "≤ 10×", many <= 10 * few
    )


def _checking_times(count: int) -> tuple[float, float]:
    """Copies of the demo's device that drafts tests. Their relay block is missing, which is the warning."""
    with tempfile.TemporaryDirectory() as folder:
        demo = open_demo(Path(folder))
        model = next(rig.entry for rig in Rigs(demo).specimens() if rig.drafts())
        line = demo.content.site.connection(model.connection)
        places = [divmod(number, _ANALYSERS_ON_A_LINE) for number in range(count)]
        site = Site(
            connections=tuple(line.model_copy(update={"name": str(n)}) for n in range(places[-1][0] + 1)),
            devices=tuple(
                model.model_copy(update={"name": f"{n}.{at}", "connection": str(n), "address": at + 4})
                for n, at in places
            ),
        )
        path = Path(folder, "many", "many.naladka")
        Project(path, demo.content.with_smaller_site(site)).save()
        return _times(lambda: _naladka("site", "check", str(path)))


def _naladka(*arguments: str) -> None:
    subprocess.run([sys.executable, "-m", "app", *arguments], check=True, capture_output=True)


def _times(work: Callable[[], None]) -> tuple[float, float]:
    times = [timed(work) for _ in range(RUNS)]
    return statistics.median(times), max(times)


def _both(median: float, worst: float) -> str:
    return f"{seconds(median)}, worst {seconds(worst)}"
