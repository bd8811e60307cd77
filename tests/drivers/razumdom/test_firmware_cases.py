"""Scene programs whose results were recorded from the vendor's firmware.

Source: flash dumps of a DDL84R 1.04, a DRM88R 4.01 and a DDM845R 3.31, published in
github.com/yarreg/razumdom-alt-fw. The dumps are the vendor's, and are not in this project.

Method: each dump ran in a CPU emulator with modelled peripherals, not on hardware. It was reset to factory
settings and driven over Modbus. A case has `scenes` as registers from scene 0 on, `set` as `naladka sim`
takes it, and what was read at the time `for` in `expect`.
"""

import json
from collections import defaultdict
from pathlib import Path

import pytest

from app.core.files.source import Source
from app.core.files.units import parse_duration
from app.core.language.simulation import Assignment, run
from app.core.plugins.part import Context
from app.core.plugins.registry import installed

CASES = defaultdict(list)
for line in (Path(__file__).parent / "recorded" / "firmware.jsonl").read_text("utf-8").splitlines():
    case = json.loads(line)
    CASES[case["model"]].append(case)


def misses(case, model):
    part = installed().model(model).part("scenes")
    text = "\n".join("RAW " + " ".join(map(str, scene)) for scene in case["scenes"])
    emulator = part.simulate(part.check(Source.of(Path("x.scn"), text)).require(), Context())
    run(emulator, parse_duration(case["for"]), map(Assignment.parse, case["set"]))
    return {name: got for name, value in case["expect"].items() if (got := emulator.get(name)) != value}


@pytest.mark.parametrize("model", CASES)
def test_the_simulator_gives_what_the_firmware_gave(model):
    assert {case["id"]: found for case in CASES[model] if (found := misses(case, model))} == {}


def test_an_er_model_does_what_all_three_do_unless_its_manual_says_otherwise():
    alike = defaultdict(list)
    for case in (case for cases in CASES.values() for case in cases):
        stimuli = [item for item in case["set"] if item != "HR2691=1"]
        alike[json.dumps([case["scenes"], stimuli, case["for"], case["expect"]])].append(case)
    agreed = [cases[0] for cases in alike.values() if len({case["model"] for case in cases}) == len(CASES)]
    assert len(agreed) == 145
    assert {case["id"] for case in agreed if misses(case, "drm88er")} == {
        "ddl84r-operand-23",  # it has no HR2691 to switch the scenes off
        "ddl84r-flow-11",  # a jump past the end goes to scene 0
        *("ddl84r-trg-07", "ddl84r-trg-09", "ddl84r-trg-11"),  # R6 is a delay
    }
