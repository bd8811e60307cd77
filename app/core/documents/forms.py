"""A document in the form that a file's name asks for."""

from pathlib import Path

from app.core.documents import html
from app.core.documents.document import Document


def rendered(document: Document, path: Path) -> bytes:
    if path.suffix.lower() != ".pdf":
        return html.render(document).encode()
    from app.core.documents import pdf  # reportlab is slow to import

    return pdf.render(document)
