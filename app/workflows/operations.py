"""Everything that is done to a device, other than the safe write. Window and command line both call these."""

import contextlib
from collections.abc import Iterator
from pathlib import Path
from typing import TypeVar

from app.core.files.source import IMAGE_SUFFIX, Source
from app.core.plugins.device import Device
from app.core.plugins.identifying import confirm_model, identify
from app.core.plugins.identity import Identity, Reading
from app.core.plugins.job import Job
from app.core.plugins.model import Action
from app.core.plugins.part import Context, Part
from app.core.plugins.plan import Change
from app.errors import Cancelled, InputError, LinkError, UsageError
from app.i18n import tr
from app.workflows.writing import journal

T = TypeVar("T")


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
