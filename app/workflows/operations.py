"""Everything that is done to a device, other than the safe write. Window and command line both call these."""

import contextlib
from collections.abc import Iterator
from pathlib import Path
from typing import Any, TypeVar

from app.core.files.source import IMAGE_SUFFIX, Source
from app.core.plugins.device import Device, Identity, Reading
from app.core.plugins.job import Job
from app.core.plugins.part import Context, Part
from app.core.plugins.plan import Change
from app.core.plugins.plugin import UNIDENTIFIED, Action
from app.core.plugins.registry import installed
from app.core.plugins.settings_part import model_named_in
from app.errors import Cancelled, InputError, LinkError, Refused, UsageError
from app.i18n import N_, tr
from app.workflows.writing import journal

T = TypeVar("T")


class Unidentified(Refused):
    """The device does not say what it is. The user may overrule this with `UNIDENTIFIED`."""

    def __init__(self, question: str) -> None:
        super().__init__(f"{question} {tr('If it is one, add --unidentified.')}")
        self.question = question


def identify(device: Device) -> Identity:
    device.require(device.model.identifying)
    device.job.begin(tr("Identifying"))
    return device.model.identify.load()(device)


def confirm_model(device: Device) -> Identity:
    """Refuse any device but the model that is expected."""
    identity = identify(device)
    expected = tr(device.model.title)
    if identity.model is None and not UNIDENTIFIED.of(device.options):
        question = N_("The device does not identify itself as {expected}: {found}.")
        raise Unidentified(tr(question, expected=expected, found=identity.description))
    if identity.model not in (None, device.model.id):
        other = installed().models.get(identity.model or "")
        found = tr(other.title) if other else identity.description
        raise Refused(tr("The device is {found}, not {expected}.", found=found, expected=expected))
    return identity


def status(device: Device) -> list[Reading]:
    identity = identify(device)
    readings = [
        Reading("model", tr("Model"), identity.model, identity.model or tr("unknown")),
        Reading("identity", tr("Identity"), identity.description, identity.description),
    ]
    # Another model's registers mean other things, so its state would be nonsense.
    if device.model.status and identity.model in (None, device.model.id):
        readings += device.model.status.load()(device)
    return readings


def read(device: Device, part: Part[T], like: T | None = None) -> T:
    return _identify_and_read(device, part, like)[1]


def read_to_file(device: Device, path: Path, *, overwrite: bool = False) -> None:
    """Save what the device holds, keeping the names and comments of the file that is there."""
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
    held = read(device, part, None if is_image else like)  # an old image must not limit how much is read
    content = part.image(held, context) if is_image else part.dump(held, previous, context)
    if isinstance(content, bytes) and not is_image:
        raise UsageError(tr("The device holds an image, not its source. Read it into a .bin file."))
    (previous.rewritten(content) if previous else Source.of(path, content)).save()


def verify(device: Device, part: Part[T], wanted: T) -> list[Change]:
    """The differences, as device → wanted. Empty if there are none."""
    return compare(device, part, wanted)[1]


def compare(device: Device, part: Part[T], wanted: T) -> tuple[T, list[Change]]:
    """What the device holds, and the differences. The journal notes the verdict."""
    identity, held = _identify_and_read(device, part, wanted)
    changes = part.changes(held, wanted)
    note_verdict(device, part, wanted, identity, differs=bool(changes))
    return held, changes


def note_verdict(device: Device, part: Part[T], wanted: T, identity: Identity, *, differs: bool) -> None:
    journal.note(
        device,
        journal.Result.DIFFERS if differs else journal.Result.SAME,
        tr(part.spec.title),
        part=part.spec.id,
        identity=identity.description,
        digest=part.digest(wanted),
    )


def run_action(device: Device, action: Action) -> str:
    device.require(action.capability)
    chosen = {option: option.of(device.options) for option in action.options}  # a bad value fails here
    plan = [f"{tr(o.title)}: {value}" for o, value in chosen.items() if value is not None and not o.secret]
    identity, title = "" if action.blind else confirm_model(device).description, tr(action.capability.title)
    device.job.begin(title)
    if action.only_reads:
        return action.run.load()(device)
    with journal.writing(device, title, plan=plan, identity=identity):
        return action.run.load()(device)


def part_of(path: Path, model_id: str | None = None) -> Part[Any]:
    """The part that a file holds. With no model, its own word or its extension decides."""
    if model_id is None and path.suffix.lower() == ".toml":
        model_id = model_named_in(Source.load(path))
        if model_id is None:
            raise UsageError(tr("{file} does not name its model. Add --model.", file=path))
    models = [installed().model(model_id)] if model_id else installed().models_for(path.name)
    parts = [model.part_for(path.name) for model in models]
    # Several families take images, and each knows its own.
    knowing = (part for part in parts if len(parts) == 1 or part.check(Source.load(path)).value is not None)
    return next(knowing, parts[0])


def load(part: Part[Any], path: Path, context: Context | None = None) -> Any:
    """A file's value. Raises `BrokenFile` with all its findings if it has errors."""
    return part.check(Source.load(path), context).require()


@contextlib.contextmanager
def saying_how_far(job: Job) -> Iterator[None]:
    try:
        yield
    except (LinkError, Cancelled) as error:
        if job.total:
            progress = tr(
                "{stage}: stopped after {done} of {total}.", stage=job.stage, done=job.done, total=job.total
            )
            error.args = (f"{error}\n{progress}",)
        raise


def _identify_and_read(device: Device, part: Part[T], like: T | None) -> tuple[Identity, T]:
    device.require(part.spec.reading)
    identity = confirm_model(device)
    with saying_how_far(device.job):
        device.job.begin(tr("Reading"))
        return identity, part.read(device, like)
