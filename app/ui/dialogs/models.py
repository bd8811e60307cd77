"""The models to choose from."""

from PySide6.QtCore import Qt, Signal
from PySide6.QtWidgets import QTreeWidgetItem

from app.core.plugins.registry import installed
from app.i18n import tr
from app.ui import theme
from app.ui.widgets.basics import TextList

_ID = Qt.ItemDataRole.UserRole


class ModelList(TextList):
    """`first` is the title and the summary of a row above the models. Its id is empty."""

    picked = Signal(str)

    def __init__(self, first: tuple[str, str] | None = None) -> None:
        super().__init__(tr("Model"), "")
        self.setAccessibleName(tr("Model"))
        rows = {"": first} if first else {}
        for plugin in installed().plugins.values():
            rows |= {model.id: (tr(model.title), tr(model.summary)) for model in plugin.models}
        self.rows = {model_id: QTreeWidgetItem(self, list(texts)) for model_id, texts in rows.items()}
        for model_id, item in self.rows.items():
            item.setData(0, _ID, model_id)
            item.setIcon(0, theme.icon(installed().model(model_id).icon if model_id else "magnify"))
        self.fit()
        self.setMinimumSize(770, 260)
        self.currentItemChanged.connect(lambda item: self.picked.emit(item.data(0, _ID)))

    def pick(self, model_id: str | None = None) -> None:
        """With no id, the first row."""
        self.setCurrentItem(self.rows.get(model_id or "", next(iter(self.rows.values()))))
