"""The tabs under the pages, which fold down to their titles."""

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QDockWidget, QMainWindow, QStackedWidget, QTabBar, QWidget

from app.i18n import tr
from app.ui import theme
from app.ui.widgets.basics import action, column, holder, row, tool
from app.ui.widgets.one_line import OneLine

_FIRST_HEIGHT = 190


class LowerDock(QDockWidget):
    """`summary` is a line beside the titles, so it is in sight while the panels are folded."""

    def __init__(self, window: QMainWindow) -> None:
        super().__init__(window)
        self._window, self._height = window, _FIRST_HEIGHT
        self.tabs, self.summary, self._panels = QTabBar(), OneLine(), QStackedWidget()
        self.summary.setContentsMargins(10, 0, 0, 0)
        self.tabs.setExpanding(False)
        self.tabs.setDrawBase(False)
        self.tabs.setUsesScrollButtons(False)
        self.tabs.tabBarClicked.connect(self._take_click)
        self.tabs.currentChanged.connect(self._panels.setCurrentIndex)
        self.toggle = action(
            window, tr("Hide or show the lower panels"), lambda: self.fold(not self.is_folded), keys="Ctrl+J"
        )
        self._button = tool(action(self, self.toggle.text(), self.toggle.trigger))
        bar = row(self.tabs)
        bar.addWidget(self.summary, 1)
        bar.addWidget(self._button)
        self._bar = holder(bar)
        layout = column(self._bar, self._panels)
        layout.setSpacing(0)
        self.setWidget(holder(layout))
        self.setTitleBarWidget(QWidget())  # a laptop has no height to spare
        self.is_folded = False
        self.fold(True)

    @property
    def current(self) -> QWidget | None:
        return self._panels.currentWidget()

    def add(self, panel: QWidget) -> None:
        """Its window title is its tab's."""
        self._panels.addWidget(panel)
        index = self.tabs.addTab(panel.windowTitle())
        panel.windowTitleChanged.connect(lambda title: self.tabs.setTabText(index, title))

    def open(self, panel: QWidget) -> None:
        self.tabs.setCurrentIndex(self._panels.indexOf(panel))
        self.fold(False)

    def fold(self, is_folded: bool) -> None:
        if is_folded == self.is_folded:
            return
        if is_folded and self.isVisible():
            self._height = self.height()
        self.is_folded = is_folded
        self._panels.setVisible(not is_folded)
        theme.set_icon(self._button.defaultAction(), "chevron-up" if is_folded else "chevron-down")
        self.widget().setMaximumHeight(
            self._bar.sizeHint().height() if is_folded else self._window.maximumHeight()
        )
        if not is_folded:
            self._window.resizeDocks([self], [self._height], Qt.Orientation.Vertical)

    def _take_click(self, index: int) -> None:
        if index >= 0:
            self.fold(index == self.tabs.currentIndex() and not self.is_folded)
