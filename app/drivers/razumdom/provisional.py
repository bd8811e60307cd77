"""What the manuals leave out, as the emulator does it. None of this is ever sent to a module."""

from app.core.files.units import MILLISECOND

# IR9003 of the emulators of models whose code no manual gives. A real module says 0…255, so never these.
EMULATOR_CODES = {"drm88er": 0xE001, "ddm84er": 0xE002, "dsu44er": 0xE003, "dcm200er": 0xE004}

# Settings whose factory values no manual gives.
FACTORY_GUESSES = {
    "gateway": "192.168.1.1",
    "averaging": 10,
    "period": 10_000,
    "run_ramp": 5,
}

BOOT_TIME = 100 * MILLISECOND
MASTER_TIMEOUT = 200 * MILLISECOND
