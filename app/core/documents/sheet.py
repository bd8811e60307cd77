"""What every paper that someone works through by hand has: warnings, tick boxes and a place to sign."""

from collections.abc import Iterator, Sequence
from itertools import groupby

from app.core.documents.document import Block, Document, Grid, Heading, Paragraph
from app.i18n import N_, tr

LEAVE = N_("leave as it is")
TICK_BOX = "☐"

_BLANK = "_" * 24
_WHAT_LEAVING_MEANS = N_(
    "The settings do not give these, so do not change them. The device keeps its own values, "
    "which Naladka has neither checked nor simulated. Compare them with the site's design."
)


def to_work_through(body: Document, warnings: Sequence[str] = (), left: Sequence[str] = ()) -> Document:
    """Each row of the body's tables gets a tick box. `left` names what is not to be touched."""
    blocks: list[Block] = []
    if warnings:
        blocks += [Heading(tr("Warnings")), *(Paragraph(f"⚠ {text}") for text in warnings)]
    if left:
        blocks += [
            Heading(tr("What is not set")),
            Paragraph(tr(_WHAT_LEAVING_MEANS)),
            *_left_by_section(left),
        ]
    if blocks and body.blocks and not isinstance(body.blocks[0], Heading):
        blocks.append(Heading(tr("What to do")))
    blocks += [_with_tick_boxes(block) if isinstance(block, Grid) else block for block in body.blocks]
    return Document(body.title, [*blocks, *_place_to_sign()])


def _left_by_section(names: Sequence[str]) -> Iterator[Paragraph]:
    """Names such as "LAN 1 / Mask" that begin alike share a line."""
    pieces = [name.partition(" / ") for name in names]
    for section, members in groupby(pieces, lambda piece: piece[0]):
        inner = "; ".join(rest for _, _, rest in members)
        yield Paragraph(f"{section} ({inner}): {tr(LEAVE)}." if inner else f"{section}: {tr(LEAVE)}.")


def _with_tick_boxes(grid: Grid) -> Grid:
    return Grid([*grid.header, "✓"] if grid.header else (), [[*row, TICK_BOX] for row in grid.rows])


def _place_to_sign() -> list[Block]:
    return [
        Heading(tr("Signatures")),
        Paragraph(f"{tr('Serial number of the device')}: {_BLANK}"),
        Grid(
            ("", tr("Surname"), tr("Signature"), tr("Date")),
            [(who, _BLANK, _BLANK, _BLANK[:12]) for who in (tr("Done by"), tr("Checked by"))],
        ),
    ]
