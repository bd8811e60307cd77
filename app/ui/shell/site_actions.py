"""The commands that concern a whole line or the whole site."""

from functools import partial

from PySide6.QtGui import QAction
from PySide6.QtWidgets import QMenu

from app.i18n import tr
from app.ui.shell.frame import Frame
from app.ui.tasks import later
from app.ui.widgets.basics import action


class SiteActions:
    def __init__(self, window: Frame) -> None:
        self._window = window
        self.scan = self._action(tr("Scan a port…"), "scan:scan_port", "radar", "Ctrl+Shift+F")
        self.check_line = self._action(tr("Check the line…"), "line_check:check_line", "pulse")
        self.tap = self._action(tr("Record traffic…"), "tap:record_traffic", "record-rec")
        self.journal = self._action(tr("Journal of writes…"), "records:show_journal", "notebook-outline")
        self.support = self._action(tr("Save a support bundle…"), "records:save_support_bundle", "lifebuoy")
        self.back_up = self._action(
            tr("Back up every device"), "rounds:back_up", "archive-arrow-down-outline"
        )
        self.compare = self._action(
            tr("Compare every device with the project"), "rounds:compare", "check-all"
        )
        self.write = self._action(tr("Write all that differ…"), "rounds:write", "tray-arrow-down")
        self.copy = self._action(
            tr("Copy settings to other devices…"), "copying:copy_settings", "content-copy"
        )
        self.replace = self._action(tr("Replace a dead device…"), "rounds:replace_device", "swap-horizontal")
        self.report = self._action(
            tr("Commissioning report…"), "records:make_report", "file-document-outline"
        )
        self.tools = (self.scan, self.check_line, self.tap, self.journal)

    def fill_site_menu(self, menu: QMenu) -> None:
        for group in ((self.back_up, self.compare, self.write), (self.copy, self.replace), (self.report,)):
            menu.addSeparator()
            menu.addActions(group)

    def show_state(self) -> None:
        workspace, session = self._window.workspace, self._window.session
        for item in (self.back_up, self.compare, self.write, self.report):
            item.setEnabled(bool(workspace and workspace.sessions))
        self.check_line.setEnabled(session is not None)
        for item in (self.copy, self.replace):
            item.setEnabled(bool(session and session.model.parts))

    def _action(self, title: str, handler: str, icon: str, keys: str = "") -> QAction:
        return action(self._window, title, partial(later(f"site.{handler}"), self._window), icon, keys)
