"""The released backups and journal still count. The pump was written, then cut, then backed up."""

import json

import pytest

from app.workflows.writing import backups


@pytest.mark.parametrize("folder", ["pump", "moved"])
def test_a_replacement_gets_the_last_verified_write(released, pump, naladka, folder):
    project = (released / "pump").rename(released / folder)
    assert [r["result"] for r in json.loads(naladka("journal", "--project", project, "--json").out)] == [
        "written",
        "failed",
    ]
    pump.emulator.set("HR0", 0)
    pump.emulator.set("HR50", 0)
    assert naladka("site", "replace", project, "Насос", "--yes").code == 0
    assert (pump.emulator.get("HR0"), pump.emulator.get("HR50")) == (11, 12)
    project = project.rename(released / "moved again")
    assert len(json.loads(naladka("journal", "--project", project, "--json").out)) == 3


def test_the_backup_after_the_cut_is_half_written(released, naladka):
    listed = backups.listed(written=True)
    asked, before_the_cut, _ = (backup.path for backup in backups.listed() if backup.device == "Насос")
    assert backups.half_written(listed) == {asked}
    assert f"The last whole content: {before_the_cut}" in naladka("site", "backup", released / "pump").out
