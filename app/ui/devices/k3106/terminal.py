"""The remote terminal of any device on a path."""

import asyncio
import contextlib
from collections.abc import Callable
from dataclasses import replace
from datetime import datetime
from functools import partial
from typing import TypeVar

from PySide6.QtCore import QEvent, QObject, Qt, QUrl
from PySide6.QtGui import QDesktopServices, QKeyEvent, QKeySequence
from PySide6.QtWidgets import QLineEdit, QPlainTextEdit

from app.core.documents import html
from app.core.files.source import Source, safe_name, write_atomically
from app.core.plugins.device import Device
from app.core.plugins.evidence import evidence_help
from app.core.plugins.model import PageSpec
from app.drivers.k3106 import LEARN, LEARN_MORE, PATH, WALK, driver, transit
from app.drivers.k3106.protocol import Way
from app.drivers.k3106.terminal import walk
from app.drivers.k3106.terminal.keypad import KEY_TITLES, Key, Keypad
from app.drivers.k3106.terminal.profile import (
    BUILT_IN,
    chosen_profile,
    installed_path,
    parse_profile,
    save_profile,
)
from app.errors import Cancelled, InputError, NaladkaError, Refused, WayOn
from app.i18n import tr
from app.link.legible import legible
from app.ui import theme
from app.ui.devices.k3106.lesson import LessonDialog
from app.ui.dialogs.messages import accepted, agree, file_to_open, file_to_save
from app.ui.pages.page import Page
from app.ui.shell.frame import Frame
from app.ui.state.session import DeviceSession
from app.ui.tasks import spawn
from app.ui.theme import Tone
from app.ui.widgets.basics import Label, action, button, column, group, row, tip, tool
from app.workflows.writing import journal

T = TypeVar("T")

_MOST_LINES = 2000
# Each key's icon and shortcut.
_KEYS = {
    Key.HOME: ("page-first", "Home"),
    Key.UP: ("arrow-up", "Up"),
    Key.DOWN: ("arrow-down", "Down"),
    Key.SET: ("keyboard-return", "Return"),
}


