"""How the window looks on a laptop: nothing is clipped, nothing jumps, and both themes can be read."""

import math

import pytest
from PySide6.QtCore import QPoint, QRect, Qt
from PySide6.QtWidgets import (
    QAbstractButton,
    QAbstractItemView,
    QComboBox,
    QFileDialog,
    QHeaderView,
    QLabel,
    QLineEdit,
    QToolBar,
    QWidget,
)

from app.core.files.diagnostics import Diagnostic
from app.core.language.simulation import Trace
from app.core.plugins.registry import installed
from app.core.plugins.schema import fields_of
from app.link.habits import Notice
from app.ui import theme
from app.ui.dialogs import messages
from app.ui.pages.settings import SettingsPage
from app.ui.widgets.chart import TrendChart
from app.ui.widgets.lamp import Lamp
from tests.ui.test_every_page import project_with
from tests.ui.test_plain_words import MODELS

LONG = "Нет ответа от устройства. Проверьте адрес, скорость, питание и полярность линии. " * 3
_DARKEST_TEXT = 125  # of 255


@pytest.fixture
def russian(home, monkeypatch):
    """Its texts are the longer. Ask for it before `ui`, whose menus are made at once."""
    monkeypatch.setenv("NALADKA_LANG", "ru")


@pytest.fixture
def light():
    yield
    theme.apply("light")


def shown(within, *kinds):
    return [
        w for w in within.findChildren(QWidget) if isinstance(w, kinds) and not w.visibleRegion().isEmpty()
    ]


def places(ui):
    """Where each thing is that the user may be about to click."""
    ui.qtbot.wait(10)
    widgets = shown(ui.window, QAbstractButton, QLineEdit, QComboBox, QAbstractItemView)
    return {widget: widget.mapTo(ui.window, QPoint()).toTuple() for widget in widgets}


def settled_places(ui):
    before = places(ui)
    while before != (after := places(ui)):
        before = after
    return before


def moved(ui, before):
    """By more than the pixel that another font may round differently."""
    shifts = ((w, before.get(w, at), at) for w, at in places(ui).items())
    return [(w.accessibleName() or w, old, new) for w, old, new in shifts if math.dist(old, new) > 1]


def findings_at_every_field(schema, key=()):
    yield Diagnostic("X", LONG, key=key)
    for spec in fields_of(schema):
        here = (*key, spec.key, *([0] if spec.many and spec.nested else []))
        yield from (
            findings_at_every_field(spec.nested, here) if spec.nested else [Diagnostic("X", LONG, key=here)]
        )


def too_dark(ui):
    """The texts that have no light pixel on the screen."""
    picture, areas = ui.window.grab().toImage(), []
    for widget in shown(ui.window, QLabel, QAbstractButton):
        if (
            widget.text().strip()
            and widget.isEnabled()
            and widget.visibleRegion().boundingRect() == widget.rect()
        ):
            is_icon_alone = isinstance(widget, QAbstractButton) and widget.width() < 40
            skipped = 30 if isinstance(widget, QAbstractButton) and not is_icon_alone else 0
            areas.append((widget.text(), widget, widget.rect().adjusted(skipped, 0, 0, 0)))
    dark = []
    for text, widget, area in areas:
        part = picture.copy(QRect(widget.mapTo(ui.window, area.topLeft()), area.size()))
        if max(bytes(part.convertToFormat(part.Format.Format_Grayscale8).constBits())) < _DARKEST_TEXT:
            dark.append(text)
    for view in shown(ui.window, QAbstractItemView):
        model = view.model()
        for line in range(min(model.rowCount(), 4)):
            for index in (
                model.index(line, 0),
                model.index(line, 1),
                model.index(0, 1, model.index(line, 0)),
            ):
                ink = index.data(Qt.ItemDataRole.ForegroundRole)
                if ink and index.data() and getattr(ink, "color", lambda ink=ink: ink)().value() < 160:
                    dark.append(index.data())
    return dark


def silent_voids(page):
    """Empty lists and tables that do not say what to do."""
    views = [v for v in shown(page, QAbstractItemView) if not isinstance(v, QHeaderView)]
    return [
        view.accessibleName() or view
        for view in views
        if not view.model().rowCount() and not getattr(view, "placeholder", "")
    ]


@pytest.mark.parametrize("model", MODELS, ids=lambda model: model.id)
def test_every_page_stays_put_and_readable(russian, ui, light, model, tmp_path):
    ui.open(project_with(model, tmp_path))
    faults = {}
    for spec in model.pages:
        page = ui.page(spec.id)
        before = settled_places(ui)
        faults[spec.id, "empty"] = silent_voids(page)
        page.show_stale(LONG)
        faults[spec.id, "moved by the line"] = moved(ui, before)
        if isinstance(page, SettingsPage):
            before = places(ui)
            for editor in page.editors:
                editor.show_findings(list(findings_at_every_field(page.part.schema)))
            faults[spec.id, "moved by a finding"] = moved(ui, before)
    theme.apply("dark")
    for spec in model.pages:
        ui.page(spec.id)
        ui.qtbot.wait(5)
        faults[spec.id, "dark"] = too_dark(ui)
    assert not {place: found for place, found in faults.items() if found}


