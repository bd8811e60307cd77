"""An acceptance test as a project's file holds it.

Every value is kept as the user typed it, so that a wrong name or time cannot keep the project shut.
"""

from app.core.plugins.entry import Named
from app.core.plugins.schema import Settings, setting
from app.i18n import N_

ON, OFF = "on", "off"


class AcceptanceStep(Settings):
    device: str = setting(N_("Device"), "")
    set: str = setting(N_("Set an input"), "")
    expect: str = setting(N_("Expect"), "")
    power: str = setting(N_("Switch the power"), "")
    line: str = setting(N_("Switch the line"), "")
    wait: str = setting(N_("Wait"), "")
    within: str = setting(N_("Expect within"), "")
    hold: str = setting(N_("Expect throughout"), "")
    say: str = setting(N_("Words for the engineer"), "")


class AcceptanceTest(Named):
    steps: tuple[AcceptanceStep, ...] = ()
