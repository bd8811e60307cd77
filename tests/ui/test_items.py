from PySide6.QtGui import QColor, QStandardItemModel
from PySide6.QtWidgets import QStyleOptionViewItem, QTableView

from app.ui.widgets.items import Look, LookDelegate


def test_a_long_text_is_cut_beyond_its_cell_and_measured_whole(qtbot):
    text, table = "il. " * 200, QTableView()
    qtbot.addWidget(table)
    table.setModel(QStandardItemModel(1, 1, table))
    table.setItemDelegate(LookDelegate(lambda row, column: Look(text, QColor("black")), table))
    index, option = table.model().index(0, 0), QStyleOptionViewItem()
    option.rect = table.visualRect(index)
    table.itemDelegate().initStyleOption(option, index)
    assert option.text.endswith("…")
    assert table.fontMetrics().horizontalAdvance(option.text) > 0.9 * option.rect.width()
    table.resizeColumnToContents(0)
    assert table.columnWidth(0) >= table.fontMetrics().horizontalAdvance(text)
