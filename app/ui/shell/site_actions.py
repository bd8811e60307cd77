"""The commands that concern a whole line or the whole site."""

from PySide6.QtWidgets import QMenu

from app.i18n import tr
from app.ui.shell import deferred
from app.ui.shell.frame import Frame
from app.ui.widgets.basics import action


class SiteActions:
    def __init__(self, window: Frame) -> None:
        self._window = window
        self.connect = action(
            window,
            tr("Connect to a device…"),
            lambda: deferred.connecting.connect_to_device(window),
            "power-plug-outline",
            "Ctrl+K",
        )
        self.scan = action(
            window, tr("Scan a port…"), lambda: deferred.scan.scan_port(window), "radar", "Ctrl+Shift+F"
        )
        self.check_line = action(
            window, tr("Check the line…"), lambda: deferred.line_check.check_line(window), "pulse"
        )
        self.tap = action(
            window, tr("Record traffic…"), lambda: deferred.tap.record_traffic(window), "record-rec"
        )
        self.journal = action(
            window,
            tr("Journal of writes…"),
            lambda: deferred.records.show_journal(window),
            "notebook-outline",
        )
        self.support = action(
            window,
            tr("Save a support bundle…"),
            lambda: deferred.records.save_support_bundle(window),
            "lifebuoy",
        )
        self.back_up = action(
            window,
            tr("Back up every device"),
            lambda: deferred.rounds.back_up(window),
            "archive-arrow-down-outline",
        )
        self.compare = action(
            window,
            tr("Compare every device with the project"),
            lambda: deferred.rounds.compare(window),
            "check-all",
        )
        self.write = action(
            window, tr("Write all that differ…"), lambda: deferred.rounds.write(window), "tray-arrow-down"
        )
        self.copy = action(
            window,
            tr("Copy settings to other devices…"),
            lambda: deferred.copying.copy_settings(window),
            "content-copy",
        )
        self.replace = action(
            window,
            tr("Replace a dead device…"),
            lambda: deferred.replacing.replace_device(window),
            "swap-horizontal",
        )
        self.tests = action(
            window,
            tr("Acceptance tests"),
            lambda: deferred.acceptance.open_page(window),
            "clipboard-check-outline",
            "Ctrl+T",
        )
        self.report = action(
            window,
            tr("Commissioning report…"),
            lambda: deferred.records.make_report(window),
            "file-document-outline",
        )
        self.tools = (self.scan, self.check_line, self.tap, self.journal)

    def fill_site_menu(self, menu: QMenu) -> None:
        for group in (
            (self.back_up, self.compare, self.write),
            (self.copy, self.replace),
            (self.tests, self.report),
        ):
            menu.addSeparator()
            menu.addActions(group)

    def show_state(self) -> None:
        workspace, session = self._window.workspace, self._window.session
        for item in (self.back_up, self.compare, self.write, self.tests, self.report):
            item.setEnabled(bool(workspace and workspace.sessions))
        self.check_line.setEnabled(session is not None)
        for item in (self.copy, self.replace):
            item.setEnabled(bool(session and session.model.parts))
