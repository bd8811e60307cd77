"""The real window under pytest-qt, and the few moves that a user makes in it."""

import asyncio
import shutil

import pytest
import qasync
from PySide6.QtCore import QEvent, Qt
from PySide6.QtWidgets import QAbstractButton, QApplication, QDialog, QFileDialog, QLineEdit, QMessageBox

from app.core.preferences import Preferences
from app.ui import garbage, tasks, theme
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
    set_up(qapp, Preferences(theme="light"))
    return qasync.QEventLoop(qapp, already_running=True)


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
