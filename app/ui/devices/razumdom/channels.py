"""The module's inputs and outputs as they are now, with switches and sliders."""

from dataclasses import replace
from functools import partial

from PySide6.QtWidgets import QGridLayout, QWidget

from app.core.plugins.model import PageSpec
from app.drivers.razumdom.live import Values, Watcher
from app.drivers.razumdom.modules import FULL_LEVEL, Dimmer, module_of
from app.drivers.razumdom.protocol import Kind, Register
from app.drivers.razumdom.setting_items import DIMMER_KEYS
from app.i18n import N_, tr
from app.ui.devices.razumdom.controls import Level, Switchboard, user_names
from app.ui.pages.settings import SettingsPage
from app.ui.state.session import DeviceSession
from app.ui.tasks import slot, spawn
from app.ui.theme import Tone
from app.ui.widgets.basics import Label, column, group, holder, row, scrolled, tip
from app.ui.widgets.fields import Choices
from app.ui.widgets.flow import Flow
from app.ui.widgets.lamp import Lamp
from app.ui.widgets.remark import Remark

_RUN_MODES = (N_("steady"), N_("rising"), N_("falling"), N_("rising and falling"))
_ACROSS = 4


class ChannelsPage(SettingsPage):
    poll_interval = 0.3

    def __init__(self, session: DeviceSession, spec: PageSpec) -> None:
        self.module = module_of(session.model)
        self.lamps: dict[Register, Lamp] = {}
        self.levels: dict[Register, Level] = {}
        self.modes: dict[Register, Choices] = {}
        self.numbers: dict[Register, Label] = {}
        self._captions: dict[Register, tuple[Lamp | Label, str]] = {}
        self._switchboard = Switchboard(session)
        super().__init__(session, replace(spec, part="settings"))
        scale = self.module.settings.get("full_scale")
        self._full_scale = None if scale is None else Register(Kind.HR, scale)
        shown = (*self.lamps, *self.levels, *self.modes, *self.numbers)
        self._watcher = Watcher([*shown, *filter(None, [self._full_scale])])

    def build(self) -> QWidget:
        module, groups = self.module, []
        self.status = Remark()
        if module.dimmer:
            groups.append(group(tr("Module outputs"), self._dimmer(module.dimmer)))
        elif module.outputs:
            groups.append(group(tr("Module outputs"), self._lamp_grid(Kind.COIL, module.outputs)))
        if inputs := module.inputs if module.is_mapped else range(1, 9):
            title = tr("Discrete inputs")
            if module.firmware and module.firmware.open_input:
                title += ": " + tr("lit while the contact is open")
            groups.append(group(title, self._lamp_grid(Kind.DI, inputs)))
        if module.analogue:
            groups.append(group(tr("Analogue inputs"), self._analogue()))
        flags = [self._lamp(Register(Kind.COIL, n), str(n)) for n in module.flags]
        if flags:
            groups.append(group(tr("Flag coils") if module.is_mapped else tr("Coils"), Flow(*flags)))
        content = row()
        content.addLayout(column(*groups, self.status, None), 1)
        if keys := [key for key in DIMMER_KEYS if key in module.settings]:
            hint = Label(
                tr("These are kept in the project. Write sends them to the module."), Tone.MUTED, wrap=True
            )
            content.addLayout(column(group(tr("Output settings"), self.form(*keys), hint), None))
        return scrolled(holder(column(content, margin=8)))

    def show_check(self) -> None:
        super().show_check()
        names = user_names(self.session)
        for register, (widget, number) in self._captions.items():
            widget.setText(f"{number} {names.get(register, '')}".strip())
            widget.setToolTip(tip(f"{register} {names.get(register, '')}".strip()))
            widget.updateGeometry()

    async def poll(self) -> None:
        self._show(await self.session.ask(self._watcher.poll))
        unmapped = tr("No manual gives this model's channels, so only what all models share is shown.")
        self._say("" if self.module.is_mapped else unmapped, Tone.MUTED)

    def show_stale(self, reason: str) -> None:
        self._show({})
        self._say(reason, Tone.WARNING)

    def _say(self, text: str, tone: Tone) -> None:
        self.status.say(text, tone)

    def _show(self, values: Values) -> None:
        for register, lamp in self.lamps.items():
            lamp.light(bool(values[register]) if register in values else None)
        if self._full_scale and self._full_scale in values and self.module.dimmer:
            for address in self.module.dimmer.levels:
                self.levels[Register(Kind.HR, address)].set_top(values[self._full_scale] & 0xFFFF)
        for register, level in self.levels.items():
            level.show_value(values[register] & 0xFFFF if register in values else None)
        for register, modes in self.modes.items():
            modes.setEnabled(register in values)
            if not modes.view().isVisible():
                modes.setCurrentIndex(values.get(register, -1))
        for register, label in self.numbers.items():
            mask = 0xFFFF if register.number in self.module.raw_inputs else -1
            label.setText(str(values[register] & mask) if register in values else "—")

    def _lamp(self, register: Register, number: str) -> Lamp:
        is_switch = register.kind is Kind.COIL
        lamp = self.lamps[register] = Lamp(
            number, Tone.GOOD if is_switch else Tone.ACCENT, clickable=is_switch
        )
        self._captions[register] = lamp, number
        if is_switch:
            lamp.clicked.connect(slot(lambda: self._switchboard.toggle(register, lamp.on)))
        return lamp

    def _lamp_grid(self, kind: Kind, numbers: range) -> QGridLayout:
        grid = QGridLayout()
        for index, number in enumerate(numbers):
            grid.addWidget(self._lamp(Register(kind, number), str(index + 1)), *divmod(index, _ACROSS))
            grid.setColumnStretch(index % _ACROSS, 1)
        return grid

    def _level(self, address: int, title: str, top: int) -> Level:
        register = Register(Kind.HR, address)
        level = self.levels[register] = Level(title, top)
        level.chosen.connect(partial(self._set, register))
        return level

    def _dimmer(self, dimmer: Dimmer) -> QGridLayout:
        grid = QGridLayout()
        grid.setColumnStretch(1, 1)
        for index, (coil, address) in enumerate(zip(self.module.outputs, dimmer.levels, strict=True)):
            title = tr("Level of channel {number}", number=index + 1)
            grid.addWidget(self._lamp(Register(Kind.COIL, coil), str(index + 1)), index, 0)
            grid.addWidget(self._level(address, title, FULL_LEVEL), index, 1)
        for index, address in enumerate(dimmer.run_modes):
            modes = self.modes[Register(Kind.HR, address)] = Choices()
            modes.addItems([tr(title) for title in _RUN_MODES])
            modes.setAccessibleName(tr("Run mode of channel {number}", number=index + 1))
            modes.setToolTip(modes.accessibleName())
            modes.activated.connect(partial(self._set, Register(Kind.HR, address)))
            grid.addWidget(modes, index, 2)
        grid.addWidget(Label(tr("Master level") + ", %"), len(dimmer.levels), 0)
        grid.addWidget(self._level(dimmer.master, tr("Master level"), 100), len(dimmer.levels), 1)
        return grid

    def _analogue(self) -> QGridLayout:
        grid = QGridLayout()
        grid.setHorizontalSpacing(18)
        for index, numbers in enumerate(zip(self.module.raw_inputs, self.module.scaled_inputs, strict=True)):
            raw, scaled = (Register(Kind.IR, number) for number in numbers)
            caption = Label()
            self._captions[scaled] = caption, str(index + 1)
            self.numbers |= {scaled: Label(bold=True), raw: Label(tone=Tone.MUTED)}
            half, line = divmod(index, _ACROSS)
            for offset, widget in enumerate((caption, self.numbers[scaled], self.numbers[raw])):
                grid.addWidget(widget, line + 1, 3 * half + offset)
                grid.setColumnStretch(3 * half + offset, 1)
                if line == 0:
                    title = (tr("Analogue input"), tr("Value"), tr("ADC counts"))[offset]
                    grid.addWidget(Label(title, Tone.MUTED), 0, 3 * half + offset)
        return grid

    def _set(self, register: Register, value: int) -> None:
        spawn(self._switchboard.set(register, value))
