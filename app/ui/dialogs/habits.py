"""Stating a device's habits."""

from dataclasses import replace
from typing import Any

from app.core.files.diagnostics import Diagnostic
from app.core.plugins.habits import CHOICES, HABITS, PAUSE, field_of, habits_in
from app.core.plugins.model import Model
from app.core.plugins.options import Option, Options
from app.core.plugins.schema import FieldSpec
from app.errors import UsageError
from app.i18n import tr
from app.link.habits import Habits
from app.ui.dialogs.form import Dialog
from app.ui.dialogs.messages import accepted
from app.ui.theme import Tone
from app.ui.widgets.basics import Label, column
from app.ui.widgets.form import Form

_UNSTATED = 0  # in a list of choices


class HabitsDialog(Dialog):
    help_topic = "line-trouble.md#devices-habits"

    def __init__(self, model: Model, options: Options) -> None:
        super().__init__(tr("The device's habits"))
        self._offered = HABITS if model.speaks_modbus else (PAUSE,)
        self._options = options
        self.form = Form([_field_for(option) for option in self._offered])
        self.form.set_value(
            {option.name: options[option.name] for option in self._offered if option.name in options}
        )
        self.form.edited.connect(self._check)
        self.ok.setText(tr("Apply"))
        about = tr(
            "What is left empty is found out where that is safe. Stating it saves the time that takes."
        )
        self.setLayout(column(Label(about, Tone.MUTED, wrap=True), self.form, None, self.buttons, margin=12))
        self.setMinimumWidth(640)

    async def ask(self) -> dict[str, Any] | None:
        """The device's options, with the habits as chosen."""
        if not await accepted(self):
            return None
        names = {option.name for option in self._offered}
        return {key: value for key, value in self._options.items() if key not in names} | self._stated()

    def _stated(self) -> dict[str, Any]:
        def is_stated(option: Option) -> bool:
            value = self.form.value.get(option.name)
            return value not in (None, _field_for(option).default)

        return {option.name: self.form.value[option.name] for option in self._offered if is_stated(option)}

    def _check(self) -> None:
        findings = []
        for name, value in self._stated().items():
            try:
                habits_in({name: value})
            except UsageError as error:
                findings.append(Diagnostic("VALUE", error.reason, key=(name,)))
        self.form.show_findings(findings)
        self.ok.setEnabled(not findings)


def _field_for(option: Option) -> FieldSpec:
    default = getattr(Habits, field_of(option))
    spec = FieldSpec(option.name, tr(option.title), option.kind, limits=option.limits, default=default)
    if functions := CHOICES.get(option.name):
        choices = {_UNSTATED: tr("find out"), **{function: str(function) for function in functions}}
        return replace(spec, choices=choices, default=_UNSTATED)
    return replace(spec, optional=option.kind is not bool)
