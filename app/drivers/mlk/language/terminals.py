"""Addresses that look like a terminal's and are none. They build, and then drive nothing."""

from dataclasses import dataclass

from app.core.language.findings import Findings, Position
from app.drivers.mlk import Terminals
from app.drivers.mlk.language.addresses import Address
from app.drivers.mlk.language.datatypes import BOOL
from app.drivers.mlk.settings import Setup
from app.i18n import tr

_REGISTER = 16  # bits


@dataclass(frozen=True)
class Wiring:
    model: str
    terminals: Terminals
    setup: Setup

    def check(self, address: Address, at: Position, findings: Findings) -> None:
        setup, first = self.setup, 8 * address.byte + address.bit
        bits = set(range(first, first + (1 if address.type is BOOL else 8 * address.type.size)))
        relays, inputs = (
            _bits(setup.relays, self.terminals.relays),
            _bits(setup.inputs, self.terminals.inputs),
        )
        is_output = address.area == "Q" or (address.area == "M" and address.byte // 2 == setup.relays)
        if is_output and bits.isdisjoint(relays):
            message = tr(
                "{address} is no output of the {model}, so it switches nothing. The relays are {relays}.",
                address=address,
                model=self.model,
                relays=_spell(address.area, relays),
            )
            findings.warn("NO_SUCH_OUTPUT", at, message)
        elif address.area == "I" and bits.isdisjoint([*inputs, *_bits(setup.analog, _REGISTER)]):
            message = tr(
                "{address} is no input of the {model}. The inputs are {inputs}, and {analog}.",
                address=address,
                model=self.model,
                inputs=_spell("I", inputs),
                analog=Address("I", "W", 2 * setup.analog),
            )
            findings.warn("NO_SUCH_INPUT", at, message)


def _bits(register: int, count: int) -> range:
    return range(_REGISTER * register, _REGISTER * register + count)


def _spell(area: str, bits: range) -> str:
    return "…".join(str(Address(area, "X", *divmod(bit, 8))) for bit in (bits[0], bits[-1]))
