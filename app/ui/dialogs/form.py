"""Dialogs that are a form: for settings, and for a plugin's options."""

from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import Any, Generic

from PySide6.QtWidgets import QDialog, QDialogButtonBox, QPushButton, QWidget

from app.core.files.diagnostics import BrokenFile, Diagnostic
from app.core.plugins.options import Option, Options
from app.core.plugins.schema import FieldSpec, S, validate
from app.errors import Cancelled, UsageError, WayOn
from app.i18n import tr
from app.ui.dialogs.messages import accepted, file_to_save, main_window, open_ways
from app.ui.help.asking import help_action, show_help
from app.ui.widgets.basics import button, caption, column
from app.ui.widgets.form import Form

_Button = QDialogButtonBox.StandardButton


class Dialog(QDialog):
    CANCEL, CLOSE = _Button.Cancel, _Button.Close
    # With none, F1 is about the page under the dialog, and there is no Help button.
    help_topic = ""

    def __init__(
        self, title: str, buttons: QDialogButtonBox.StandardButton = _Button.Ok | _Button.Cancel
    ) -> None:
        super().__init__(main_window())
        self.setWindowTitle(title)
        self.buttons = QDialogButtonBox(buttons)
        self.buttons.accepted.connect(self.accept)
        self.buttons.rejected.connect(self.reject)
        self.ok = self.buttons.button(_Button.Ok)
        help_action(self)
        if self.help_topic:
            self.offer_help(self.help_topic)

    def offer_help(self, topic: str) -> None:
        self.help_topic = topic
        self.buttons.addButton(
            button(tr("Help"), lambda: show_help(self)), QDialogButtonBox.ButtonRole.HelpRole
        )

    def add_button(self, verb: str, run: Callable[[], object]) -> QPushButton:
        made = button(verb, run)
        self.buttons.addButton(made, QDialogButtonBox.ButtonRole.ActionRole)
        return made

    def add_ways(self, ways: Sequence[WayOn], device: str) -> list[QPushButton]:
        """Buttons that close the dialog, and then lead on."""
        made = [self.add_button(title, follow) for title, follow in open_ways(ways, device)]
        for one in made:
            one.clicked.connect(self.reject)
        return made


class Validated(Generic[S]):
    """Keeps `button` enabled while the form is valid, and `settings` is then its value."""

    def __init__(
        self,
        form: Form,
        schema: type[S],
        button: QWidget,
        check: Callable[[S], Sequence[Diagnostic]] = lambda settings: (),
    ) -> None:
        self.form = form
        self.settings: S | None = None
        self._schema, self._button, self._check = schema, button, check
        form.explain_below()
        form.edited.connect(lambda: self._validate())

    def set_data(self, data: Mapping[str, Any]) -> None:
        self.form.set_value(data)
        self._validate()

    def _validate(self) -> None:
        try:
            self.settings = validate(self._schema, self.form.value)
            findings = [*self.settings.check(), *self._check(self.settings)]
        except BrokenFile as error:
            findings = list(error.diagnostics)
        self.form.show_findings(findings)
        self._button.setEnabled(not any(finding.is_error for finding in findings))


class FormDialog(Dialog, Generic[S]):
    def __init__(
        self,
        title: str,
        schema: type[S],
        data: Mapping[str, Any],
        form: Form | None = None,
        check: Callable[[S], Sequence[Diagnostic]] = lambda settings: (),
        above: Sequence[QWidget] = (),
    ) -> None:
        super().__init__(title)
        self.form = form or Form(schema)
        self._fields = Validated(self.form, schema, self.ok, check)
        layout = column(*above, self.form, None, self.buttons, margin=12)
        layout.addStrut(420)
        self.setLayout(layout)
        self.set_data(data)

    def set_data(self, data: Mapping[str, Any]) -> None:
        self._fields.set_data(data)

    async def ask(self) -> S | None:
        return self._fields.settings if await accepted(self) else None


class OptionsForm(Form):
    def __init__(self, options: Sequence[Option]) -> None:
        self._options = options
        super().__init__([_field_for(option) for option in options])

    def chosen(self) -> Options | None:
        """None while a field is wrong, which is then marked."""
        chosen, findings = {}, []
        for option in self._options:
            value = self.value.get(option.name, option.default)
            try:
                if value is not None:
                    chosen[option.name] = value if option.kind is bool else option.parse(str(value))
                elif option.positional and not option.optional:
                    raise UsageError(tr("This is needed."))
            except UsageError as error:
                findings.append(Diagnostic("VALUE", error.reason, key=(option.name,)))
        self.show_findings(findings)
        return None if findings else chosen


async def ask_options(title: str, options: Sequence[Option], folder: Path) -> Options:
    """Raises `Cancelled`. A path is asked for as a file to save, and its option's default suggests a name."""
    chosen: dict[str, Any] = {}
    if fields := [option for option in options if option.kind is not Path]:
        dialog, form = Dialog(title), OptionsForm(fields)
        form.explain_below()
        dialog.ok.setText(caption(title))
        dialog.setLayout(column(form, dialog.buttons, margin=12))
        form.edited.connect(lambda: dialog.ok.setEnabled(form.chosen() is not None))
        dialog.ok.setEnabled(form.chosen() is not None)
        if not await accepted(dialog):
            raise Cancelled(tr("Cancelled."))
        chosen |= form.chosen() or {}
    for option in options:
        if option.kind is Path and option.positional:
            chosen[option.name] = await file_to_save(
                tr(option.title), folder / (option.default or option.name)
            )
            if chosen[option.name] is None:
                raise Cancelled(tr("Cancelled."))
    return chosen


def _field_for(option: Option) -> FieldSpec:
    kind = str if option.kind is Path else option.kind
    choices = {word: tr(title) for word, title in option.choices} or None
    return FieldSpec(
        option.name,
        tr(option.title),
        kind,
        limits=option.limits,
        choices=choices,
        default=option.default,
        optional=True,
    )
