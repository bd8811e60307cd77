"""How a row's value lies in its registers: its format, size, byte order and bits."""

import re
from typing import Any

from app.core.registers.formats import Format, Order
from app.core.registers.lists import words
from app.core.registers.lists.addresses import Address
from app.core.registers.lists.cells import Cells
from app.core.registers.lists.roles import Role, fits
from app.core.registers.lists.words import Kind
from app.errors import InputError
from app.i18n import tr

# The whole numbers, by their sign and their size in registers.
_WHOLE = {
    (form.is_signed, form.registers): form for form in map(Format, ("u16", "i16", "u32", "i32", "u64", "i64"))
}
_ORDERS = {(order.swaps_words, order.swaps_bytes): order for order in Order}
_PER_REGISTER = {Role.SIZE: 1, Role.BYTES: 2, Role.BITS: 16}


def table_as_type(cells: Cells) -> bool:
    """One column may say "coil" in some rows and "int16" in others."""
    return fits(Role.TABLE, text := cells.text(Role.FORMAT)) and not fits(Role.FORMAT, text)


def shape(cells: Cells, address: Address) -> dict[str, Any]:
    given = None if table_as_type(cells) else cells.read(Role.FORMAT, words.kind)
    is_signed = cells.read(Role.SIGNED, words.answer)
    if given is None and (is_signed is not None or cells.filled(Role.BITS)):
        given = Kind(Format.UNSIGNED, is_sized=False)
    kind = given or Kind(Format.UNSIGNED)
    count, size = _count_and_size(cells, address, kind)
    form = _format(kind, size, is_signed)
    fields = {"format": form, "order": _order(cells) or kind.order, "count": count}
    if form.is_text:
        length = size or (kind.letters and (kind.letters + 1) // 2)
        if not length:
            cells.warn(tr("The text has no length, so 8 registers are read."))
        return fields | {"length": length}
    if size and count is None:
        if size % form.registers:
            raise InputError(tr("{size} registers do not hold the format {format}.", size=size, format=form))
        fields["count"] = size // form.registers
    if given is None and fields["count"] == 2 and not address.span > 1:
        cells.warn(tr("With no format, two registers are read as two values. They may be one of 32 bits."))
    bits = cells.read(Role.BIT, words.bits) or cells.read(Role.MASK, words.masked_bits)
    bits = bits or address.bits or range(kind.bits or 0)
    is_part = 0 < len(bits) != 16 * form.registers
    return fields | ({"bit": bits.start, "width": len(bits)} if is_part else {})


def _format(kind: Kind, size: int | None, is_signed: bool | None) -> Format:
    form = kind.format
    registers = form.registers if kind.is_sized else size or 1
    if form in _WHOLE.values():
        return _WHOLE.get((form.is_signed if is_signed is None else is_signed, registers), form)
    return Format.BCD32 if form.is_bcd and registers == 2 else form


def _count_and_size(cells: Cells, address: Address, kind: Kind) -> tuple[int | None, int | None]:
    """How many values the row stands for, and how many registers it takes, as far as it says."""
    count = cells.read(Role.COUNT, words.whole_number)
    sizes = (
        -(-n // per) for role, per in _PER_REGISTER.items() if (n := cells.read(role, words.whole_number))
    )
    size = next(sizes, address.span if address.span > 1 else None)
    # In the lists that we save, a count is always of values.
    is_ours = {"count", "format"} <= set(cells.layout.titles) and cells.text(Role.FORMAT) == kind.format
    if count is None or is_ours:
        return count, size
    if count == size or (kind.format.is_text and size is None):
        return None, count
    if count == kind.format.registers > 1 or (count == 2 and not kind.is_sized):
        cells.warn(tr("The count is taken as the size of one value, in registers."))
        return None, count
    return count, size


def _order(cells: Cells) -> Order | None:
    """One column may be about the words and another about the bytes, or either may only say yes or no."""
    orders = []
    columns = cells.filled(Role.ORDER)
    for at in columns:
        cell = cells.row.cell(at)
        order, is_of_bytes = cells.at(at, words.order), re.search("(?i)byte|байт", cells.layout.title(at))
        if order is Order.CDAB and is_of_bytes and (len(columns) > 1 or fits(Role.SETTING, cell)):
            order = Order.BADC
        elif is_of_bytes and re.match("(?i)le|little", cell):
            cells.warn(tr("Little-endian is taken as CDAB. If the values make no sense, it is DCBA."))
        orders.append(order)
    swaps = any(order.swaps_words for order in orders), any(order.swaps_bytes for order in orders)
    return _ORDERS[swaps] if orders else None
