"""Under the text: the finding on the cursor's line, and a button that repairs it."""

from PySide6.QtWidgets import QWidget

from app.core.files.diagnostics import Fix, printable
from app.i18n import tr
from app.ui.editor.code_editor import CodeEditor
from app.ui.widgets.basics import button, caption, row, tip
from app.ui.widgets.one_line import OneLine


class FixBar(QWidget):
    def __init__(self, editor: CodeEditor) -> None:
        super().__init__()
        self._editor = editor
        self.button = button("", editor.repair, "lightbulb-on-outline")
        self.button.setToolTip(tip(f"{tr('Quick fix')} (Alt+Enter)"))
        self.message = OneLine()
        line = row(self.button)
        line.addWidget(self.message, 1)
        self.setLayout(line)
        self.hide()
        editor.cursorPositionChanged.connect(self._follow)
        editor.findings_changed.connect(self._follow)

    def _follow(self) -> None:
        finding = self._editor.repairable()
        self.setVisible(finding is not None)
        if finding and finding.fix:
            self.button.setText(caption(_title(finding.fix)))
            self.message.say(finding.message)


def _title(fix: Fix) -> str:
    old, new = (printable(" ".join(text.split())) for text in (fix.old, fix.new))
    if not old:
        return tr("Add {text}", text=f"“{new}”")
    return tr("Change to {text}", text=new) if new else tr("Remove {text}", text=old)
