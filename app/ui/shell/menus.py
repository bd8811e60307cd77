"""The window's menus, and the actions in them that concern no single device."""

from functools import partial
from pathlib import Path

from PySide6.QtGui import QAction, QActionGroup, QKeySequence
from PySide6.QtWidgets import QMenu

from app import __version__
from app.i18n import LANGUAGES, N_, tr
from app.ui import theme
from app.ui.dialogs.messages import show_notice
from app.ui.help.asking import help_action, search_manual, show_help
from app.ui.shell import deferred
from app.ui.shell.device_actions import DeviceActions
from app.ui.shell.frame import Frame
from app.ui.shell.site_actions import SiteActions
from app.ui.widgets.basics import action, caption, tip

_Key = QKeySequence.StandardKey
_TOPICS = {
    N_("A first commissioning"): "commissioning.md",
    N_("Line trouble"): "line-trouble.md",
    N_("Keyboard shortcuts"): "commissioning.md#keys",
}


class Menus:
    def __init__(self, window: Frame, device_actions: DeviceActions) -> None:
        self._window = window
        projects, tree = window.projects, window.tree
        self.new = action(window, tr("New project…"), projects.new, "file-plus-outline", _Key.New)
        self.open = action(
            window, tr("Open a project…"), projects.choose_and_open, "folder-open-outline", _Key.Open
        )
        self.demo = action(window, tr("Open the demo site"), projects.open_demo)
        self.save = action(window, tr("Save"), window.save, "content-save-outline", _Key.Save)
        self.close = action(window, tr("Close the project"), projects.close)
        self.undo = action(window, tr("Undo"), window.histories.undo, "undo", _Key.Undo)
        self.redo = action(window, tr("Redo"), window.histories.redo, "redo")
        self.redo.setShortcuts([QKeySequence("Ctrl+Y"), QKeySequence("Ctrl+Shift+Z")])
        window.histories.canUndoChanged.connect(self.undo.setEnabled)
        window.histories.canRedoChanged.connect(self.redo.setEnabled)
        window.histories.undoTextChanged.connect(partial(_name_step, self.undo, tr("Undo")))
        window.histories.redoTextChanged.connect(partial(_name_step, self.redo, tr("Redo")))
        self.add_device = action(
            window, tr("Add a device…"), lambda: deferred.site_commands.add_device(tree), "plus", "Ctrl+D"
        )
        self.add_connection = action(
            window,
            tr("Add a connection…"),
            lambda: deferred.site_commands.add_connection(tree),
            "serial-port",
        )
        self.edit_device = action(
            window,
            tr("Device properties…"),
            lambda: deferred.site_commands.edit_device(tree),
            "pencil-outline",
            "F2",
        )
        self.edit_connection = action(
            window,
            tr("Port settings…"),
            lambda: deferred.site_commands.edit_connection(tree),
            "tune",
            "Shift+F2",
        )
        self.remove = action(
            tree, tr("Remove"), lambda: deferred.site_commands.remove(tree), "delete-outline", _Key.Delete
        )
        self.forbid = action(window, tr("Forbid exchanges"), self._forbid, "cancel")
        self.forbid.setCheckable(True)
        self.site_actions = (
            self.add_device,
            self.add_connection,
            self.edit_device,
            self.edit_connection,
            self.remove,
        )
        tree.removeAction(self.remove)
        tree.addActions(self.site_actions)
        tree.itemDoubleClicked.connect(
            lambda: (self.edit_device if tree.device else self.edit_connection).trigger()
        )
        self.whole_site = SiteActions(window)
        self.undo.setEnabled(False)
        self.redo.setEnabled(False)
        self._build(device_actions)

    def show_state(self) -> None:
        workspace, tree = self._window.workspace, self._window.tree
        for item in (self.save, self.close, self.add_device, self.add_connection):
            item.setEnabled(workspace is not None)
        self.edit_device.setEnabled(self._window.session is not None)
        self.edit_connection.setEnabled(tree.connection is not None)
        self.remove.setEnabled(tree.connection is not None)
        self.whole_site.show_state()

    def recent(self, parent: QMenu) -> list[QAction]:
        paths = [Path(name) for name in self._window.preferences.recent]
        return [action(parent, str(path), partial(self._window.projects.open, path)) for path in paths]

    def _build(self, device_actions: DeviceActions) -> None:
        window, bar = self._window, self._window.menuBar()
        file = bar.addMenu(tr("&File"))
        file.addActions([self.whole_site.connect, self.new, self.open])
        recent = self.recent_menu = file.addMenu(tr("Recent projects"))
        recent.aboutToShow.connect(self._list_recent)
        file.addActions([self.demo, file.addSeparator(), self.save, self.close])
        file.addSeparator()
        file.addAction(action(window, tr("Quit"), window.close, keys="Ctrl+Q"))
        bar.addMenu(tr("&Edit")).addActions([self.undo, self.redo])
        self.site = bar.addMenu(tr("&Site"))
        self.site.addActions(self.site_actions)
        self.whole_site.fill_site_menu(self.site)
        self.site.addSeparator()
        self.site.addAction(self.forbid)
        device = bar.addMenu(tr("&Device"))
        device.aboutToShow.connect(partial(device_actions.fill_menu, device))
        bar.addMenu(tr("&Tools")).addActions(self.whole_site.tools)
        view = bar.addMenu(tr("&View"))
        for number, dock in enumerate(window.docks.values(), 1):
            view.addAction(
                action(window, dock.windowTitle(), partial(window.show_dock, dock), keys=f"Alt+{number}")
            )
        view.addAction(window.lower_dock.toggle)
        for title, by, keys in ((tr("Next tab"), 1, "Ctrl+PgDown"), (tr("Previous tab"), -1, "Ctrl+PgUp")):
            view.addAction(action(window, title, partial(self._turn_page, by), keys=keys))
        view.addSeparator()
        self._choices(
            view.addMenu(tr("Theme")), "theme", {key: tr(text) for key, text in theme.THEMES.items()}
        )
        self._choices(view.addMenu("Language / Язык"), "language", {"": tr("As the system"), **LANGUAGES})
        self.help = bar.addMenu(tr("&Help"))
        self.help_here = help_action(window)
        search = action(window, tr("Search the manual…"), lambda: search_manual(window), keys="Ctrl+F1")
        self.help.addActions([self.help_here, search])
        for title, topic in _TOPICS.items():
            self.help.addAction(action(window, tr(title), partial(show_help, window, topic)))
        self.help.addSeparator()
        self.help.addActions([self.whole_site.support, action(window, tr("About Naladka"), _about)])

    def _list_recent(self) -> None:
        self.recent_menu.clear()
        self.recent_menu.addActions(self.recent(self.recent_menu))

    def _choices(self, menu: QMenu, preference: str, titles: dict[str, str]) -> None:
        choices = QActionGroup(menu)
        for value, title in titles.items():
            item = choices.addAction(action(menu, title, partial(self._prefer, preference, value)))
            item.setCheckable(True)
            item.setChecked(getattr(self._window.preferences, preference) == value)
        menu.addActions(choices.actions())

    def _prefer(self, preference: str, value: str) -> None:
        setattr(self._window.preferences, preference, value)
        self._window.preferences.save()
        if preference == "theme":
            theme.apply(value)
        else:
            show_notice("The language changes at the next start.\nЯзык сменится при следующем запуске.")

    def _turn_page(self, by: int) -> None:
        if view := self._window.view:
            view.turn_page(by)

    def _forbid(self) -> None:
        allowed = self._window.exchanges_allowed = not self.forbid.isChecked()
        if self._window.workspace:
            self._window.workspace.allow_exchanges(allowed)


def _name_step(item: QAction, verb: str, edit: str) -> None:
    text = f"{verb}: {edit}" if edit else verb
    item.setText(caption(text))
    item.setToolTip(tip(f"{text} ({item.shortcut().toString(QKeySequence.SequenceFormat.NativeText)})"))


def _about() -> None:
    show_notice(f"Naladka {__version__}\n\n{tr('Configure and program industrial devices.')}")
