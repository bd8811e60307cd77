"""`naladka learn`."""

from pathlib import Path

from app.core.files import capture
from app.core.files.source import Source
from app.core.plugins.options import Options
from app.drivers.k3106 import CAPTURE, LEARNT_PROFILE
from app.drivers.k3106.learning import lesson
from app.drivers.k3106.learning.learner import NotLearnt, learn
from app.drivers.k3106.terminal.profile import Profile, dump_profile, installed_path, save_profile, spaced
from app.i18n import N_, tr

_LONGER_FORMS = {
    "speed": N_("Speed"),
    "ip": N_("IP address"),
    "mask": N_("Subnet mask"),
    "mac": N_("MAC address"),
}


def run(options: Options) -> str:
    source, path = CAPTURE.of(options), LEARNT_PROFILE.of(options) or installed_path()
    pieces = capture.load(source).pieces
    try:
        profile = learn(pieces)
    except NotLearnt as error:
        raise NotLearnt(f"{source}: {error.reason}") from None
    save(profile, path)
    lines = [f"{key}: 7D {spaced(data)}" for key, data in profile.keys if data is not None]
    lines += [tr("Code page: {name}", name=profile.encoding), *remarks(profile, lesson.progress(pieces, ()))]
    return "\n".join([*lines, tr("Saved {file}.", file=path)])


def save(profile: Profile, path: Path) -> None:
    save_profile(Source.of(path, dump_profile(profile)))


def remarks(profile: Profile, progress: lesson.Progress) -> list[str]:
    lines = []
    if progress.has_applied:
        lines.append(tr("«Применить и выйти» was pressed in the lesson. Check the controller's settings."))
    if unseen := [tr(title) for key, title in _LONGER_FORMS.items() if not profile.form_for(key)]:
        lines.append(tr("Only the longer lesson shows how to enter: {what}.", what=", ".join(unseen)))
    return lines
