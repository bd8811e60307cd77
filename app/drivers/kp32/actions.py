"""The switch's own commands, as the window and the command line offer them."""

from app.core import event_log
from app.core.files.diagnostics import find_lookalike
from app.core.plugins.device import Device
from app.core.plugins.identity import Reading
from app.drivers.kp32 import FROM, LINE, OUTPUTS, TEXT, driver, protocol
from app.drivers.kp32.language.outputs import numbers_in, parse_outputs, spell_outputs
from app.drivers.kp32.protocol import Mode, Special
from app.errors import DamagedReply, DeviceError, InputError, UsageError
from app.i18n import tr


def status(device: Device) -> list[Reading]:
    state = driver.read_live_state(device)
    event = state.event
    return [
        Reading("state", tr("Program"), state.mode.name.lower(), tr(state.mode.value)),
        Reading("outputs", tr("Outputs on"), numbers_in(state.outputs), spell_outputs(state.outputs) or "—"),
        Reading("line", tr("Current line"), state.line, f"{state.line:03}"),
        Reading("counters", tr("Loop counters"), list(state.counters), " ".join(map(str, state.counters))),
        Reading(
            "event", tr("Event"), event and event.code, f"{event.code:03} {event.text}" if event else "—"
        ),
    ]


def start(device: Device) -> str:
    if first := FROM.of(device.options):
        return _command(device, Special.START_FROM, first)
    return _command(device, Special.START)


def pause(device: Device) -> str:
    return _command(device, Special.PAUSE)


def resume(device: Device) -> str:
    return _command(device, Special.RESUME)


def stop(device: Device) -> str:
    return _command(device, Special.STOP)


def run_line(device: Device) -> str:
    driver.special(device, Special.RUN_LINE, LINE.of(device.options))
    return _outputs_now(driver.read_outputs(device))


def one_shot(device: Device) -> str:
    wanted = parse_outputs(OUTPUTS.of(device.options) or "", {})
    driver.set_outputs(device, wanted)
    if (outputs := driver.read_outputs(device)) != wanted:
        raise DamagedReply(f"{tr('The outputs did not follow.')} {_outputs_now(outputs)}")
    return _outputs_now(outputs)


def flash_save(device: Device) -> str:
    driver.special(device, Special.FLASH_SAVE)
    return tr("The program is saved to FLASH.")


def flash_load(device: Device) -> str:
    driver.special(device, Special.FLASH_LOAD)
    return tr("The program is loaded from FLASH.")


def send(device: Device) -> str:
    reply = exchange(device, TEXT.of(device.options) or "")
    if (code := protocol.error_in(protocol.squeezed(reply))) is not None:
        raise DeviceError(f"{reply}: {protocol.meaning(code)}", code)
    return reply


def exchange(device: Device, text: str) -> str:
    """Send a typed command once, and return the reply as it came."""
    if lookalike := find_lookalike(text):
        raise InputError(lookalike[1])
    if not (text.strip() and text.isascii() and text.isprintable()):
        raise UsageError(tr("A command is one line of Latin letters and digits."))
    reply = device.ask(protocol.typed_request(text)).decode().strip()
    answer = protocol.squeezed(reply)
    if protocol.squeezed(text) == f"CR{protocol.EVENT}" and answer.isdigit() and int(answer):
        event_log.record(device, int(answer), protocol.meaning(int(answer)))
    return reply


def _command(device: Device, command: Special, parameter: int | None = None) -> str:
    driver.special(device, command, parameter)
    return tr("The program is {mode}.", mode=tr(Mode.of(driver.read_status(device)).value))


def _outputs_now(outputs: int) -> str:
    return f"{tr('Outputs on')}: {spell_outputs(outputs) or '—'}"
