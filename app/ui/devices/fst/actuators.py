"""Menu 5: each actuator's rest state, and its activators in the order of priority."""

from collections.abc import Mapping, Sequence
from functools import partial
from typing import Any

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QListWidget, QMenu, QToolButton, QWidget

from app.core.files.diagnostics import Diagnostic
from app.drivers.fst.settings import ACTIVATOR_COUNT, ACTUATORS, PRIORITY_COUNT, Activator, Actuator, Cause
from app.i18n import tr
from app.ui import theme
from app.ui.devices.fst.activators import described
from app.ui.devices.fst.fields import items_of, spec_of, understood
from app.ui.devices.fst.priorities import Entry, PriorityTable
from app.ui.pages.settings import SettingsPage
from app.ui.theme import Tone
from app.ui.widgets.basics import Label, action, caption, column, row, tool
from app.ui.widgets.fields import Editor, Field, ListState, with_key
from app.ui.widgets.form import findings_under
from app.ui.widgets.remark import Remark, tone_of

_LONGEST_MENU_LINE = 110


def _table(value: Any) -> dict[str, Any]:
    return dict(value) if isinstance(value, Mapping) else {}


class ActuatorsEditor(Editor):
    """It edits the whole settings."""

    def __init__(self) -> None:
        super().__init__()
        self._settings: dict[str, Any] = {}
        self._findings: Sequence[Diagnostic] = ()
        self.actuators = QListWidget()
        self.actuators.setAccessibleName(tr("Actuators"))
        self.actuators.setMaximumWidth(260)
        self.actuators.setSpacing(2)
        self.actuators.addItems([""] * len(ACTUATORS))
        self.actuators.setCurrentRow(0)
        self.actuators.currentRowChanged.connect(self._show_actuator)

        rest = spec_of(Actuator, "rest_on")
        self.rest_on = Field(rest, unsettable=True)
        self.rest_on.edited.connect(lambda on, _: self._put("rest_on", on))
        self.state = ListState(tr("The whole list of priorities is written."))
        self.state.edited.connect(lambda items, _: self._put("priorities", items))
        self.priorities = PriorityTable()
        self.priorities.moved.connect(self._move)
        self.priorities.ticked.connect(self._tick)
        self.priorities.currentCellChanged.connect(lambda: self._show_buttons())
        self.problems = Remark()

        self.menu = QMenu(self)
        self.menu.aboutToShow.connect(self._fill_menu)
        self.add = QToolButton(popupMode=QToolButton.ToolButtonPopupMode.InstantPopup, autoRaise=True)
        self.add.setText(tr("Add"))
        self.add.setToolButtonStyle(Qt.ToolButtonStyle.ToolButtonTextBesideIcon)
        self.add.setMenu(self.menu)
        theme.set_icon(self.add, "plus")
        action(self.priorities, tr("Add"), self.add.showMenu, keys="Ins")
        self.remove = action(self.priorities, tr("Remove"), self._remove, "minus", "Del")
        self.up = action(self.priorities, tr("Move up"), partial(self._shift, -1), "arrow-up", "Alt+Up")
        self.down = action(
            self.priorities, tr("Move down"), partial(self._shift, 1), "arrow-down", "Alt+Down"
        )
        hint = tr("A running activator interrupts those below it. Drag a row to change its priority.")
        bar = row(self.add, *map(tool, (self.remove, self.up, self.down)), None)
        right = column(
            row(Label(rest.title), self.rest_on, None),
            self.state,
            self.priorities,
            bar,
            self.problems,
            Label(hint, Tone.MUTED, wrap=True),
        )
        self.setLayout(row(self.actuators, right, margin=4))

    def set_value(self, value: Any) -> None:
        self._settings = value
        for index, (key, title) in enumerate(ACTUATORS.items()):
            numbers = ", ".join(str(item.get("activator", 1)) for item in self._priorities(key))
            self.actuators.item(index).setText(f"{tr(title)}  ← {numbers}" if numbers else tr(title))
        self._show_actuator()

    def show_findings(self, findings: Sequence[Diagnostic]) -> None:
        self._findings = findings_under("actuators", findings)
        for index, key in enumerate(ACTUATORS):
            self.actuators.item(index).setForeground(tone_of(findings_under(key, self._findings)).color)
        self._show_actuator()

    def reveal(self, key: Sequence[str | int]) -> None:
        match key:
            case ("actuators", str(name), *rest) if name in ACTUATORS:
                self.actuators.setCurrentRow(list(ACTUATORS).index(name))
                self.priorities.choose(next((step for step in rest if isinstance(step, int)), 0))
                self.priorities.setFocus()

    @property
    def _key(self) -> str:
        return list(ACTUATORS)[self.actuators.currentRow()]

    def _actuator(self, key: str) -> dict[str, Any]:
        return _table(_table(self._settings.get("actuators")).get(key))

    def _priorities(self, key: str) -> list[dict[str, Any]]:
        return items_of(self._actuator(key).get("priorities"))

    def _activators(self) -> dict[int, Activator | None]:
        items = items_of(self._settings.get("activators"), ACTIVATOR_COUNT)[:ACTIVATOR_COUNT]
        return {number: understood(Activator, item) for number, item in enumerate(items, 1)}

    def _described(self, number: int, activator: Activator | None) -> str:
        if "activators" in self._settings:
            return described(number, activator)
        return tr("{number}. As in the device", number=number)

    def _show_actuator(self) -> None:
        findings, activators = findings_under(self._key, self._findings), self._activators()
        self.rest_on.set_value(self._actuator(self._key).get("rest_on"))
        self.state.set_value(self._actuator(self._key).get("priorities"))
        entries = []
        for index, priority in enumerate(self._priorities(self._key)):
            number = priority.get("activator", 1)
            text = self._described(number, activators.get(number) if isinstance(number, int) else None)
            tone = tone_of(findings_under(index, findings_under("priorities", findings)))
            entries.append(Entry(text, priority.get("keep") is True, tone))
        self.priorities.show_entries(entries)
        self.problems.show_findings(findings)
        self._show_buttons()

    def _show_buttons(self) -> None:
        at, count = self.priorities.currentRow(), self.priorities.rowCount()
        self.add.setEnabled("priorities" in self._actuator(self._key) and count < PRIORITY_COUNT)
        self.remove.setEnabled(at >= 0)
        self.up.setEnabled(at > 0)
        self.down.setEnabled(0 <= at < count - 1)

    def _fill_menu(self) -> None:
        self.menu.clear()
        are_unknown = "activators" not in self._settings
        taken = [item.get("activator", 1) for item in self._priorities(self._key)]
        for number, activator in self._activators().items():
            if (
                number not in taken
                and len(taken) < PRIORITY_COUNT
                and (are_unknown or not (activator and activator.cause is Cause.NONE))
            ):
                text = self._described(number, activator)
                text = text[:_LONGEST_MENU_LINE] + "…" * (len(text) > _LONGEST_MENU_LINE)
                self.menu.addAction(caption(text), partial(self._add, number))
        if self.menu.isEmpty():
            self.menu.addAction(tr("No other activator is set up")).setEnabled(False)

    def _add(self, number: int) -> None:
        self._put("priorities", [*self._priorities(self._key), {"activator": number}])
        self.priorities.choose(self.priorities.rowCount() - 1)

    def _remove(self) -> None:
        items, at = self._priorities(self._key), self.priorities.currentRow()
        self._put("priorities", items[:at] + items[at + 1 :])

    def _shift(self, by: int) -> None:
        self._move(self.priorities.currentRow(), self.priorities.currentRow() + by)

    def _move(self, source: int, target: int) -> None:
        items = self._priorities(self._key)
        items.insert(target, items.pop(source))
        self._put("priorities", items)
        self.priorities.choose(target)

    def _tick(self, at: int, is_kept: bool) -> None:
        items = self._priorities(self._key)
        items[at]["keep"] = is_kept
        self._put("priorities", items)

    def _put(self, key: str, value: Any) -> None:
        actuator = with_key(self._actuator(self._key), key, value)
        actuators = with_key(_table(self._settings.get("actuators")), self._key, actuator or None)
        # A path of its own, so that undo takes each move alone.
        self.edited.emit(with_key(self._settings, "actuators", actuators or None), (object(),))


class ActuatorsPage(SettingsPage):
    def build(self) -> QWidget:
        self.actuators = ActuatorsEditor()
        self.bind(self.actuators)
        return self.actuators
