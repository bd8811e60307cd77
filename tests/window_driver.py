"""The real window under pytest-qt, and the few moves that a user makes in it."""

import asyncio
import shutil

import pytest
import qasync
from PySide6.QtCore import QEvent, Qt
from PySide6.QtWidgets import (
    QAbstractButton,
    QApplication,
    QDialog,
    QFileDialog,
    QLabel,
    QLineEdit,
    QMessageBox,
    QTreeWidget,
    QWidget,
)

from app.core.preferences import Preferences
from app.i18n import speaking, tr
from app.ui import garbage, tasks, theme
from app.ui.dialogs.connect import ConnectDialog
from app.ui.main import set_up
from app.ui.shell.window import MainWindow
from app.workflows.project.demo import SHIPPED
from app.workflows.project.project import Project

PATIENCE = 30_000


class WindowDriver:
    def __init__(self, qtbot, folder):
        self.qtbot, self.folder = qtbot, folder
        self.window = MainWindow(Preferences())
        theme.load_icons()
        self.window.resize(1366, 740)
        self.window.show()
        self.window.activateWindow()

    @property
    def session(self):
        return self.window.session

    @property
    def toolbar(self):
        return self.window.device_actions

    @property
    def status(self):
        return self.window.statusBar().currentMessage()

    @property
    def result(self):
        """The two lines that the device's page shows about the last operation."""
        strip = self.window.view.result
        return f"{strip.verdict.text()}\n{strip.remarks.text()}"

    @property
    def origin(self):
        """What the page says about whose values it shows."""
        return self.window.view.origins[self.session.page].text()

    def texts(self, within=None, *, hidden=False):
        """What labels, buttons and lists say. With `hidden`, also on other tabs and in tooltips."""
        found = []
        for widget in (within or self.window).findChildren(QWidget):
            if not (hidden or widget.isVisible()):
                continue
            if isinstance(widget, QLabel | QAbstractButton):
                found.append(widget.text())
            elif isinstance(widget, QTreeWidget):
                items = widget.findItems("", Qt.MatchFlag.MatchContains | Qt.MatchFlag.MatchRecursive)
                found += [item.text(at) for item in items for at in range(widget.columnCount())]
            if hidden:
                found.append(widget.toolTip())
        return found

    def until_result(self, text):
        self.until(lambda: self.window.view and text in self.result)
        self.settle()

    def button(self, text):
        """The button with this text that a user can reach: in the dialog on top, or else in the window."""

        def found():
            buttons = (QApplication.activeModalWidget() or self.window).findChildren(QAbstractButton)
            return [b for b in buttons if b.text() == text and b.isVisible() and b.isEnabled()]

        self.until(found)
        return found()[0]

    def push(self, text):
        self.click(self.button(text))
        self.qtbot.wait(5)

    def click_row(self, view, text):
        (item,) = view.findItems(text, Qt.MatchFlag.MatchRecursive | Qt.MatchFlag.MatchExactly)
        view.scrollToItem(item)
        self.qtbot.mouseClick(
            view.viewport(), Qt.MouseButton.LeftButton, pos=view.visualItemRect(item).center()
        )

    def click_tab(self, title):
        bar = self.window.view.tabs.tabBar()
        index = [bar.tabText(at) for at in range(bar.count())].index(title)
        self.qtbot.mouseClick(bar, Qt.MouseButton.LeftButton, pos=bar.tabRect(index).center())
        page = self.window.view.pages[self.session.page]
        self.until(page.isVisible)
        return page

    def field(self, name):
        """The visible text box that a screen reader would call so."""
        boxes = (QApplication.activeModalWidget() or self.window).findChildren(QLineEdit)
        return next(box for box in boxes if box.accessibleName() == name and box.isVisible())

    def connect_to(self, rig, port=None):
        """From the start page, in three clicks and a typed port."""
        self.push(tr("Connect to a device…"))
        dialog = self.dialog(ConnectDialog)
        self.type(dialog.port.combo.lineEdit(), port or rig.serve())
        self.click_row(dialog.models, tr(rig.model.title))
        self.push(tr("Connect"))
        self.until(lambda: self.session and self.session.results.last)
        self.settle()

    def until(self, condition):
        self.qtbot.waitUntil(lambda: bool(condition()), timeout=PATIENCE)

    def start(self, coroutine):
        return asyncio.ensure_future(coroutine)

    def finish(self, coroutine):
        task = self.start(coroutine)
        self.until(task.done)
        return task.result()

    def open(self, path):
        self.finish(self.window.present(Project.open(path)))
        self.window.projects.project = self.window.workspace.project
        self.settle()

    def open_demo(self, family, port=None):
        """A copy of one family's piece of the demo. With `port`, its first connection goes there instead."""
        shutil.copytree(SHIPPED / family, self.folder / family)
        if port:
            project = Project.open(self.folder / family)
            site = project.content.site
            connection = site.connections[0].model_copy(update={"port": port})
            project.content = project.content.with_site(site.with_connection(connection, connection.name))
            project.save()
        self.open(self.folder / family)

    def page(self, page_id, device=None):
        if device:
            self.window.tree.select(device)
        return self.window.view.open_page(page_id)

    def settle(self):
        """Wait until no job runs, and the checks have caught up with the edits."""
        self.qtbot.wait(5)
        self.until(lambda: not self.window.jobs.running and self.window.workspace.is_checked)

    def press(self, action, *, saying=None):
        """Trigger an action. With `saying`, wait until the status bar has that text."""
        assert action.isEnabled()
        self.window.statusBar().clearMessage()
        action.trigger()
        if saying:
            self.until(lambda: saying in self.status or self.dialogs())
            assert saying in self.status, [getattr(box, "text", box.windowTitle)() for box in self.dialogs()]
            self.settle()

    def click(self, widget):
        assert widget.isEnabled()
        self.qtbot.mouseClick(widget, Qt.MouseButton.LeftButton)

    def type(self, field, text):
        """Replace a field's text."""
        field.setFocus()
        field.selectAll()
        self.qtbot.keyClicks(field, text)

    def dialogs(self, kind=QDialog):
        return [
            widget
            for widget in QApplication.topLevelWidgets()
            if isinstance(widget, kind) and widget.isVisible()
        ]

    def dialog(self, kind=QDialog):
        self.until(lambda: self.dialogs(kind))
        return self.dialogs(kind)[-1]

    def answer(self, button="OK"):
        """Press a button of the message that comes up. Returns the message's text."""
        box = self.dialog(QMessageBox)
        text = box.text()
        buttons = {item.text().replace("&", ""): item for item in box.findChildren(QAbstractButton)}
        assert button in buttons, text
        buttons[button].click()
        self.qtbot.wait(5)
        return text

    def pick_file(self, path):
        """Answer the file dialog that comes up."""
        dialog = self.dialog(QFileDialog)
        dialog.findChild(QLineEdit, "fileNameEdit").setText(str(path))
        dialog.accept()
        self.qtbot.wait(5)


