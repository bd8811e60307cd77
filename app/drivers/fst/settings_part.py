"""An analyser's settings between a file, the device, the simulation and paper."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from functools import partial

from app.core.documents.document import Block, Document, Grid, Heading, Paragraph
from app.core.files.diagnostics import Diagnostic, KeyPath
from app.core.plugins.device import Device
from app.core.plugins.entry import DeviceEntry
from app.core.plugins.options import WITH_PASSWORDS
from app.core.plugins.part import Context
from app.core.plugins.plan import Change, Phase, Plan, Step
from app.core.plugins.schema import fields_of
from app.core.plugins.settings_part import SettingsPart
from app.core.plugins.unset import is_set, laid_over, shown
from app.drivers.fst import check_list, driver, entry_sheet, menu, omitted, provisional
from app.drivers.fst.analyser import Analyser, analysers_among
from app.drivers.fst.language import causes, checks, timing
from app.drivers.fst.language.machine import Machine
from app.drivers.fst.sentences import relay_title, sentence
from app.drivers.fst.settings import ACTUATORS, LEVELS, Cause, Channel, Passwords, Rs, trimmed
from app.drivers.fst.template import example_channel, example_settings
from app.errors import DamagedReply, NoReply, WayOn
from app.i18n import N_, tr

MATRIX_LEGEND = N_("A cell names the activators, highest first. One in brackets is masked by a higher one.")


class AnalyserPart(SettingsPart[Analyser]):
    schema = Analyser
    checks_mind_unset = True

    def example(self) -> Analyser:
        settings = example_settings()
        return settings.model_copy(
            update={"channels": (*settings.channels, *map(example_channel, ("Cl2", "NH3")))}
        )

    def check_among(self, value: Analyser, neighbours: Sequence[DeviceEntry]) -> Iterable[Diagnostic]:
        return checks.findings_among(value, neighbours, analysers_among(neighbours))

    def listens_at(self, value: Analyser) -> tuple[int | None, None]:
        return value.rs.address, None

    def read(self, device: Device, like: Analyser | None) -> Analyser:
        settings = provisional.from_image(driver.read_image(device))
        if settings is None:
            raise DamagedReply(tr("The device's settings hold a value that the manual forbids."))
        if WITH_PASSWORDS.of(device.options) or (like and like.passwords != Passwords()):
            return settings
        return settings.model_copy(update={"passwords": Passwords()})

    def left_out(self, value: Analyser) -> Iterable[KeyPath]:
        yield from super().left_out(value)
        for number, channel in causes.enabled_channels(value).items():
            yield from (("channels", number - 1, key) for key in LEVELS if not is_set(channel, key))

    def uncompared(self, wanted: Analyser) -> Sequence[str]:
        """With no value beside it, "On at rest" would read as one."""
        return [title.replace(tr("On at rest"), tr("Rest state")) for title in super().uncompared(wanted)]

    def completed(self, held: Analyser, wanted: Analyser) -> Analyser:
        result = laid_over(held, wanted)
        channels = result.channels
        if is_set(wanted, "channels"):
            channels = trimmed([*map(omitted.completed_channel, held.all_channels, channels)], Channel())
        activators = omitted.completed_activators(held, wanted)
        return result.model_copy(update={"channels": channels, "activators": activators})

    def findings_once_written(self, held: Analyser, wanted: Analyser) -> Sequence[Diagnostic]:
        own = list(checks.findings_over(held, wanted))
        if any(finding.is_error for finding in own):
            return own
        return [*own, *super().findings_once_written(held, wanted)]

    def changes(self, held: Analyser, wanted: Analyser) -> list[Change]:
        wanted = self.completed(held, wanted)
        return [] if held == wanted else menu.changes(held, wanted)

    def plan(self, device: Device, held: Analyser, wanted: Analyser) -> Plan:
        wanted = self.completed(held, wanted)
        old, new = provisional.to_image(held), provisional.to_image(wanted)
        if old == new:
            return Plan()
        image, steps = driver.read_image(device), []
        for slot in provisional.SLOTS:
            if slot.of(old) == slot.of(new):
                continue
            title = tr(slot.table.title) + (f" {slot.number}" if slot.table.count > 1 else "")
            if slot.table is provisional.RS:
                steps.append(Step(title, partial(_write_rs, slot, new, wanted.rs.address), Phase.LINK))
            else:
                steps.append(
                    Step(title, partial(driver.write_image, offset=slot.offset, data=slot.merged(image, new)))
                )
        blocker = _blocker(device, held, wanted)
        ways = [WayOn(N_("Open “RS and passwords”"), page="rs")] if blocker else []
        return Plan(steps, _effects(device, held, wanted), blocker, ways)

    def summary(self, value: Analyser) -> str:
        def count(key: str, number: int) -> str:
            return str(number) if is_set(value, key) else tr("not set")

        return tr(
            "Channels on: {channels}. Activators: {activators}. Relays of relay blocks: {relays}.",
            channels=count("channels", len(causes.enabled_channels(value))),
            activators=count("activators", sum(item.cause is not Cause.NONE for item in value.activators)),
            relays=count("relay_activators", sum(item.target is not None for item in value.relay_activators)),
        )

    def simulate(self, value: Analyser, context: Context) -> Machine:
        return Machine(value)

    def sheet(self, value: Analyser, earlier: Analyser | None) -> Document:
        return entry_sheet.sheet(tr(self.model.title), value, earlier)

    def check_list(self, value: Analyser) -> Document:
        return check_list.check_list(tr(self.model.title), value)

    def tabulate(self, value: Analyser) -> Sequence[Block]:
        """The activators are left to `illustrate`, which has them in words."""
        specs = fields_of(Channel)
        channels = [
            [str(number), channel.sensor, *(_level(channel, key) for key in LEVELS)]
            for number, channel in causes.enabled_channels(value).items()
        ]
        actuators = [
            (
                tr(ACTUATORS[key]),
                menu.rest_state(actuator) if is_set(actuator, "rest_on") else "—",
                "; ".join(menu.ranking(actuator)) or "—",
            )
            for key, actuator in value.actuators.by_key().items()
        ]
        return [
            Heading(tr("Channels"), 3),
            Grid([tr("Channel"), *(spec.title for spec in specs)], channels),
            Heading(tr("Actuators"), 3),
            Grid((tr("Actuator"), tr("State"), tr("Priorities")), actuators),
            Heading(tr("RS settings"), 3),
            Grid((), [(spec.title, shown(value.rs, spec)) for spec in fields_of(Rs)]),
        ]

    def illustrate(self, value: Analyser, context: Context) -> Sequence[Block]:
        outputs, rows = causes.matrix(value)
        if not rows or not is_set(value, "activators"):
            return ()
        words = [
            (str(n), sentence(a)) for n, a in enumerate(value.activators, 1) if a.cause is not Cause.NONE
        ]
        words += [(relay_title(a), sentence(a)) for a in value.relay_activators if a.target]
        cells = [[row.title, *(" ".join(map(str, effects)) for effects in row.effects)] for row in rows]
        first = rows[0].number
        return [
            Heading(tr("Activators"), 3),
            Grid((), words),
            Heading(tr("Cause and effect"), 3),
            Paragraph(tr(MATRIX_LEGEND)),
            Grid(["", *(output.title for output in outputs)], cells),
            Heading(f"{tr('Trial run')}: {tr('Channel')} {first}", 3),
            timing.trial(value, *timing.usual_trial(value, first)),
        ]


def _level(channel: Channel, key: str) -> str:
    return channel.kind.show(getattr(channel, key)) if is_set(channel, key) else "—"


def _effects(device: Device, held: Analyser, wanted: Analyser) -> list[str]:
    effects = [tr("The activators start afresh, so a latched alarm is released.")]
    if wanted.passwords != held.passwords and not WITH_PASSWORDS.of(device.options):
        effects.append(tr("The backup has no passwords, so it cannot bring the old ones back."))
    if not wanted.rs.remote_programming:
        effects.append(tr("Programming over RS will be forbidden. Only the keypad can allow it again."))
    if wanted.rs.reply_pause > held.rs.reply_pause:
        effects.append(tr("The device will answer later. Outside a project, lengthen the timeout to match."))
    return effects


def _blocker(device: Device, held: Analyser, wanted: Analyser) -> str:
    if not held.rs.remote_programming:
        return tr("Programming over RS is forbidden in this device. Allow it at the keypad.")
    if wanted.rs.address != held.rs.address and _answers(replace(device, address=wanted.rs.address)):
        return tr("Another device answers at address {address}.", address=wanted.rs.address)
    return ""


def _answers(device: Device) -> bool:
    try:
        driver.identify(device)
    except (NoReply, DamagedReply):
        return False
    return True


def _write_rs(slot: provisional.Slot, image: bytes, address: int | None, device: Device) -> None:
    try:
        driver.write_image(device, slot.offset, slot.of(image))
    except (NoReply, DamagedReply):
        # If only the reply was lost, the device has moved, and could not hear the repeats.
        if address == device.address or not _answers(replace(device, address=address)):
            raise
    device.address = address
