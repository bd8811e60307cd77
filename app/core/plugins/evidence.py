"""How well an operation's bytes are known, and the one gate that keeps guesses off real hardware."""

from dataclasses import dataclass
from enum import Enum

from app.errors import Command, Refused, WayOn
from app.i18n import N_, tr


class Evidence(Enum):
    DOCUMENTED = N_("documented")
    INFERRED = N_("inferred")
    PROVISIONAL = N_("provisional")


EVIDENCE_HELP = {
    Evidence.DOCUMENTED: N_("The vendor's manual gives every byte."),
    Evidence.INFERRED: N_("The request is documented, but a detail is our reading of the manual."),
    Evidence.PROVISIONAL: N_("The manual does not give the bytes, so this runs on the emulator only."),
}
TRY_THE_EMULATOR = WayOn(N_("Switch to the emulator"), command=Command.USE_EMULATOR)


@dataclass(frozen=True)
class Capability:
    """Something that we can do to a device.

    `note` names the detail that is inferred, or says what to do instead of a provisional operation.
    `ways` lead there.
    """

    title: str
    evidence: Evidence
    note: str = ""
    ways: tuple[WayOn, ...] = ()

    def require(self, *, emulated: bool) -> None:
        if self.evidence is Evidence.PROVISIONAL and not emulated:
            reason = tr(
                "“{operation}” is refused on real hardware, because the manual does not give its bytes.",
                operation=tr(self.title),
            )
            raise Refused(f"{reason} {tr(self.note)}".strip()).offering(*self.ways, TRY_THE_EMULATOR)


def evidence_title(capability: Capability, title: str = "") -> str:
    """An action's title, marked if it does not run on real hardware."""
    title = title or tr(capability.title)
    return f"{title} ({tr('emulator only')})" if capability.evidence is Evidence.PROVISIONAL else title


def evidence_help(capability: Capability) -> str:
    return f"{tr(capability.title)}. {tr(EVIDENCE_HELP[capability.evidence])} {tr(capability.note)}".strip()
