"""Lists of differences between a device and the project."""

from collections.abc import Sequence
from functools import partial

from app.core.plugins.plan import Change
from app.i18n import tr
from app.ui.dialogs.form import Dialog
from app.ui.dialogs.messages import accepted
from app.ui.theme import Tone
from app.ui.widgets.basics import Label, TextList, column

_MOST_LISTED = 5000
_WIDEST_SUBJECT = 400


def change_list(changes: Sequence[Change], old: str, new: str) -> TextList:
    listed = TextList(tr("What"), old, new)
    listed.show_rows((change.subject, change.old, change.new) for change in changes[:_MOST_LISTED])
    listed.fit(220)
    listed.setColumnWidth(0, min(listed.sizeHintForColumn(0) + 12, _WIDEST_SUBJECT))
    return listed


class ChangesDialog(Dialog):
    """A question about differences, with a button for each verb. Enter presses none of them."""

    help_topic = "commissioning.md#what-the-window-tells-you"

    def __init__(self, title: str, text: str, changes: Sequence[Change], verbs: Sequence[str]) -> None:
        super().__init__(title, Dialog.CANCEL)
        self._chosen = ""
        self.text = Label(text, Tone.WARNING, wrap=True, bold=True)
        self.changes = change_list(changes, tr("In the device"), tr("In the project"))
        for verb in verbs:
            self.add_button(verb, partial(self._choose, verb))
        self.setLayout(column(self.text, self.changes, self.buttons, margin=12))
        self.changes.setVisible(bool(changes))
        self.buttons.button(Dialog.CANCEL).setDefault(True)
        self.resize(780, 420 if changes else 0)

    async def ask(self) -> str:
        """The verb that was chosen. Empty for Cancel."""
        await accepted(self)
        return self._chosen

    def _choose(self, verb: str) -> None:
        self._chosen = verb
        self.accept()