class TerminalPage(Page):
    def __init__(self, session: DeviceSession, spec: PageSpec) -> None:
        super().__init__(session, spec)
        # The path on which the user has agreed to press keys, and the one where Set may be pressed too.
        self._may_move = self._may_set = ""
        self._one_at_a_time = asyncio.Lock()
        self.path = QLineEdit()
        self.path.setMaximumWidth(180)
        self.path.setAccessibleName(tr("Device"))
        self.path.setToolTip(tip(tr("An address in hex, or a transit path: 15, 010315, 01#115.")))
        self.path.textEdited.connect(self._forget)
        self.open = button(tr("Open the terminal"), self._open, "console")
        self.path.returnPressed.connect(self.open.click)
        self.walk = button(tr("Menu report") + "…", self._walk, "file-tree")
        self.walk.setToolTip(tip(evidence_help(WALK)))
        self.choose = button(tr("Profile…"), self._choose_profile, "file-cog-outline")
        self.learn = button(tr("Learn the terminal…"), self._learn, "school-outline")
        self.identifier, self.profile = Label(wrap=True), Label(wrap=True)
        self.item = Label(wrap=True)
        font = theme.fixed_font()
        font.setPointSizeF(font.pointSizeF() * 1.5)
        self.item.setFont(font)
        self.value = QLineEdit(placeholderText=tr("New value, for Set"))
        self.value.setAccessibleName(self.value.placeholderText())
        bases = Label(tr("The K-3106's menu shows and takes addresses and times in hex."), Tone.MUTED)
        pad = group(tr("Present item"), self.item, keys := row(self.value), bases)
        self.keys = {
            key: action(pad, tr(KEY_TITLES[key]), partial(self.press, key), icon, shortcut)
            for key, (icon, shortcut) in _KEYS.items()
        }
        self.keys[Key.SET].setShortcuts([QKeySequence("Return"), QKeySequence("Enter")])
        for position, key in enumerate(self.keys.values()):
            key.setAutoRepeat(False)
            keys.insertWidget(position + (key is self.keys[Key.SET]), tool(key, text=True))
        self.value.installEventFilter(self)
        self.history = QPlainTextEdit(readOnly=True, maximumBlockCount=_MOST_LINES)
        self.history.setFont(theme.fixed_font())
        self.history.setPlaceholderText(tr("Each key and its answer will be listed here."))
        top = row(Label(tr("Address or path, hex")), self.path, self.open, None, self.walk)
        source = row(self.learn, self.choose, self.profile)
        source.setStretchFactor(self.profile, 1)
        self.setLayout(column(source, top, self.identifier, pad, self.history, margin=6))
        self._forget()

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        """While the value field is empty, it leaves Home to the terminal."""
        is_home = isinstance(event, QKeyEvent) and event.key() == Qt.Key.Key_Home
        return is_home and event.type() == QEvent.Type.ShortcutOverride and not self.value.text()

    def refresh(self) -> None:
        entry = self.session.entry
        self.path.setPlaceholderText(PATH.of(entry.options) or f"{entry.address or 0:02X}")

    def show_state(self) -> None:
        if not self.session.connected:
            self._forget()
        try:
            profile = chosen_profile(None, emulated=self.session.link.emulated)
            if profile is not BUILT_IN:
                profile.require(emulated=False)
        except (InputError, Refused) as error:
            self.profile.say(error.reason, Tone.ERROR)
            return
        if profile is BUILT_IN:
            text = tr(
                "The real keys are not known yet, so the terminal and the settings work on the emulator only."
            )
            is_learnt = installed_path().is_file()
            self.profile.say(
                tr("The emulator has keys of its own.") if is_learnt else text,
                Tone.MUTED if self.session.link.emulated else Tone.WARNING,
            )
        else:
            self.profile.say(tr("The bytes are those of {file}.", file=installed_path()), Tone.MUTED)

    def arrive_by(self, way: WayOn) -> None:
        if way in (LEARN, LEARN_MORE):
            spawn(self._learn(longer=way == LEARN_MORE))

    async def demonstrate(self) -> None:
        await self._open()
        for key in (Key.DOWN, Key.DOWN):
            await self.press(key)

    async def press(self, key: Key) -> None:
        value = self.value.text().strip() if key is Key.SET else ""
        if value:
            self.value.clear()
        async with self._one_at_a_time:
            path, title = (
                await self._permitted(setting=key is Key.SET),
                f"{tr(KEY_TITLES[key])} {value}".strip(),
            )
            what = f"{tr('Terminal')}: {self.item.text()} ← {title}"

            def work(device: Device) -> str:
                keypad = Keypad(device)
                with journal.writing(device, what) if key is Key.SET else contextlib.nullcontext():
                    return keypad.press(key, value)

            if key is Key.SET:
                self.session.note_held("settings", None)
            self._show(title, await self._run(path, title, work))

    def _forget(self) -> None:
        self._may_move = self._may_set = ""
        self.identifier.say(tr("The terminal is not open."), Tone.MUTED)
        self.item.say("—", Tone.MUTED)

    @property
    def _way(self) -> Way:
        return Way.parse(self.path.text().strip() or self.path.placeholderText())

    async def _permitted(self, *, setting: bool = False) -> str:
        path, is_real = str(self._way), not self.session.link.emulated
        chosen_profile(None, emulated=not is_real).require(emulated=not is_real)
        if is_real and self._may_move != path and 0 in transit.addresses(path):
            question = tr("Every slave obeys a write to address 0. The device must be alone on the line.")
            if not await agree(question, tr("It is alone")):
                raise Cancelled(tr("Cancelled."))
        self._may_move = path
        if is_real and setting and self._may_set != path:
            await self.session.permit(tr("Set changes the device's settings with no backup."), tr("Write"))
            self._may_set = path
        return path

    async def _run(self, path: str, title: str, work: Callable[[Device], T]) -> T | None:
        """A failure goes into the history, where a run of keys does not pile up messages."""

        def vouched(device: Device) -> T:
            return work(replace(device, alone=self._may_move == path))

        try:
            return await self.session.run(tr("Terminal"), vouched, {PATH.name: path})
        except Cancelled:
            raise
        except NaladkaError as error:
            self.item.say(self.item.text(), Tone.MUTED)
            self._log(title, f"! {error.reason}")
            return None

    def _show(self, title: str, item: str | None) -> None:
        if item is not None:
            self.item.say(item)
            self._log(title, item)

    def _log(self, title: str, text: str) -> None:
        self.history.appendPlainText(f"{datetime.now():%H:%M:%S}  {title:<22} {text}")

    async def _open(self) -> None:
        """The identifier needs no profile, so it comes from real devices too."""
        path = str(self._way)
        data = await self._run(path, f"{path} (hex)", driver.read_identifier)
        if data is None:
            self.identifier.say(tr("No identifier came from {path} (hex).", path=path), Tone.ERROR)
            return
        self.identifier.say(tr("Identifier: {text}", text=driver.text_and_hex(data)))
        self._log(f"{path} (hex)", legible(data))
        self.value.setFocus()
        if self.session.link.emulated or not chosen_profile(None, emulated=False).guessed_keys:
            await self._permitted()
            self._show("", await self._run(path, path, _look))

    async def _walk(self) -> None:
        path = await self._permitted()
        await self.session.permit(
            tr("Edits in the terminal that are not applied yet will be cancelled."), tr("Walk the menu")
        )
        name = f"{safe_name(f'{self.session.entry.name} {path}')}.menu.html"
        if file := await file_to_save(tr("Menu report"), self.session.project.folder / name):
            async with self._one_at_a_time:
                document = await self._run(path, tr("Menu report"), walk.report)
                if document:
                    write_atomically(file, html.render(document).encode())
                    self._log(tr("Menu report"), tr("Saved {file}.", file=file))
                    self._show("", await self._run(path, path, _look))
                    QDesktopServices.openUrl(QUrl.fromLocalFile(file))

    async def _learn(self, *, longer: bool = False) -> None:
        window, link = self.window(), self.session.link
        assert isinstance(window, Frame)
        dialog = LessonDialog(window, self.session, longer=longer)
        wants_terminal = await accepted(dialog, closing=dialog.stop)
        self.session.state_changed.emit()
        if wants_terminal:
            if link.emulated and link.has_hardware:
                self.session.workspace.use_emulator(link, False)
            await self._open()

    async def _choose_profile(self) -> None:
        if path := await file_to_open(tr("Terminal profile file"), (".toml",), self.session.project.folder):
            source = Source.load(path)
            parse_profile(source)
            save_profile(Source(installed_path(), source.data))
            self.session.state_changed.emit()


def _look(device: Device) -> str:
    return Keypad(device).look()
