"""F1. A widget says what it is about in `help_topic`, and one that does not leaves that to its parent."""

from collections.abc import Iterator

from PySide6.QtGui import QAction
from PySide6.QtWidgets import QWidget

from app.i18n import tr
from app.ui.widgets.basics import action

FIRST_TOPIC = "commissioning.md"


def help_action(window: QWidget) -> QAction:
    """A dialog needs its own, since it keeps keys from the window under it."""
    return action(window, tr("Help on this page"), lambda: show_help(window), "help-circle-outline", "F1")


def show_help(window: QWidget) -> None:
    """About whatever has the focus in this window."""
    widgets = list(_with_parents(window.focusWidget() or window))
    topic = next(filter(None, (getattr(widget, "help_topic", "") for widget in widgets)), FIRST_TOPIC)
    show_topic(widgets[-1], topic)


def show_topic(owner: QWidget, topic: str) -> None:
    from app.ui.help.window import HelpWindow  # not before the first paint

    HelpWindow.of(owner).show_topic(topic)


def search_manual(owner: QWidget) -> None:
    from app.ui.help.window import HelpWindow

    HelpWindow.of(owner).begin_search()


def _with_parents(widget: QWidget | None) -> Iterator[QWidget]:
    while widget:
        yield widget
        widget = widget.parentWidget()
