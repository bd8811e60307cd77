"""A step of the undo history, and the place that it concerns."""

import time
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from PySide6.QtGui import QUndoCommand

from app.core.files.diagnostics import KeyPath
from app.i18n import tr
from app.workflows.project.snapshot import Snapshot

_MERGE_WITHIN = 1.5


@dataclass(frozen=True)
class Spot:
    """Where an edit was made: the page that was open, and the first setting or letter that it changed."""

    device: str
    page: str = ""
    key: KeyPath = ()
    file: str = ""
    line: int = 1
    column: int = 1


class Edit(QUndoCommand):
    """`show` makes a content the present one. `revisit` is told of each undo and redo, and where to look."""

    def __init__(
        self,
        title: str,
        contents: tuple[Snapshot, Snapshot],
        spot: Spot,
        merge: object,
        show: Callable[[Snapshot], None],
        revisit: Callable[[str, Spot], None],
    ) -> None:
        super().__init__(title)
        self._before, self._after = contents
        self._spot, self._merge = spot, merge
        self._show, self._revisit = show, revisit
        self._time = time.monotonic()
        self._is_new = True

    def id(self) -> int:
        return -1 if self._merge is None else 1

    def mergeWith(self, other: QUndoCommand) -> bool:
        assert isinstance(other, Edit)
        is_alike = (other._spot.device, other._merge) == (self._spot.device, self._merge)
        if not is_alike or other._time > self._time + _MERGE_WITHIN:
            return False
        self._after, self._time = other._after, other._time
        return True

    def redo(self) -> None:
        self._show(self._after)
        if not self._is_new:
            self._revisit(tr("Redone: {edit}", edit=self.text()), self._narrowed())
        self._is_new = False

    def undo(self) -> None:
        self._show(self._before)
        self._revisit(tr("Undone: {edit}", edit=self.text()), self._narrowed())

    def _narrowed(self) -> Spot:
        device, page = self._spot.device, self._spot.page
        old, new = (
            next((entry.settings for entry in content.site.devices if entry.name == device), {})
            for content in (self._before, self._after)
        )
        if old != new:
            return Spot(device, page, _first_difference(old, new))
        for name, text in self._after.files.items():
            was = self._before.files.get(name)
            if isinstance(text, str) and isinstance(was, str) and text != was:
                pairs = enumerate(zip(text, was, strict=False))
                same = next((at for at, (a, b) in pairs if a != b), min(len(text), len(was)))
                lines = text[:same].split("\n")
                return Spot(device, page, (), name, len(lines), len(lines[-1]) + 1)
        return self._spot


def _first_difference(old: Any, new: Any) -> KeyPath:
    """A table or a list that one side lacks is taken as empty there."""
    sides = [dict(enumerate(one)) if isinstance(one, list | tuple) else one for one in (old, new)]
    before, after = (side if isinstance(side, dict) else {} for side in sides)
    for step in {**before, **after}:
        if before.get(step) != after.get(step):
            return (step, *_first_difference(before.get(step), after.get(step)))
    return ()
