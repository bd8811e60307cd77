"""One indicator or control of the dashboard."""

from PySide6.QtCore import QRectF, Qt, Signal
from PySide6.QtGui import QPainter, QPaintEvent, QPen
from PySide6.QtWidgets import QFrame, QLineEdit, QSizePolicy, QWidget

from app.core.files.units import format_number, parse_number
from app.drivers.razumdom.dashboard import Look, Tile
from app.i18n import tr
from app.ui.devices.razumdom.controls import Slider
from app.ui.tasks import slot
from app.ui.theme import Tone
from app.ui.widgets.basics import Label, column, row, tip
from app.ui.widgets.lamp import Lamp

_SIZE = (200, 128)
_STROKE = 9
_HALF_TURN = 180 * 16  # Qt's angles are in sixteenths of a degree


class Scale(QWidget):
    """A bar or a dial, with the ends of its range."""

    def __init__(self, tile: Tile) -> None:
        super().__init__()
        self.share: float | None = None
        self._tile = tile
        self.setSizePolicy(QSizePolicy.Policy.Expanding, QSizePolicy.Policy.Expanding)

    def show_share(self, share: float | None) -> None:
        if share != self.share:
            self.share = share
            self.update()

    def paintEvent(self, event: QPaintEvent) -> None:
        width, height, bottom = self.width(), self.height(), Qt.AlignmentFlag.AlignBottom
        with QPainter(self) as painter:
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            painter.setPen(Tone.MUTED.color)
            painter.drawText(self.rect(), bottom | Qt.AlignmentFlag.AlignLeft, format_number(self._tile.low))
            painter.drawText(
                self.rect(), bottom | Qt.AlignmentFlag.AlignRight, format_number(self._tile.high)
            )
            for color, share in ((Tone.MUTED.wash(60), 1.0), (Tone.ACCENT.color, self.share or 0.0)):
                painter.setPen(QPen(color, _STROKE, c=Qt.PenCapStyle.FlatCap))
                if self._tile.look is Look.BAR:
                    top = height - self.fontMetrics().height() - _STROKE - 4
                    painter.fillRect(QRectF(0, top, width * share, _STROKE), color)
                else:
                    radius = min(height - _STROKE, width / 3)
                    circle = QRectF(width / 2 - radius, height - radius, 2 * radius, 2 * radius)
                    painter.drawArc(circle, _HALF_TURN, -round(_HALF_TURN * share))


class TileView(QFrame):
    chosen = Signal(int)
    toggled = Signal(object)  # from this state, or None if it is not known

    def __init__(self, tile: Tile, title: str, *tools: QWidget) -> None:
        super().__init__()
        self.tile = tile
        self.setFrameShape(QFrame.Shape.StyledPanel)
        self.setFixedSize(*_SIZE)
        self.setContextMenuPolicy(Qt.ContextMenuPolicy.ActionsContextMenu)
        self.title, self.value = Label(title), Label(bold=True)
        self.title.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Preferred)
        self.title.setToolTip(tip(f"{title}\n{tile.source}"))
        font = self.value.font()
        font.setPointSizeF(font.pointSizeF() * 1.6)
        self.value.setFont(font)
        self.value.setAlignment(Qt.AlignmentFlag.AlignCenter)
        self.body = self._make_body()
        head = row(*tools)
        head.insertWidget(0, self.title, 1)
        layout = column(head, margin=6)
        layout.setSpacing(2)
        if not isinstance(self.body, Lamp):
            layout.addWidget(self.value, 0 if isinstance(self.body, Scale) else 1)
        if self.body:
            self.body.setAccessibleName(title)
            layout.addWidget(self.body, 1 if isinstance(self.body, Lamp | Scale) else 0)
        self.setLayout(layout)
        self.show_value(None)

    def show_value(self, word: int | None) -> None:
        raw = None if word is None else self.tile.unwrapped(word)
        self.value.say("—" if raw is None else self.tile.text(raw), Tone.MUTED if raw is None else None)
        if isinstance(self.body, Lamp):
            self.body.light(None if raw is None else bool(raw))
            self.body.setText("—" if raw is None else tr("ON") if raw else tr("OFF"))
        elif isinstance(self.body, Scale):
            self.body.show_share(None if raw is None else self.tile.share(raw))
        elif isinstance(self.body, Slider):
            self.body.show_value(raw)

    def _make_body(self) -> QWidget | None:
        tile = self.tile
        if tile.look in (Look.LAMP, Look.SWITCH):
            lamp = Lamp(
                "", Tone.GOOD if tile.look.is_control else Tone.ACCENT, clickable=tile.look.is_control
            )
            lamp.setSizePolicy(QSizePolicy.Policy.Expanding, QSizePolicy.Policy.Expanding)
            if tile.look.is_control:
                lamp.clicked.connect(lambda: self.toggled.emit(lamp.on))
            return lamp
        if tile.look is Look.SLIDER:
            slider = Slider()
            slider.setRange(*tile.raw_limits)
            slider.setInvertedAppearance(tile.scale < 0)
            slider.valueChanged.connect(self.chosen)
            return slider
        if tile.look is Look.ENTRY:
            entry = QLineEdit(placeholderText=tr("New value, then Enter"))
            entry.returnPressed.connect(slot(lambda: self._enter(entry)))
            return entry
        return None if tile.look is Look.NUMBER else Scale(tile)

    def _enter(self, entry: QLineEdit) -> None:
        self.chosen.emit(self.tile.raw(parse_number(entry.text())))
        entry.clear()
