"""A row that is understood but for its numbering, and how the next row may only go on with it."""

from typing import Any, NamedTuple

from app.core.registers.lists.addresses import Address


class Entry(NamedTuple):
    # The index of its row in the grid.
    at: int
    address: Address
    is_on_wire: bool
    # It names its table as our own lists do, and their addresses are those on the wire.
    is_ours: bool
    fields: dict[str, Any]

    def has_register_of(self, below: "Entry") -> bool:
        """A long value may have a row for each register: with its cells merged, or with only the address."""
        is_inside = 0 < below.address.number - self.address.number < self.fields["format"].registers
        is_copy = "name" in below.fields and below.fields == self.fields
        is_bare = (
            "name" in self.fields and "name" not in below.fields and below.fields["format"].registers == 1
        )
        is_near = below.address.table is self.address.table and not below.is_ours
        return is_inside and is_near and (is_copy or is_bare) and "bit" not in below.fields

    def has_names_of(self, below: "Entry") -> bool:
        """Each named value may have a row, with the other cells merged."""
        unnamed = {"labels": ""}
        is_copy = below.address == self.address and below.fields | unnamed == self.fields | unnamed
        return is_copy and "labels" in self.fields and "labels" in below.fields and not below.is_ours

    def add_names(self, labels: str) -> None:
        self.fields["labels"] += f"; {labels}" if labels else ""
