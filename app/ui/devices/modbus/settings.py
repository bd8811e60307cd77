"""The settings of any Modbus device: the form that its list makes, and bare registers."""

import itertools
from collections.abc import Awaitable, Callable
from functools import partial
from typing import Any

from PySide6.QtWidgets import QTabWidget, QWidget

from app.core.files.diagnostics import Diagnostic
from app.core.files.source import safe_name
from app.core.registers.lists.saving import dump_list
from app.core.registers.watch import View
from app.drivers.modbus.named import settings_among
from app.drivers.modbus.settings import LIST_KEYS, Registers
from app.drivers.modbus.settings_part import differing_values
from app.i18n import language, tr
from app.ui.devices.modbus.values import ValuesEditor
from app.ui.monitor import importing
from app.ui.pages import marks
from app.ui.pages.settings import SettingsPage
from app.ui.state.session import DeviceSession
from app.ui.theme import Tone
from app.ui.widgets.basics import Label, button, column, holder, row, scrolled
from app.ui.widgets.fields import Choices, with_key
from app.ui.widgets.form import findings_under

_MOST_NOTES = 3


class RegistersPage(SettingsPage):
    def build(self) -> QWidget:
        self.lists = Choices()
        self.lists.setMinimumWidth(200)
        self.lists.setSizeAdjustPolicy(Choices.SizeAdjustPolicy.AdjustToContents)
        self.lists.setAccessibleName(tr("Register list"))
        self.lists.activated.connect(lambda index: self._use(self.lists.itemData(index)))
        self.import_list = button(
            tr("Import…"), partial(self._import, importing.from_file), "file-import-outline"
        )
        self.paste_list = button(
            tr("Paste a table"), partial(self._import, importing.from_clipboard), "content-paste"
        )
        self.about = Label(wrap=True)
        self.values = ValuesEditor()
        self.values.edited.connect(self._take_values)
        self.tabs = QTabWidget(documentMode=True)
        self.tabs.addTab(self.values, tr("By the list"))
        self.tabs.addTab(scrolled(holder(column(self.form("registers"), None, margin=4))), tr("By address"))
        bar = row(Label(tr("Register list")), self.lists, self.import_list, self.paste_list, None)
        return holder(column(bar, self.about, self.tabs, margin=10))

    def refresh(self) -> None:
        super().refresh()
        own = self.session.entry.settings
        self.values.set_value(own.get("values"))
        devices = self.session.project.content.site.devices
        names = {
            device.settings.get("list") for device in devices if device.model == self.session.entry.model
        }
        self.lists.clear()
        self.lists.addItem(tr("kept with the settings") if own.get("described") else tr("none"))
        for name in sorted(filter(None, map(_text, names))):
            self.lists.addItem(name, name)
        self.lists.setCurrentIndex(max(self.lists.findData(own.get("list")), 0))

    def show_check(self) -> None:
        super().show_check()
        parsed = self.session.parsed(self.spec.part)
        wanted: Registers = parsed.value or Registers()
        settings = settings_among(wanted.named)
        if parsed.value is not None:  # a half-typed field elsewhere must not take the form away
            self._show_form(bool(settings))
            self.values.describe(settings)
        findings = findings_under("values", parsed.diagnostics)
        if (held := self.session.held.get(self.spec.part)) and held.values:
            findings += [marks.mark((name,), was) for name, was in differing_values(held, wanted).items()]
        self.values.show_findings(findings)
        notes = sorted(findings_under("list", parsed.diagnostics), key=lambda note: not note.is_error)
        if notes:
            text = "\n".join(note.message for note in notes[:_MOST_NOTES])
            self.about.say(text, Tone.ERROR if notes[0].is_error else Tone.WARNING)
        elif not wanted.described:
            self.about.say(
                tr("Import the maker's list of registers to get a form with names, units and ranges."),
                Tone.MUTED,
            )
        else:
            self.about.say(
                "" if settings else tr("The list has no settings. Its values are in the monitor."), Tone.MUTED
            )
        self.about.setVisible(bool(self.about.text()))

    def reveal(self, finding: Diagnostic) -> None:
        is_named = finding.key[:1] == ("values",)
        self.tabs.setCurrentIndex(0 if is_named or finding.key[:1] != ("registers",) else 1)
        if is_named:
            self.values.reveal(finding.key[1:])
        super().reveal(finding)

    def _show_form(self, has_settings: bool) -> None:
        is_needed = has_settings or bool(self.session.entry.settings.get("values"))
        if self.tabs.isTabVisible(0) != is_needed:
            self.tabs.setTabVisible(0, is_needed)
            self.tabs.setCurrentIndex(0 if is_needed else 1)
        self.tabs.tabBar().setVisible(is_needed)

    def _take_values(self, values: dict[str, Any] | None, path: tuple[object, ...]) -> None:
        self._take_edit(with_key(self.session.entry.settings, "values", values), ("values", *path))

    def _use(self, name: str | None) -> None:
        """A list that another device uses comes with that device's sheet and numbering."""
        if name == self.session.entry.settings.get("list"):
            return
        others = (device.settings for device in self.session.project.content.site.devices)
        lender = next((settings for settings in others if name and settings.get("list") == name), {})
        naming = {key: lender[key] for key in LIST_KEYS if key in lender}
        self.session.edit(tr("Change the register list"), settings=self._naming(naming))

    def _naming(self, keys: dict[str, Any]) -> dict[str, Any]:
        own = self.session.entry.settings
        return keys | {key: value for key, value in own.items() if key not in (*LIST_KEYS, "described")}

    async def _import(self, ask: Callable[[DeviceSession], Awaitable[View | None]]) -> None:
        """The project gets its own copy, in our spelling, so that the answers need not be given again."""
        if not (view := await ask(self.session)):
            return
        project, device = self.session.project, self.session.entry.name
        stem, taken = safe_name(view.name), {name.lower() for name in project.content.files}
        names = (f"{stem}{f'_{number}' * (number > 1)}.csv" for number in itertools.count(1))
        name = next(
            name for name in names if name.lower() not in taken and not (project.folder / name).exists()
        )
        text = dump_list(view.watches, russian_excel=language() == "ru").decode().replace("\r\n", "\n")
        content = project.content.with_file(name, text).with_device_fields(
            device, settings=self._naming({"list": name})
        )
        self.session.workspace.edit(tr("Import a register list"), content, device=device)


def _text(value: object) -> str:
    return value if isinstance(value, str) else ""
