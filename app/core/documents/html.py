"""A document as one self-contained HTML page."""

from collections.abc import Sequence
from html import escape

from app.core.documents.document import Block, Chart, Code, Document, Grid, Heading, Paragraph
from app.core.files.units import format_duration
from app.i18n import language

_STYLE = """
body { font: 14px/1.4 sans-serif; color: #111; background: #fff; max-width: 60em; margin: 2em auto }
table { border-collapse: collapse; margin: .6em 0 }
th, td { border: 1px solid #999; padding: 2px 8px; text-align: left; vertical-align: top }
th { background: #eee }
tr, svg { break-inside: avoid }
h2, h3 { break-after: avoid }
pre { background: #f5f5f5; padding: .6em; white-space: pre-wrap }
"""
# Qt's rich text knows only a part of CSS, and takes a size in points to the printer unchanged.
_QT_STYLE = """
body { font-size: 9pt; color: #111 }
table { border-collapse: collapse; margin-top: 4px; margin-bottom: 4px }
th, td { border: 1px solid #999; padding: 2px 6px; text-align: left }
th { background-color: #eee }
"""
_LABELS, _WIDTH, _LANE = 200, 600, 26


def render(document: Document, *, for_qt: bool = False) -> str:
    title = escape(document.title)
    head = f'<meta charset="utf-8"><title>{title}</title><style>{_QT_STYLE if for_qt else _STYLE}</style>'
    body = "\n".join(map(_block, document.blocks))
    return (
        f'<!DOCTYPE html>\n<html lang="{language()}"><head>{head}</head>\n'
        f"<body><h1>{title}</h1>\n{body}\n</body></html>\n"
    )


def _block(block: Block) -> str:
    match block:
        case Heading(text, level):
            return f"<h{level}>{escape(text)}</h{level}>"
        case Paragraph(text):
            return f"<p>{escape(text)}</p>"
        case Code(text):
            return f"<pre>{escape(text)}</pre>"
        case Grid(header, rows):
            head = f"<thead>{_row('th', header)}</thead>" if header else ""
            return f"<table>{head}\n" + "\n".join(_row("td", row) for row in rows) + "</table>"
        case Chart():
            return _chart(block)


def _row(tag: str, cells: Sequence[str]) -> str:
    return "<tr>" + "".join(f"<{tag}>{escape(cell)}</{tag}>" for cell in cells) + "</tr>"


def _chart(chart: Chart) -> str:
    shapes = []
    for lane, trace in enumerate(chart.traces, 1):
        base = lane * _LANE
        points = " ".join(
            f"{_LABELS + x * _WIDTH:.1f},{base - y * (_LANE - 8):.1f}" for x, y in trace.outline(chart.end)
        )
        shapes.append(f'<text x="0" y="{base - 4}">{escape(trace.title[:28])}</text>')
        shapes.append(f'<polyline points="{points}" fill="none" stroke="#1565c0"/>')
    height = (len(chart.traces) + 1) * _LANE
    shapes.append(f'<text x="{_LABELS}" y="{height - 6}">0</text>')
    end = escape(format_duration(chart.end))
    shapes.append(f'<text x="{_LABELS + _WIDTH}" y="{height - 6}" text-anchor="end">{end}</text>')
    return f'<svg viewBox="0 0 {_LABELS + _WIDTH + 2} {height}" font-size="12">{"".join(shapes)}</svg>'
