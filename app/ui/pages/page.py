"""What every page of a device has in common."""

import asyncio
import time
from collections.abc import Callable
from functools import partial
from typing import Any

from PySide6.QtGui import QHideEvent, QShowEvent
from PySide6.QtWidgets import QPushButton, QWidget

from app.core.files.diagnostics import Diagnostic
from app.core.plugins.evidence import evidence_help, evidence_title
from app.core.plugins.model import PageSpec
from app.errors import NaladkaError, WayOn
from app.i18n import tr
from app.ui.state import transfers
from app.ui.state.edits import Spot
from app.ui.state.session import DeviceSession
from app.ui.tasks import spawn
from app.ui.widgets.basics import button, tip

_RETRY_AFTER = 1.0


class Page(QWidget):
    """A subclass builds its widgets in `__init__`, and overrides the hooks that it needs.

    The hooks run only while the page is shown, and once more each time that it comes up.
    """

    # Seconds from the start of one poll to that of the next. None for a page that does not poll.
    poll_interval: float | None = None

    def __init__(self, session: DeviceSession, spec: PageSpec) -> None:
        super().__init__()
        self.session = session
        self.spec = spec
        self._polling: asyncio.Task[None] | None = None
        session.changed.connect(self._on_changed)
        session.checked.connect(self._on_checked)
        session.state_changed.connect(self._on_state_changed)

    def refresh(self) -> None:
        """The project has changed. This runs at every keystroke, so leave parsing to `show_check`."""

    def show_check(self) -> None:
        """`session.checks` has caught up with the project."""

    def show_state(self) -> None:
        """The device was connected or disconnected, or the link failed or came back."""

    async def poll(self) -> None:
        """Read with `session.ask`, and show the result."""

    def show_stale(self, reason: str) -> None:
        """What `poll` has shown is out of date, and must look so."""

    def reveal(self, finding: Diagnostic) -> None:
        """The user has picked a finding of this page's part."""

    def show_spot(self, spot: Spot) -> None:
        """An undo or a redo has changed this place."""

    def arrive_by(self, way: WayOn) -> None:
        """The button of a refusal has opened this page."""

    async def demonstrate(self) -> None:
        """Do the user's first step on an emulator, so that the page's screenshot has something in it."""

    @property
    def polls_unseen(self) -> bool:
        """Whether polling goes on behind other pages, as it must while a log is being written."""
        return False

    def release(self) -> None:
        """The page is about to go."""
        if self._polling:
            self._polling.cancel()

    @property
    def stored(self) -> dict[str, Any]:
        """What the page keeps in the project."""
        return self.session.entry.pages.get(self.spec.id, {})

    def store(self, title: str, data: dict[str, Any], merge: object = None) -> None:
        self.session.edit(title, merge, pages={**self.session.entry.pages, self.spec.id: data})

    def action_button(
        self, action_id: str, options: Callable[[], dict[str, Any]] | None = None
    ) -> QPushButton:
        """A button for one of the model's actions. With no `options`, the user is asked for them."""
        action = self.session.model.action(action_id)
        assert action
        run = partial(transfers.perform, self.session, action)
        made = button(
            evidence_title(action.capability),
            (lambda: self.session.act(action, options())) if options else run,
            action.icon,
        )
        made.setToolTip(tip(evidence_help(action.capability)))
        return made

    def showEvent(self, event: QShowEvent) -> None:
        self.refresh()
        self.show_check()
        self._on_state_changed()

    def hideEvent(self, event: QHideEvent) -> None:
        self._match_polling()

    def _on_changed(self) -> None:
        if self.isVisible():
            self.refresh()

    def _on_checked(self) -> None:
        if self.isVisible():
            self.show_check()

    def _on_state_changed(self) -> None:
        if self.isVisible():
            self.show_state()
        self._match_polling()

    def _match_polling(self) -> None:
        if self.poll_interval is None:
            return
        if not (self.session.connected and (self.isVisible() or self.polls_unseen)):
            if self._polling:
                self._polling.cancel()
            self._polling = None
            self.show_stale(tr("Not connected."))
        elif self._polling is None:
            self._polling = spawn(self._keep_polling())

    async def _keep_polling(self) -> None:
        while True:
            began = time.monotonic()
            try:
                await self.poll()
            except NaladkaError as error:
                self.show_stale(error.reason)
                await asyncio.sleep(_RETRY_AFTER)
            interval = self.poll_interval or 0
            # Even on a line too slow for the interval there is a rest, in which other masters may speak.
            await asyncio.sleep(max(began + interval - time.monotonic(), interval / 4))
