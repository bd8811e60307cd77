"""Menus 1 and 2, the channels and their thresholds, and menus 3 and 7, the port and the passwords."""

from collections.abc import Sequence
from functools import partial
from typing import Any

from PySide6.QtWidgets import QGridLayout, QLineEdit, QWidget

from app.core.files.diagnostics import Diagnostic
from app.core.plugins.schema import fields_of, plain
from app.drivers.fst.numbers import spell_numbers
from app.drivers.fst.sensors import BY_KEY, CHANNELS, OFF, Sensor
from app.drivers.fst.settings import THRESHOLDS, Channel
from app.drivers.fst.template import example_channel, example_logic
from app.i18n import N_, tr
from app.ui.devices.fst.fields import Problems, items_of, without_blank_tail
from app.ui.devices.fst.watch import watch_of
from app.ui.dialogs.messages import agree
from app.ui.pages.settings import SettingsPage
from app.ui.theme import Tone
from app.ui.widgets.basics import Label, button, column, holder, row, scrolled, tip
from app.ui.widgets.fields import Choices, Editor, ListState, typed_or_unset, typed_value, with_key
from app.ui.widgets.form import findings_under
from app.ui.widgets.remark import tone_of

_LEVEL_WIDTH = 84
_ONLY_TYPES = N_("An instrument tells only its sensor types. Its thresholds may differ from the project's.")


class ChannelsEditor(Editor):
    """A row a channel. It edits the whole settings."""

    def __init__(self) -> None:
        super().__init__()
        self._sensor, *self._levels = fields_of(Channel)
        self._keys = list(self._sensor.choices or ())
        self._settings: dict[str, Any] = {}
        self.sensors: list[Choices] = []
        self.levels: dict[tuple[int, str], QLineEdit] = {}
        self._units: list[Label] = []
        # What the instrument itself says that each channel's sensor is.
        self.fitted = [Label() for _ in CHANNELS]
        self._fitted_title = Label(tr("Sensor type in the instrument"), wrap=True)
        self.problems = Problems()
        self.state = ListState(tr("All eight channels are written. An empty level stays as in the device."))
        self.state.edited.connect(
            lambda items, path: self.edited.emit(with_key(self._settings, "channels", items), path)
        )
        grid = QGridLayout()
        for position, spec in enumerate((self._sensor, *self._levels), 1):
            title = Label(spec.title, wrap=True)
            title.setToolTip(tip(spec.help))
            grid.addWidget(title, 0, position)
        for index, number in enumerate(CHANNELS):
            for position, widget in enumerate([Label(str(number), bold=True), *self._make_row(index)]):
                grid.addWidget(widget, number, position)
        last = grid.columnCount()
        for line, label in enumerate([self._fitted_title, *self.fitted]):
            grid.addWidget(label, line, last)
        grid.setColumnStretch(grid.columnCount() - 1, 1)
        grid.setVerticalSpacing(4)
        self.setLayout(column(self.state, grid, self.problems))

    def set_value(self, value: Any) -> None:
        self._settings = value
        self.state.set_value(value.get("channels"))
        for index, item in enumerate(self._items()[: len(CHANNELS)]):
            key = self._sensor_key(index)
            sensor = BY_KEY.get(key, OFF)
            self.sensors[index].setCurrentIndex(self._keys.index(key) if key in self._keys else -1)
            self.sensors[index].setEnabled("channels" in value)
            self._units[index].setText(
                f"0…{sensor.show(sensor.value(sensor.limit))}" if sensor.is_known else ""
            )
            for spec in self._levels:
                field, level = self.levels[index, spec.key], item.get(spec.key)
                field.setPlaceholderText(tr("not set") if sensor.is_known else "")
                field.setEnabled(sensor.is_known or bool(level) or field.hasFocus())
                if not field.text() or typed_value(spec, field.text()) != level:
                    field.setText(spec.spell(level))

    def show_fitted(self, sensors: Sequence[Sensor] | None, *, is_stale: bool = False) -> list[int]:
        """Returns the channels where the instrument's sensor type is not the project's."""
        self._fitted_title.setVisible(sensors is not None)
        differing = []
        for index, label in enumerate(self.fitted):
            if sensors is None:
                label.say("")
                continue
            sensor, key = sensors[index], self._sensor_key(index)
            title = tr(sensor.title) if sensor.title else tr("sensor type {code}", code=sensor.code)
            if key and key != sensor.key:
                differing.append(index + 1)
                label.say(f"≠ {title}", Tone.MUTED if is_stale else Tone.ERROR)
            else:
                label.say(title, Tone.MUTED if is_stale else None)
        return differing

    def show_findings(self, findings: Sequence[Diagnostic]) -> None:
        own = [finding for finding in findings_under("channels", findings) if finding.key]
        for key, field in self.levels.items():
            here = [finding for finding in own if finding.key == key]
            field.setStyleSheet(f"border: 2px solid {tone_of(here).color.name()}" if here else "")
        self.problems.show_findings(own, [f"{tr('Channel')} {int(finding.key[0]) + 1}" for finding in own])

    def reveal(self, key: Sequence[str | int]) -> None:
        match key:
            case ("channels", int(index), str(name)) if index < len(CHANNELS):
                self.levels.get((index, name), self.sensors[index]).setFocus()

    def fill_in_examples(self) -> None:
        """Only into empty thresholds. The calibration is a fact about the sensor, so it has no example."""
        items = self._items()
        for index in range(len(CHANNELS)):
            if (sensor := BY_KEY.get(self._sensor_key(index), OFF)).is_known:
                example = plain(example_channel(sensor.key))
                items[index] = {key: example[key] for key in ("sensor", *THRESHOLDS)} | items[index]
        self.edited.emit({**self._settings, "channels": without_blank_tail(items)}, (object(),))

    def _make_row(self, index: int) -> list[QWidget]:
        channel, sensor = f"{tr('Channel')} {index + 1}", Choices()
        sensor.setPlaceholderText(tr("not set"))
        sensor.addItems(list((self._sensor.choices or {}).values()))
        sensor.setAccessibleName(f"{channel}: {self._sensor.title}")
        sensor.activated.connect(partial(self._choose_sensor, index))
        self.sensors.append(sensor)
        for spec in self._levels:
            field = self.levels[index, spec.key] = QLineEdit()
            field.setFixedSize(_LEVEL_WIDTH, field.sizeHint().height())  # a marked one would be lower
            field.setAccessibleName(f"{channel}: {spec.title}")
            field.textEdited.connect(
                lambda text, spec=spec: self._type(index, spec.key, typed_or_unset(spec, text))
            )
        self._units.append(Label(tone=Tone.MUTED))
        return [sensor, *(self.levels[index, spec.key] for spec in self._levels), self._units[index]]

    def _items(self) -> list[dict[str, Any]]:
        return items_of(self._settings.get("channels"), len(CHANNELS))

    def _sensor_key(self, index: int) -> str:
        """Empty while the channels are unset."""
        return str(self._items()[index].get("sensor", OFF.key)) if "channels" in self._settings else ""

    def _choose_sensor(self, index: int, choice: int) -> None:
        """The old levels are in another gas's units, so they cannot stay."""
        key = self._keys[choice]
        if key != self._sensor_key(index):
            self._put(index, {} if key == OFF.key else {"sensor": key}, "sensor")

    def _type(self, index: int, key: str, value: Any) -> None:
        self._put(index, with_key(self._items()[index], key, value), key)

    def _put(self, index: int, item: dict[str, Any], key: str) -> None:
        items = self._items()
        items[index] = item
        self.edited.emit({**self._settings, "channels": without_blank_tail(items)}, ("channels", index, key))


