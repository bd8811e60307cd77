"""Putting an emulator at the far end of a transit path."""

from collections.abc import Callable
from contextlib import ExitStack

from app.core.emulation.emulator import Emulator
from app.core.emulation.line import EmulatedLine
from app.drivers.k3106 import K3106
from app.drivers.k3106.emulator.controller import Controller
from app.drivers.k3106.protocol import TRANSIT_TO_PORT, Way
from app.drivers.k3106.settings import Mode


class _StandIn(Controller):
    """For a controller on the path that the project lacks. It stays while any device needs it."""

    users = 0


def place(line: EmulatedLine, emulator: Emulator, path: str) -> Callable[[], None]:
    undo = ExitStack()
    for address, function in Way.parse(path).hops:
        to_port_1 = function == TRANSIT_TO_PORT[0]
        controllers = (other for other in line.emulators if isinstance(other, Controller))
        controller = next((other for other in controllers if other.address == address), None)
        controller = controller or _stand_in(line, address, to_port_1)
        if not (controller.is_configured or to_port_1):
            # So the device can be reached before anyone has written the controller's settings.
            controller.configure(controller.stored.changed(serial2=Mode.MASTER.addresses))
        if isinstance(controller, _StandIn):
            controller.users += 1
            undo.callback(_release, line, controller)
        line = line if to_port_1 else controller.far_line
    line.wire(emulator)
    undo.callback(line.remove, emulator)
    return undo.close


def _stand_in(line: EmulatedLine, address: int, to_port_1: bool) -> Controller:
    controller = _StandIn(K3106, address)
    first = Mode.MASTER if to_port_1 else Mode.SLAVE
    controller.configure(
        controller.stored.changed(
            lan1={"modbus_id": address}, serial1=first.addresses, serial2=Mode.MASTER.addresses
        )
    )
    line.wire(controller)
    return controller


def _release(line: EmulatedLine, controller: _StandIn) -> None:
    controller.users -= 1
    if not controller.users:
        line.remove(controller)
