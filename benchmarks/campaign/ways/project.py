"""The ways in that go through a project."""

import json
from pathlib import Path

from benchmarks.campaign.ways.way import Way

DEVICE = "Device"
_CONNECTIONS = "[[connections]]"


class ProjectWay(Way):
    takes_all_parts = True

    @property
    def project(self) -> Path:
        return self.folder / "site.naladka"

    @property
    def port(self) -> str:
        return self.stand.port

    def want(self, number: int) -> None:
        super().want(number)
        subject = self.subject
        programs = {part.id: self.file(part).name for part in self.parts if part.id != "settings"}
        lines = [_CONNECTIONS, 'name = "Line"', f'port = "{self.port}"']
        lines += ["[[devices]]", f'name = "{DEVICE}"', f'model = "{subject.model}"', 'connection = "Line"']
        lines += [] if subject.address is None else [f"address = {subject.address}"]
        for table, keys in (("files", programs), ("options", subject.options)):
            lines += [f"{table}.{key} = {json.dumps(value)}" for key, value in keys.items()]
        lines += [
            f"[devices.settings]\n{part.file(number)!s}" for part in self.parts if part.id == "settings"
        ]
        # Whatever the product has put at the top of the file stays.
        head = self.project.read_text("utf-8").partition(_CONNECTIONS)[0] if self.project.exists() else ""
        self.project.write_text((head or "format = 1\n") + "\n".join(lines), "utf-8")
