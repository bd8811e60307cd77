"""F1. A widget says what it is about in `help_topic`, and one that does not leaves that to its parent.

The focused widget may also give `help_words` to search for.
"""

from collections.abc import Iterator
from functools import partial

from PySide6.QtGui import QAction
from PySide6.QtWidgets import QWidget

from app.i18n import tr
from app.ui.widgets.basics import action

FIRST_TOPIC = "commissioning.md"


def help_action(window: QWidget, topic: str = "") -> QAction:
    """A dialog needs its own, since it keeps keys from the window under it."""
    show = partial(show_help, window, topic)
    return action(window, tr("Help on this page"), show, "help-circle-outline", "F1")


def show_help(window: QWidget, topic: str = "") -> None:
    """With no topic, about whatever has the focus in this window."""
    from app.ui.help.window import HelpWindow  # not before the first paint

    widgets = list(_with_parents(window.focusWidget() or window))
    topics = (topic, *(getattr(widget, "help_topic", "") for widget in widgets), FIRST_TOPIC)
    words = "" if topic else getattr(widgets[0], "help_words", "")
    HelpWindow.of(widgets[-1]).show_topic(next(filter(None, topics)), words)


def search_manual(owner: QWidget) -> None:
    from app.ui.help.window import HelpWindow

    HelpWindow.of(owner).begin_search()


def _with_parents(widget: QWidget | None) -> Iterator[QWidget]:
    while widget:
        yield widget
        widget = widget.parentWidget()
