"""The manual's burner tightness check.

The listing is the vendor's, so it is not in the repository. NALADKA_GAS_PROJECT names a folder with a copy.
"""

import os
import shutil
from pathlib import Path

import pytest

CASE = Path(os.environ.get("NALADKA_GAS_PROJECT", "")).resolve()
AT_FIRST = ["Pnom=100", "D05ZadvZakr=1", "D01Vent=1", "D02Start=1"]
LATER = ["D04ZadvOtkr=1@28s", "D05ZadvZakr=0@28s", "Pin=200@35s", "D04ZadvOtkr=0@48s", "D05ZadvZakr=1@48s"]
# The seconds at which each relay changes over.
TIMELINE = {
    "R05SolenoidOtkr": [0, 22, 30],
    "R06SvechaZakr": [7, 110],
    "R01SvechaZakr": [7, 12],
    "R03ZadvZapalOtkr": [25, 30],
    "R04ZadvZapalZakr": [45, 50],
    "R12ArmaturaGerm": [110],
}

pytestmark = pytest.mark.skipif(
    "NALADKA_GAS_PROJECT" not in os.environ, reason="it needs the vendor's listing"
)


def sim(naladka, stimuli, timeline):
    arguments = [word for stimulus in stimuli for word in ("--set", stimulus)]
    for name, seconds in timeline.items():
        for index, second in enumerate(seconds):
            arguments += ["--expect", f"{name}={1 - index % 2}@{second + 0.02:.2f}s"]
            arguments += ["--expect", f"{name}={index % 2}@{max(second - 0.02, 0):.2f}s"]
    return naladka("sim", CASE / "GasProject.cst", "--for", "2m", *arguments, "--show", "%MW4100")


def test_it_builds(tmp_path, naladka):
    for path in CASE.iterdir():
        shutil.copyfile(path, tmp_path / path.name)
    assert naladka("build", tmp_path / "GasProject.cst").code == 0
    assert (tmp_path / "GasProject.emu.bin").is_file()


def test_a_tight_burner(naladka):
    outcome = sim(naladka, AT_FIRST + LATER, TIMELINE)
    assert (outcome.code, outcome.out) == (0, f"%MW4100={0x0810}\n"), outcome.err


def test_a_leak(naladka):
    assert sim(naladka, [*AT_FIRST, "Pin=200"], {"R08ERROR1": [22]}).code == 0