@pytest.fixture(autouse=True)
def collected_garbage():
    """Once a window has been set up, only Qt's loop collects, and most tests do not run it."""
    yield
    application = QApplication.instance()
    for collector in application.findChildren(garbage.Collector) if application else ():
        collector.collect_if_due()


@pytest.fixture(scope="session")
def window_loop(qapp):
    """Qt's loop runs asyncio's, so tasks move on whenever a test waits."""
    qapp.setAttribute(Qt.ApplicationAttribute.AA_DontUseNativeDialogs)
    with speaking("en"):  # whatever the system's language, since Qt keeps its words for the whole run
        set_up(qapp, Preferences(theme="light"))
    loop = qasync.QEventLoop(qapp, already_running=True)
    yield loop
    # On Windows the loop has a thread, and Qt aborts the process if that still runs at the exit.
    loop._after_run_forever()


@pytest.fixture
def ui(window_loop, qtbot, tmp_path, home):
    """A `WindowDriver`. The test fails if it leaves a message unanswered, or meets an internal error."""
    asyncio.set_event_loop(window_loop)
    asyncio._set_running_loop(window_loop)
    driver = WindowDriver(qtbot, tmp_path)
    yield driver
    unanswered = [box.text() for box in driver.dialogs(QMessageBox)]
    for dialog in driver.dialogs():
        dialog.reject()
    driver.finish(driver.window.present(None))
    driver.finish(tasks.cancel_all())
    driver.window.finished.set()
    driver.window.close()
    driver.window.deleteLater()
    QApplication.sendPostedEvents(None, QEvent.Type.DeferredDelete)
    asyncio._set_running_loop(None)
    crash_log = home / "logs" / "errors.log"
    assert not crash_log.exists(), crash_log.read_text("utf-8")
    assert not unanswered
