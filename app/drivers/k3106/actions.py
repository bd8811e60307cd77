"""The controller's own commands, as the window and the command line offer them."""

from app.core.documents import html
from app.core.files.source import write_atomically
from app.core.plugins.device import Device
from app.core.plugins.identity import Reading
from app.drivers.k3106 import KEYS, REPORT, driver
from app.drivers.k3106.provisional import Service, State
from app.drivers.k3106.terminal import walk
from app.drivers.k3106.terminal.keypad import Keypad, parse_keys
from app.i18n import N_, tr
from app.link.modbus.tables import ModbusException

STATE_TITLES = {
    State.EMPTY: N_("no program is loaded"),
    State.RUNNING: N_("the program is running"),
    State.STOPPED: N_("the program is stopped"),
    State.HALTED: N_("the debugger has halted the program"),
    State.FAULT: N_("a fault has stopped the program"),
    State.DEFAULTS: N_("started with the def switch on, so the program does not run"),
}


def status(device: Device) -> list[Reading]:
    try:
        identifier = driver.read_identifier(device).hex(" ").upper()
    except ModbusException:
        return []  # the identity has said so already
    readings = [Reading("identifier", tr("Identifier in hex"), identifier, identifier)]
    if not device.emulated:
        return readings
    state, size, _ = driver.read_status(device)
    return [
        *readings,
        Reading("state", tr("Execution"), state.name.lower(), tr(STATE_TITLES[state])),
        Reading("program_size", tr("Program size in bytes"), size, str(size)),
    ]


def start(device: Device) -> str:
    return _command(device, Service.START)


def stop(device: Device) -> str:
    return _command(device, Service.STOP)


def ping(device: Device) -> str:
    data = driver.ping(device)
    return (
        tr("It answers: {reply}", reply=driver.text_and_hex(data))
        if data
        else tr("It answers, with no data.")
    )


def terminal(device: Device) -> str:
    presses = parse_keys(KEYS.of(device.options))
    keypad = Keypad(device)
    return "\n".join(keypad.press(*press) for press in presses) or keypad.look()


def menu(device: Device) -> str:
    path = REPORT.of(device.options)
    write_atomically(path, html.render(walk.report(device)).encode())
    return tr("Saved {file}.", file=path)


def state_line(state: State) -> str:
    return tr("State: {state}.", state=tr(STATE_TITLES[state]))


def _command(device: Device, command: Service) -> str:
    driver.service(device, command)
    return state_line(driver.read_status(device).state)
