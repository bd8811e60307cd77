"""Which device and which way in a seed stands for."""

from random import Random

from benchmarks.campaign.subjects import SUBJECTS, Subject

WRITES_IN_A_TRIAL = 8
# By name: its class in `ways`, and its percentage of the trials. The window is slow, so it gets few.
WAYS = {
    "api": ("script:Script", 60),
    "command": ("command:Command", 24),
    "site": ("site:SiteRound", 15),
    "window": ("window:Window", 1),
}
# The first seeds take each of these once, so that even a short campaign has them all.
PAIRS = [(subject, way) for way in WAYS for subject in SUBJECTS]


def pair_of(seed: int) -> tuple[Subject, str]:
    if 0 <= seed < len(PAIRS):
        return PAIRS[seed]
    return Random(seed).choices(PAIRS, [subject.weight * WAYS[way][1] for subject, way in PAIRS])[0]
