"""Every installed model can take part in a test, blank or with its samples."""

import pytest

from app.core.plugins.entry import DeviceEntry
from app.core.plugins.registry import installed
from app.core.plugins.steps import AcceptanceStep, AcceptanceTest
from app.workflows.project.project import Project
from app.workflows.project.site import Connection, Site
from app.workflows.project.snapshot import Snapshot
from app.workflows.site.acceptance import desk_run, review
from app.workflows.site.acceptance.results import Verdict
from app.workflows.site.acceptance.rigs import Rigs
from tests.filled import filled


@pytest.mark.parametrize("is_blank", [True, False])
@pytest.mark.parametrize("model", installed().models.values(), ids=lambda model: model.id)
def test_every_offered_name_can_be_checked_with_and_without_power(tmp_path, model, is_blank):
    entry = DeviceEntry(name="D", model=model.id, connection="L")
    site = Site(connections=(Connection(name="L").with_line(model.line),))
    content = Snapshot(site).with_new_device(entry) if is_blank else filled(site, entry, tmp_path)
    rigs = Rigs(Project(tmp_path / "a.naladka", content))
    rig = rigs.specimen("D")
    checks = [AcceptanceStep(device="D", expect=f"{name}!=-77") for name in rig.names()]
    off, on = (AcceptanceStep(device="D", power=state) for state in ("off", "on"))
    dark = [AcceptanceStep(device="D", expect=f"{output.name}=0") for output in rig.outputs()]
    wait = AcceptanceStep(wait="10ms")
    test = AcceptanceTest(name="T", steps=(*checks, off, wait, *checks, *dark, on, wait, *checks))
    result = desk_run.run(rigs, test)
    assert (result.verdict, result.message) == (Verdict.PASSED, "")
    assert all(probe is None or callable(probe) for probe in map(rig.probe, rig.names()))
    rigs.site = rigs.site.with_tests([test])
    assert not review.unchecked(rigs)
