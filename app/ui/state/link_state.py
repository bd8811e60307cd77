"""How a device stands with its line."""

from enum import Enum

from app.i18n import N_


class State(Enum):
    OFFLINE = N_("offline")
    EMULATOR = N_("emulator")
    ONLINE = N_("online")
    FAILING = N_("no link")
