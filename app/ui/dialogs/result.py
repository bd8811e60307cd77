"""The whole of a result, with its differences and the ways on."""

from app.i18n import tr
from app.ui.dialogs.changes import change_list
from app.ui.dialogs.form import Dialog
from app.ui.state.result import Result
from app.ui.widgets.basics import Label, column, holder, scrolled


class ResultDialog(Dialog):
    help_topic = "commissioning.md#what-the-window-tells-you"

    def __init__(self, result: Result, device: str) -> None:
        super().__init__(f"{result.operation}: {device}", Dialog.CLOSE)
        self.verdict = Label(result.verdict, wrap=True, bold=True)
        self.remarks = Label("\n".join([*result.remarks, result.stamp]), wrap=True)
        self.changes = change_list(result.differences, tr("In the device"), tr("In the project"))
        layout = column(self.verdict, margin=12)
        layout.addWidget(self.changes, 3)
        layout.addWidget(scrolled(holder(column(self.remarks, None))), 1)
        layout.addWidget(self.buttons)
        self.setLayout(layout)
        self.changes.setVisible(bool(result.differences))
        self.add_ways(result.ways, device)
        self.buttons.button(Dialog.CLOSE).setDefault(True)
        self.resize(780, 460 if result.differences else 260)
