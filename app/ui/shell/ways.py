"""Where the button of a refusal leads."""

from PySide6.QtCore import QUrl
from PySide6.QtGui import QAction, QDesktopServices
from PySide6.QtWidgets import QDialog

from app.errors import Command, WayOn
from app.folders import home
from app.ui.help.asking import help_action
from app.ui.shell import deferred
from app.ui.shell.device_actions import DeviceActions
from app.ui.shell.frame import Frame
from app.ui.shell.menus import Menus
from app.ui.tasks import spawn


class Ways:
    """Each method takes the name of the device concerned. With none, it is the chosen one."""

    def __init__(self, window: Frame, menus: Menus, toolbar: DeviceActions) -> None:
        self._window, self._menus, self._toolbar = window, menus, toolbar
        self._commands: dict[Command, QAction] = {
            Command.READ: toolbar.read,
            Command.WRITE: toolbar.write,
            Command.VERIFY: toolbar.verify,
            Command.BACKUPS: toolbar.backups,
            Command.IMPORT_FILE: toolbar.import_file,
            Command.USE_EMULATOR: toolbar.emulator,
            Command.EDIT_DEVICE: menus.edit_device,
            Command.EDIT_CONNECTION: menus.edit_connection,
            Command.ALLOW_EXCHANGES: menus.forbid,
            Command.SCAN: menus.whole_site.scan,
            Command.LINE_CHECK: menus.whole_site.check_line,
        }

    def is_open(self, way: WayOn, device: str = "") -> bool:
        if way.command is Command.ALLOW_EXCHANGES:
            return self._menus.forbid.isChecked()
        workspace = self._window.workspace
        session = workspace.sessions.get(device) if workspace and device else self._window.session
        if way.command is Command.OPEN_DATA_FOLDER:
            return True
        if session is None:
            return False
        if way.page:
            return any(page.id == way.page for page in session.model.pages)
        if way.action:
            return session.model.action(way.action) is not None
        if way.command is Command.USE_EMULATOR:
            return not session.link.emulated
        return way.command is not None

    def offer_help(self, dialog: QDialog, topic: str) -> None:
        help_action(dialog, topic)

    def follow(self, way: WayOn, device: str = "") -> None:
        window = self._window
        if not self.is_open(way, device):
            return
        window.tree.select(device)
        if way.page and window.view:
            window.view.open_page(way.page).arrive_by(way)
        elif window.session and (action := window.session.model.action(way.action)):
            spawn(deferred.transfers.perform(window.session, action))
        elif way.command is Command.SHOW_PROBLEMS:
            window.show_dock(window.docks["problems"])
        elif way.command is Command.ENTRY_SHEET and window.session:
            spawn(deferred.files.make_sheet(window.session))
        elif way.command is Command.OPEN_PROJECT_FOLDER and window.workspace:
            QDesktopServices.openUrl(QUrl.fromLocalFile(window.workspace.project.folder))
        elif way.command is Command.OPEN_DATA_FOLDER:
            QDesktopServices.openUrl(QUrl.fromLocalFile(home()))
        elif way.command:
            self._commands[way.command].trigger()