@pytest.mark.parametrize("width", [1366, 960], ids=["a laptop", "Full HD at 200 %"])
def test_the_toolbar_fits_for_every_model(russian, ui, width, tmp_path):
    ui.open(project_with(MODELS[0], tmp_path))
    ui.window.resize(width, 500)
    toolbar, session = ui.window.findChild(QToolBar), ui.session
    for model in installed().models.values():
        session.model = model
        ui.toolbar.set_session(session)
        ui.qtbot.wait(1)
        assert toolbar.widgetForAction(ui.window.menus.forbid).isVisible()
        assert toolbar.sizeHint().width() < width * 0.9, model.id  # other systems have wider fonts


def test_the_lower_panels_are_folded_until_there_is_something_to_see(ui):
    ui.open_demo("kp32")
    lower = ui.window.lower_dock
    assert lower.height() < 40
    assert lower.summary.text() == "No problems found."
    ui.press(ui.toolbar.run)
    ui.settle()
    assert ui.window.front_panel.isVisible()
    assert lower.height() > 120
    ui.qtbot.mouseClick(lower.tabs, Qt.MouseButton.LeftButton, pos=lower.tabs.tabRect(2).center())
    ui.until(lambda: lower.height() < 40)


def test_a_new_finding_is_told_beside_the_tabs_and_the_last_one_folds_them(ui):
    ui.open_demo("fst")
    lower, before = ui.window.lower_dock, places(ui)
    ui.session.edit("", address=2)
    ui.settle()
    assert "Address" in lower.summary.text()
    assert lower.is_folded
    assert not moved(ui, before)
    ui.window.show_dock(ui.window.problems)
    ui.press(ui.window.menus.undo)
    ui.settle()
    assert lower.is_folded


def test_connecting_and_a_notice_move_nothing(russian, ui):
    ui.open_demo("kp32")
    before = places(ui)
    ui.press(ui.toolbar.connect_device)
    ui.until(lambda: ui.session.connected)
    ui.settle()
    ui.session.notices.append(Notice("", LONG))
    ui.session.noticed.emit()
    assert ui.window.view.notices.isVisible()
    assert not [
        move for move in moved(ui, before) if not ui.window.view.isAncestorOf(ui.window.childAt(*move[2]))
    ]
    assert ui.window.view.tabs.geometry().bottom() == ui.window.view.rect().bottom()


def test_a_finding_that_does_not_fit_floats_whole_under_its_focused_field(ui, tmp_path):
    ui.open(project_with(installed().model("drm88er"), tmp_path))
    field = ui.page("settings").editors[0].editors["address"]
    ui.until(field.isVisible)
    field.input.setFocus()
    field.show_findings([Diagnostic("X", LONG)])
    callout = field.problem.callout
    assert (callout.isVisible(), callout.text()) == (True, LONG)
    assert callout.height() >= callout.heightForWidth(callout.width())
    field.input.clearFocus()
    assert not callout.isVisible()


def test_the_tree_shows_a_whole_port_and_an_icon_for_each_family(ui, tmp_path):
    port = "/dev/serial/by-id/usb-FTDI_FT232R_USB_UART_A50285BI-if00-port0"
    ui.open(project_with(MODELS[0], tmp_path, port))
    tree = ui.window.tree
    connection = tree.topLevelItem(0)
    room, metrics = tree.visualItemRect(connection), tree.fontMetrics()
    assert (room.height() // metrics.height() - 1) * room.width() > metrics.horizontalAdvance(port)
    assert not connection.child(0).icon(0).isNull()
    assert len({model.icon for model in MODELS}) == len(MODELS)
    assert not any(theme.icon(model.icon).isNull() for model in installed().models.values())


@pytest.mark.parametrize("clickable", [False, True])
def test_a_lamp_lights_its_own_spot_and_has_no_face_of_a_button(qtbot, window_loop, clickable):
    lamp = Lamp("1", clickable=clickable)
    qtbot.addWidget(lamp)
    lamp.resize(160, 26)
    lamp.light(True)
    picture = lamp.grab().toImage()
    assert picture.pixelColor(8, 13) == theme.Tone.GOOD.color
    assert {picture.pixelColor(120, y).name() for y in range(26)} == {lamp.palette().window().color().name()}


def test_a_legend_follows_the_theme(ui, light):
    chart = TrendChart()
    ui.qtbot.addWidget(chart)
    chart.show_traces([Trace("CH4", [0], [1])], 1)
    chart.show()
    theme.apply("dark")
    ui.qtbot.wait(5)
    ((_, title),) = chart._legend.items
    assert theme.Tone.TEXT.color.name() in title.item.toHtml()


def test_qts_own_file_dialog_has_no_english_label(russian, ui, tmp_path):
    ui.start(messages.csv_to_save("Экспорт", tmp_path / "a.csv"))
    dialog = ui.dialog(QFileDialog)
    labels = [dialog.labelText(label) for label in (dialog.DialogLabel.LookIn, dialog.DialogLabel.FileType)]
    assert labels == ["Папка:", "Тип файлов:"]
