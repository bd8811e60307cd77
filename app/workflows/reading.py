"""Reading what a device holds: into a value, a file or a project."""

import copy
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from app.core.files.source import IMAGE_SUFFIX, Source
from app.core.plugins.device import Device
from app.core.plugins.entry import DeviceEntry
from app.core.plugins.identifying import confirm_model
from app.core.plugins.job import saying_how_far
from app.core.plugins.part import Context, Part
from app.errors import InputError, UsageError
from app.i18n import tr
from app.workflows.project.project import Project
from app.workflows.writing import reach, replaced
from app.workflows.writing.outcome import Outcome, Verdict


def read(device: Device, likes: Mapping[Part[Any], Any]) -> Outcome:
    """Each part comes with the value that the user has for it, or None. That may tell how much to read."""
    left_out = reach.left_out(reach.reading_all(likes), emulated=device.emulated, options=device.options)
    confirm_model(device)
    held, unread = {}, list[str]()
    with saying_how_far(device.job):
        for part, like in likes.items():
            if part.spec.id not in left_out:
                device.job.begin(tr("Reading"))
                held[part.spec.id] = part.read(device, like)
                unread += part.unread(held[part.spec.id])
    return Outcome(Verdict.READ, device.whereabouts, held, left_out=left_out, unread=unread)


def taken_into(
    project: Project, entry: DeviceEntry, likes: Mapping[Part[Any], Any], outcome: Outcome
) -> Project:
    """A copy of the project that holds what was read. A part that agrees already keeps the user's text."""
    draft = copy.copy(project)
    for part in differing(likes, outcome):
        value = _to_save(part, outcome, likes[part])
        draft.content = draft.holding(draft.content.site.device(entry.name), part, value)
    return draft


def differing(likes: Mapping[Part[Any], Any], outcome: Outcome) -> list[Part[Any]]:
    """The parts that were read, and for which the user has something else or nothing."""
    return [
        part
        for part, like in likes.items()
        if (held := outcome.held.get(part.spec.id)) is not None
        and (like is None or part.changes(held, like) or part.changes(like, held))
    ]


def would_lose_source(project: Project, entry: DeviceEntry, part: Part[Any], outcome: Outcome) -> bool:
    """Whether the project has the part as text, and the device gave only an image of it."""
    is_text = isinstance(project.content.files.get(entry.files.get(part.spec.id, "")), str)
    return is_text and isinstance(part.dump(outcome.held[part.spec.id], None, project.context(entry)), bytes)


def read_to_file(device: Device, path: Path, *, overwrite: bool = False) -> tuple[Outcome, list[Path]]:
    """Save what the device holds, keeping the names and comments of the file that is there.

    Also returns the copy of the file that it has replaced.
    """
    part = device.model.part_for(path.name)
    context = Context(device.options, device.settings)
    previous, like = None, None
    if path.is_file() and path.stat().st_size and not overwrite:
        previous = Source.load(path)
        parsed = part.check(previous, context)
        if parsed.value is None:
            advice = tr(
                "{file} has errors, so it is left as it is. Add --overwrite to replace it.", file=path
            )
            raise InputError("\n".join([*map(str, parsed.diagnostics), advice]))
        like = parsed.value
    is_image = path.suffix.lower() == IMAGE_SUFFIX
    outcome = read(device, {part: None if is_image else like})  # an old image must not limit how much is read
    held = _to_save(part, outcome, like)
    content = part.image(held, context) if is_image else part.dump(held, previous, context)
    if isinstance(content, bytes) and not is_image:
        raise UsageError(tr("The device holds an image, not its source. Read it into a .bin file."))
    return outcome, replaced.save_file(previous.rewritten(content) if previous else Source.of(path, content))


def _to_save(part: Part[Any], outcome: Outcome, like: Any) -> Any:
    held = outcome.held[part.spec.id]
    held = part.completed(held, held)  # a plugin may have left a value that it read to its default
    return held if like is None else part.keeping_unread(held, like)
