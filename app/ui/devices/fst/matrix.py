"""The cause-and-effect matrix: every channel's events against every output."""

import textwrap
from collections.abc import Sequence

from PySide6.QtWidgets import QWidget

from app.drivers.fst.language.causes import Effect, Output, matrix
from app.drivers.fst.settings_part import MATRIX_LEGEND
from app.i18n import tr
from app.ui.devices.fst.activators import described
from app.ui.devices.fst.cells import Cell, CellTable
from app.ui.devices.fst.fields import why_no_channels
from app.ui.pages.settings import SettingsPage
from app.ui.theme import Tone
from app.ui.widgets.basics import Label, column, holder, row

_HEADING_WIDTH = 11


class MatrixPage(SettingsPage):
    def build(self) -> QWidget:
        self.table, self.legend = CellTable(tr("Cause and effect")), Label(wrap=True)
        self.table.setSelectionMode(CellTable.SelectionMode.NoSelection)
        self.table.placeholder = tr("The matrix is drawn from the channels, activators and actuators.")
        bar = row()
        bar.addWidget(self.legend, 1)
        bar.addWidget(self.sheet_button())
        return holder(column(bar, self.table, margin=4))

    def show_check(self) -> None:
        settings = self.session.parsed(self.spec.part).value
        outputs, rows = matrix(settings) if settings else ([], [])
        if rows:
            self.legend.say(f"{tr(MATRIX_LEGEND)} {tr('A red event drives nothing.')}", Tone.MUTED)
        else:
            self.legend.say(why_no_channels(settings), Tone.WARNING)
        self.table.show_cells(
            [tr("Event"), *map(_heading, outputs)],
            [
                [Cell(line.title, None if any(line.effects) else Tone.ERROR), *map(_cell, line.effects)]
                for line in rows
            ],
        )
        self.table.resizeColumnsToContents()


def _heading(output: Output) -> str:
    title = "\n".join(textwrap.fill(piece, _HEADING_WIDTH) for piece in output.title.split(", "))
    return title + (f"\n({tr('on at rest')})" if output.rest_on else "")


def _cell(effects: Sequence[Effect]) -> Cell:
    if not effects:
        return Cell()
    return Cell(
        " ".join(map(str, effects)),
        Tone.WARNING if all(effect.masked for effect in effects) else Tone.GOOD,
        "\n".join(described(effect.claim.number, effect.claim.activator) for effect in effects),
    )
