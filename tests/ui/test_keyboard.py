"""The window can be worked with no mouse."""

import pytest
from PySide6.QtCore import Qt
from PySide6.QtWidgets import (
    QAbstractButton,
    QAbstractItemView,
    QAbstractSpinBox,
    QApplication,
    QComboBox,
    QHeaderView,
    QLineEdit,
    QSlider,
    QTabBar,
    QWidget,
)

from app.ui.state import transfers
from app.ui.widgets.lamp import Lamp
from app.workflows.project.demo import SHIPPED

CONTROLS = (QAbstractButton, QAbstractItemView, QAbstractSpinBox, QComboBox, QLineEdit, QSlider)


def is_a_control(widget):
    """Not a part of another control, such as a table's header or a field's button."""
    is_a_part = isinstance(widget, QHeaderView) or isinstance(widget.parent(), (*CONTROLS, QTabBar))
    is_only_shown = isinstance(widget, Lamp) and widget.cursor().shape() != Qt.CursorShape.PointingHandCursor
    return isinstance(widget, CONTROLS) and not is_a_part and not is_only_shown


@pytest.mark.parametrize("family", sorted(path.name for path in SHIPPED.iterdir()))
def test_tab_stops_at_every_control_of_every_page(ui, family):
    ui.open_demo(family)
    for name, session in ui.window.workspace.sessions.items():
        ui.finish(transfers.run(session))
        for spec in session.model.pages:
            page = ui.page(spec.id, name)
            ui.qtbot.wait(20)
            controls = [w for w in page.findChildren(QWidget) if w.isVisible() and is_a_control(w)]
            assert controls
            skipped = [w for w in controls if w.isEnabled() and not w.focusPolicy() & Qt.FocusPolicy.TabFocus]
            assert not skipped, spec.id


def test_the_keys_of_the_start_page_open_the_demo_with_the_site_tree_in_focus(ui):
    with ui.qtbot.waitActive(ui.window):
        ui.window.activateWindow()
    assert QApplication.focusWidget().text() == "Connect to a device…"
    for key in (Qt.Key.Key_Tab, Qt.Key.Key_Return):
        ui.qtbot.keyClick(QApplication.focusWidget(), key)
    ui.until(lambda: ui.window.session is not None)
    assert QApplication.focusWidget() is ui.window.tree
