"""Every way to read the registers at an address, for a user who has to find the right one."""

from app.core.registers.formats import Format, Order
from app.core.registers.poller import Span
from app.core.registers.watch import Watch
from app.link.modbus.tables import ADDRESS_SPACE, Table

_TEXT_LENGTH = 4


def ways_to_read(table: Table, address: int) -> dict[Format, dict[Order, Watch]]:
    """An order that would only repeat another is left out: text and a lone register have no words to swap."""
    ways = {}
    for form in Format:
        size = _TEXT_LENGTH if form.is_text else form.registers
        orders = [order for order in Order if not order.swaps_words or (size > 1 and not form.is_text)]
        if address + size <= ADDRESS_SPACE:
            length = {"length": size} if form.is_text else {}
            ways[form] = {
                order: Watch.model_validate(
                    {"table": table, "address": address, "format": form, "order": order} | length
                )
                for order in orders
            }
    return ways


def spans_to_read(table: Table, address: int) -> set[Span]:
    ways = ways_to_read(table, address).values()
    return {Span(table, address, watch.size) for by_order in ways for watch in by_order.values()}
