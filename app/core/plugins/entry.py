"""A device as a site lists it. A plugin sees its neighbours on a line in this form."""

from pathlib import PureWindowsPath
from typing import Any

from pydantic import field_validator

from app.core.plugins.habits import habits_in
from app.core.plugins.schema import Settings, setting
from app.errors import UsageError
from app.i18n import N_, tr


class Named(Settings):
    name: str = setting(N_("Name"))

    @field_validator("name")
    @classmethod
    def _is_not_blank(cls, name: str) -> str:
        if not name.strip():
            raise ValueError(tr("The name is empty."))
        return name


class DeviceEntry(Named):
    model: str = setting(N_("Model"))
    connection: str = setting(N_("Connection"))
    address: int | None = setting(N_("Address"), None, limits=(0, 255))
    keep_passwords: bool = setting(
        N_("Keep passwords"), False, help=N_("Save the device's passwords in the project and in backups.")
    )
    # By part: the file that holds it.
    files: dict[str, str] = {}  # noqa: RUF012 - pydantic copies defaults
    # Options that stay with the device, such as a route to it or its habits.
    options: dict[str, Any] = {}  # noqa: RUF012
    # The plugin checks these two, so a project opens whole even where the plugin is missing.
    settings: dict[str, Any] = {}  # noqa: RUF012
    pages: dict[str, dict[str, Any]] = {}  # noqa: RUF012

    @field_validator("model")
    @classmethod
    def _is_in_lower_case(cls, model: str) -> str:
        return model.lower()

    @field_validator("options")
    @classmethod
    def _state_sound_habits(cls, options: dict[str, Any]) -> dict[str, Any]:
        try:
            habits_in(options)
        except UsageError as error:
            raise ValueError(error.reason) from None
        return options

    @field_validator("files")
    @classmethod
    def _stay_in_the_folder(cls, files: dict[str, str]) -> dict[str, str]:
        for name in files.values():
            path = PureWindowsPath(name)  # it knows both kinds of slash
            if not path.name or path.anchor or ".." in path.parts or "\0" in name:
                raise ValueError(tr("“{file}” must lie inside the project's folder.", file=name))
        return {part: name.replace("\\", "/") for part, name in files.items()}
