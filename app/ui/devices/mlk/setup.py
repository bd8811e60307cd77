"""How the image is transferred, where the terminals are, and where the vendor's tools are."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from app.core.plugins.model import PageSpec
from app.core.plugins.options import Option
from app.core.plugins.schema import FieldSpec
from app.drivers.mlk import (
    ANALOG,
    BLOCK,
    BYTE_ORDER,
    INPUTS,
    RELAYS,
    REPEAT,
    SIZE,
    START_ADDRESS,
    Repeat,
    commands,
    vendor,
)
from app.drivers.mlk.transfer import ORDER_TITLES
from app.i18n import N_, tr
from app.ui.dialogs.messages import file_to_open
from app.ui.pages.page import Page
from app.ui.state.session import DeviceSession
from app.ui.theme import Tone
from app.ui.widgets.basics import Label, button, column, group, holder, row, scrolled
from app.ui.widgets.form import Form

_REPEAT_TITLES = {
    Repeat.MANUAL: N_("while the condition is true (the manual)"),
    Repeat.IEC: N_("until the condition is true (IEC 61131-3)"),
}


class SetupPage(Page):
    def __init__(self, session: DeviceSession, spec: PageSpec) -> None:
        super().__init__(session, spec)
        transfer = [
            _field(START_ADDRESS, tr("Start address"), hexadecimal=True),
            _field(SIZE, tr("Data size"), unit=tr("bytes")),
            _field(BLOCK, tr("Transfer block"), unit=tr("registers")),
            _choice(BYTE_ORDER, tr("Byte order"), ORDER_TITLES),
        ]
        terminals = [
            _field(option, tr(option.title), hexadecimal=True) for option in (ANALOG, INPUTS, RELAYS)
        ]
        self.forms = [
            Form(transfer),
            Form(terminals),
            Form([_choice(REPEAT, tr("REPEAT goes round"), _REPEAT_TITLES)]),
        ]
        for form in self.forms:
            form.edited.connect(self._take)
        self.tools = Label(wrap=True)
        self.choose = button(tr("Find CompilerST…"), self._choose_tools, "folder-open-outline")
        self.forget = button(tr("Stop using the vendor's tools"), lambda: self._use_tools(None))
        about = tr(
            "A real controller runs only what the vendor's compiler has built. "
            "After Build has run it, Write and Verify use its image for this source."
        )
        defaults = tr(
            "With no size, reading goes on to the program's end. "
            "With no block, 32 registers are written and 123 read at a time."
        )
        left = column(
            group(tr("Image transfer"), self.forms[0], Label(defaults, Tone.MUTED, wrap=True)),
            group(tr("Language"), self.forms[2]),
            None,
        )
        right = column(
            group(tr("Terminals"), self.forms[1]),
            group(
                tr("The vendor's compiler"),
                self.tools,
                row(self.choose, self.forget, None),
                Label(about, Tone.MUTED, wrap=True),
            ),
            None,
        )
        both = row(margin=8)
        for side in (left, right):
            both.addLayout(side, 1)
        self.setLayout(column(scrolled(holder(both))))

    def refresh(self) -> None:
        for form in self.forms:
            form.set_value(self.session.entry.options)
        self.tools.say(commands.vendor_tools({}))
        self.forget.setEnabled(vendor.chosen_folder() is not None)

    def _take(self, options: dict[str, Any], path: object) -> None:
        self.session.edit(tr("Change a setting"), path, options=options)

    async def _choose_tools(self) -> None:
        if path := await file_to_open(tr("Find CompilerST…"), (), vendor.chosen_folder()):
            self._use_tools(path.parent)

    def _use_tools(self, folder: Path | None) -> None:
        vendor.choose_folder(folder)
        self.refresh()


def _field(option: Option, title: str, **look: Any) -> FieldSpec:
    is_optional = option.default is None
    return FieldSpec(
        option.name, title, int, limits=option.limits, default=option.default, optional=is_optional, **look
    )


def _choice(option: Option, title: str, titles: Mapping[Any, str]) -> FieldSpec:
    choices = {str(value): tr(text) for value, text in titles.items()}
    return FieldSpec(option.name, title, str, choices=choices, default=option.default)
