"""Live values for a dialog of the monitor."""

import asyncio
from collections.abc import Callable, Set

from PySide6.QtWidgets import QDialog

from app.core.plugins.device import Device
from app.core.registers.poller import Poller, Sample, Span
from app.errors import NaladkaError
from app.i18n import tr
from app.ui.dialogs.messages import accepted
from app.ui.state.session import DeviceSession
from app.ui.tasks import spawn

_INTERVAL = 0.5


async def accepted_with_values(
    dialog: QDialog,
    session: DeviceSession,
    wanted: Callable[[], Set[Span]],
    show: Callable[[Sample, str], None],
) -> bool:
    """While the dialog is open, `show` gets the values, or else the reason why there are none."""

    async def keep_polling() -> None:
        spans: Set[Span] = frozenset()
        poller = Poller(spans)

        def read(device: Device) -> Sample:
            return poller.poll(device.modbus)

        while session.connected:
            if (now := wanted()) != spans:
                spans, poller = now, Poller(now)
            try:
                show(await session.ask(read) if spans else Sample(), "")
            except NaladkaError as error:
                show(Sample(), error.reason)
            await asyncio.sleep(_INTERVAL)
        show(Sample(), tr("Connect the device to see its values here."))

    polling = spawn(keep_polling())
    try:
        return await accepted(dialog)
    finally:
        polling.cancel()