class ChannelsPage(SettingsPage):
    poll_interval = 3.0

    def build(self) -> QWidget:
        self.channels = ChannelsEditor()
        self.bind(self.channels)
        self.example = button(tr("Fill in example logic"), self._fill_in, "auto-fix")
        self.example_levels = button(
            tr("Fill in example thresholds"), self.channels.fill_in_examples, "auto-fix"
        )
        hint = tr("The examples are not the factory's values. Check them against the site's design.")
        bar = row(self.sheet_button(), self.example_levels, self.example)
        bar.addWidget(Label(hint, Tone.MUTED, wrap=True), 1)
        self.disagreement = Label(wrap=True)
        return scrolled(holder(column(bar, self.channels, self.disagreement, None, margin=8)))

    def refresh(self) -> None:
        super().refresh()
        self.example_levels.setEnabled(bool(self.session.entry.settings.get("channels")))
        self.show_state()

    def show_state(self) -> None:
        watch = watch_of(self.session) if self.session.connected else None
        seen = watch.sightings().get(self.session.address or 0) if watch else None
        sensors = [channel.sensor for channel in seen.status.channels] if seen else None
        differing = self.channels.show_fitted(sensors, is_stale=bool(seen and seen.is_stale))
        if differing:
            text = tr(
                "The instrument has another sensor type on channels: {list}. It does not match the project.",
                list=spell_numbers(differing),
            )
            self.disagreement.say(text, Tone.ERROR)
        else:
            self.disagreement.say(
                tr(_ONLY_TYPES) if seen and not self.session.link.emulated else "", Tone.MUTED
            )

    async def poll(self) -> None:
        if watch := watch_of(self.session):
            if not (watch.only_listens or self.session.link.connection.listen_only):
                await self.session.ask(watch.poll)
            watch.age()
        self.show_state()

    def show_stale(self, reason: str) -> None:
        self.show_state()

    async def _fill_in(self) -> None:
        question = tr(
            "The activators and the priorities will be replaced by an example. "
            "It is not the factory's logic: check it against the site's design."
        )
        if await agree(question, tr("Replace")):
            logic = plain(example_logic())
            settings = {
                **self.session.entry.settings,
                **{key: logic[key] for key in ("activators", "actuators")},
            }
            self.session.edit(tr("Fill in example logic"), settings=settings)


class LinkPage(SettingsPage):
    def build(self) -> QWidget:
        left, right = self.form("rs"), self.form("passwords")
        return scrolled(holder(column(row(column(left, None), column(right, None)), None, margin=8)))
