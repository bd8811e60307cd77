"""From a file to the part that it holds, and to that part's value."""

from pathlib import Path
from typing import Any

from app.core.files.source import Source
from app.core.plugins.part import Context, Part
from app.core.plugins.registry import installed
from app.core.plugins.settings_part import model_named_in
from app.errors import UsageError
from app.i18n import tr


def part_of(path: Path, model_id: str | None = None) -> Part[Any]:
    """The part that a file holds. With no model, its own word or its extension decides."""
    if model_id is None and path.suffix.lower() == ".toml":
        model_id = model_named_in(Source.load(path))
        if model_id is None:
            raise UsageError(tr("{file} does not name its model. Add --model.", file=path))
    models = [installed().model(model_id)] if model_id else installed().models_for(path.name)
    parts: list[Part[Any]] = [model.part_for(path.name) for model in models]
    # Several families take images, and each knows its own.
    knowing = (part for part in parts if len(parts) == 1 or part.check(Source.load(path)).value is not None)
    return next(knowing, parts[0])


def load(part: Part[Any], path: Path, context: Context | None = None) -> Any:
    """A file's value. Raises `BrokenFile` with all its findings if it has errors."""
    return part.check(Source.load(path), context).require()
