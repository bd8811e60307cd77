"""A document as a PDF. It brings its own font, since a laptop's may lack Cyrillic."""

import functools
import io
import textwrap
from collections.abc import Iterator
from html import escape
from typing import Any

from reportlab import platypus
from reportlab.graphics import shapes
from reportlab.lib import colors
from reportlab.lib.pagesizes import A4
from reportlab.lib.styles import ParagraphStyle
from reportlab.pdfbase import pdfmetrics
from reportlab.pdfbase.ttfonts import TTFont

from app.core.documents.document import Block, Chart, Code, Document, Grid, Heading, Paragraph
from app.core.files.units import format_duration
from app.folders import RESOURCES

_PLAIN, _BOLD, _FIXED = "DejaVuSans", "DejaVuSans-Bold", "DejaVuSansMono"
_MARGIN = 42
_WIDTH = A4[0] - 2 * _MARGIN - 12  # the frame has a padding of its own
_CODE_SIZE, _CODE_COLUMNS = 7.5, 108
_CELL_SIZE, _CELL_PADDING = 8, 3
_LABELS, _LANE, _LANES_A_CHART = 120, 16, 36
_HEADING_SIZES = {1: 17, 2: 13}
_ROWS_A_TABLE = 200  # reportlab measures all that is left of a table anew for each page


def render(document: Document) -> bytes:
    _register_fonts()
    file = io.BytesIO()
    margins = dict.fromkeys(("leftMargin", "rightMargin", "topMargin", "bottomMargin"), _MARGIN)
    template = platypus.SimpleDocTemplate(
        file, pagesize=A4, title=document.title, author="", creator="Naladka", **margins
    )

    def number_page(canvas: Any, _: object) -> None:
        canvas.setFont(_PLAIN, 7)
        canvas.drawRightString(A4[0] - _MARGIN, _MARGIN / 2, f"{document.title} · {canvas.getPageNumber()}")

    blocks = [Heading(document.title, 1), *document.blocks]
    story = [item for pair in zip(blocks, [*blocks[1:], None], strict=True) for item in _flow(*pair)]
    template.build(story, onFirstPage=number_page, onLaterPages=number_page)
    return file.getvalue()


@functools.cache
def _register_fonts() -> None:
    for name in (_PLAIN, _BOLD, _FIXED):
        pdfmetrics.registerFont(TTFont(name, io.BytesIO((RESOURCES / "fonts" / f"{name}.ttf").read_bytes())))


def _flow(block: Block, following: Block | None) -> Iterator[Any]:
    match block:
        case Heading(text, level):
            lanes = min(len(following.traces), _LANES_A_CHART) if isinstance(following, Chart) else 0
            yield platypus.CondPageBreak(70 + lanes * _LANE)  # a heading stays with what it heads
            yield _text(text, _BOLD, _HEADING_SIZES.get(level, 10.5), spaceBefore=10, spaceAfter=4)
        case Paragraph(text):
            yield _text(text, _PLAIN, 9, spaceBefore=2, spaceAfter=3)
        case Code(text):
            lines = (textwrap.fill(line, _CODE_COLUMNS, drop_whitespace=False) for line in text.split("\n"))
            yield platypus.Preformatted("\n".join(lines), _style(_FIXED, _CODE_SIZE, spaceAfter=6))
        case Grid():
            yield from _tables(block)
        case Chart(traces, end):
            for first in range(0, len(traces), _LANES_A_CHART):
                yield _chart(Chart(traces[first : first + _LANES_A_CHART], end))


def _style(font: str, size: float, **more: Any) -> ParagraphStyle:
    return ParagraphStyle("", fontName=font, fontSize=size, leading=1.25 * size, **more)


def _text(text: str, font: str, size: float, **more: Any) -> Any:
    return platypus.Paragraph(escape(text).replace("\n", "<br/>"), _style(font, size, **more))


def _tables(grid: Grid) -> Iterator[Any]:
    columns = max(map(len, [grid.header, *grid.rows]))
    if not columns:
        return
    rows = [[*row, *[""] * (columns - len(row))] for row in (grid.header, *grid.rows)]
    size = _CELL_SIZE if columns <= 8 else _CELL_SIZE - 2
    widths = _widths(rows, size)
    head = [[_text(cell, _BOLD, size) for cell in rows[0]]] if grid.header else []
    style = [
        ("GRID", (0, 0), (-1, -1), 0.4, colors.grey),
        ("VALIGN", (0, 0), (-1, -1), "TOP"),
        *((f"{side}PADDING", (0, 0), (-1, -1), _CELL_PADDING) for side in ("LEFT", "RIGHT")),
        *((f"{side}PADDING", (0, 0), (-1, -1), 1.5) for side in ("TOP", "BOTTOM")),
        *([("BACKGROUND", (0, 0), (-1, 0), colors.whitesmoke)] if head else []),
    ]
    for first in range(1, len(rows), _ROWS_A_TABLE):
        body = [[_text(cell, _PLAIN, size) for cell in row] for row in rows[first : first + _ROWS_A_TABLE]]
        yield platypus.Table(
            head + body, widths, style=style, repeatRows=len(head), hAlign="LEFT", splitInRow=1, spaceAfter=6
        )


def _widths(rows: list[list[str]], size: float) -> list[float]:
    """Each column gets room for its longest word, and what is left goes to those that want more."""

    def widest(pieces: Iterator[str]) -> float:
        return (
            max((pdfmetrics.stringWidth(piece, _BOLD, size) for piece in pieces), default=0)
            + 2 * _CELL_PADDING
            + 1
        )

    columns = [set(column) for column in zip(*rows, strict=True)]
    least = [min(widest(w for cell in column for w in cell.split()), _WIDTH / 3) for column in columns]
    most = [widest(line for cell in column for line in cell.split("\n")) for column in columns]
    if sum(least) >= _WIDTH:
        return [width * _WIDTH / sum(least) for width in least]
    share = min(1.0, (_WIDTH - sum(least)) / (sum(most) - sum(least) or 1))
    return [low + (high - low) * share for low, high in zip(least, most, strict=True)]


def _chart(chart: Chart) -> Any:
    height = (len(chart.traces) + 1) * _LANE + 4
    drawing, font = shapes.Drawing(_WIDTH, height), {"fontName": _PLAIN, "fontSize": 7}
    for lane, trace in enumerate(chart.traces, 1):
        base = height - lane * _LANE
        corners = [
            (_LABELS + x * (_WIDTH - _LABELS), base + y * (_LANE - 6)) for x, y in trace.outline(chart.end)
        ]
        drawing.add(shapes.String(0, base + 2, trace.title[:28], **font))
        if corners:
            drawing.add(shapes.PolyLine(corners, strokeColor=colors.HexColor("#1565c0"), strokeWidth=0.7))
    drawing.add(shapes.String(_LABELS, 8, "0", **font))
    drawing.add(shapes.String(_WIDTH, 8, format_duration(chart.end), textAnchor="end", **font))
    return drawing
