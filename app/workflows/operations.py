"""A device's live state, and its model's own commands."""

from dataclasses import replace

from app.core.plugins.device import Device
from app.core.plugins.identifying import confirm_model, identify
from app.core.plugins.identity import Reading
from app.core.plugins.model import START, Action
from app.core.plugins.registry import installed
from app.i18n import tr
from app.workflows.writing import journal


def status(device: Device) -> list[Reading]:
    identity = identify(device)
    readings = [
        Reading("model", tr("Model"), identity.model, identity.model or tr("unknown")),
        Reading("identity", tr("Identity"), identity.description, identity.description),
    ]
    # Another model's bytes mean other things, so the state is read as the model that has answered gives it.
    found = installed().models.get(identity.model) if identity.model else device.model
    if found and found.id != device.model.id:
        text = tr(
            "The device is {found}, not {expected}.", found=tr(found.title), expected=tr(device.model.title)
        )
        readings.append(Reading("expected_model", tr("Another model"), device.model.id, text))
        device = replace(device, model=found, settings={})
    if found and found.status:
        readings += found.status.load()(device)
    return readings


def run_state(device: Device) -> str:
    """Whether the device's program runs. Empty for a model that is not started and stopped."""
    if not (device.model.action(START) and device.model.status):
        return ""
    state = next((one for one in device.model.status.load()(device) if one.key == "state"), None)
    if state is None or state.text.endswith("."):  # a whole sentence needs no title
        return state.text if state else ""
    return f"{state.title}: {state.text}."


def run_action(device: Device, action: Action) -> str:
    device.require(action.capability)
    chosen = {option: option.of(device.options) for option in action.options}  # a bad value fails here
    plan = [f"{tr(o.title)}: {value}" for o, value in chosen.items() if value is not None and not o.secret]
    meet = identify if action.for_any_model else confirm_model
    identity, title = "" if action.blind else meet(device).description, tr(action.capability.title)
    device.job.begin(title)
    if action.only_reads:
        return action.run.load()(device)
    with journal.writing(device, title, plan=plan, identity=identity):
        return action.run.load()(device)
