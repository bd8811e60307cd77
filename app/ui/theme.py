"""Light and dark colours, fonts and icons."""

from enum import Enum
from typing import Any
from weakref import WeakKeyDictionary

from PySide6.QtCore import QAbstractItemModel, QModelIndex, QSignalBlocker, Qt
from PySide6.QtGui import QBrush, QColor, QFont, QFontDatabase, QIcon, QPalette
from PySide6.QtWidgets import QApplication, QListWidget, QTableWidget, QTreeWidget
from shiboken6 import isValid

from app.i18n import N_

THEMES = {"": N_("As the system"), "light": N_("Light"), "dark": N_("Dark")}

_Role = QPalette.ColorRole
_PALETTE = {
    _Role.Window: ("#f3f4f6", "#2b2d30"),
    _Role.Base: ("#ffffff", "#1e1f22"),
    _Role.AlternateBase: ("#f6f8fa", "#26282b"),
    _Role.Button: ("#f3f4f6", "#393b40"),
    _Role.ToolTipBase: ("#ffffff", "#393b40"),
    _Role.Highlight: ("#2f6fd0", "#2f65ca"),
    _Role.HighlightedText: ("#ffffff", "#ffffff"),
    _Role.PlaceholderText: ("#6b7280", "#9da0a8"),
    _Role.Link: ("#1558b0", "#6ea8fe"),
    **dict.fromkeys(
        (_Role.Text, _Role.WindowText, _Role.ButtonText, _Role.ToolTipText), ("#1b1d21", "#dfe1e5")
    ),
}


class Tone(Enum):
    """A colour by its meaning: in the light theme, and in the dark."""

    TEXT = ("#1b1d21", "#dfe1e5")
    MUTED = ("#6b7280", "#9da0a8")
    ERROR = ("#c62828", "#ff6b68")
    WARNING = ("#a15c00", "#f0b849")
    GOOD = ("#1b7f3b", "#5fc46f")
    ACCENT = ("#1558b0", "#6ea8fe")
    SPECIAL = ("#7b2fa0", "#c991e1")
    TEAL = ("#00756f", "#3cc5bd")

    @property
    def color(self) -> QColor:
        return QColor(self.value[is_dark()])

    def wash(self, alpha: int = 45) -> QColor:
        """For a background."""
        color = self.color
        color.setAlpha(alpha)
        return color


SERIES = (Tone.ACCENT, Tone.GOOD, Tone.WARNING, Tone.SPECIAL, Tone.TEAL, Tone.ERROR)

_iconed: WeakKeyDictionary[Any, str] = WeakKeyDictionary()
_icons_loaded = False
_ON_HIGHLIGHT = QColor("white")
# Icons are painted afresh each time with these very objects, so they follow a change of theme.
_inks = {tone: QColor(tone.value[0]) for tone in Tone}


def is_dark() -> bool:
    return QApplication.palette().color(_Role.Window).lightness() < 128


def apply(name: str) -> None:
    hints, schemes = QApplication.styleHints(), {"light": Qt.ColorScheme.Light, "dark": Qt.ColorScheme.Dark}
    hints.setColorScheme(schemes.get(name, Qt.ColorScheme.Unknown))  # for the title bar
    dark = name == "dark" or (not name and hints.colorScheme() == Qt.ColorScheme.Dark)
    was_dark = is_dark()
    palette = QPalette(QColor(_PALETTE[_Role.Button][dark]), QColor(_PALETTE[_Role.Window][dark]))
    for role, colors in _PALETTE.items():
        palette.setColor(role, QColor(colors[dark]))
    for role in (_Role.Text, _Role.WindowText, _Role.ButtonText):
        palette.setColor(QPalette.ColorGroup.Disabled, role, QColor("#80848c" if dark else "#9ca3af"))
    QApplication.setPalette(palette)
    if dark:
        # Fusion outlines a check box in a shade of this colour, which would vanish against the dark.
        outlined = QPalette(palette)
        outlined.setColor(_Role.Window, QColor("#70747b"))
        for kind in ("QCheckBox", "QRadioButton", "QTreeView", "QListView", "QTableView"):
            QApplication.setPalette(outlined, kind)  # type: ignore[arg-type]  # it takes str, not bytes
        QApplication.setPalette(palette, "QHeaderView")  # type: ignore[arg-type]
    for tone, ink in _inks.items():
        ink.setRgba(tone.color.rgba())
    if dark != was_dark:
        _recolour({QColor(tone.value[was_dark]).rgb(): tone for tone in Tone})


def _recolour(tones: dict[int, Tone]) -> None:
    """Style sheets and the items of lists keep the colours that they were given."""
    for widget in QApplication.allWidgets():
        if sheet := widget.styleSheet():
            for old, tone in tones.items():
                sheet = sheet.replace(QColor(old).name(), tone.color.name())
            widget.setStyleSheet("")
            widget.setStyleSheet(sheet)
        if isinstance(widget, QListWidget | QTreeWidget | QTableWidget):
            with QSignalBlocker(widget):  # it would pass for an edit
                _recolour_items(widget.model(), QModelIndex(), tones)
        widget.update()


def _recolour_items(model: QAbstractItemModel, parent: QModelIndex, tones: dict[int, Tone]) -> None:
    for line in range(model.rowCount(parent)):
        index = first = model.index(line, 0, parent)
        while index.isValid():
            for role in (Qt.ItemDataRole.ForegroundRole, Qt.ItemDataRole.BackgroundRole):
                old = QBrush(index.data(role) or QBrush()).color()
                if tone := tones.get(old.rgb()):
                    model.setData(index, QBrush(tone.wash(old.alpha())), role)
            index = index.siblingAtColumn(index.column() + 1)
        if isinstance(model.parent(), QTreeWidget):
            _recolour_items(model, first, tones)


def fixed_font() -> QFont:
    font = QFontDatabase.systemFont(QFontDatabase.SystemFont.FixedFont)
    font.setFamilies(["Consolas", "DejaVu Sans Mono", font.family()])
    font.setPointSizeF(QApplication.font().pointSizeF() + 1)
    return font


def icon(name: str, tone: Tone = Tone.TEXT) -> QIcon:
    """One of the Material Design Icons."""
    import qtawesome

    found: QIcon = qtawesome.icon(f"mdi6.{name}", color=_inks[tone], color_selected=_ON_HIGHLIGHT)
    return found


def set_icon(target: Any, name: str) -> None:
    """Give an action or a button an icon, as soon as icons are loaded."""
    if _icons_loaded:
        target.setIcon(icon(name))
    else:
        _iconed[target] = name


def load_icons() -> None:
    """The icon font is slow to load, so this waits until the window has been painted."""
    global _icons_loaded
    _icons_loaded = True
    for target, name in list(_iconed.items()):
        if isValid(target):
            target.setIcon(icon(name))
    _iconed.clear()
