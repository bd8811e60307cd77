"""The line check, on the chosen device."""

import contextlib

from PySide6.QtWidgets import QDialogButtonBox, QFormLayout

from app.errors import DamagedReply, NoReply
from app.i18n import tr
from app.ui.dialogs.form import Dialog
from app.ui.dialogs.messages import accepted
from app.ui.shell.frame import Frame
from app.ui.site.scan import ask_if_busy
from app.ui.theme import Tone
from app.ui.widgets.basics import Label, column
from app.workflows.line import line_check, scan


async def check_line(window: Frame) -> None:
    if (session := window.session) is None:
        return
    with contextlib.suppress(NoReply, DamagedReply):  # that is just when a check is needed
        await session.connect_device()
    await ask_if_busy(await session.run(tr("Listening first…"), lambda device: scan.is_busy(device.bus)))
    report = await session.run(tr("Checking the line"), line_check.check_line)
    if not report.times:
        session.set_failure(report.advice[0])
    figures = QFormLayout()
    for reading in report.readings():
        if reading.title:
            figures.addRow(Label(reading.title), Label(reading.text, bold=True))
    advice = Label("\n\n".join(report.advice), Tone.GOOD if report.is_sound else Tone.WARNING, wrap=True)
    dialog = Dialog(f"{tr('Checking the line')}: {session.entry.name}", QDialogButtonBox.StandardButton.Close)
    dialog.offer_help("line-trouble.md#the-line-check")
    dialog.setLayout(column(figures, advice, None, dialog.buttons, margin=12))
    dialog.setMinimumWidth(520)
    await accepted(dialog)
