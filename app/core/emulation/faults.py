"""What can be made to go wrong on an emulated line."""

from app.core.plugins.schema import Settings, setting
from app.i18n import N_

_SHARE = (0, 100)


class Faults(Settings):
    silence: float = setting(N_("Lost replies"), 0, unit="%", limits=_SHARE)
    corruption: float = setting(
        N_("Damaged replies"), 0, unit="%", limits=_SHARE, help=N_("One bit is flipped.")
    )
    noise: float = setting(
        N_("Replies with noise"), 0, unit="%", limits=_SHARE, help=N_("Stray bytes come before and after.")
    )
    power_loss: float = setting(
        N_("Power losses"), 0, unit="%", limits=_SHARE, help=N_("The power fails as a request arrives.")
    )
    delay: float = setting(N_("Reply delay"), 0, unit=N_("ms"), limits=(0, 60_000))
    late: float = setting(N_("Late replies"), 0, unit="%", limits=_SHARE)
    late_by: float = setting(N_("How late they are"), 700, unit=N_("ms"), limits=(0, 60_000))
    echo: bool = setting(N_("The adapter echoes"), False)
    fragments: bool = setting(N_("Replies come in pieces"), False)
    pacing: bool = setting(N_("Bytes take their time on the wire"), False)
    # The port fails at the request with this number, counted from 1 since the faults were set.
    cut_at: int = setting(N_("Cut the link at request"), 0, limits=(0, 1_000_000), hidden=True)
    seed: int = setting(N_("Seed"), 0, hidden=True)
